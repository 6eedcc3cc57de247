"""Compiled annealing of places and tasks in a building. The tests hold it to `Floor.travel`.

Each area, which is a cell or the shared area, has one bay and a list of machines for each side. A
machine may be anchored to one of today's places, and stands there if those before it leave room.
Limits may be broken, at rates that rise while they are and fall while they are not. Workers are
those of cell_kernels.py.
"""

import math
from typing import NamedTuple

from cfmodels.compiler.coefficients import Floats, Marks
from cfmodels.compiler.dzn import Integers
from cfmodels.domain.problem.floor import NEAR
from cfmodels.search.building.building_arrays import Bays, Machines, Nodes, Places
from cfmodels.search.cells import cell_kernels as cells
from cfmodels.search.cells.cell_kernels import BEST, MACHINES, NOBODY, NOW, UNSTAFFED, Move, State
from cfmodels.search.cells.search_arrays import SearchArrays, SkillArrays
from cfmodels.system.clock import Flag
from cfmodels.system.jit import helper, inlined, kernel

STAGES, MANY_TASKS = 50, 30
# Columns of Hall.areas and Hall.totals: travel within the bays, breaches of the bays' limits and
# rules, cells in use, machines moved, their cost, and those of them that are fixed.
WITHIN, FAULTS, CELLS, MOVED, SPENT, UNFIXED = range(6)
# Only in Hall.totals: travel between bays, and the hours over and the stations that are over.
BETWEEN, OVERLOAD, OVERLOADED = range(6, 9)
# Positions in Hall.rates.
OF_CELLS, OF_MOVING, OF_HOURS = range(3)
# Rows of the arrays that have three: now, before the move being tried, and the best.
TRIED, BEFORE, FOUND = range(3)


class Plant(NamedTuple):
    """All that a run only reads."""

    machines: Machines
    bays: Bays
    places: Places
    nodes: Nodes
    unit: Integers  # Of each machine; -1 if it is shared.
    free: Integers  # The nodes that can have a choice.
    usual_hours: Floats  # Of a machine of each type,
    usual_length: float  # and the mean length.


class Hall(NamedTuple):
    """The layout and the running sums that the kernel changes."""

    rows: Integers  # [TRIED or BEFORE, area * sides + side]: the count, and then the machines.
    row: Integers  # Each machine's row,
    anchor: Integers  # the place that it is anchored to or NOBODY,
    start: Floats  # and where it begins.
    bay: Integers  # Of each area.
    area: Integers  # Of each node; BEFORE is NOBODY unless the move being tried has sent it.
    sent: Integers  # Their count, and then those nodes.
    share: Floats  # Each machine's share of its station.
    away: Marks  # Whether each machine counts as moved.
    flow: Floats  # [area, type, type], within the area.
    nearer: Floats  # The same: how far from the aisle the nearer end of a move is, in the mean.
    outflow: Floats  # [area, type]: all that comes and goes,
    centre: Floats  # the mean distance of its machines from the aisle,
    weight: Floats  # their weights,
    room: Integers  # and their hours to spare.
    between: Floats  # [area, area]
    areas: Floats
    stale: Marks  # The areas whose WITHIN is out of date.
    totals: Floats
    rates: Floats
    wish: Integers  # Scratch space, as are the rest: an area for each node,
    cost: Floats  # its travel at each station and, last, where it is now,
    members: Integers  # an area's machines,
    stations: Integers  # a type's stations and their room,
    waiting: Integers  # and the types that are yet to be sent.


# ---- Tasks -----------------------------------------------------------------------------------


@inlined
def _resize(plant: Plant, hall: Hall, a: int, kind: int, hours: int) -> None:
    """Add hours to a station's room."""
    old = hall.room[a, kind]
    new = hall.room[a, kind] = old + hours
    hall.totals[OVERLOAD] += (min(0, old) - min(0, new)) / plant.usual_hours[kind]
    hall.totals[OVERLOADED] += int(new < 0) - int(old < 0)


@helper
def _count_node(plant: Plant, hall: Hall, node: int, sign: float) -> None:
    """Add a node's work and flows to the sums of its area, or with sign -1 take them out."""
    nodes, area, ways, bay = plant.nodes, hall.area[TRIED], plant.bays.ways, hall.bay[TRIED]
    a, kind, total, between = area[node], nodes.type[node], 0.0, 0.0
    for edge in range(nodes.links.start[node], nodes.links.start[node + 1]):
        other, weight = nodes.links.to[edge], sign * nodes.weight[edge]
        b, total = area[other], total + weight
        if b == a:
            hall.flow[a, kind, nodes.type[other]] += weight
            hall.flow[a, nodes.type[other], kind] += weight
        elif b != NOBODY:
            hall.between[a, b] += weight
            hall.between[b, a] += weight
            between += weight * ways[bay[a], bay[b]]
    hall.outflow[a, kind] += total
    hall.totals[BETWEEN] += between
    hall.stale[a] = True
    _resize(plant, hall, a, kind, -int(sign) * nodes.hours[node])


@helper
def _send(plant: Plant, hall: Hall, node: int, a: int) -> None:
    """Move a node to an area, remembering where it was."""
    if hall.area[BEFORE, node] == NOBODY:
        hall.sent[0] += 1
        hall.area[BEFORE, node], hall.sent[hall.sent[0]] = hall.area[TRIED, node], node
    _count_node(plant, hall, node, -1.0)
    hall.area[TRIED, node] = a
    _count_node(plant, hall, node, 1.0)


@inlined
def _travel_at(plant: Plant, hall: Hall, node: int, a: int) -> float:
    """What a node's links would travel, if it were in that area."""
    nodes, ways, travel = plant.nodes, plant.bays.ways, 0.0
    kind, bay = nodes.type[node], hall.bay[TRIED, a]
    for edge in range(nodes.links.start[node], nodes.links.start[node + 1]):
        other = nodes.links.to[edge]
        b, theirs = hall.area[TRIED, other], nodes.type[other]
        way = hall.centre[a, kind] + hall.centre[b, theirs] + ways[bay, hall.bay[TRIED, b]]
        travel += nodes.weight[edge] * (way - 2 * (b == a) * hall.nearer[a, kind, theirs])
    return travel


@inlined
def _overload(plant: Plant, hall: Hall, a: int, kind: int, hours: int) -> float:
    """How much more a station would be over its hours, with that much more work."""
    old = hall.room[a, kind]
    more = (min(0, old) - min(0, old - hours)) / plant.usual_hours[kind]
    return float(more + 0.02 * (int(old < hours) - int(old < 0)))


@helper
def _choose_areas(plant: Plant, hall: Hall, kind: int, every: int) -> tuple[float, float]:
    """Wish each node of a type where it travels least; then, at rising rates, out of overloads.

    Returns what sending them there would add to the travel, and the variance of that figure if it
    is taken from only `every` n-th node. Nothing is sent yet.
    """
    nodes, (first, members) = plant.nodes, plant.machines.of_type
    areas, room, cost, wish = hall.stations[0], hall.stations[1], hall.cost, hall.wish
    low, high, count, stake = nodes.first[kind], nodes.first[kind + 1], 0, 1e-9
    for m in members[first[kind] : first[kind + 1]]:
        areas[count], at = hall.row[TRIED, m] // plant.bays.sides, 0
        while areas[at] != areas[count]:
            at += 1
        room[at] = room[at] * (at < count) + plant.machines.hours[m]
        count += at == count
    whole, taken = 0, 0
    for node in range(low, high):
        whole += nodes.hours[node]
    for node in range(low, high, every):
        best, old, cost[node, -1] = 0, hall.area[TRIED, node], -1.0
        for at in range(count):
            own = cost[node, at] = _travel_at(plant, hall, node, areas[at])
            cost[node, -1] = own if areas[at] == old else cost[node, -1]
            stake += abs(own - cost[node, 0])
            best = at if own < cost[node, best] - 1e-9 * (areas[at] != old) else best
        if cost[node, -1] < 0:
            cost[node, -1] = _travel_at(plant, hall, node, old)
        wish[node], taken = best, taken + nodes.hours[node]
    for at in range(count * (every > 1)):
        room[at] = int(room[at] * (taken + 1) / (whole + 1)) + 1
    for node in range(low, high, every):
        room[wish[node]] -= nodes.hours[node]
    rate, over = 0.2 * stake / (1 + taken) / max(1, count - 1), count > 1
    for _ in range(8):
        again, over = over, False
        for node in range(low, high * again, every):
            here, hours = wish[node], nodes.hours[node]
            if room[here] < 0:
                best, least = here, cost[node, here] + rate * min(hours, -room[here])
                for at in range(count):
                    dearer = cost[node, at] + rate * min(hours, max(0, hours - room[at]))
                    if (dearer < least) & (at != here):
                        best, least = at, dearer
                wish[node], room[here] = best, room[here] + hours
                room[best] -= hours
        for at in range(count * again):
            over |= room[at] < 0
        rate *= 1.8
    change, squares = 0.0, 0.0
    for node in range(low, high, every):
        more, wish[node] = cost[node, wish[node]] - cost[node, -1], areas[wish[node]]
        change, squares = change + more, squares + more * more
    return change * every, squares * every * (every - 1)


@helper
def _grant(plant: Plant, hall: Hall, kind: int) -> None:
    """Send each node of a type where it is wished."""
    for node in range(plant.nodes.first[kind], plant.nodes.first[kind + 1]):
        if hall.wish[node] != hall.area[TRIED, node]:
            _send(plant, hall, node, hall.wish[node])


@helper
def _reroute(plant: Plant, hall: Hall, units: tuple[int, int], limit: float) -> bool:
    """Place the work of two units' types anew, unless the travel would then be over the limit.

    Most moves are turned down, so types of many tasks are first only reckoned: from a sample, and
    then in full.
    """
    machines, first, waiting = plant.machines, plant.nodes.first, 0
    for m in range(machines.in_cells * (units[0] != NOBODY)):
        kind = machines.type[m]
        if (plant.unit[m] == units[0]) | (plant.unit[m] == units[1]):
            if first[kind + 1] - first[kind] > MANY_TASKS:
                hall.waiting[waiting] = kind
                waiting += 1
            else:
                _choose_areas(plant, hall, kind, 1)
                _grant(plant, hall, kind)
    _recost(plant, hall)
    for sampled in (True, False):
        travel, variance = hall.totals[WITHIN] + hall.totals[BETWEEN], 0.0
        for kind in hall.waiting[:waiting]:
            every = 1 + sampled * (first[kind + 1] - first[kind]) // MANY_TASKS
            more, doubt = _choose_areas(plant, hall, kind, every)
            travel, variance = travel + more, variance + doubt
        if travel - math.sqrt(variance) > limit:
            return False
    for kind in hall.waiting[:waiting]:
        _grant(plant, hall, kind)
    _recost(plant, hall)
    return True


@helper
def _move_task(plant: Plant, state: State, hall: Hall, temperature: float) -> None:
    """Try to send one task to another station. If it does not fit, another may come back."""
    nodes, (first, members) = plant.nodes, plant.machines.of_type
    node = plant.free[cells.below(state, len(plant.free))]
    kind, a, other = nodes.type[node], hall.area[TRIED, node], NOBODY
    m = members[first[kind] + cells.below(state, first[kind + 1] - first[kind])]
    b, hours = hall.row[TRIED, m] // plant.bays.sides, nodes.hours[node]
    if a == b:
        return
    change = _travel_at(plant, hall, node, b) - _travel_at(plant, hall, node, a)
    for _ in range(4 * (hall.room[b, kind] < hours)):
        k = nodes.first[kind] + cells.below(state, nodes.first[kind + 1] - nodes.first[kind])
        if hall.area[TRIED, k] == b:
            other, hours = k, hours - nodes.hours[k]
            change += _travel_at(plant, hall, k, a) - _travel_at(plant, hall, k, b)
            break
    over = _overload(plant, hall, a, kind, -hours) + _overload(plant, hall, b, kind, hours)
    if cells.metropolis(state, -change - hall.rates[OF_HOURS] * over, temperature):
        _send(plant, hall, node, b)
        if other != NOBODY:
            _send(plant, hall, other, a)
        _finish(plant, hall, True)


# ---- Areas -----------------------------------------------------------------------------------


@inlined
def _set(hall: Hall, a: int, column: int, value: float) -> None:
    hall.totals[column] += value - hall.areas[a, column]
    hall.areas[a, column] = value


@inlined
def _list(plant: Plant, hall: Hall, a: int) -> int:
    """List an area's machines in `members`, and count them."""
    count, rows = 0, hall.rows[TRIED]
    for r in range(a * plant.bays.sides, (a + 1) * plant.bays.sides):
        for at in range(1, rows[r, 0] + 1):
            hall.members[count], count = rows[r, at], count + 1
    return count


@helper
def _lift(plant: Plant, hall: Hall, a: int) -> None:
    """Take an area's machines out of its stations, before its rows are changed."""
    members, kind = hall.members[: _list(plant, hall, a)], plant.machines.type
    for m in members:
        hall.weight[a, kind[m]] = hall.centre[a, kind[m]] = 0.0
        _resize(plant, hall, a, kind[m], -plant.machines.hours[m])
        for k in members:
            hall.nearer[a, kind[m], kind[k]] = 0.0


@helper
def _settle(plant: Plant, hall: Hall, a: int) -> None:
    """Stand an area's machines in its bay, and work out its stations and what it breaks."""
    machines, places, sides, rows = plant.machines, plant.places, plant.bays.sides, hall.rows[TRIED]
    size, faults, moved, spent, unfixed, shared = 0, 0.0, 0, 0, 0, False
    for r in range(a * sides, (a + 1) * sides):
        end, own = 0.0, hall.bay[TRIED, a] * sides + r - a * sides
        place, last = places.first[own], places.first[own + 1]
        for m in rows[r, 1 : rows[r, 0] + 1]:
            anchor, kind, group = hall.anchor[TRIED, m], machines.type[m], machines.group[m]
            if anchor != NOBODY and places.row[anchor] == own:
                end = max(end, places.start[anchor])
            while place < last and places.start[place] < end - NEAR:
                place += 1
            stays = (
                place < last and places.start[place] < end + NEAR and places.group[place] == group
            )
            hall.row[TRIED, m], hall.start[TRIED, m], hall.away[m] = r, end, not stays
            if not stays and group >= 0:
                moved, spent = moved + 1, spent + places.cost[group]
                unfixed += places.fixed[group]
            hall.weight[a, kind] += machines.weight[m]
            _resize(plant, hall, a, kind, machines.hours[m])
            end, size, shared = end + machines.length[m], size + 1, m >= machines.in_cells
        over = end - plant.bays.reach[hall.bay[TRIED, a]]
        if over > NEAR:
            faults += 0.3 + 0.7 * over / plant.usual_length
    members = hall.members[: _list(plant, hall, a)]
    for m in members:
        hall.share[m] = machines.weight[m] / hall.weight[a, machines.type[m]]
    for m in members:
        kind, x = machines.type[m], hall.start[TRIED, m] + machines.length[m] / 2
        hall.centre[a, kind] += hall.share[m] * x
        for k in members:
            y = min(x, hall.start[TRIED, k] + machines.length[k] / 2)
            hall.nearer[a, kind, machines.type[k]] += hall.share[m] * hall.share[k] * y
            faults += machines.apart[m, k] / 2
    if size and not shared:
        faults += max(0, size - plant.bays.max_machines, min(size, plant.bays.min_machines - size))
    _set(hall, a, FAULTS, faults)
    _set(hall, a, CELLS, (size > 0) & (not shared))
    _set(hall, a, MOVED, moved)
    _set(hall, a, SPENT, spent)
    _set(hall, a, UNFIXED, unfixed)
    hall.stale[a] = True


@helper
def _recost(plant: Plant, hall: Hall) -> None:
    """Work out the travel of the stale areas. A move within one saves the way to the aisle."""
    kind, share = plant.machines.type, hall.share
    for a in range(len(hall.stale)):
        if hall.stale[a]:
            travel, members, hall.stale[a] = 0.0, hall.members[: _list(plant, hall, a)], False
            for m in members:
                own = hall.outflow[a, kind[m]] * hall.centre[a, kind[m]]
                for k in members:
                    own -= (
                        share[k] * hall.flow[a, kind[m], kind[k]] * hall.nearer[a, kind[m], kind[k]]
                    )
                travel += share[m] * own
            _set(hall, a, WITHIN, travel)


@helper
def _finish(plant: Plant, hall: Hall, keep: bool) -> None:
    """Keep the nodes where they were sent, or send them back."""
    for node in hall.sent[1 : hall.sent[0] + 1]:
        if not keep:
            _send(plant, hall, node, hall.area[BEFORE, node])
        hall.area[BEFORE, node] = NOBODY
    hall.sent[0] = 0
    _recost(plant, hall)


@helper
def _breaches(plant: Plant, hall: Hall) -> tuple[float, float, float]:
    """By how much the limits on cells, on moving and on hours are broken."""
    bays, places, totals, used, last = plant.bays, plant.places, hall.totals, 0, 0
    for a in range(len(hall.stale) * (bays.given < len(hall.stale))):
        if hall.rows[TRIED, a * bays.sides, 0] + hall.rows[TRIED, (a + 1) * bays.sides - 1, 0]:
            used, last = used + 1, max(last, hall.bay[TRIED, a] + 1)
    faults = max(0.0, bays.min_cells - totals[CELLS], totals[CELLS] - bays.max_cells)
    faults += (last > max(used, bays.given)) + totals[FAULTS] * (totals[FAULTS] > 0.1)
    moving = max(0.0, totals[MOVED] - places.most) + 2 * totals[UNFIXED]
    if totals[SPENT] > places.budget:
        moving += 0.3 + (totals[SPENT] - places.budget) * max(1, places.most) / (1 + places.budget)
    return faults, moving, (totals[OVERLOAD] + 0.02 * totals[OVERLOADED]) * (totals[OVERLOADED] > 0)


@inlined
def _travel(hall: Hall, tie: float) -> float:
    return float(hall.totals[WITHIN] + hall.totals[BETWEEN] + tie * hall.totals[MOVED])


@helper
def _value(plant: Plant, hall: Hall, tie: float) -> float:
    """The travel with all penalties."""
    (faults, moving, hours), rates = _breaches(plant, hall), hall.rates
    penalty = rates[OF_CELLS] * faults + rates[OF_MOVING] * moving + rates[OF_HOURS] * hours
    return float(_travel(hall, tie) + penalty)


# ---- Machines --------------------------------------------------------------------------------


@helper
def _copy_rows(plant: Plant, hall: Hall, a: int, source: int, target: int) -> None:
    for r in range(a * plant.bays.sides, (a + 1) * plant.bays.sides):
        hall.rows[target, r, 0] = hall.rows[source, r, 0]
        for at in range(1, hall.rows[source, r, 0] + 1):
            m = hall.rows[target, r, at] = hall.rows[source, r, at]
            hall.anchor[target, m] = hall.anchor[source, m]


@helper
def _take_out(hall: Hall, m: int) -> int:
    """Take a machine out of its row, and return the position that it had."""
    row, position = hall.rows[TRIED, hall.row[TRIED, m]], 1
    while row[position] != m:
        position += 1
    for at in range(position, row[0]):
        row[at] = row[at + 1]
    row[0] -= 1
    return position


@helper
def _put_in(hall: Hall, m: int, r: int, position: int, anchor: int) -> None:
    row = hall.rows[TRIED, r]
    row[0] += 1
    position = min(position, row[0])
    for at in range(row[0], position, -1):
        row[at] = row[at - 1]
    row[position], hall.row[TRIED, m], hall.anchor[TRIED, m] = m, r, anchor


@helper
def _swap_bays(plant: Plant, hall: Hall, a: int, b: int) -> None:
    """Exchange the bays of two areas, which have been lifted."""
    bay, ways = hall.bay[TRIED], plant.bays.ways
    for c in range(len(bay)):
        if (c != a) & (c != b):
            further = ways[bay[b], bay[c]] - ways[bay[a], bay[c]]
            hall.totals[BETWEEN] += (hall.between[a, c] - hall.between[b, c]) * further
    bay[a], bay[b] = bay[b], bay[a]


@helper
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
        while places.group[anchor] != machines.group[m]:
            anchor = (anchor + 1) % len(places.row)
        while hall.bay[TRIED, a] != places.row[anchor] // sides:
            a += 1
        r, other = a * sides + places.row[anchor] % sides, NOBODY
        for k in hall.rows[TRIED, r, 1 : hall.rows[TRIED, r, 0] + 1]:
            beyond = hall.start[TRIED, k] + machines.length[k] / 2 - places.start[anchor]
            position += (k != m) & (beyond < machines.length[m] / 2)
            if (k != m) & hall.away[k] & (0 < beyond < machines.length[m]) & (choice < 0.15):
                other = k
        return r, position, anchor, other
    k = cells.below(state, count)
    if cells.uniform(state) < 0.5:  # Beside a machine that it has work with.
        nodes, kind = plant.nodes, machines.type[m]
        low, high = nodes.links.start[nodes.first[kind]], nodes.links.start[nodes.first[kind + 1]]
        if high > low:
            kind = nodes.type[nodes.links.to[low + cells.below(state, high - low)]]
            first, members = machines.of_type
            k = members[first[kind] + cells.below(state, first[kind + 1] - first[kind])]
    r = hall.row[TRIED, k]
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
    swap = position <= row[0] and row[position] != m and cells.uniform(state) < 0.45
    return r, position, NOBODY, row[position] if swap else NOBODY


@helper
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
        for k in range(
            plant.machines.in_cells * ((leader != NOBODY) & (r // sides != old // sides))
        ):
            if (plant.unit[k] == plant.unit[leader]) & (k != leader):
                _take_out(hall, k)
                own = a * sides + cells.below(state, sides)
                _put_in(hall, k, own, 1 + cells.below(state, hall.rows[TRIED, own, 0] + 2), NOBODY)


@helper
def _move_machines(
    arrays: SearchArrays,
    skills: SkillArrays | None,
    plant: Plant,
    state: State,
    hall: Hall,
    temperature: float,
    tie: float,
) -> None:
    """Try one change: a machine to another place, two of them swapped, or two bays swapped."""
    machines, sides, m = plant.machines, plant.bays.sides, cells.below(state, len(plant.unit))
    for _ in range(len(plant.unit) * ((len(plant.places.row) > 0) & (cells.uniform(state) < 0.5))):
        if not hall.away[m]:
            m = cells.below(state, len(plant.unit))
    target, a = _draw_target(plant, state, hall, m), hall.row[TRIED, m] // sides
    b, other, last = target[0] // sides, target[3], len(hall.stale) - 1
    # The shared area is the last, and changes its bay only as a whole.
    whole = (a != b) & (len(plant.unit) > machines.in_cells) & (max(a, b) == last)
    if cells.uniform(state) < 0.02 + 0.2 * (m >= machines.in_cells):
        whole, b = True, cells.below(state, last + 1)
    elif whole and a != last:
        return
    if whole & (a == b):
        return
    value, (faults, moving, _) = _value(plant, hall, tie), _breaches(plant, hall)
    areas = (a, b)
    for at in range(1 + (a != b)):
        _copy_rows(plant, hall, areas[at], TRIED, BEFORE)
        _lift(plant, hall, areas[at])
    if whole:
        _swap_bays(plant, hall, a, b)
    else:
        _exchange(plant, state, hall, m, target)
    for at in range(1 + (a != b)):
        _settle(plant, hall, areas[at])
    after = _breaches(plant, hall)
    keep = after[1] < moving + 2.5 and (after[0] <= faults or cells.uniform(state) < 0.25)
    changes_cell = (a != b) & (not whole)
    if keep:
        # The Metropolis rule, drawn ahead, so that a hopeless move is dropped early.
        limit = value - temperature * math.log(1e-12 + cells.uniform(state))
        penalty = hall.rates[OF_CELLS] * after[0] + hall.rates[OF_MOVING] * after[1]
        back = NOBODY if other == NOBODY else plant.unit[other]
        units = (plant.unit[m], back) if changes_cell else (NOBODY, NOBODY)
        unstaffed = state.counts[UNSTAFFED] > 0 and after[0] <= faults
        keep = _reroute(plant, hall, units, 1e300 if unstaffed else limit - penalty)
        keep = keep and _value(plant, hall, tie) <= limit
        if skills is not None:  # noqa: SIM102
            if changes_cell and (keep or unstaffed):
                move = Move(plant.unit[m], back, a, b, MACHINES, 0.0)
                keep = cells.staffing_allows(arrays, skills, state, move, keep)
    if keep and changes_cell:
        state.plans[NOW, plant.unit[m]] = b
        if other != NOBODY:
            state.plans[NOW, plant.unit[other]] = a
    for at in range((1 + (a != b)) * (not keep)):
        _lift(plant, hall, areas[at])
        _copy_rows(plant, hall, areas[at], BEFORE, TRIED)
    if whole and not keep:
        _swap_bays(plant, hall, a, b)
    for at in range((1 + (a != b)) * (not keep)):
        _settle(plant, hall, areas[at])
    _finish(plant, hall, keep)


@helper
def _keep_best(state: State, hall: Hall) -> None:
    cells.copy_row(state, NOW, BEST)
    for m in range(len(hall.away)):
        hall.row[FOUND, m], hall.start[FOUND, m] = hall.row[TRIED, m], hall.start[TRIED, m]
    for a in range(len(hall.stale)):
        hall.bay[FOUND, a] = hall.bay[TRIED, a]
    for node in range(hall.area.shape[1]):
        hall.area[FOUND, node] = hall.area[TRIED, node]


@kernel
def search(
    arrays: SearchArrays,
    skills: SkillArrays | None,
    plant: Plant,
    state: State,
    hall: Hall,
    temperatures: tuple[float, float, float],
    moves: tuple[int, int, int],
    stop: Flag,
) -> float:
    """One run, from the rows in TRIED and the nodes' areas in FOUND, where NOBODY leaves one open.

    `temperatures` are the first, the last, and that of tasks as a share of those. `moves` are all
    of machines, those of tasks after each, and those between two changes of the rates. Returns the
    least travel of a valid plan, or -1. That plan is left in FOUND, and its crew in row BEST.
    """
    best, tie, nodes, (first, members) = (
        1e300,
        temperatures[1] * 1e-5,
        plant.nodes,
        plant.machines.of_type,
    )
    for a in range(len(hall.stale)):
        _settle(plant, hall, a)
    for node in range(len(nodes.type)):
        a, kind = hall.area[FOUND, node], nodes.type[node]
        if a == NOBODY or not hall.weight[a, kind]:
            a = hall.row[TRIED, members[first[kind]]] // plant.bays.sides
        hall.area[TRIED, node] = a
        _count_node(plant, hall, node, 1.0)
    for kind in range(len(first) - 1):
        if hall.area[FOUND, nodes.first[kind]] == NOBODY:
            _choose_areas(plant, hall, kind, 1)
            _grant(plant, hall, kind)
    _finish(plant, hall, True)
    for stage in range(STAGES):
        temperature = temperatures[0] * (temperatures[1] / temperatures[0]) ** (
            stage / (STAGES - 1)
        )
        if skills is not None:  # noqa: SIM102
            if state.counts[UNSTAFFED] or not stage:
                cells.restaff(arrays, skills, state)
        for step in range(1 + moves[0] // STAGES * (1 - stop[0])):
            if _travel(hall, tie) < best - tie / 2 or step % moves[2] == 0:
                breaches = _breaches(plant, hall)
                valid = max(breaches) + state.counts[UNSTAFFED] == 0
                if valid and _travel(hall, tie) < best - tie / 2:
                    best = _travel(hall, tie)
                    _keep_best(state, hall)
                for at in range(3 * (step % moves[2] == 0)):
                    eased = 0.97 if stage < 0.9 * STAGES else 1.0
                    rate = hall.rates[at] * (1.1 if breaches[at] > 0 else eased)
                    hall.rates[at] = min(max(rate, temperature), 1e7 * temperatures[0])
            _move_machines(arrays, skills, plant, state, hall, temperature, tie)
            for _ in range(moves[1] * (len(plant.free) > 0)):
                _move_task(plant, state, hall, temperature * temperatures[2])
    return max(0.0, best) if best < 1e300 else -1.0
