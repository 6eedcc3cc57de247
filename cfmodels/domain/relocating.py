"""The fewest machines that change cell from one plan to another."""

from collections import Counter

import numpy as np

from cfmodels.domain.equipment import Facts
from cfmodels.domain.families import assign
from cfmodels.domain.fleet import copy_names
from cfmodels.domain.result import SHARED, Relocation, ResultData


def relocations(before: ResultData, after: ResultData) -> tuple[Relocation, ...]:
    """Cells are matched one to one. Copies of one machine are alike, so any may be the one that
    stays. Machines that are bought, or shared afterwards, do not count."""
    shop = after.shop
    row = {
        copy: name
        for name in shop.machines
        for copy in copy_names(name, shop.facts.get(name, Facts()).count)
    }
    was = {m: cell.name for cell in before.cells for m in cell.machines}
    was |= dict.fromkeys(before.shared.machines if before.shared else (), SHARED)
    old, new = ([[m for m in c.machines if m in row] for c in r.cells] for r in (before, after))
    kinds = [[Counter(map(row.get, own)) for own in cells] for cells in (old, new)]
    overlap = np.zeros((max(len(old), len(new)),) * 2, dtype=np.int64)
    for (at, one), (other_at, other) in (
        (a, b) for a in enumerate(kinds[1]) for b in enumerate(kinds[0])
    ):
        overlap[at, other_at] = (one & other).total()
    left = [m for m in was if m in row]  # Those of today that no new cell has kept.
    arriving = []
    for cell, machines, match in zip(after.cells, new, assign(overlap, 1).tolist(), strict=False):
        there = old[match] if match < len(old) else []
        for machine in sorted(machines, key=lambda m: m not in there):
            alike = [m for m in there if m in left and row[m] == row[machine]]
            if alike:
                left.remove(machine if machine in alike else alike[0])
            else:
                arriving.append((machine, cell.name))
    moved = []
    for machine, cell_name in arriving:
        source = machine if machine in left else next(m for m in left if row[m] == row[machine])
        left.remove(source)
        moved.append(Relocation(machine, was[source], cell_name))
    return tuple(moved)
