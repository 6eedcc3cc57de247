"""Choosing among plans of equal value. Each choice is put to the model like any other plan."""

from dataclasses import replace

from cfmodels.domain.problem.floor import SIDE
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.results import plan_check
from cfmodels.domain.results.least_disruption import with_owned_in_place
from cfmodels.domain.results.relocation import Baseline
from cfmodels.models.cell_model import CellModel
from cfmodels.objectives import LaysOut, SharesWork
from cfmodels.stages.stage import Stage
from cfmodels.system.clock import Clock

TODAY = "today"


def break_ties(stage: Stage[CellModel], today: Baseline | None, clock: Clock) -> None:
    """Prefer today's cells, then even loads, and then to leave owned machines where they are."""
    model, settings = stage.model, stage.stage_budget.budget.settings

    def allowed(plan: Plan) -> bool:
        problem, labels = model.problem.under(plan), [""] * plan.n_cells
        return not any(plan_check.violations(problem, settings, plan, labels))

    unchanged = today and _as_a_plan(today, model, settings.buy or 0)
    kept = bool(unchanged and allowed(unchanged) and stage.prefer(unchanged, clock, TODAY))
    if not (stage.best and isinstance(model.objective, SharesWork)):
        return
    plan = model.objective.levelled(stage.best.plan, not kept, clock.share(0.5))
    if plan and allowed(plan := model.completed(plan)):
        stage.prefer(plan, clock)
    if today and not kept and (plan := stage.best.plan).bought:
        exchanged = with_owned_in_place(model.problem.buying(plan.bought), plan, today, allowed)
        if exchanged is not plan:
            stage.prefer(exchanged, clock)


def _as_a_plan(today: Baseline, model: CellModel, most_bought: int) -> Plan | None:
    """Today's arrangement as a plan for this model, if it has the same machines in cells."""
    plan, objective = today.plan, model.objective
    if len(plan.bought) > most_bought or (plan.work is not None) != isinstance(
        objective, SharesWork
    ):
        return None
    problem = model.problem.buying(plan.bought)
    if problem.shop.machines != today.problem.shop.machines or not all(
        len(machines) for machines, _ in plan.cells()
    ):
        return None
    fits = problem.floor and plan.place is not None and plan.place[SIDE].max() < problem.floor.sides
    return model.completed(
        plan if fits and isinstance(objective, LaysOut) else replace(plan, place=None)
    )
