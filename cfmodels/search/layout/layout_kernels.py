"""Annealing of cells and layout together, compiled. Its plain twin is `Floor.travel`.

Cells, limits, rules and workers are those of kernels.py. A machine's place in its bay is a key:
each side stands in the order of the keys, so a machine can go anywhere without any list being kept.

"""

from typing import NamedTuple

from cfmodels.compiler.coefficients import Floats
from cfmodels.compiler.dzn import Integers
from cfmodels.search.cells import cell_kernels as cells
from cfmodels.search.cells.cell_kernels import (
    BEST,
    CELLS,
    KEPT,
    NOBODY,
    NOW,
    TRESPASS,
    UNSTAFFED,
    State,
)
from cfmodels.search.cells.search_arrays import Landscape, Skills
from cfmodels.search.layout.single_bay_kernels import NEVER, Bay, bay_travel
from cfmodels.system.clock import Flag
from cfmodels.system.jit import helper, kernel

STAGES = 60
# Rows of the arrays of a Layout: now, before the move being tried, and the best.
TRIED, BEFORE, FOUND = range(3)


class Ground(NamedTuple):
    machines: Bay  # All of them; `out` is each one's whole flow.
    unit_of: Integers  # -1 for a shared machine.
    pitch: float
    sides: int


class Layout(NamedTuple):
    key: Floats
    side: Integers
    bay: Integers
    travel: Floats  # Within each bay, and on the way to the main aisle.
    bay_of: Integers  # Each cell's bay; the shared area's is last.
    moved: Integers  # The machines of the move being tried.
    members: Integers  # To scribble on,
    x: Floats  # and this too.


@helper
def _of_bay(ground: Ground, layout: Layout, bay: int) -> float:
    count, bays, members = 0, layout.bay[TRIED], layout.members
    for m in range(len(bays)):
        members[count] = m
        count += bays[m] == bay
    return bay_travel(
        ground.machines, members, count, layout.key[TRIED], layout.side[TRIED], layout.x
    )


@helper
def _rebay(ground: Ground, layout: Layout, m: int, bay: int) -> float:
    """Put a machine in that bay, and return the change in travel along the main aisle."""
    bays, ties, change = layout.bay[TRIED], ground.machines.ties[m], 0.0
    old = bays[m]
    for k in range(len(bays)):
        change += ties[k] * (abs(bays[k] - bay) - abs(bays[k] - old))
    bays[m] = bay
    return change * ground.pitch


@helper
def _copy(layout: Layout, m: int, source: int, target: int) -> None:
    layout.key[target, m], layout.side[target, m] = layout.key[source, m], layout.side[source, m]
    layout.bay[target, m] = layout.bay[source, m]


@helper
def _close(layout: Layout, moved: int, keep: bool) -> None:
    for at in range(moved):
        _copy(layout, layout.moved[at], TRIED if keep else BEFORE, BEFORE if keep else TRIED)


@helper
def _replace(ground: Ground, state: State, layout: Layout, m: int, k: int) -> None:
    """Exchange two machines' places in their rows or, if they are one, draw it a new place."""
    key, side = layout.key[TRIED], layout.side[TRIED]
    key[m], side[m], key[k], side[k] = key[k], side[k], key[m], side[m]
    if m == k:
        key[m], side[m] = cells.uniform(state), cells.below(state, ground.sides)


@helper
def _within_bay(ground: Ground, state: State, layout: Layout, heat: float) -> float:
    """Each of these three tries one move, and returns the change in travel that it has kept."""
    bays = layout.bay[TRIED]
    m = k = cells.below(state, len(bays))
    if cells.uniform(state) < 0.4:
        k = cells.below(state, len(bays))
        while bays[k] != bays[m]:
            k = (k + 1) % len(bays)
    _replace(ground, state, layout, m, k)
    change = _of_bay(ground, layout, bays[m]) - layout.travel[bays[m]]
    keep = cells.taken(state, -change, heat)
    layout.moved[0], layout.moved[1] = m, k
    _close(layout, 2, keep)
    layout.travel[bays[m]] += change * keep
    return float(change * keep)


@helper
def _whole_bay(ground: Ground, state: State, layout: Layout, bays: int, heat: float) -> float:
    """Take a bay out of the order, and put it in elsewhere."""
    start, end = cells.below(state, bays), cells.below(state, bays)
    low, high, step = min(start, end), max(start, end), -1 if end > start else 1
    moved, change = 0, 0.0
    for m in range(len(ground.unit_of) * (start != end)):
        old = layout.bay[BEFORE, m]
        if (low <= old) & (old <= high):
            change += _rebay(ground, layout, m, end if old == start else old + step)
            layout.moved[moved], moved = m, moved + 1
    keep = cells.taken(state, -change, heat)
    _close(layout, moved, keep)
    if keep:
        for c in range(len(layout.bay_of)):
            old = layout.bay_of[c]
            if (low <= old) & (old <= high):
                layout.bay_of[c] = end if old == start else old + step
        for bay in range(low, high + 1):
            layout.travel[bay] = _of_bay(ground, layout, bay)
    return change * keep


@helper
def _between_cells(
    land: Landscape,
    skills: Skills | None,
    ground: Ground,
    state: State,
    layout: Layout,
    heat: float,
) -> float:
    move = cells.draw(land, state)
    item, other, a, b = move[:4]
    breaches = 0 if a == b else cells.breaches_after(land, state, move)
    emptied = other == NOBODY and state.sums[a, cells.MACHINES] == move.size
    if a == b or emptied or (breaches > 0 and not (land.ruled and cells.uniform(state) < TRESPASS)):
        return 0.0
    one, two, moved, change = layout.bay_of[a], layout.bay_of[b], 0, 0.0
    for m in range(len(ground.unit_of)):
        unit = ground.unit_of[m]
        if unit == item or (unit == other and other != NOBODY):
            change += _rebay(ground, layout, m, two if unit == item else one)
            layout.moved[moved], moved = m, moved + 1
    _replace(ground, state, layout, layout.moved[0], layout.moved[(moved - 1) * (other != NOBODY)])
    first, second = _of_bay(ground, layout, one), _of_bay(ground, layout, two)
    change += first + second - layout.travel[one] - layout.travel[two]
    keep = breaches < 0 or cells.taken(state, -change, heat)
    if skills is not None:  # noqa: SIM102
        if keep or (state.counts[UNSTAFFED] > 0 and breaches <= 0):
            keep = cells.staffing_allows(land, skills, state, move, keep)
    _close(layout, moved, keep)
    if keep:
        layout.travel[one], layout.travel[two] = first, second
        cells.send(land, None, state, item, b)
        if other != NOBODY:
            cells.send(land, None, state, other, a)
    return float(change * keep)


@kernel
def search(
    land: Landscape,
    skills: Skills | None,
    ground: Ground,
    state: State,
    layout: Layout,
    count: int,
    heats: tuple[float, float],
    moves: int,
    stop: Flag,
) -> float:
    """One run, from the valid plan of `count` cells in row KEPT and the layout in row TRIED.

    Returns the least travel of a valid plan, which is left in row BEST, with its layout in FOUND.
    """
    machines, bays, now, best = len(ground.unit_of), 0, 0.0, NEVER
    cells.load(land, None, state, KEPT, count)
    for m in range(machines):
        _copy(layout, m, TRIED, BEFORE)
        bays = max(bays, layout.bay[TRIED, m] + 1)
        for k in range(m):
            apart = abs(layout.bay[TRIED, m] - layout.bay[TRIED, k])
            now += ground.pitch * ground.machines.ties[m, k] * apart
    for bay in range(bays):
        layout.travel[bay] = _of_bay(ground, layout, bay)
        now += layout.travel[bay]
    for stage in range(STAGES):
        heat = heats[0] * (heats[1] / heats[0]) ** (stage / (STAGES - 1))
        for _ in range(1 + moves // STAGES * (1 - stop[0])):
            if now < best - 1e-9 and cells.valid(state):
                best = now
                cells.copy_row(state, NOW, BEST)
                for m in range(machines):
                    _copy(layout, m, TRIED, FOUND)
            choice = cells.uniform(state)
            if choice < 0.005:
                now += _whole_bay(ground, state, layout, bays, heat)
            elif choice < 0.35 or state.counts[CELLS] == 1:
                now += _within_bay(ground, state, layout, heat)
            else:
                now += _between_cells(land, skills, ground, state, layout, heat)
    return best
