"""Annealing of cells and layout together, compiled. The tests hold it to `Floor.travel`.

Cells, limits, rules and workers are those of cell_kernels.py. A machine's place is a key:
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
    RULE_BREAK_CHANCE,
    UNSTAFFED,
    State,
)
from cfmodels.search.cells.search_arrays import SearchArrays, SkillArrays
from cfmodels.search.layout.single_bay_kernels import NEVER, BayArrays, bay_travel, sort_by_key
from cfmodels.system.clock import Flag
from cfmodels.system.jit import approximate, inlined, kernel

STAGES = 60
# Rows of the arrays of a LayoutState: now, before the move being tried, and the best.
TRIED, BEFORE, FOUND = range(3)


class FloorArrays(NamedTuple):
    """The floor as the kernel reads it."""

    machines: BayArrays  # All of them; `out` is each one's whole flow.
    unit_of: Integers  # -1 for a shared machine.
    pitch: float
    sides: int


class LayoutState(NamedTuple):
    """The layout that the kernel changes. `key`, `side` and `bay` have three rows each."""

    key: Floats
    side: Integers
    bay: Integers
    travel: Floats  # Within each bay, and on the way to the main aisle.
    bay_of: Integers  # Each cell's bay; the shared area's is last.
    moved: Integers  # The machines of the move being tried.
    order: Integers  # The machines by recent keys, so that a bay's come nearly sorted.
    members: Integers  # Scratch space,
    x: Floats  # and this too.


@inlined
def _bay_cost(floor: FloorArrays, layout: LayoutState, bay: int) -> float:
    """The travel within one bay and on the way to the main aisle."""
    count, bays, members = 0, layout.bay[TRIED], layout.members
    for m in layout.order:
        members[count] = m
        count += bays[m] == bay
    return bay_travel(
        floor.machines, members, count, layout.key[TRIED], layout.side[TRIED], layout.x
    )


@approximate
def _move_to_bay(floor: FloorArrays, layout: LayoutState, m: int, bay: int) -> float:
    """Put a machine in that bay, and return the change in travel along the main aisle."""
    bays, affinity, change = layout.bay[TRIED], floor.machines.affinity[m], 0.0
    old = bays[m]
    for k in range(len(bays)):
        change += affinity[k] * (abs(bays[k] - bay) - abs(bays[k] - old))
    bays[m] = bay
    return change * floor.pitch


@inlined
def _copy(layout: LayoutState, m: int, source: int, target: int) -> None:
    layout.key[target, m], layout.side[target, m] = layout.key[source, m], layout.side[source, m]
    layout.bay[target, m] = layout.bay[source, m]


@inlined
def _commit_or_undo(layout: LayoutState, moved: int, keep: bool) -> None:
    """Keep the move that was tried, or take it back."""
    for at in range(moved):
        _copy(layout, layout.moved[at], TRIED if keep else BEFORE, BEFORE if keep else TRIED)


@inlined
def _swap_places(floor: FloorArrays, state: State, layout: LayoutState, m: int, k: int) -> None:
    """Exchange two machines' places in their rows or, if they are one, draw it a new place."""
    key, side = layout.key[TRIED], layout.side[TRIED]
    key[m], side[m], key[k], side[k] = key[k], side[k], key[m], side[m]
    if m == k:
        key[m], side[m] = cells.uniform(state), cells.below(state, floor.sides)


@inlined
def _within_bay(floor: FloorArrays, state: State, layout: LayoutState, temperature: float) -> float:
    """Try to move or swap machines within a bay, and return the change in travel that is kept."""
    bays = layout.bay[TRIED]
    m = k = cells.below(state, len(bays))
    if cells.uniform(state) < 0.4:
        k = cells.below(state, len(bays))
        while bays[k] != bays[m]:
            k = (k + 1) % len(bays)
    _swap_places(floor, state, layout, m, k)
    change = _bay_cost(floor, layout, bays[m]) - layout.travel[bays[m]]
    keep = cells.metropolis(state, -change, temperature)
    layout.moved[0], layout.moved[1] = m, k
    _commit_or_undo(layout, 2, keep)
    layout.travel[bays[m]] += change * keep
    return float(change * keep)


@inlined
def _whole_bay(
    floor: FloorArrays, state: State, layout: LayoutState, bays: int, temperature: float
) -> float:
    """Try to move a bay to another place in the order, and return the change that is kept."""
    start, end = cells.below(state, bays), cells.below(state, bays)
    low, high, step = min(start, end), max(start, end), -1 if end > start else 1
    moved, change = 0, 0.0
    for m in range(len(floor.unit_of) * (start != end)):
        old = layout.bay[BEFORE, m]
        if (low <= old) & (old <= high):
            change += _move_to_bay(floor, layout, m, end if old == start else old + step)
            layout.moved[moved], moved = m, moved + 1
    keep = cells.metropolis(state, -change, temperature)
    _commit_or_undo(layout, moved, keep)
    if keep:
        for c in range(len(layout.bay_of)):
            old = layout.bay_of[c]
            if (low <= old) & (old <= high):
                layout.bay_of[c] = end if old == start else old + step
        for bay in range(low, high + 1):
            layout.travel[bay] = _bay_cost(floor, layout, bay)
    return change * keep


@inlined
def _between_cells(
    arrays: SearchArrays,
    skills: SkillArrays | None,
    floor: FloorArrays,
    state: State,
    layout: LayoutState,
    temperature: float,
) -> float:
    """Try to move or swap machines between cells, and return the change that is kept."""
    move = cells.draw(arrays, state)
    item, other, a, b = move[:4]
    breaches = 0 if a == b else cells.breaches_after(arrays, state, move)
    emptied = other == NOBODY and state.sums[a, cells.MACHINES] == move.size
    if (
        a == b
        or emptied
        or (breaches > 0 and not (arrays.ruled and cells.uniform(state) < RULE_BREAK_CHANCE))
    ):
        return 0.0
    one, two, moved, change = layout.bay_of[a], layout.bay_of[b], 0, 0.0
    for m in range(len(floor.unit_of)):
        unit = floor.unit_of[m]
        if unit == item or (unit == other and other != NOBODY):
            change += _move_to_bay(floor, layout, m, two if unit == item else one)
            layout.moved[moved], moved = m, moved + 1
    _swap_places(
        floor, state, layout, layout.moved[0], layout.moved[(moved - 1) * (other != NOBODY)]
    )
    first, second = _bay_cost(floor, layout, one), _bay_cost(floor, layout, two)
    change += first + second - layout.travel[one] - layout.travel[two]
    keep = breaches < 0 or cells.metropolis(state, -change, temperature)
    if skills is not None:  # noqa: SIM102
        if keep or (state.counts[UNSTAFFED] > 0 and breaches <= 0):
            keep = cells.staffing_allows(arrays, skills, state, move, keep)
    _commit_or_undo(layout, moved, keep)
    if keep:
        layout.travel[one], layout.travel[two] = first, second
        cells.send(arrays, None, state, item, b)
        if other != NOBODY:
            cells.send(arrays, None, state, other, a)
    return float(change * keep)


@kernel
def search(
    arrays: SearchArrays,
    skills: SkillArrays | None,
    floor: FloorArrays,
    state: State,
    layout: LayoutState,
    count: int,
    temperatures: tuple[float, float],
    moves: int,
    stop: Flag,
) -> float:
    """One run, from the valid plan of `count` cells in row KEPT and the layout in row TRIED.

    Returns the least travel of a valid plan, which is left in row BEST, with its layout in FOUND.
    """
    machines, bays, now, best = len(floor.unit_of), 0, 0.0, NEVER
    cells.load(arrays, None, state, KEPT, count)
    for m in range(machines):
        _copy(layout, m, TRIED, BEFORE)
        bays = max(bays, layout.bay[TRIED, m] + 1)
        for k in range(m):
            apart = abs(layout.bay[TRIED, m] - layout.bay[TRIED, k])
            now += floor.pitch * floor.machines.affinity[m, k] * apart
    for bay in range(bays):
        layout.travel[bay] = _bay_cost(floor, layout, bay)
        now += layout.travel[bay]
    for stage in range(STAGES):
        temperature = temperatures[0] + (temperatures[1] - temperatures[0]) * stage / (STAGES - 1)
        for step in range(1 + moves // STAGES * (1 - stop[0])):
            if now < best - 1e-9 and cells.valid(state):
                best = now
                cells.copy_row(state, NOW, BEST)
                for m in range(machines):
                    _copy(layout, m, TRIED, FOUND)
            if step % 64 == 0:
                sort_by_key(layout.order, machines, layout.key[TRIED])
            choice = cells.uniform(state)
            if choice < 0.005:
                now += _whole_bay(floor, state, layout, bays, temperature)
            elif choice < 0.35 or state.counts[CELLS] == 1:
                now += _within_bay(floor, state, layout, temperature)
            else:
                now += _between_cells(arrays, skills, floor, state, layout, temperature)
    return best
