"""`evaluate`: check and score a plan made elsewhere."""

import logging
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from cfmodels.domain import checking
from cfmodels.domain.errors import InputError
from cfmodels.domain.plan import Plan
from cfmodels.domain.problem import Problem
from cfmodels.domain.result import Objective, Result
from cfmodels.domain.settings import OBJECTIVES, Rules, Settings, cell_range
from cfmodels.domain.shop import Shop
from cfmodels.engine import runtimes
from cfmodels.engine.processes import Processes
from cfmodels.engine.run import Engine
from cfmodels.engine.sources import Models
from cfmodels.models.cells import CellModel
from cfmodels.models.formulation import Formulation
from cfmodels.models.workers import Crew
from cfmodels.reading.placing import resolve
from cfmodels.reading.plans import Layout, from_document, read_layout
from cfmodels.stages import conclusion
from cfmodels.system.clock import Clock, Task

log = logging.getLogger("cfmodels")

_STORED = ("objective", "cells", "min_machines", "max_machines", "min_parts", "max_load", "rules")


def evaluate(
    shop: Shop,
    plan: Result | str | os.PathLike[str],
    *,
    cells: int | str | tuple[int, int] | None = None,
    objective: str | None = None,
    min_machines: int | None = None,
    max_machines: int | None = None,
    min_parts: int | None = None,
    max_load: int | None = None,
    rules: Rules | None = None,
    models: str | os.PathLike[str] | None = None,
    solver: str | None = None,
    time_limit: float = 60.0,
    encoding: str | None = None,
) -> Result:
    """Score a plan, and list in `violations` each limit or rule that it breaks.

    Limits that are not given are those stored with the plan, or else the defaults of `solve`.
    If the shop has skills and the plan no workers, the cells are staffed.
    """
    given = {
        name: value for name, value in locals().items() if name in _STORED and value is not None
    }
    layout = (
        from_document(plan.to_dict(), "the result")
        if isinstance(plan, Result)
        else read_layout(plan, encoding)
    )
    settings = _settings(layout, given)
    settings = replace(
        settings, models=Path(models) if models else None, solver=solver, time_limit=time_limit
    )
    if settings.objective not in OBJECTIVES:
        raise InputError(
            f"--objective: {settings.objective!r} is not one of {', '.join(OBJECTIVES)}."
        )
    problem, clock = Problem.of(shop, settings), Clock(time_limit)
    numbered, labels = resolve(layout, shop)
    result = conclusion.with_plan(conclusion.blank(problem, settings), problem, numbered, labels)
    processes = Processes()
    task = Task(lambda: _ask_models(result, problem, numbered, labels, processes, clock))
    try:
        result = task.result() or result
    finally:
        clock.stop()
        processes.close()
        task.finished(1.0)
    assert result.metrics
    known = problem.objective != "similarity" or result.metrics.spp is not None
    value = problem.value(problem.merit(numbered)) if known else None
    broken = f"{len(result.violations)} of the limits and rules"
    return replace(
        result,
        status="infeasible" if result.violations else "feasible",
        reason=f"the plan breaks {broken}" if result.violations else None,
        objective=Objective(problem.objective, value),
        source="given",
        seconds=clock.elapsed,
    )


def _settings(layout: Layout, given: dict[str, Any]) -> Settings:
    stored = {
        n: v
        for n, v in layout.settings.items()
        if n in _STORED and n not in given and v is not None
    }
    if stored.get("objective") not in OBJECTIVES:
        stored.pop("objective", None)
    if isinstance(rules := stored.pop("rules", None), dict):
        stored["rules"] = Rules(
            rules.get("together", ()), rules.get("apart", ()), source=layout.place
        )
    if stored:
        log.info("Limits and rules that are not given are those stored in %s.", layout.place)
    chosen = stored | given
    chosen["cells"] = cell_range(chosen.get("cells"))
    return Settings(**chosen)


def _ask_models(
    result: Result,
    problem: Problem,
    plan: Plan,
    labels: list[str],
    processes: Processes,
    clock: Clock,
) -> Result:
    """Staff the cells if need be, and let edited models have their say."""
    settings, models = result.settings, Models(result.settings.models)
    broken = list(result.violations)
    staffing = None
    try:
        if problem.shop.skills is not None and plan.operator is None:
            crew = Crew(problem, settings, models, plan)
            crew.run(processes, clock)
            staffing = crew.staffing(labels)
            if staffing.status == "infeasible":
                broken.append(f"the cells cannot be staffed: {staffing.reason}")
        elif problem.shop.skills is not None:
            staffing = checking.staffing(problem, plan, "feasible")
            if set(broken) - set(
                checking.violations(problem, settings, replace(plan, operator=None), labels)
            ):
                staffing = replace(staffing, status="infeasible")
        if settings.models and not broken:
            engine = Engine(
                runtimes.choose(settings.solver, "gecode", clock), models, settings.seed, processes
            )
            form = Formulation(problem, models, staffable=plan.operator is not None)
            if not CellModel(form, engine).check(plan, "given", clock):
                if clock.over:
                    raise TimeoutError
                broken.append(f"the models in {settings.models} reject the plan")
    except TimeoutError:
        log.warning("Time ran out before MiniZinc had looked at the plan.")
    return replace(result, staffing=staffing, violations=tuple(broken))
