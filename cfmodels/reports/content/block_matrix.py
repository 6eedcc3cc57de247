"""The matrix of a result, with its rows and columns gathered by cell."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cfmodels.compiler.arrays import Integers, Marks
from cfmodels.domain.results.result_document import Cell, ResultData
from cfmodels.reports.content import worker_posts


@dataclass(frozen=True)
class Blocks:
    """The machine-part matrix in block-diagonal order."""

    cells: Sequence[Cell]
    machines: list[str]
    parts: list[str]
    machine_cell: Integers
    part_cell: Integers
    visits: Marks
    workers: list[str]  # Of each machine, as one text, or empty.
    types: list[object]  # Of each machine.

    @classmethod
    def of(cls, result: ResultData) -> "Blocks | None":
        """The result's cells or, failing those, the best cells that cannot be staffed."""
        cells = result.cells or (result.unstaffable.cells if result.unstaffable else ())
        if not cells:
            return None
        machines = [name for cell in cells for name in cell.machines]
        parts = [name for cell in cells for name in cell.parts]
        row = {name: position for position, name in enumerate(result.plant.machines)}
        column = {name: position for position, name in enumerate(result.plant.parts)}
        operators = worker_posts.labels(result)
        types = (
            {m.name: m.type for m in result.problem.machines}
            if result.work and result.problem
            else {}
        )
        numbers = np.arange(len(cells))
        return cls(
            cells,
            machines,
            parts,
            np.repeat(numbers, [len(cell.machines) for cell in cells]),
            np.repeat(numbers, [len(cell.parts) for cell in cells]),
            result.plant.visits[np.ix_([row[m] for m in machines], [column[p] for p in parts])],
            [operators.get(name, "") for name in machines] if operators else [],
            [types.get(name, name) for name in machines],
        )

    @property
    def inside(self) -> Marks:
        return np.equal.outer(self.machine_cell, self.part_cell)

    @property
    def exceptions(self) -> Marks:
        return self.visits & ~self.inside

    def spans(self) -> Iterator[tuple[Cell, range, range]]:
        """Each cell with the rows and the columns of its block."""
        top = left = 0
        for cell in self.cells:
            bottom, right = top + len(cell.machines), left + len(cell.parts)
            yield cell, range(top, bottom), range(left, right)
            top, left = bottom, right

    @property
    def operations(self) -> Marks:
        """The visits, with that to several like machines in one cell on the first of them alone."""
        marks, first = np.zeros_like(self.visits), dict[object, int]()
        for row, station in enumerate(zip(self.types, self.machine_cell.tolist(), strict=True)):
            marks[first.setdefault(station, row)] |= self.visits[row]
        return marks

    def flows(self) -> Integers:
        """The operations of each cell's parts (rows) on each cell's machines (columns)."""
        machines, parts = np.nonzero(self.operations)
        flows = np.zeros((len(self.cells), len(self.cells)), dtype=np.int64)
        np.add.at(flows, (self.part_cell[parts], self.machine_cell[machines]), 1)
        return flows
