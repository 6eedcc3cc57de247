"""Compiled annealing of cells and of the tasks that each does, held to `TaskGraph.crossing`.

Cells, limits, rules and workers are those of cell_kernels.py. A run first places the machines by a
rough measure, which asks only whether two types share a cell. Then it moves tasks and machines; a
machine that moves has its type's work placed anew. Work may pass the hours, at a penalty that
rises. Under `lead-time`, each station also costs the lots that are at it.
"""

import math
from typing import NamedTuple

from cfmodels.compiler.coefficients import Floats
from cfmodels.compiler.dzn import Integers
from cfmodels.search.cells import cell_kernels as cells
from cfmodels.search.cells.cell_kernels import (
    BEST,
    KEPT,
    NOBODY,
    NOW,
    RULE_BREAK_CHANCE,
    UNSTAFFED,
    Move,
    State,
)
from cfmodels.search.cells.search_arrays import Graph, SearchArrays, SkillArrays
from cfmodels.system.clock import Flag
from cfmodels.system.jit import helper, inlined, kernel

STAGES = 30
# Rows of WorkState.cell: now, before the move being tried or else NOBODY, and the best.
TRIED, BEFORE, FOUND = range(3)
# Positions in WorkState.sums, and in WorkState.counts. WORTH is the weight of the links that are
# kept, less the cost of the stations.
WORTH, PENALTIES, RATE = range(3)
MOVED, OVER = range(2)


class TaskArrays(NamedTuple):
    """The nodes of the task graph, by type.

    Parts are of one more type, which every cell has. Their hours are -1, so that a cell with too
    few of them is over its hours.
    """

    type: Integers
    first: Integers  # Of each type.
    hours: Integers
    bonus: Floats  # For being in the shared area, which is the last workplace.
    links: Graph
    weight: Floats
    penalty: Floats  # Of each type, for an hour too many,
    fixed_penalty: Floats  # and for having any.
    variability: Floats  # Of each type.
    lot_cost: float  # Of a lot at a station; 0 if queues do not count.
    usable: float  # The share of a machine's hours that its `hours` here stand for.


class MachineArrays(NamedTuple):
    """The machines, as the kernel reads them."""

    type: Integers
    hours: Integers
    share: Floats  # Of its type's work, how much the rough measure trusts it with.
    unit: Integers  # -1 if it is shared.
    affinity: Floats  # Between types.
    free: Integers  # The nodes that have a choice.
    pooled: Floats  # By type and machines: the cost of a station that is as busy as its type.
    full_hours: Integers  # `hours` may have been cut below these.


class WorkState(NamedTuple):
    """The tasks' cells and the running sums that the kernel changes."""

    cell: Integers
    moved: Integers  # The nodes of the move being tried.
    room: Integers  # By type and workplace: hours to spare,
    copies: Integers  # machines,
    share: Floats  # their shares,
    hours: Integers  # their full hours,
    load: Integers  # the hours of work,
    cost: Floats  # and the cost of the lots there.
    overlap: Floats  # Between types.
    sums: Floats
    counts: Integers
    open: Integers  # Scratch space.


class Schedule(NamedTuple):
    """The cooling of one run. Each pair holds the first value and the last."""

    rough_moves: int
    rough_temperatures: tuple[float, float]
    steps: int  # Each has a move of machines, and `batch` of tasks.
    batch: int
    machine_temperatures: tuple[float, float]
    task_temperatures: tuple[float, float]
    rates: tuple[float, float]
    screening: (
        float  # A move of machines is tried only if the rough measure takes it at this temperature.
    )


@inlined
def _interpolate(ends: tuple[float, float], stage: int) -> float:
    """The value at that stage of a geometric schedule between two ends."""
    return float(ends[0] * (ends[1] / ends[0]) ** (stage / (STAGES - 1)))


@inlined
def _value(work_state: WorkState) -> float:
    return float(work_state.sums[WORTH] - work_state.sums[RATE] * work_state.sums[PENALTIES])


@inlined
def _penalty(tasks: TaskArrays, kind: int, room: int) -> float:
    """The penalty of a station with that much room, which is 0 unless it is over its hours."""
    return float(tasks.fixed_penalty[kind] - tasks.penalty[kind] * room) if room < 0 else 0.0


@inlined
def _resize(tasks: TaskArrays, work_state: WorkState, kind: int, c: int, hours: int) -> None:
    """Add hours to a station's room, and update the penalties."""
    room = work_state.room[kind, c]
    work_state.room[kind, c] = room + hours
    work_state.sums[PENALTIES] += _penalty(tasks, kind, room + hours) - _penalty(tasks, kind, room)
    work_state.counts[OVER] += int(room + hours < 0) - int(room < 0)


@inlined
def _station_cost(tasks: TaskArrays, work_state: WorkState, kind: int, c: int, more: int) -> float:
    """The cost of the lots at a station, if it had `more` hours of work."""
    machines, hours = work_state.copies[kind, c], work_state.hours[kind, c]
    load = work_state.load[kind, c] + more
    if (hours <= 0) | (load <= 0):
        return 0.0
    wanted = tasks.usable * load / hours
    busy = min(wanted, 0.999)
    waiting = math.exp(math.sqrt(2.0 * machines + 2) * math.log(busy)) / (1 - busy)
    beyond = 1e3 * (wanted - busy)
    return float(
        tasks.lot_cost * (tasks.variability[kind] * (waiting + beyond) + machines * wanted)
    )


@inlined
def _add_load(tasks: TaskArrays, work_state: WorkState, kind: int, c: int, hours: int) -> None:
    """Add work to a station, and update its penalty and its cost."""
    _resize(tasks, work_state, kind, c, -hours)
    if tasks.lot_cost:
        cost = _station_cost(tasks, work_state, kind, c, hours)
        work_state.sums[WORTH] -= cost - work_state.cost[kind, c]
        work_state.cost[kind, c] = cost
        work_state.load[kind, c] += hours


# ---- Tasks -----------------------------------------------------------------------------------


@inlined
def _link_gain(tasks: TaskArrays, work_state: WorkState, node: int, c: int) -> float:
    """The weight of links that a node would gain by going to workplace c."""
    cell, last = work_state.cell, work_state.room.shape[1] - 1
    old = cell[TRIED, node]
    gain = tasks.bonus[node] * (int(c == last) - int(old == last))
    for edge in range(tasks.links.start[node], tasks.links.start[node + 1]):
        other = cell[TRIED, tasks.links.to[edge]]
        gain += tasks.weight[edge] * (int(other == c) - int(other == old))
    return float(gain)


@helper
def _gain(tasks: TaskArrays, work_state: WorkState, node: int, c: int, rate: float) -> float:
    """What a node would gain by going to workplace c, less the penalties at that rate."""
    kind, hours = tasks.type[node], tasks.hours[node]
    here, there = work_state.room[kind, work_state.cell[TRIED, node]], work_state.room[kind, c]
    penalties = _penalty(tasks, kind, here + hours) - _penalty(tasks, kind, here)
    penalties += _penalty(tasks, kind, there - hours) - _penalty(tasks, kind, there)
    gain = _link_gain(tasks, work_state, node, c) - rate * penalties
    if tasks.lot_cost:
        old = work_state.cell[TRIED, node]
        gain += work_state.cost[kind, old] - _station_cost(tasks, work_state, kind, old, -hours)
        gain += work_state.cost[kind, c] - _station_cost(tasks, work_state, kind, c, hours)
    return float(gain)


@helper
def _place_node(tasks: TaskArrays, work_state: WorkState, node: int, c: int) -> None:
    """Move a node to workplace c, remembering where it was."""
    old = work_state.cell[TRIED, node]
    if work_state.cell[BEFORE, node] == NOBODY:
        work_state.cell[BEFORE, node], work_state.moved[work_state.counts[MOVED]] = old, node
        work_state.counts[MOVED] += 1
    work_state.sums[WORTH] += _link_gain(tasks, work_state, node, c)
    work_state.cell[TRIED, node] = c
    _add_load(tasks, work_state, tasks.type[node], old, -tasks.hours[node])
    _add_load(tasks, work_state, tasks.type[node], c, tasks.hours[node])


@helper
def _commit_or_undo(tasks: TaskArrays, work_state: WorkState, keep: bool) -> None:
    """Keep all nodes' moves since the last call, or take them back."""
    for at in range(work_state.counts[MOVED]):
        node = work_state.moved[at]
        if not keep:
            _place_node(tasks, work_state, node, work_state.cell[BEFORE, node])
        work_state.cell[BEFORE, node] = NOBODY
    work_state.counts[MOVED] = 0


@helper
def _follow(tasks: TaskArrays, work_state: WorkState) -> None:
    """Send the neighbours of every moved node after it, where that pays."""
    at = 0
    while at < work_state.counts[MOVED]:
        node, at = work_state.moved[at], at + 1
        c = work_state.cell[TRIED, node]
        for edge in range(tasks.links.start[node], tasks.links.start[node + 1]):
            other = tasks.links.to[edge]
            if (
                work_state.copies[tasks.type[other], c]
                and (work_state.cell[TRIED, other] != c)
                & (work_state.cell[BEFORE, other] == NOBODY)
                and _gain(tasks, work_state, other, c, work_state.sums[RATE]) > -1e-12
            ):
                _place_node(tasks, work_state, other, c)


@helper
def _list_workplaces(work_state: WorkState, kind: int) -> int:
    """List the workplaces that have the type, and count them."""
    count = 0
    for c in range(work_state.copies.shape[1]):
        work_state.open[count] = c
        count += work_state.copies[kind, c] > 0
    return count


@helper
def _reroute(tasks: TaskArrays, work_state: WorkState, kind: int) -> None:
    """Place each task of a type where it gains most.

    The penalty then rises, until the tasks that lose least have left any cell that is over its
    hours.
    """
    places, rate, over = _list_workplaces(work_state, kind), 0.01, True
    while over:
        for node in range(tasks.first[kind], tasks.first[kind + 1]):
            old = best = work_state.cell[TRIED, node]
            if rate < 0.02 or work_state.room[kind, old] < 0:
                most = 1e-12 if work_state.copies[kind, old] else -1e300
                for at in range(places):
                    c = work_state.open[at]
                    gain = -1e300 if c == old else _gain(tasks, work_state, node, c, rate)
                    if gain > most:
                        best, most = c, gain
                if best != old:
                    _place_node(tasks, work_state, node, best)
        over = False
        for at in range(places * (places > 1) * (rate < work_state.sums[RATE])):
            over |= work_state.room[kind, work_state.open[at]] < 0
        rate *= 4


@helper
def _move_task(
    tasks: TaskArrays, state: State, work_state: WorkState, node: int, temperature: float
) -> None:
    """Try to move one task. If it does not fit, another may swap with it. Neighbours may follow."""
    kind, old, before = tasks.type[node], work_state.cell[TRIED, node], _value(work_state)
    c = work_state.open[cells.below(state, _list_workplaces(work_state, kind))]
    if c == old:
        return
    _place_node(tasks, work_state, node, c)
    first, count = tasks.first[kind], tasks.first[kind + 1] - tasks.first[kind]
    # Where queues count, a swap keeps the loads even.
    swap = tasks.lot_cost > 0 and cells.uniform(state) < 0.5
    for _ in range(6):
        if (
            min(work_state.room[kind, c], work_state.room[kind, old]) >= 0 and not swap
        ) or cells.uniform(state) < 0.15:
            break
        other = first + cells.below(state, count)
        if (work_state.cell[TRIED, other] == c) & (other != node):
            _place_node(tasks, work_state, other, old)
            swap = False
    if cells.uniform(state) < 0.3:
        _follow(tasks, work_state)
    _commit_or_undo(
        tasks, work_state, cells.metropolis(state, _value(work_state) - before, temperature)
    )


# ---- Machines --------------------------------------------------------------------------------


@helper
def _add_machine(
    tasks: TaskArrays, machines: MachineArrays, work_state: WorkState, m: int, c: int, sign: int
) -> float:
    """Add the machine to a workplace, or take it out. Returns the change in the rough measure."""
    kind, share, overlap, change = machines.type[m], work_state.share, work_state.overlap, 0.0
    work_state.copies[kind, c] += sign
    _resize(tasks, work_state, kind, c, sign * machines.hours[m])
    if tasks.lot_cost:
        work_state.hours[kind, c] += sign * machines.full_hours[m]
        _add_load(tasks, work_state, kind, c, 0)
        count = work_state.copies[kind, c]
        change = machines.pooled[kind, count - sign] - machines.pooled[kind, count]
    old = share[c, kind]
    new = share[c, kind] = (old + sign * machines.share[m]) * (work_state.copies[kind, c] > 0)
    for other in range(len(overlap)):
        if (share[c, other] > 0) & (other != kind):
            before = overlap[kind, other]
            after = before + min(new, share[c, other]) - min(old, share[c, other])
            overlap[kind, other] = overlap[other, kind] = after
            change += machines.affinity[kind, other] * (min(1.0, after) - min(1.0, before))
    return change


@helper
def _shift(
    tasks: TaskArrays, machines: MachineArrays, work_state: WorkState, move: Move, sign: int
) -> float:
    """Make the move or, with sign -1, take it back."""
    change = 0.0
    for m in range(len(machines.unit)):
        unit = machines.unit[m]
        if (unit == move.item) | ((unit == move.other) & (unit != NOBODY)):
            way = sign if unit == move.item else -sign
            change += _add_machine(tasks, machines, work_state, m, move.a, -way)
            change += _add_machine(tasks, machines, work_state, m, move.b, way)
    return change


@helper
def _move_machines(
    arrays: SearchArrays,
    skills: SkillArrays | None,
    tasks: TaskArrays,
    machines: MachineArrays,
    state: State,
    work_state: WorkState,
    screening: float,
    temperature: float,
) -> None:
    """Try one move of machines. At a temperature of 0 it is judged by the rough measure alone."""
    move = cells.draw(arrays, state)
    item, other, a, b = move[:4]
    breaches = 0 if a == b else cells.breaches_after(arrays, state, move)
    if a == b or (breaches > 0 and not (arrays.ruled and cells.uniform(state) < RULE_BREAK_CHANCE)):
        return
    before, stuck = _value(work_state), temperature > 0 and work_state.counts[OVER] > 0
    keep = (
        cells.metropolis(state, _shift(tasks, machines, work_state, move, 1), screening)
        or breaches < 0
    )
    unstaffed = state.counts[UNSTAFFED] > 0 and breaches <= 0
    if temperature > 0 and (keep or unstaffed or (stuck and cells.uniform(state) < 0.2)):
        for m in range(len(machines.unit)):
            unit = machines.unit[m]
            if (unit == item) | ((unit == other) & (unit != NOBODY)):
                _reroute(tasks, work_state, machines.type[m])
        _follow(tasks, work_state)
        keep = breaches < 0 or cells.metropolis(state, _value(work_state) - before, temperature)
    if skills is not None:  # noqa: SIM102
        if keep or unstaffed:
            keep = cells.staffing_allows(arrays, skills, state, move, keep)
    _commit_or_undo(tasks, work_state, keep)
    if not keep:
        _shift(tasks, machines, work_state, move, -1)
        return
    cells.send(arrays, None, state, item, b)
    if other != NOBODY:
        cells.send(arrays, None, state, other, a)


@kernel
def search(
    arrays: SearchArrays,
    skills: SkillArrays | None,
    tasks: TaskArrays,
    machines: MachineArrays,
    state: State,
    work_state: WorkState,
    count: int,
    schedule: Schedule,
    stop: Flag,
) -> bool:
    """One run, from the plan of `count` cells in row KEPT and the work in row TRIED.

    Says whether a plan was valid. The best is then in row BEST, with its work in FOUND.
    """
    best, nodes = -1e300, len(tasks.type)
    cells.load(arrays, None, state, KEPT, count)
    for node in range(nodes):
        _add_load(
            tasks, work_state, tasks.type[node], work_state.cell[TRIED, node], tasks.hours[node]
        )
    for m in range(len(machines.unit)):
        unit = machines.unit[m]
        _add_machine(
            tasks, machines, work_state, m, count if unit < 0 else state.plans[NOW, unit], 1
        )
    for stage in range(2 * STAGES):
        if skills is not None:  # noqa: SIM102
            if stage == 0 or state.counts[UNSTAFFED]:
                cells.restaff(arrays, skills, state)
        if stage < STAGES:
            temperature = _interpolate(schedule.rough_temperatures, stage)
            for _ in range(schedule.rough_moves // STAGES * (count > 1) * (1 - stop[0])):
                _move_machines(arrays, skills, tasks, machines, state, work_state, temperature, 0.0)
            continue
        work_state.sums[RATE] = _interpolate(schedule.rates, stage - STAGES)
        for kind in range(len(machines.affinity) * (stage == STAGES)):
            _reroute(tasks, work_state, kind)
        _commit_or_undo(tasks, work_state, True)
        temperature = _interpolate(schedule.machine_temperatures, stage - STAGES)
        task_temperature = _interpolate(schedule.task_temperatures, stage - STAGES)
        for _ in range(1 + schedule.steps // STAGES * (1 - stop[0])):
            if count > 1:
                _move_machines(
                    arrays,
                    skills,
                    tasks,
                    machines,
                    state,
                    work_state,
                    schedule.screening,
                    temperature,
                )
            for _ in range(schedule.batch * (len(machines.free) > 0)):
                node = machines.free[cells.below(state, len(machines.free))]
                _move_task(tasks, state, work_state, node, task_temperature)
            if (
                work_state.sums[WORTH] > best + 1e-9
                and cells.valid(state)
                and not work_state.counts[OVER]
            ):
                best = work_state.sums[WORTH]
                cells.copy_row(state, NOW, BEST)
                for node in range(nodes):
                    work_state.cell[FOUND, node] = work_state.cell[TRIED, node]
    return best > -1e300


@kernel
def staff(arrays: SearchArrays, skills: SkillArrays, state: State, count: int) -> bool:
    """Try to fill every post of the plan in row KEPT. Its crew is left in row NOW."""
    cells.load(arrays, None, state, KEPT, count)
    for _ in range(30):
        cells.restaff(arrays, skills, state)
    return bool(state.counts[UNSTAFFED] == 0)
