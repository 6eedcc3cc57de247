"""What a plan says of purchases and of where work is done, checked and turned into numbers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cfmodels.compiler.arrays import Integers
from cfmodels.domain.errors import InputError
from cfmodels.domain.names import Index, key, suggestion, unguarded
from cfmodels.domain.problem.machine_copies import is_new
from cfmodels.domain.problem.plan import IN_SHARED, Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.results.result_document import SHARED
from cfmodels.reading.plans.plan_files import Entry, NamedPlan


def with_copies(named: NamedPlan, problem: Problem) -> NamedPlan:
    """The plan with the shop's name for several copies standing for them all, side by side."""
    source, entries = problem.work.source, list[Entry]()
    rows, parts = Index(source.machines), Index(source.parts)
    for entry in named.entries:
        name = unguarded(entry.name)
        machine = entry.kind == "machine" or (not entry.kind and parts.find(name) is None)
        row = rows.find(name) if machine else None
        copies = [copy.name for copy in problem.purchases.have if copy.row == row]
        if len(copies) < 2:
            entries.append(entry)
            continue
        entries += [entry._replace(name=copy, copy=at) for at, copy in enumerate(copies)]
    return replace(named, entries=entries)


def bought(named: NamedPlan, problem: Problem) -> list[int]:
    """The type of each machine that is named as a bought one."""
    types, have = Index(problem.work.types), Index([copy.name for copy in problem.purchases.have])
    names = {
        key(name): name for e in named.entries if e.kind != "part" for name in [unguarded(e.name)]
    }
    new = (is_new(name) for name in names.values() if have.find(name) is None)
    return [kind for found in new if found and (kind := types.find(found[1])) is not None]


def _find(entry: Entry, name: str, noun: str, names: Sequence[str], index: Index) -> int:
    for spelling in (unguarded(name), name)[:: 1 if entry.guarded else -1]:
        if (found := index.find(spelling)) is not None:
            return found
    raise InputError(f"{entry.place}: the shop has no {noun} {name!r}.{suggestion(name, names)}")


def work(
    named: NamedPlan, problem: Problem, plan: Plan, labels: Sequence[str]
) -> tuple[Integers, list[str]]:
    """Each task's cell, or -1 where the plan gives none that can do it; and the faults."""
    tasks, parts = problem.work, problem.plant.parts
    task_at = {
        pair: at
        for at, pair in enumerate(zip(tasks.part.tolist(), tasks.type.tolist(), strict=True))
    }
    number = {key(label): at for at, label in enumerate(labels)} | {key(SHARED): IN_SHARED}
    cells, indexes = np.full(len(tasks), -1), (Index(parts), Index(tasks.types))
    for entry in named.work:
        part = _find(entry, entry.name, "part", parts, indexes[0])
        kind = _find(entry, entry.type, "type of machine", tasks.types, indexes[1])
        what = f"{entry.place}: the work of {parts[part]!r} on {tasks.types[kind]!r}"
        if (task := task_at.get((part, kind))) is None:
            raise InputError(f"{what} is in the plan, but not in the routings.")
        if (cell := number.get(key(unguarded(entry.cell)), None if entry.cell else -1)) is None:
            raise InputError(f"{what} is in cell {entry.cell}, which the plan does not have.")
        if entry.cell and cells[task] not in (-1, cell):
            raise InputError(f"{what} is given two cells. All of it is done in one.")
        cells[task] = cell if entry.cell else cells[task]
    misplaced = np.flatnonzero(
        (cells != -1) & (problem.by_workplace(plan, 1)[tasks.type, cells] == 0)
    )
    places = [*(f"cell {label}" for label in labels), "the shared area", ""]
    faults = [
        f"the work of {parts[tasks.part[task]]} on {tasks.types[tasks.type[task]]} is in "
        f"{places[cells[task]]}, which has no such machine, and is scored where it costs least"
        for task in misplaced
    ]
    cells[misplaced] = -1
    return cells, faults
