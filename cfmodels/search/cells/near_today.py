"""Where a round of the search starts when few machines may change cell, and what moving costs."""

from typing import NamedTuple

import numpy as np

from cfmodels.compiler.dzn import Integers
from cfmodels.domain.problem.moving import Moving
from cfmodels.domain.problem.plan import Plan
from cfmodels.search.cells.search_arrays import SearchArrays


class Start(NamedTuple):
    """The kernel's arrays with the limits on moving, and the cells that a round starts from."""

    arrays: SearchArrays
    cells: int
    unit_cell: Integers


def _kept(moving: Moving, arrays: SearchArrays, random: np.random.Generator) -> Integers:
    """Today's cells that a fresh round keeps, the large ones likelier, and -1 for new ones."""
    sizes, counts = (arrays.min_machines, arrays.max_machines), np.arange(arrays.max_cells + 1)
    counts = counts[arrays.min_cells :]
    least = np.array([moving.fewest_for(count, sizes) for count in counts.tolist()])
    odds = (least <= max(moving.most, least.min())) / (1 + least - least.min()) ** 1.5
    count = random.choice(counts, p=odds / odds.sum())
    pinned = moving.counts @ moving.fixed[[group[0] for group in moving.twins]] > 0
    worth = np.append(moving.sizes + 1e6 * pinned, np.zeros(count))
    noise = random.exponential(random.uniform(0, 0.3) * moving.most + 1e-3, len(worth))
    noise[len(pinned) :] = noise[-1] / 4
    kept = np.argsort(-worth - noise, kind="stable")[:count]
    return np.where(kept < len(pinned), kept, -1)


def start(
    moving: Moving,
    arrays: SearchArrays,
    unit_of: Integers,
    machine_cell: Integers | None,
    random: np.random.Generator,
) -> Start:
    """The start of a round that goes on from these cells or, with none, from today's.

    Each machine gets one cell in which it is not moved. Twins take theirs where they stand.
    """
    fresh = machine_cell is None
    if machine_cell is None:
        was, machine_cell = _kept(moving, arrays, random), np.full(len(unit_of), -1)
    else:
        was = moving.was(Plan(machine_cell, machine_cell[:0]))
    home = np.full(len(unit_of), -1)
    for at, twins in enumerate(moving.twins):
        vacant = np.repeat(np.arange(len(was)), np.append(moving.counts[:, at], 0)[was]).tolist()
        for machine in twins:
            if machine_cell[machine] in vacant:
                home[machine] = vacant.pop(vacant.index(machine_cell[machine]))
        rest = random.permutation([machine for machine in twins if home[machine] < 0])
        home[rest[: len(vacant)].astype(np.int64)] = random.permutation(vacant)[: len(rest)]
    if fresh:
        machine_cell = np.where(home < 0, random.integers(len(was), size=len(home)), home)
    away = np.not_equal.outer(home, np.arange(len(was))) * moving.owned[:, None]
    member, unit_cell = np.eye(arrays.units, dtype=np.int64)[unit_of].T, np.zeros_like(arrays.size)
    order = np.argsort(moving.fixed, kind="stable")
    unit_cell[unit_of[order]] = machine_cell[order]
    arrays = arrays._replace(
        moved=member @ (away * (1 + moving.most * moving.fixed)[:, None]),
        moving_cost=member @ (away * moving.cost[:, None]),
        most_moved=moving.most,
        budget=max(0, moving.budget),
    )
    return Start(arrays, len(was), unit_cell)
