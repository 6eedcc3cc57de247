"""From the state of a run to its result: every plan is checked and scored again here."""

import platform
from dataclasses import replace
from importlib import metadata

from cfmodels import checking
from cfmodels.advice import advise
from cfmodels.engine.sources import Edit
from cfmodels.errors import EngineError
from cfmodels.plan import Plan
from cfmodels.problem import Problem
from cfmodels.result import Cell, Objective, Result, Staffing, Unstaffable
from cfmodels.settings import OBJECTIVES, Settings
from cfmodels.solving.cell_model import Candidate
from cfmodels.solving.design import Design
from cfmodels.solving.hint import hint
from cfmodels.solving.worker_model import Crew
from cfmodels.version import VERSION


def numbers(plan: Plan) -> list[str]:
    return [str(number) for number in range(1, plan.n_cells + 1)]


def named_cells(problem: Problem, plan: Plan, labels: list[str]) -> tuple[Cell, ...]:
    shop = problem.shop
    return tuple(
        Cell(tuple(shop.machines[m] for m in machines), tuple(shop.parts[p] for p in parts), label)
        for (machines, parts), label in zip(plan.cells(), labels, strict=True)
    )


def blank(problem: Problem, settings: Settings) -> Result:
    """A result with no plan yet."""
    versions = {"cfmodels": VERSION, "python": platform.python_version()}
    versions["minizinc-python"] = metadata.version("minizinc")
    return Result(
        status="unknown",
        objective=Objective(problem.objective),
        versions=versions,
        settings=settings,
        shop=problem.shop,
    )


def with_plan(result: Result, problem: Problem, plan: Plan, labels: list[str]) -> Result:
    return replace(
        result,
        status="feasible",
        cells=named_cells(problem, plan, labels),
        metrics=checking.metrics(problem, plan),
        advice=advise(problem, plan),
        violations=tuple(checking.violations(problem, result.settings, plan, labels)),
    )


def value_of(design: Design, candidate: Candidate) -> float:
    """Computed here for a shipped objective; a user's own is known only to the model."""
    problem, form = design.problem, design.formulation
    if problem.objective not in OBJECTIVES:
        return float(candidate.merit) * (form.sense or 1)
    rewritten = form.edit == Edit.REWRITTEN
    return problem.value(problem.merit(candidate.plan) if rewritten else candidate.merit)


def conclude(design: Design) -> Result:
    problem = design.problem
    result = replace(blank(problem, design.settings), notes=tuple(design.notes))
    if design.solver:
        result = replace(result, solver=design.solver.describe())
    if design.obstacle:
        return replace(result, status="infeasible", reason=design.obstacle)
    ruled_out = bool(
        design.free_crew and design.free_crew.complete and not design.free_crew.staffed
    )
    forming = design.free
    if design.staffable and (design.staffable.best or design.staffable.proof or ruled_out):
        forming = design.staffable
    proof, best = (forming.proof, forming.best) if forming else (None, None)
    if ruled_out and forming is design.free:
        proof = best = None
    if ruled_out:
        result = replace(result, unstaffable=_unstaffable(design, best))
    if not forming or not best:
        return _without_plan(design, result, proven=proof is not None)

    crew = design.crew or design.free_crew
    if best.plan.operator is not None and not (
        crew and _same_cells(crew.plan, best.plan) and crew.staffed
    ):
        crew = Crew(problem, design.settings, design.models, best.plan)
    plan = crew.plan if crew else best.plan
    result = with_plan(result, problem, plan, numbers(plan))
    if crew:
        solver = (result.solver or {}) | ({"staffing": crew.solver} if crew.solver else {})
        result = replace(result, staffing=crew.staffing(numbers(plan)), solver=solver)
    elif problem.shop.skills is not None:
        result = replace(
            result, staffing=Staffing("unknown", reason="the run ended before staffing")
        )

    rewritten = design.formulation.edit == Edit.REWRITTEN
    if result.violations and not (rewritten or design.models.edit("workers.mzn") == Edit.REWRITTEN):
        raise EngineError(f"the solver's plan fails the check: {result.violations[0]}.")
    if rewritten:
        score = float(best.merit) * (design.formulation.sense or 1)
        note = (
            "The edited model ranks the plans, so the status speaks of its objective, "
            f"in whose units this plan scores {score:g}."
        )
        result = replace(result, notes=(*result.notes, note))
    assert result.metrics
    if (
        note := hint(
            result.metrics.efficacy, design.reachable_efficacy, problem.shop.skills is not None
        )
        or ""
    ):
        result = replace(result, notes=(*result.notes, note))
    bound = None if forming.bound is None else problem.value(max(forming.bound, best.merit))
    error = 0.0 if rewritten else design.formulation.rounding_error
    # Cells that might not be staffable are not known to be the answer.
    proof = proof if plan.operator is not None or problem.shop.skills is None else None
    return replace(
        result,
        status="optimal" if proof else "feasible",
        objective=Objective(problem.objective, value_of(design, best), bound, error),
        source=best.source,
        proof=proof,
    )


def _same_cells(one: Plan, other: Plan) -> bool:
    return bool(
        (one.machine_cell == other.machine_cell).all() and (one.part_cell == other.part_cell).all()
    )


def _unstaffable(design: Design, chosen: Candidate | None) -> Unstaffable | None:
    assert design.free and design.free.best and design.free_crew
    best = design.free.best
    if chosen and chosen.merit >= best.merit:
        return None
    value, labels = value_of(design, best), numbers(best.plan)
    return Unstaffable(
        cells=named_cells(design.problem, best.plan, labels),
        value=value,
        cost=abs(value - value_of(design, chosen)) if chosen else None,
        reason=design.free_crew.staffing(labels).reason or "",
    )


def _without_plan(design: Design, result: Result, proven: bool) -> Result:
    staffable = " that can be staffed" if result.unstaffable else ""
    if not proven:
        return replace(result, reason=f"no plan{staffable} was found in the time given")
    reason = f"no cells{staffable} meet the limits and rules"
    if design.formulation.edit:
        reason += f" of the edited models in {design.models.folder}"
    if result.unstaffable:
        reason += f". In the best cells, {result.unstaffable.reason}"
    return replace(result, status="infeasible", reason=reason)
