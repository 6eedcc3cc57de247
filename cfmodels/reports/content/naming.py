"""What reports call cells and bays. Files that are read back keep the cells' own names."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from cfmodels.domain.lead_time.queues import Station
from cfmodels.domain.problem.assignment import assign
from cfmodels.domain.results.result_document import SHARED, Bay, Cell, ResultData, Run, SweepData


def _called(noun: str, name: str) -> str:
    return f"{noun} {name}" if len(name) < 3 or name.isdecimal() else name


def area(cell: str) -> str:
    """A cell in a sentence: `cell 2`, `cell B`, `Turning` or `the shared area`."""
    return "the shared area" if cell == SHARED else _called("cell", cell)


def bay_name(name: str) -> str:
    """A bay in words: `bay 3` or `bay B` if its name is that short, and else its name."""
    return _called("bay", name)


def bay_label(result: ResultData, bay: Bay) -> str:
    """A bay's name and, unless it goes by that name, its cell: `North`, `Dock (shared)`."""
    name = bay_name(bay.name)
    holds = "shared" if bay.cell is None else area(result.cells[bay.cell - 1].name)
    return name if holds == name else f"{name} ({holds})"


def station_name(result: ResultData, station: Station) -> str:
    """The machines of one type in one cell, in words such as `Lathe in cell 2`."""
    name = station.machines[0] if len(station.machines) == 1 else station.type
    return f"{name} in {area(result.cells[station.cell - 1].name if station.cell else SHARED)}"


def _renamed(result: ResultData, names: Sequence[str]) -> ResultData:
    """The result with those names for its cells, unless a user's names or a breach are in use."""
    own = [cell.name for cell in result.cells]
    if result.violations or not all(map(str.isdecimal, own)):
        return result
    new, today = dict(zip(own, names, strict=True)), result.today
    if today:
        changes = (replace(m, to_cell=new.get(m.to_cell, m.to_cell)) for m in today.relocations)
        today = replace(today, relocations=tuple(changes))
    cells = tuple(replace(cell, name=new[cell.name]) for cell in result.cells)
    return replace(result, cells=cells, today=today)


def by_bay(result: ResultData) -> ResultData:
    """The result with each cell named as its bay, if each has a bay of its own."""
    bays = [bay for bay in (result.layout.bays if result.layout else ()) if bay.cell]
    if not len(bays) == len({bay.name for bay in bays}) == len(result.cells):
        return result
    return _renamed(result, [bay_name(b.name) for b in sorted(bays, key=lambda b: b.cell or 0)])


def _letters(cells: Sequence[Cell], before: Sequence[Cell]) -> list[str]:
    """For each cell the name of the earlier one that it is most like, or else a new letter."""
    size, taken = max(len(cells), len(before)), {cell.name for cell in before}
    common = np.zeros((size, size), dtype=np.int64)
    for row, cell in enumerate(cells):
        common[row, : len(before)] = [len({*cell.machines} & {*old.machines}) for old in before]
    letters = (chr(ord("A") + n % 26) + str(n // 26 or "") for n in count())
    free = (letter for letter in letters if letter not in taken)
    return [
        before[old].name if common[row, old] else next(free)
        for row, old in enumerate(assign(common, 1)[: len(cells)])
    ]


def alike(sweep: SweepData) -> SweepData:
    """The sweep with cells that keep their names from run to run.

    They go by their bays where those are given by a building or by today, and else by letters.
    """
    runs, before = [], list[Cell]()
    for run in sweep.runs:
        result, today = run.result, run.result.today
        if (result.layout and result.layout.floor) or (today and today.moved is not None):
            result = by_bay(result)
        elif result.cells:
            before = [*(result := _renamed(result, _letters(result.cells, before))).cells]
        runs.append(Run(run.setting, result))
    return replace(sweep, runs=tuple(runs))
