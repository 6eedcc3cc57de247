"""Compiled annealing of a whole plan: moves of machines and bays, and the run that makes them.

Limits may be broken, at rates that rise while they are and fall while they are not. Workers are
those of cell_kernels.py. The tests hold the plans to enumeration.
"""

import math
from typing import NamedTuple

from cfmodels.domain.problem.floor import NEAR
from cfmodels.search import edit_kernels as edits
from cfmodels.search.cells import cell_kernels as cells
from cfmodels.search.cells.cell_kernels import (
    BEST,
    KEPT,
    MACHINES,
    NOBODY,
    NOW,
    UNSTAFFED,
    Move,
    State,
)
from cfmodels.search.cells.search_arrays import SearchArrays, SkillArrays
from cfmodels.search.edit_kernels import Network
from cfmodels.search.plans import state_kernels as plan
from cfmodels.search.plans import task_kernels as tasks
from cfmodels.search.plans.state_kernels import (
    BEFORE,
    BETWEEN,
    EDITS,
    FOUND,
    MOVED,
    OF_CELLS,
    OF_EDITS,
    OF_HOURS,
    OF_MOVING,
    OVERLOADED,
    SPENT,
    TRIED,
    Hall,
    Plant,
)
from cfmodels.system.clock import Flag
from cfmodels.system.jit import helper, inlined, kernel

STAGES = 50


class Schedule(NamedTuple):
    """The cooling of one run. Each pair holds the first value and the last."""

    steps: int  # Each has a move of machines,
    batch: int  # and so many of tasks.
    machine_temperatures: tuple[float, float]
    task_temperatures: tuple[float, float]
    daring: float  # The chance that a move which breaks a limit on cells is tried.
    thrift: float = 0.0  # What a machine moved counts for, which leads toward better ties.
    hour_rates: tuple[float, float] = (0.0, 0.0)  # Or 0, for a rate that adapts.
    rough_moves: int = 0  # These come first, and go by the rough measure alone.
    rough_temperatures: tuple[float, float] = (1.0, 1.0)
    screening: float = 1e300  # A move is tried if the rough measure takes it at this temperature.


@inlined
def _at(ends: tuple[float, float], stage: int) -> float:
    """The value at that stage of a geometric schedule between two ends."""
    return float(ends[0] * (ends[1] / ends[0]) ** (stage / (STAGES - 1)))


@inlined
def _penalty(plant: Plant, hall: Hall, thrift: float) -> float:
    """What the broken limits on cells and on moving cost, and the machines that are moved."""
    (faults, moving, _, _), places = plan.breaches(plant, hall), plant.places
    moved = hall.totals[MOVED] + hall.totals[SPENT] / places.usual_cost * places.by_cost
    return float(hall.rates[OF_CELLS] * faults + hall.rates[OF_MOVING] * moving + thrift * moved)


@inlined
def _value(plant: Plant, hall: Hall, thrift: float) -> float:
    """The cost with all penalties, but for that on a user's constraints."""
    hours = hall.rates[OF_HOURS] * plan.breaches(plant, hall)[OF_HOURS]
    return float(plan.cost(hall, plant.costs.guide) + hours + _penalty(plant, hall, thrift))


@inlined
def _copy_rows(plant: Plant, hall: Hall, a: int, source: int, target: int) -> None:
    for r in range(a * plant.bays.sides, (a + 1) * plant.bays.sides):
        hall.rows[target, r, 0] = hall.rows[source, r, 0]
        for at in range(1, hall.rows[source, r, 0] + 1):
            m = hall.rows[target, r, at] = hall.rows[source, r, at]
            hall.anchor[target, m] = hall.anchor[source, m]


@inlined
def _take_out(hall: Hall, m: int) -> int:
    """Take a machine out of its row, and return the position that it had."""
    row, position = hall.rows[TRIED, hall.row[TRIED, m]], 1
    while row[position] != m:
        position += 1
    for at in range(position, row[0]):
        row[at] = row[at + 1]
    row[0] -= 1
    return position


@inlined
def _put_in(hall: Hall, m: int, r: int, position: int, anchor: int) -> None:
    row = hall.rows[TRIED, r]
    row[0] += 1
    position = min(position, row[0])
    for at in range(row[0], position, -1):
        row[at] = row[at - 1]
    row[position], hall.row[TRIED, m], hall.anchor[TRIED, m] = m, r, anchor


@inlined
def _swap_bays(plant: Plant, hall: Hall, a: int, b: int) -> None:
    """Exchange the bays of two areas, which have been lifted."""
    bay, ways = hall.bay[TRIED], plant.bays.ways
    for c in range(len(bay)):
        if (c != a) & (c != b):
            further = ways[bay[b], bay[c]] - ways[bay[a], bay[c]]
            hall.totals[BETWEEN] += (hall.between[a, c] - hall.between[b, c]) * further
    bay[a], bay[b] = bay[b], bay[a]


@inlined
def _draw_target(plant: Plant, state: State, hall: Hall, m: int) -> tuple[int, int, int, int]:
    """Where a machine is to go: a row, a position, an anchor, and any machine to swap with."""
    machines, places, sides = plant.machines, plant.places, plant.bays.sides
    choice, count, a = cells.uniform(state), len(machines.type), hall.row[TRIED, m] // sides
    if machines.group[m] >= 0 and hall.away[m] and choice < 0.25:  # Back to a place of today's.
        anchor, a, position = cells.below(state, len(places.row)), 0, 1
        for _ in range(len(places.row) * cells.below(state, 3)):
            anchor = (anchor + 1) % len(places.row)
            if places.group[anchor] == machines.group[m] and cells.uniform(state) < 0.5:
                break
        for _ in range(len(places.row)):
            if places.group[anchor] == machines.group[m]:
                break
            anchor = (anchor + 1) % len(places.row)
        while hall.bay[TRIED, a] != places.row[anchor] // sides:
            a += 1
        r, other = a * sides + places.row[anchor] % sides, NOBODY
        for k in hall.rows[TRIED, r, 1 : hall.rows[TRIED, r, 0] + 1]:
            beyond = hall.start[TRIED, k] + machines.length[k] / 2 - places.start[anchor]
            position += (k != m) & (beyond < machines.length[m] / 2)
            if (k != m) & hall.away[k] & (0 <= beyond <= machines.length[m]) & (choice < 0.15):
                other = k
        return r, position, anchor, other
    k = cells.below(state, count)
    if cells.uniform(state) < 0.5:  # Beside a machine that it has work with.
        nodes, kind = plant.nodes, machines.type[m]
        low, high = nodes.links.start[nodes.first[kind]], nodes.links.start[nodes.first[kind + 1]]
        first, members = machines.of_type
        if high > low:
            kind = nodes.type[nodes.links.to[low + cells.below(state, high - low)]]
        if high > low and kind + 1 < len(first):  # A part has no machine.
            k = members[first[kind] + cells.below(state, first[kind + 1] - first[kind])]
    r, bays = hall.row[TRIED, k], plant.bays
    if not bays.placed:  # Only the cell matters. A move that would break a size mostly swaps.
        if r == a or k >= machines.in_cells or choice > 0.93:
            r = cells.below(state, len(hall.stale) - (count > machines.in_cells))
        row = hall.rows[TRIED, r]
        tight = row[0] >= bays.max_machines or hall.rows[TRIED, a, 0] <= bays.min_machines
        swap = row[0] > 0 and cells.uniform(state) < (0.85 if tight else 0.3)
        return r, 1, NOBODY, row[1 + cells.below(state, row[0])] if swap else NOBODY
    if choice > 0.85 or m >= machines.in_cells:
        r = a * sides + cells.below(state, sides)
    elif choice > 0.78:
        r = cells.below(state, hall.rows.shape[1])
    elif sides > 1 and cells.uniform(state) < 0.3:
        r ^= 1
    row = hall.rows[TRIED, r]
    position = 1 + cells.below(state, row[0] + 1)
    if len(places.row) and cells.uniform(state) < 0.7:  # Into a gap, or else to the far end.
        while position <= row[0] and not hall.away[row[position]]:
            before = row[position - 1]
            end = hall.start[TRIED, before] + machines.length[before] if position > 1 else 0.0
            if hall.start[TRIED, row[position]] > end + NEAR:
                break
            position += 1
    full = row[0] >= bays.max_machines and r != hall.row[TRIED, m]
    position = min(position, row[0]) if full else position
    swap = position <= row[0] and row[position] != m and cells.uniform(state) < 0.45 + 0.5 * full
    return r, position, NOBODY, row[position] if swap else NOBODY


@inlined
def _exchange(
    plant: Plant, state: State, hall: Hall, m: int, target: tuple[int, int, int, int]
) -> None:
    """Send a machine to its target. What must stay with it, or with the other, follows."""
    (r, position, anchor, other), sides, old = target, plant.bays.sides, hall.row[TRIED, m]
    vacated = _take_out(hall, m)
    if other != NOBODY:
        position = _take_out(hall, other)
        shifted = (old == r) & (position < vacated)
        _put_in(hall, other, old, vacated - shifted, NOBODY)
        position += (old == r) & (not shifted)
    _put_in(hall, m, r, position, anchor)
    for leader, a in ((m, r // sides), (other, old // sides)):
        k = plant.ring[leader] if (leader != NOBODY) & (r // sides != old // sides) else leader
        while k != leader:
            _take_out(hall, k)
            own = a * sides + cells.below(state, sides)
            _put_in(hall, k, own, 1 + cells.below(state, hall.rows[TRIED, own, 0] + 2), NOBODY)
            k = plant.ring[k]


@inlined
def _shift(plant: Plant, hall: Hall, moved: tuple[int, int], a: int, b: int) -> float:
    """Count one unit at the stations of b in place of a, and the other the other way round."""
    gain = 0.0
    for leader in moved:
        m = leader
        while m != NOBODY:
            gain += plan.add_machine(plant, hall, m, a, -1) + plan.add_machine(plant, hall, m, b, 1)
            m = NOBODY if plant.ring[m] == leader else plant.ring[m]
        a, b = b, a
    return gain


@inlined
def _foresee(
    plant: Plant, state: State, hall: Hall, m: int, target: tuple[int, int, int, int]
) -> float:
    """What a move would add to the travel, at a small part of the cost of making it."""
    row, other, kind, bay = hall.row[TRIED], target[3], plant.machines.type, hall.bay[TRIED]
    old, a, b = row[m], row[m] // plant.bays.sides, target[0] // plant.bays.sides
    _copy_rows(plant, hall, a, TRIED, BEFORE)
    _copy_rows(plant, hall, b, TRIED, BEFORE)
    _exchange(plant, state, hall, m, target)
    more = plan.foreseen(plant, hall, a)
    if a != b:
        more += plan.foreseen(plant, hall, b) + plan.detour(plant, hall, m, a, b)
        if other != NOBODY:
            more += plan.detour(plant, hall, other, b, a)
            more += 2 * plant.costs.flow[kind[m], kind[other]] * plant.bays.ways[bay[a], bay[b]]
    _copy_rows(plant, hall, a, BEFORE, TRIED)
    _copy_rows(plant, hall, b, BEFORE, TRIED)
    row[m if other == NOBODY else other], row[m] = target[0], old
    return more


@inlined
def _move_machines(
    arrays: SearchArrays,
    skills: SkillArrays | None,
    plant: Plant,
    state: State,
    hall: Hall,
    net: Network,
    schedule: Schedule,
    screening: float,
    temperature: float,
) -> None:
    """Try one change: a machine to another place, two of them swapped, or two bays swapped.

    At a temperature of 0 it is judged by the rough measure alone.
    """
    machines, bays, last = plant.machines, plant.bays, len(hall.stale) - 1
    count = len(plant.unit) if bays.placed else machines.in_cells
    anchored = len(plant.places.row) > 0
    m = cells.below(state, count)
    for _ in range(count * (anchored and cells.uniform(state) < 0.5)):
        if not hall.away[m]:
            m = cells.below(state, count)
    target, a = _draw_target(plant, state, hall, m), hall.row[TRIED, m] // bays.sides
    b, other, shared = target[0] // bays.sides, target[3], len(plant.unit) > machines.in_cells
    # The shared area is the last, and changes its bay only as a whole.
    whole = (a != b) & shared & (max(a, b) == last)
    if (bays.placed | anchored) and cells.uniform(state) < 0.02 + 0.2 * (m >= machines.in_cells):
        whole, b = True, cells.below(state, last + 1 - (shared and not bays.placed))
    elif whole and a != last:
        return
    if (a == b) & (whole | (not bays.placed)):
        return
    changes_cell, unstaffed = (a != b) & (not whole), state.counts[UNSTAFFED] > 0
    # The Metropolis rule, drawn ahead, so that a hopeless move is dropped early.
    leeway = -temperature * math.log(1e-12 + cells.uniform(state))
    faults, moving, breach, _ = plan.breaches(plant, hall)
    leeway += hall.rates[OF_EDITS] * breach
    alone = plant.ring[m] == m and (other == NOBODY or plant.ring[other] == other)
    plain = len(plant.costs.flow) > 0 and alone and not (whole or unstaffed or faults > 0)
    if plain and _foresee(plant, state, hall, m, target) > leeway:
        return
    limit = _value(plant, hall, schedule.thrift) + leeway
    moved, areas = (m, other) if changes_cell else (NOBODY, NOBODY), (a, b)
    stuck = temperature > 0 and hall.totals[OVERLOADED] > 0 and cells.uniform(state) < 0.2
    stuck = stuck or (breach > 0 and cells.uniform(state) < 0.5)
    liked = cells.metropolis(state, _shift(plant, hall, moved, a, b), screening) or stuck
    if not (liked or faults + moving > 0 or unstaffed):
        _shift(plant, hall, moved, b, a)
        return
    for at in range(1 + (a != b)):
        _copy_rows(plant, hall, areas[at], TRIED, BEFORE)
        plan.lift(plant, hall, areas[at])
    if whole:
        _swap_bays(plant, hall, a, b)
    else:
        _exchange(plant, state, hall, m, target)
    for at in range(1 + (a != b)):
        plan.settle(plant, hall, areas[at])
    after = plan.breaches(plant, hall)
    mends, harmless = after[0] + after[1] < faults + moving - 1e-9, after[0] < faults + 1e-9
    unstaffed, told = unstaffed & harmless, False
    keep = after[1] < moving + 2.5 and (harmless or cells.uniform(state) < schedule.daring)
    if keep and (liked or mends or unstaffed):
        if temperature > 0:
            most = 1e300 if unstaffed else limit - _penalty(plant, hall, schedule.thrift)
            keep = not changes_cell or tasks.reroute(plant, hall, moved, most)
            plan.recost(plant, hall)
            unstaffed &= keep
            keep = keep and _value(plant, hall, schedule.thrift) <= limit
        else:
            keep = liked or mends
        if len(net.values) and (keep or unstaffed):
            plan.tell(plant, hall, net, hall.sent[0])
            told, fine = True, hall.rates[OF_EDITS] * hall.totals[EDITS]
            if temperature > 0:
                keep = keep and _value(plant, hall, schedule.thrift) + fine <= limit
            else:
                keep = keep and (mends or hall.totals[EDITS] <= breach)
        if skills is not None:  # noqa: SIM102
            if changes_cell and (keep or unstaffed):
                back = NOBODY if other == NOBODY else plant.unit[other]
                move = Move(plant.unit[m], back, a, b, MACHINES, 0.0)
                keep = cells.staffing_allows(arrays, skills, state, move, keep)
    else:
        keep = False
    if keep and changes_cell:
        state.plans[NOW, plant.unit[m]] = b
        if other != NOBODY:
            state.plans[NOW, plant.unit[other]] = a
    if not keep:
        for at in range(1 + (a != b)):
            plan.lift(plant, hall, areas[at])
            _copy_rows(plant, hall, areas[at], BEFORE, TRIED)
        if whole:
            _swap_bays(plant, hall, a, b)
        for at in range(1 + (a != b)):
            plan.settle(plant, hall, areas[at])
        _shift(plant, hall, moved, b, a)
    sent = hall.sent[0]
    plan.finish(plant, hall, keep)
    if told and not keep:
        plan.tell(plant, hall, net, sent)


@helper
def _keep_best(plant: Plant, state: State, hall: Hall) -> None:
    hall.best[0], hall.best[3] = plan.cost(hall, plant.costs.travel), plan.travel(hall)
    hall.best[1], hall.best[2] = hall.totals[SPENT], hall.totals[MOVED]
    cells.copy_row(state, NOW, BEST)
    for m in range(len(hall.away)):
        hall.row[FOUND, m], hall.start[FOUND, m] = hall.row[TRIED, m], hall.start[TRIED, m]
    for a in range(len(hall.stale)):
        hall.bay[FOUND, a] = hall.bay[TRIED, a]
    for node in range(hall.area.shape[1]):
        hall.area[FOUND, node] = hall.area[TRIED, node]


@helper
def _place_work(plant: Plant, hall: Hall) -> None:
    """Put each node in its area in FOUND if that can do its work, and the others where is best."""
    nodes, types = plant.nodes, len(plant.nodes.first) - 1
    for a in range(len(hall.stale)):  # A cell with no parts yet has too few.
        plan.add_load(plant, hall, a, types - 1, 0)
    for node in range(len(nodes.type)):
        a = max(0, hall.area[FOUND, node]) % len(hall.stale)
        while not hall.copies[a, nodes.type[node]]:
            a, hall.area[FOUND, nodes.first[nodes.type[node]]] = (a + 1) % len(hall.stale), NOBODY
        plan.send(plant, hall, node, a)
    for kind in range(types):
        if nodes.first[kind] < len(nodes.type) and hall.area[FOUND, nodes.first[kind]] == NOBODY:
            tasks.place_anew(plant, hall, kind)
    plan.finish(plant, hall, True)


@kernel
def search(
    arrays: SearchArrays,
    skills: SkillArrays | None,
    plant: Plant,
    state: State,
    hall: Hall,
    schedule: Schedule,
    stop: Flag,
    net: Network,
) -> bool:
    """One run, from the rows in TRIED and the nodes' areas in FOUND, where NOBODY leaves one open.

    Says whether a plan was valid. The best is then in FOUND, and its crew in row BEST.
    """
    interval, (hottest, coldest) = max(40, schedule.steps // 300), schedule.machine_temperatures
    for a in range(len(hall.stale)):
        plan.settle(plant, hall, a)
    for m in range(len(plant.unit)):
        plan.add_machine(plant, hall, m, hall.row[TRIED, m] // plant.bays.sides, 1)
    edits.begin(net)
    for stage in range(-STAGES * (schedule.rough_moves > 0), STAGES):
        if skills is not None:  # noqa: SIM102
            if state.counts[UNSTAFFED] or not stage % STAGES:
                cells.restaff(arrays, skills, state)
        rough, temperature, screening = stage < 0, 0.0, schedule.screening
        if rough:
            screening = _at(schedule.rough_temperatures, stage + STAGES)
        else:
            temperature = _at(schedule.machine_temperatures, stage)
            if schedule.hour_rates[0]:
                hall.rates[OF_HOURS] = _at(schedule.hour_rates, stage)
        if not stage:
            _place_work(plant, hall)
        if len(net.values):
            plan.tell(plant, hall, net, -1)
        task_temperature = _at(schedule.task_temperatures, stage)
        steps = schedule.rough_moves if rough else schedule.steps
        for step in range(1 + steps // STAGES * (1 - stop[0])):
            better = plan.is_best(plant, hall, 1e-6 * coldest)
            if not rough and (better or step % interval == 0):
                breaches = plan.breaches(plant, hall)
                if better and max(breaches) + state.counts[UNSTAFFED] == 0:
                    _keep_best(plant, state, hall)
                for at in range((3 if schedule.hour_rates[0] else 4) * (step % interval == 0)):
                    daring = schedule.daring > 0.1 or at == OF_EDITS
                    eased = 0.97 if stage < 0.9 * STAGES and daring else 1.0
                    rate = hall.rates[at] * (1.1 if breaches[at] > 0 else eased)
                    hall.rates[at] = min(max(rate, temperature), 1e7 * hottest)
            _move_machines(
                arrays, skills, plant, state, hall, net, schedule, screening, temperature
            )
            for _ in range(schedule.batch * (len(plant.free) > 0 and not rough)):
                tasks.move_task(plant, state, hall, net, task_temperature)
    return bool(hall.best[0] < 1e300)


@kernel
def staff(arrays: SearchArrays, skills: SkillArrays, state: State, count: int) -> bool:
    """Try to fill every post of the plan in row KEPT. Its crew is left in row NOW."""
    cells.load(arrays, None, state, KEPT, count)
    for _ in range(30):
        cells.restaff(arrays, skills, state)
    return bool(state.counts[UNSTAFFED] == 0)
