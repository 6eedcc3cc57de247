"""`evaluate`: check and score a plan made elsewhere."""

import logging
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cfmodels import checking
from cfmodels.clock import Clock, Task
from cfmodels.compiler.dzn import Integers
from cfmodels.engine import runtimes
from cfmodels.engine.processes import Processes
from cfmodels.engine.run import Engine
from cfmodels.engine.sources import Models
from cfmodels.errors import InputError
from cfmodels.names import Index, counted, key, listing, suggestion
from cfmodels.plan import Plan
from cfmodels.problem import Problem
from cfmodels.reading.plans import Entry, Layout, from_document, read_layout
from cfmodels.reports.table import unguarded
from cfmodels.result import Objective, Result
from cfmodels.settings import OBJECTIVES, Rules, Settings, cell_range
from cfmodels.shop import Shop
from cfmodels.solving import conclusion
from cfmodels.solving.cell_model import CellModel
from cfmodels.solving.formulation import Formulation
from cfmodels.solving.worker_model import Crew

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
    numbered, labels = _resolve(layout, shop)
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
    broken = counted(len(result.violations), "limit or rule").replace(
        "limit or rules", "limits or rules"
    )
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


def _find(index: Index, name: str, entry: Entry) -> int | None:
    spellings = (unguarded(name), name) if entry.guarded else (name, unguarded(name))
    return next((found for text in spellings if (found := index.find(text)) is not None), None)


def _resolve(layout: Layout, shop: Shop) -> tuple[Plan, list[str]]:
    names = {"machine": shop.machines, "part": shop.parts}
    indexes = {kind: Index(known) for kind, known in names.items()}
    placed: dict[str, dict[int, Entry]] = {kind: {} for kind in names}
    for entry in layout.entries:
        kinds = [entry.kind] if entry.kind else list(names)
        found = {
            kind: at
            for kind in kinds
            if (at := _find(indexes[kind], entry.name, entry)) is not None
        }
        if not found:
            hint = suggestion(entry.name, [name for kind in kinds for name in names[kind]])
            raise InputError(
                f"{entry.place}: the shop has no {' or '.join(kinds)} {entry.name!r}.{hint}"
            )
        if len(found) > 1:
            raise InputError(
                f"{entry.place}: {entry.name!r} is both a machine and a part. "
                "Add a column `kind` that says which."
            )
        ((kind, position),) = found.items()
        if not entry.cell and kind == "machine":
            raise InputError(f"{entry.place}: the machine {entry.name!r} has no cell.")
        if entry.cell and key((first := placed[kind].setdefault(position, entry)).cell) != key(
            entry.cell
        ):
            raise InputError(
                f"{entry.place}: the {kind} {entry.name!r} is in cell {entry.cell} here, "
                f"and in cell {first.cell} at {first.place}."
            )
    if missing := [name for m, name in enumerate(shop.machines) if m not in placed["machine"]]:
        raise InputError(f"{layout.place}: no cell is given for {listing(missing)}.")

    spelled = {key(e.cell): unguarded(e.cell) for e in reversed(layout.entries) if e.cell}
    order = sorted(spelled, key=lambda k: re.sub(r"\d+", lambda digits: digits[0].zfill(20), k))
    number = {label: position for position, label in enumerate(order)}
    machine_cell, part_cell = (
        np.array(
            [
                number[key(placed[kind][i].cell)] if i in placed[kind] else -1
                for i in range(len(known))
            ]
        )
        for kind, known in names.items()
    )
    _place_parts(shop, machine_cell, part_cell, layout.place)
    operator = _operators([placed["machine"][m] for m in range(len(shop.machines))], shop)
    return Plan(machine_cell, part_cell, operator), [spelled[label] for label in order]


def _place_parts(shop: Shop, machine_cell: Integers, part_cell: Integers, place: str) -> None:
    """A layout often names machines alone. Each other part goes where most of its work is."""
    loose = np.flatnonzero(part_cell < 0)
    if len(loose):
        cells = range(machine_cell.max() + 1)
        visits = np.array(
            [shop.visits[machine_cell == cell][:, loose].sum(axis=0) for cell in cells]
        )
        sizes = np.bincount(machine_cell)[:, None]
        part_cell[loose] = (visits - sizes / (len(machine_cell) + 1)).argmax(axis=0)
        log.warning(
            "%s gives no cell for %s; each goes to the cell with most of its operations.",
            place,
            listing((shop.parts[part] for part in loose), 4),
        )


def _operators(entries: list[Entry], shop: Shop) -> Integers | None:
    if not any(entry.worker for entry in entries):
        return None
    if shop.skills is None:
        log.warning("The plan names workers, but without --skills they cannot be checked.")
        return None
    index, operator = Index(shop.workers), []
    for entry in entries:
        if not entry.worker:
            raise InputError(
                f"{entry.place}: {entry.name!r} has no worker. Name one, or clear all the workers "
                "to have the cells staffed afresh."
            )
        if (worker := _find(index, entry.worker, entry)) is None:
            hint = suggestion(entry.worker, shop.workers)
            raise InputError(f"{entry.place}: the skills have no worker {entry.worker!r}.{hint}")
        operator.append(worker)
    return np.array(operator)
