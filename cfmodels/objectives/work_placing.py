"""Placing tasks in cells that are settled: for a plan from elsewhere, and for evener loads."""

from dataclasses import replace

from cfmodels.domain.problem.plan import Plan
from cfmodels.objectives.base import Objective
from cfmodels.objectives.moves import Moves
from cfmodels.system.clock import Clock


def routed(objective: Objective, plan: Plan, clock: Clock) -> Plan:
    """A plan from elsewhere, with its undecided tasks where they cost least."""
    from cfmodels.bounds.mip.copies_mip import CopiesMip  # These import HiGHS.
    from cfmodels.bounds.mip.routing_mip import least_travel
    from cfmodels.objectives.integer_program import Pricing

    if objective.lays_out and plan.place is None:
        objective = Moves(objective.problem)
    problem, quick = objective.problem.buying(plan.bought), objective.terms.placed(plan)
    stations = (problem.by_workplace(plan, 1) > 0).sum(axis=1)
    if not ((plan.work == -1) & (stations[problem.work.type] > 1)).any():
        return quick
    if objective.lays_out:
        best = least_travel(problem, plan, clock)
    else:
        best = Pricing(objective).priced(CopiesMip(objective.task_graph, plan)).best_plan(clock)
    over = problem.room(quick).min() < 0
    return best if best and (over or objective.score(best) > objective.score(quick)) else quick


def levelled(objective: Objective, plan: Plan, move: bool, clock: Clock) -> Plan | None:
    """A plan of the same value with evener loads, if one is quickly found.

    Copies may change cell for it only if they may `move`.
    """
    problem, terms = objective.problem.buying(plan.bought), objective.terms
    # Under queues or travel, work that changes station changes the value.
    if problem.copies.max() == 1 or not problem.work.need.any() or terms.delays or terms.travel:
        return None
    plans = [plan, terms.placed(replace(plan, operator=None), again=True)]
    if objective.within_reach:
        from cfmodels.bounds.mip.load_levelling_mip import LevellingMip  # Imports HiGHS.

        plans += filter(None, [LevellingMip(objective.task_graph, plan, move).best_plan(clock)])
    best = min(
        (p for p in plans if objective.score(p) >= objective.score(plan)), key=problem.utilisations
    )
    return None if best is plan else best
