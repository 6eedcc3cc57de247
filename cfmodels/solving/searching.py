"""The local search as a source of proposals, and how long it goes on."""

import time

from cfmodels.clock import TICK, Clock
from cfmodels.engine.sources import Edit
from cfmodels.plan import Plan
from cfmodels.problem import Problem
from cfmodels.search.quick import quick_plan
from cfmodels.settings import Settings
from cfmodels.solving.standing import Standing

SOURCE = "local search"


def stop_gap(standing: Standing, clock: Clock) -> None:
    """Propose any plan at all if the search is slow to start, as it is when first compiled."""
    clock.child(min(2.5, 0.25 * clock.left)).wait()
    if not (clock.over or standing.proposal or standing.best):
        problem = standing.model.problem
        if plan := quick_plan(problem, min(2000, 100_000 // len(problem.operations[0]))):
            standing.propose(plan, SOURCE)


def search(
    standing: Standing, settings: Settings, problem: Problem, clock: Clock, brief: bool
) -> Plan | None:
    """Anneal, and return the best plan. Plans for the model's own problem are proposed."""
    from cfmodels.search.annealing import Annealer

    form, prover, effort = standing.model.form, standing.prover, settings.effort
    own, parallel = problem is form.problem, settings.side_by_side > 1
    staffable = form.staffable and form.models.edit("workers.mzn") < Edit.REWRITTEN
    annealer = Annealer(problem, staffable, settings.seed, max(4, settings.side_by_side))
    # The search gets a share of the time, or twice as long as its last improvement took.
    patience = (0.7 if parallel else 0.3) * clock.left
    timing, best = clock.child(), None

    def done() -> bool:
        if effort:
            return annealer.generations >= effort
        if best and clock.left < 1.3 * standing.check_seconds + 0.2:
            return True
        if brief and annealer.generations > 3 + 2 * annealer.improved_at:
            return True
        if own and standing.proposal and standing.meets_bound(standing.proposal.merit):
            return True
        return timing.elapsed > patience and annealer.generations > 0

    with clock.flag(lambda: not effort and done()) as stop:
        while not (stop[0] or done() or clock.over):
            threads = settings.cores - bool(prover and prover.busy) - standing.checking
            if threads < 1 and standing.checking:
                time.sleep(TICK)
            elif plan := annealer.generation(max(1, threads), stop):
                best, patience = plan, max(patience, 2 * timing.elapsed)
                if own:
                    standing.propose(plan, SOURCE)
                    if prover and parallel:
                        prover.start()
    return best
