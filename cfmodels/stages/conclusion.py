"""From the state of a run to its result: every plan is checked and scored again here."""

import platform
from collections.abc import Iterator
from dataclasses import replace
from importlib import metadata

from cfmodels.domain import checking
from cfmodels.domain.advice import advise
from cfmodels.domain.errors import EngineError
from cfmodels.domain.names import listing
from cfmodels.domain.plan import Plan
from cfmodels.domain.problem import Problem
from cfmodels.domain.result import Cell, Objective, Result, Staffing, Unstaffable
from cfmodels.domain.settings import OBJECTIVES, Settings
from cfmodels.engine.sources import Edit
from cfmodels.models.cells import Candidate
from cfmodels.models.workers import Crew
from cfmodels.stages.hint import hint
from cfmodels.stages.pipeline import Design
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


def _own_score(design: Design, candidate: Candidate) -> float:
    return float(candidate.merit) * (design.formulation.sense or 1)


def _value(design: Design, candidate: Candidate) -> float:
    """Computed here for a shipped objective; a user's own is known only to the model."""
    problem = design.problem
    if problem.objective not in OBJECTIVES:
        return _own_score(design, candidate)
    rewritten = design.formulation.edit == Edit.REWRITTEN
    return problem.value(problem.merit(candidate.plan) if rewritten else candidate.merit)


def conclude(design: Design) -> Result:
    problem, standing = design.problem, design.standing
    # The proof is read first: a plan can only get better after it.
    proof, best = (standing.proof, standing.best) if standing else (None, None)
    result = replace(
        blank(problem, design.settings),
        notes=tuple(design.notes),
        solver=design.solver.describe() if design.solver else None,
        unstaffable=_unstaffable(design, best) if design.best_cells_unstaffable else None,
    )
    if problem.shop.skills is not None:
        result = replace(
            result, staffing=Staffing("unknown", reason="the run ended before staffing")
        )
    if not standing or not best:
        return _without_plan(design, result, proven=proof is not None)

    crew = _crew(design, best.plan)
    plan = crew.plan if crew else best.plan
    result = with_plan(result, problem, plan, numbers(plan))
    if crew:
        solver = (result.solver or {}) | ({"staffing": crew.solver} if crew.solver else {})
        result = replace(result, staffing=crew.staffing(numbers(plan)), solver=solver)
    rewritten = design.formulation.edit == Edit.REWRITTEN
    if result.violations and not (rewritten or design.models.edit("workers.mzn") == Edit.REWRITTEN):
        raise EngineError(f"the solver's plan fails the check: {result.violations[0]}.")
    # Cells that might not be staffable are not known to be the answer.
    if result.staffing and plan.operator is None:
        proof = None
    bound = None if standing.bound is None else problem.value(max(standing.bound, best.merit))
    error = 0.0 if rewritten else design.formulation.rounding_error
    return replace(
        result,
        status="optimal" if proof else "feasible",
        objective=Objective(problem.objective, _value(design, best), bound, error),
        notes=(*result.notes, *_remarks(design, best), *_first_run(design, proof)),
        source=best.source,
        proof=proof,
    )


def _crew(design: Design, plan: Plan) -> Crew | None:
    """The workers found for these cells, or else those that came with them."""
    for crew in (design.crew, design.free_crew):
        same = crew and (crew.plan.item_cell == plan.item_cell).all()
        if crew and same and (crew.staffed or plan.operator is None):
            return crew
    return (
        None
        if plan.operator is None
        else Crew(design.problem, design.settings, design.models, plan)
    )


def _first_run(design: Design, proof: str | None) -> Iterator[str]:
    if design.kernels.missed and not proof and not design.settings.effort:
        yield (
            f"Part of this run went on compiling {listing(dict.fromkeys(design.kernels.missed))}, "
            "so another may find a better plan or a proof. `cfmodels install` compiles everything."
        )


def _remarks(design: Design, best: Candidate) -> Iterator[str]:
    problem = design.problem
    if design.formulation.edit == Edit.REWRITTEN and problem.objective in OBJECTIVES:
        yield (
            "The edited model ranks the plans, so the status speaks of its objective, "
            f"in whose units this plan scores {_own_score(design, best):g}."
        )
    staffed = problem.shop.skills is not None
    if note := hint(float(problem.efficacy(best.plan)), design.reachable_efficacy, staffed):
        yield note


def _unstaffable(design: Design, chosen: Candidate | None) -> Unstaffable | None:
    assert design.free and design.free.best and design.free_crew
    best = design.free.best
    if chosen and chosen.merit >= best.merit:
        return None
    value, labels = _value(design, best), numbers(best.plan)
    return Unstaffable(
        cells=named_cells(design.problem, best.plan, labels),
        value=value,
        cost=abs(value - _value(design, chosen)) if chosen else None,
        reason=design.free_crew.staffing(labels).reason or "",
    )


def _without_plan(design: Design, result: Result, proven: bool) -> Result:
    staffable = " that can be staffed" if result.unstaffable else ""
    if not (proven or design.obstacle):
        return replace(result, reason=f"no plan{staffable} was found in the time given")
    reason = f"no cells{staffable} meet the limits and rules"
    if design.formulation.edit:
        reason += f" of the edited models in {design.models.folder}"
    if result.unstaffable:
        reason += f". In the best cells, {result.unstaffable.reason}"
    if lack := design.shortage or (result.unstaffable and result.unstaffable.reason):
        result = replace(result, staffing=Staffing("infeasible", reason=lack))
    return replace(result, status="infeasible", reason=design.obstacle or reason)
