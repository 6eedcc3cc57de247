"""Annealing of cells and of the work that each does, compiled. Its plain twin is `Web.crossing`.

Cells, limits, rules and workers are those of kernels.py. A run first places the machines by a rough
measure, which asks only whether two types share a cell. Then it moves tasks and machines; a machine
that moves has its type's work placed anew. Work may pass the hours, at a fine that rises.

"""

from typing import NamedTuple

from cfmodels.compiler.coefficients import Floats
from cfmodels.compiler.dzn import Integers
from cfmodels.search.cells import cell_kernels as cells
from cfmodels.search.cells.cell_kernels import (
    BEST,
    KEPT,
    NOBODY,
    NOW,
    TRESPASS,
    UNSTAFFED,
    Move,
    State,
)
from cfmodels.search.cells.search_arrays import Graph, Landscape, Skills
from cfmodels.system.clock import Flag
from cfmodels.system.jit import helper, inlined, kernel

STAGES = 30
# Rows of Sharing.cell: now, before the move being tried or else NOBODY, and the best.
TRIED, BEFORE, FOUND = range(3)
# Positions in Sharing.sums, and in Sharing.counts.
KEPT_LINKS, FINES, RATE = range(3)
MOVED, OVER = range(2)


class Tasks(NamedTuple):
    """Nodes, by type. Parts are of one more type, which every cell has. Their hours are -1, so
    that a cell with too few of them is over its hours."""

    type: Integers
    first: Integers  # Of each type.
    hours: Integers
    bonus: Floats  # For being in the shared area, which is the last workplace.
    links: Graph
    weight: Floats
    fine: Floats  # Of each type, for an hour too many,
    toll: Floats  # and for having any.


class Machines(NamedTuple):
    type: Integers
    hours: Integers
    share: Floats  # Of its type's work, how much the rough measure trusts it with.
    unit: Integers  # -1 if it is shared.
    affinity: Floats  # Between types.
    free: Integers  # The nodes that have a choice.


class Sharing(NamedTuple):
    cell: Integers
    moved: Integers  # The nodes of the move being tried.
    room: Integers  # By type and workplace: hours to spare,
    copies: Integers  # machines,
    share: Floats  # and their shares.
    overlap: Floats  # Between types.
    sums: Floats
    counts: Integers
    open: Integers  # To scribble on.


class Schedule(NamedTuple):
    """Heats are the first and the last."""

    rough_moves: int
    rough_heats: tuple[float, float]
    steps: int  # Each has a move of machines, and `batch` of tasks.
    batch: int
    machine_heats: tuple[float, float]
    task_heats: tuple[float, float]
    rates: tuple[float, float]
    sieve: float  # A move of machines is tried only if the rough measure takes it at this heat.


@inlined
def _between(ends: tuple[float, float], stage: int) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** (stage / (STAGES - 1)))


@inlined
def _value(sharing: Sharing) -> float:
    return float(sharing.sums[KEPT_LINKS] - sharing.sums[RATE] * sharing.sums[FINES])


@inlined
def _fine(tasks: Tasks, kind: int, room: int) -> float:
    return float(tasks.toll[kind] - tasks.fine[kind] * room) if room < 0 else 0.0


@inlined
def _resize(tasks: Tasks, sharing: Sharing, kind: int, c: int, hours: int) -> None:
    room = sharing.room[kind, c]
    sharing.room[kind, c] = room + hours
    sharing.sums[FINES] += _fine(tasks, kind, room + hours) - _fine(tasks, kind, room)
    sharing.counts[OVER] += int(room + hours < 0) - int(room < 0)


# ---- Tasks -----------------------------------------------------------------------------------


@inlined
def _pull(tasks: Tasks, sharing: Sharing, node: int, c: int) -> float:
    """What its links would gain in workplace c."""
    cell, last = sharing.cell, sharing.room.shape[1] - 1
    old = cell[TRIED, node]
    gain = tasks.bonus[node] * (int(c == last) - int(old == last))
    for edge in range(tasks.links.start[node], tasks.links.start[node + 1]):
        other = cell[TRIED, tasks.links.to[edge]]
        gain += tasks.weight[edge] * (int(other == c) - int(other == old))
    return float(gain)


@helper
def _gain(tasks: Tasks, sharing: Sharing, node: int, c: int, rate: float) -> float:
    kind, hours = tasks.type[node], tasks.hours[node]
    here, there = sharing.room[kind, sharing.cell[TRIED, node]], sharing.room[kind, c]
    fines = _fine(tasks, kind, here + hours) - _fine(tasks, kind, here)
    fines += _fine(tasks, kind, there - hours) - _fine(tasks, kind, there)
    return _pull(tasks, sharing, node, c) - rate * fines


@helper
def _put(tasks: Tasks, sharing: Sharing, node: int, c: int) -> None:
    old = sharing.cell[TRIED, node]
    if sharing.cell[BEFORE, node] == NOBODY:
        sharing.cell[BEFORE, node], sharing.moved[sharing.counts[MOVED]] = old, node
        sharing.counts[MOVED] += 1
    sharing.sums[KEPT_LINKS] += _pull(tasks, sharing, node, c)
    sharing.cell[TRIED, node] = c
    _resize(tasks, sharing, tasks.type[node], old, tasks.hours[node])
    _resize(tasks, sharing, tasks.type[node], c, -tasks.hours[node])


@helper
def _close(tasks: Tasks, sharing: Sharing, keep: bool) -> None:
    for at in range(sharing.counts[MOVED]):
        node = sharing.moved[at]
        if not keep:
            _put(tasks, sharing, node, sharing.cell[BEFORE, node])
        sharing.cell[BEFORE, node] = NOBODY
    sharing.counts[MOVED] = 0


@helper
def _follow(tasks: Tasks, sharing: Sharing) -> None:
    """The neighbours of all that has moved go after it, where that pays."""
    at = 0
    while at < sharing.counts[MOVED]:
        node, at = sharing.moved[at], at + 1
        c = sharing.cell[TRIED, node]
        for edge in range(tasks.links.start[node], tasks.links.start[node + 1]):
            other = tasks.links.to[edge]
            if (
                sharing.copies[tasks.type[other], c]
                and (sharing.cell[TRIED, other] != c) & (sharing.cell[BEFORE, other] == NOBODY)
                and _gain(tasks, sharing, other, c, sharing.sums[RATE]) > -1e-12
            ):
                _put(tasks, sharing, other, c)


@helper
def _open(sharing: Sharing, kind: int) -> int:
    """List the workplaces that have the type, and count them."""
    count = 0
    for c in range(sharing.copies.shape[1]):
        sharing.open[count] = c
        count += sharing.copies[kind, c] > 0
    return count


@helper
def _reroute(tasks: Tasks, sharing: Sharing, kind: int) -> None:
    """Each task goes where it gains most. As the fine rises, those that lose least leave a cell
    that is over its hours."""
    places, rate, over = _open(sharing, kind), 0.01, True
    while over:
        for node in range(tasks.first[kind], tasks.first[kind + 1]):
            old = best = sharing.cell[TRIED, node]
            if rate < 0.02 or sharing.room[kind, old] < 0:
                most = 1e-12 if sharing.copies[kind, old] else -1e300
                for at in range(places):
                    c = sharing.open[at]
                    gain = -1e300 if c == old else _gain(tasks, sharing, node, c, rate)
                    if gain > most:
                        best, most = c, gain
                if best != old:
                    _put(tasks, sharing, node, best)
        over = False
        for at in range(places * (places > 1) * (rate < sharing.sums[RATE])):
            over |= sharing.room[kind, sharing.open[at]] < 0
        rate *= 4


@helper
def _move_task(tasks: Tasks, state: State, sharing: Sharing, node: int, heat: float) -> None:
    """If it does not fit, another may come back. Its neighbours may follow."""
    kind, old, before = tasks.type[node], sharing.cell[TRIED, node], _value(sharing)
    c = sharing.open[cells.below(state, _open(sharing, kind))]
    if c == old:
        return
    _put(tasks, sharing, node, c)
    first, count = tasks.first[kind], tasks.first[kind + 1] - tasks.first[kind]
    for _ in range(6):
        if min(sharing.room[kind, c], sharing.room[kind, old]) >= 0 or cells.uniform(state) < 0.15:
            break
        other = first + cells.below(state, count)
        if (sharing.cell[TRIED, other] == c) & (other != node):
            _put(tasks, sharing, other, old)
    if cells.uniform(state) < 0.3:
        _follow(tasks, sharing)
    _close(tasks, sharing, cells.taken(state, _value(sharing) - before, heat))


# ---- Machines --------------------------------------------------------------------------------


@helper
def _equip(tasks: Tasks, machines: Machines, sharing: Sharing, m: int, c: int, sign: int) -> float:
    """Add the machine to a workplace, or take it out. Returns the change in the rough measure."""
    kind, share, overlap, change = machines.type[m], sharing.share, sharing.overlap, 0.0
    sharing.copies[kind, c] += sign
    _resize(tasks, sharing, kind, c, sign * machines.hours[m])
    old = share[c, kind]
    new = share[c, kind] = (old + sign * machines.share[m]) * (sharing.copies[kind, c] > 0)
    for other in range(len(overlap)):
        if (share[c, other] > 0) & (other != kind):
            before = overlap[kind, other]
            after = before + min(new, share[c, other]) - min(old, share[c, other])
            overlap[kind, other] = overlap[other, kind] = after
            change += machines.affinity[kind, other] * (min(1.0, after) - min(1.0, before))
    return change


@helper
def _shift(tasks: Tasks, machines: Machines, sharing: Sharing, move: Move, sign: int) -> float:
    """Make the move or, with sign -1, take it back."""
    change = 0.0
    for m in range(len(machines.unit)):
        unit = machines.unit[m]
        if (unit == move.item) | ((unit == move.other) & (unit != NOBODY)):
            way = sign if unit == move.item else -sign
            change += _equip(tasks, machines, sharing, m, move.a, -way)
            change += _equip(tasks, machines, sharing, m, move.b, way)
    return change


@helper
def _move_machines(
    land: Landscape,
    skills: Skills | None,
    tasks: Tasks,
    machines: Machines,
    state: State,
    sharing: Sharing,
    sieve: float,
    heat: float,
) -> None:
    """With a heat of 0, by the rough measure alone."""
    move = cells.draw(land, state)
    item, other, a, b = move[:4]
    breaches = 0 if a == b else cells.breaches_after(land, state, move)
    if a == b or (breaches > 0 and not (land.ruled and cells.uniform(state) < TRESPASS)):
        return
    before, stuck = _value(sharing), heat > 0 and sharing.counts[OVER] > 0
    keep = cells.taken(state, _shift(tasks, machines, sharing, move, 1), sieve) or breaches < 0
    unstaffed = state.counts[UNSTAFFED] > 0 and breaches <= 0
    if heat > 0 and (keep or unstaffed or (stuck and cells.uniform(state) < 0.2)):
        for m in range(len(machines.unit)):
            unit = machines.unit[m]
            if (unit == item) | ((unit == other) & (unit != NOBODY)):
                _reroute(tasks, sharing, machines.type[m])
        _follow(tasks, sharing)
        keep = breaches < 0 or cells.taken(state, _value(sharing) - before, heat)
    if skills is not None:  # noqa: SIM102
        if keep or unstaffed:
            keep = cells.staffing_allows(land, skills, state, move, keep)
    _close(tasks, sharing, keep)
    if not keep:
        _shift(tasks, machines, sharing, move, -1)
        return
    cells.send(land, None, state, item, b)
    if other != NOBODY:
        cells.send(land, None, state, other, a)


@kernel
def search(
    land: Landscape,
    skills: Skills | None,
    tasks: Tasks,
    machines: Machines,
    state: State,
    sharing: Sharing,
    count: int,
    schedule: Schedule,
    stop: Flag,
) -> bool:
    """One run, from the plan of `count` cells in row KEPT and the work in row TRIED.

    Says whether a plan was valid. The best is then in row BEST, with its work in FOUND.
    """
    best, nodes = -1e300, len(tasks.type)
    cells.load(land, None, state, KEPT, count)
    for node in range(nodes):
        _resize(tasks, sharing, tasks.type[node], sharing.cell[TRIED, node], -tasks.hours[node])
    for m in range(len(machines.unit)):
        unit = machines.unit[m]
        _equip(tasks, machines, sharing, m, count if unit < 0 else state.plans[NOW, unit], 1)
    for stage in range(2 * STAGES):
        if skills is not None:  # noqa: SIM102
            if stage == 0 or state.counts[UNSTAFFED]:
                cells.restaff(land, skills, state)
        if stage < STAGES:
            heat = _between(schedule.rough_heats, stage)
            for _ in range(schedule.rough_moves // STAGES * (count > 1) * (1 - stop[0])):
                _move_machines(land, skills, tasks, machines, state, sharing, heat, 0.0)
            continue
        sharing.sums[RATE] = _between(schedule.rates, stage - STAGES)
        for kind in range(len(machines.affinity) * (stage == STAGES)):
            _reroute(tasks, sharing, kind)
        _close(tasks, sharing, True)
        heat = _between(schedule.machine_heats, stage - STAGES)
        task_heat = _between(schedule.task_heats, stage - STAGES)
        for _ in range(1 + schedule.steps // STAGES * (1 - stop[0])):
            if count > 1:
                _move_machines(land, skills, tasks, machines, state, sharing, schedule.sieve, heat)
            for _ in range(schedule.batch * (len(machines.free) > 0)):
                node = machines.free[cells.below(state, len(machines.free))]
                _move_task(tasks, state, sharing, node, task_heat)
            if (
                sharing.sums[KEPT_LINKS] > best + 1e-9
                and cells.valid(state)
                and not sharing.counts[OVER]
            ):
                best = sharing.sums[KEPT_LINKS]
                cells.copy_row(state, NOW, BEST)
                for node in range(nodes):
                    sharing.cell[FOUND, node] = sharing.cell[TRIED, node]
    return best > -1e300


@kernel
def staff(land: Landscape, skills: Skills, state: State, count: int) -> bool:
    """Try to fill every post of the plan in row KEPT. Its crew is left in row NOW."""
    cells.load(land, None, state, KEPT, count)
    for _ in range(30):
        cells.restaff(land, skills, state)
    return bool(state.counts[UNSTAFFED] == 0)
