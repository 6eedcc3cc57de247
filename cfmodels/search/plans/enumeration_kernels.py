"""Every layout within the limits, by depth-first search, each with its best tasks. It is compiled.

Rows are filled in turn from the aisle outward. A step puts a machine directly after the last, or
at one of today's places further on, or ends the row. A place that is passed over counts as a
machine moved, and a layout is dropped once the types that are placed travel too far.
"""

from typing import NamedTuple

from cfmodels.compiler.arrays import Floats, Integers
from cfmodels.domain.problem.floor import NEAR
from cfmodels.search.plans.plan_arrays import Bays, Machines, Nodes, Places
from cfmodels.system.clock import Flag
from cfmodels.system.jit import helper, inlined, kernel

# Columns of Tree.steps: the row, today's next place, the bay's machines so far and its first, the
# cells and the bays in use, the last of those, machines placed and moved, the choice being
# tried, and its machine.
ROW, PLACE, SIZE, FIRST, CELLS, USED, LAST, PLACED, MOVED, CHOICE, MACHINE = range(11)
# Columns of Tree.reals: the end of the row so far, and the least travel of any layout from here.
END, LEAST = range(2)
# Positions in Tree.best: its travel, what breaks its ties, the work left, and 1 once it is set.
TRAVEL, TIES, WORK, IS_FOUND = range(4)
NOBODY = -1
# Two travels are the same if they differ by less than this share.
SAME = 1e-11


class Rules(NamedTuple):
    """What the enumeration knows besides the plant."""

    unit: Integers  # Machines of one unit share a bay; the shared ones are a unit.
    after: Integers  # The machine like it that is placed before it, or NOBODY.
    flow: Floats  # Between types,
    closest: Floats  # and the least that a move between them can be long.
    order: Integers  # The nodes, the longest first.
    ties: int  # What this choice of purchases adds to the machines moved.
    weights: Floats  # Of the machines, under each of a user's caps on a cell,
    most: Floats  # and those caps.


class Tree(NamedTuple):
    """The state of the search."""

    steps: Integers
    reals: Floats
    tally: Integers  # [depth, 0 or 1, group]: places passed over, and machines put elsewhere.
    added: Integers  # [depth, row]: what those moves add to each limit on a sum.
    row: Integers  # [0 now or 1 best, machine]; NOBODY if it is not placed.
    start: Floats
    missing: Integers  # By type: machines that are not placed.
    best: Floats
    # For the tasks of a whole layout. A station goes by the number of its first machine.
    station: Integers
    share: Floats
    room: Integers
    distance: Floats
    at: Integers  # [0 now or 1 best, node]: its station, or NOBODY.
    open: Integers  # The nodes that have a choice,
    tried: Integers  # the machine that each is trying,
    cost: Floats  # [node, copy]: its travel to the nodes with no choice,
    sums: Floats  # and, by depth, the travel so far and the least of the rest.


@inlined
def _way(machines: Machines, bays: Bays, tree: Tree, m: int, k: int) -> float:
    x = tree.start[0, m] + machines.length[m] / 2
    y = tree.start[0, k] + machines.length[k] / 2
    a, b = tree.row[0, m] // bays.sides, tree.row[0, k] // bays.sides
    return float(abs(x - y) if a == b else x + y + bays.ways[a, b])


@inlined
def _beats(tree: Tree, travel: float, ties: int) -> bool:
    return bool(
        travel
        < tree.best[TRAVEL] * (1 + (SAME if ties < tree.best[TIES] else -SAME))
        + (1e-300 if ties < tree.best[TIES] else 0)
    )


# ---- The tasks of one layout -----------------------------------------------------------------


@helper
def _stations(machines: Machines, bays: Bays, tree: Tree) -> None:
    """Work out the stations, their hours, and the mean length of a move between each two."""
    (first, members), count = machines.of_type, len(machines.type)
    for m in range(count):
        kind, total, tree.station[m], tree.room[m] = machines.type[m], 0.0, m, 0
        for k in members[first[kind] : first[kind + 1]]:
            if tree.row[0, k] // bays.sides == tree.row[0, m] // bays.sides:
                tree.station[m], total = min(tree.station[m], k), total + machines.weight[k]
                tree.room[m] += machines.hours[k]
        tree.share[m] = machines.weight[m] / total
        for k in range(count):
            tree.distance[m, k] = 0.0
    for m in range(count):
        for k in range(m):
            way = tree.share[m] * tree.share[k] * _way(machines, bays, tree, m, k)
            tree.distance[tree.station[m], tree.station[k]] += way
            tree.distance[tree.station[k], tree.station[m]] += way


@helper
def _open_nodes(machines: Machines, nodes: Nodes, rules: Rules, tree: Tree) -> int:
    """List the nodes with a choice of station, and count them. The others' travel is sums[0, 0]."""
    (first, members), at, count, travel = machines.of_type, tree.at[0], 0, 0.0
    for node in rules.order:
        kind = nodes.type[node]
        at[node] = tree.station[members[first[kind]]]
        for m in members[first[kind] : first[kind + 1]]:
            at[node] = at[node] if tree.station[m] == at[node] else NOBODY
        tree.open[count], count = node, count + (at[node] == NOBODY)
    for node in range(len(at)):
        for edge in range(nodes.links.start[node], nodes.links.start[node + 1] * (at[node] >= 0)):
            other = at[nodes.links.to[edge]]
            if other >= 0:
                travel += nodes.weight[edge] * tree.distance[at[node], other] / 2
    tree.sums[0, 0], tree.sums[count, 1] = travel, 0.0
    for depth in range(count - 1, -1, -1):
        node, least = tree.open[depth], 1e300
        own = members[first[nodes.type[node]] : first[nodes.type[node] + 1]]
        for copy in range(len(own)):
            here, fixed, hoped = tree.station[own[copy]], 0.0, 0.0
            for edge in range(nodes.links.start[node], nodes.links.start[node + 1]):
                other, nearest = nodes.links.to[edge], 1e300
                if at[other] >= 0:
                    fixed += nodes.weight[edge] * tree.distance[here, at[other]]
                elif at[other] == NOBODY:  # It comes earlier; a later one is below NOBODY by now.
                    for k in members[first[nodes.type[other]] : first[nodes.type[other] + 1]]:
                        nearest = min(nearest, tree.distance[here, tree.station[k]])
                    hoped += nodes.weight[edge] * nearest
            tree.cost[node, copy], least = fixed, min(least, fixed + hoped)
        tree.sums[depth, 1], at[node] = tree.sums[depth + 1, 1] + least, NOBODY - 1
    return count


@helper
def _place_tasks(
    machines: Machines, nodes: Nodes, rules: Rules, tree: Tree, ties: int, stop: Flag
) -> None:
    """Try every station for each open node, and keep any plan that beats the best."""
    count = _open_nodes(machines, nodes, rules, tree)
    (first, members) = machines.of_type
    at = tree.at[0]
    depth = 0
    tree.tried[0] = -1
    while depth >= 0 and not stop[0] and tree.best[WORK] > 0:
        hopeful = _beats(tree, tree.sums[depth, 0] + tree.sums[depth, 1], ties)
        tree.best[WORK] -= 10
        if depth == count and hopeful:
            tree.best[TRAVEL], tree.best[TIES], tree.best[IS_FOUND] = tree.sums[depth, 0], ties, 1
            for m in range(len(machines.type)):
                tree.row[1, m], tree.start[1, m] = tree.row[0, m], tree.start[0, m]
            for node in range(len(at)):
                tree.at[1, node] = at[node]
        node, copy = tree.open[depth * (depth < count)], tree.tried[depth] + 1
        kind, tree.tried[depth] = nodes.type[node], copy
        if depth == count or not hopeful or first[kind] + copy == first[kind + 1]:
            depth -= 1
            if depth >= 0:
                node = tree.open[depth]
                tree.room[at[node]] += nodes.hours[node]
                at[node] = NOBODY - 1
            continue
        here, travel = members[first[kind] + copy], tree.sums[depth, 0] + tree.cost[node, copy]
        if tree.station[here] == here and tree.room[here] >= nodes.hours[node]:
            for edge in range(nodes.links.start[node], nodes.links.start[node + 1]):
                other = nodes.links.to[edge]
                if at[other] >= 0 and _has_choice(machines, nodes, tree, other):
                    travel += nodes.weight[edge] * tree.distance[here, at[other]]
            at[node], depth = here, depth + 1
            tree.room[here] -= nodes.hours[node]
            tree.sums[depth, 0], tree.tried[depth] = travel, -1


@inlined
def _has_choice(machines: Machines, nodes: Nodes, tree: Tree, node: int) -> bool:
    (first, members), kind = machines.of_type, nodes.type[node]
    for m in members[first[kind] + 1 : first[kind + 1]]:
        if tree.station[m] != members[first[kind]]:
            return True
    return False


# ---- The layouts -----------------------------------------------------------------------------


@helper
def _count(places: Places, tree: Tree, depth: int, which: int, group: int) -> None:
    """Count a place passed over (0) or a machine put elsewhere (1). Either is one move.

    One that is not allowed counts as too many.
    """
    tally, step = tree.tally[depth], tree.steps[depth]
    tally[which, group] += 1
    if tally[which, group] > tally[1 - which, group]:
        step[MOVED] += 1 + places.most * places.fixed[group]
        for row, most in enumerate(places.limits):
            tree.added[depth, row] += places.adds[row, group]
            step[MOVED] += (1 + places.most) * (tree.added[depth, row] > most)


@helper
def _pass(places: Places, tree: Tree, depth: int, end: float) -> None:
    """Pass over the places of this row that begin before `end`."""
    step = tree.steps[depth]
    while step[PLACE] < places.first[step[ROW] + 1] and places.start[step[PLACE]] < end - NEAR:
        _count(places, tree, depth, 0, places.group[step[PLACE]])
        step[PLACE] += 1


@helper
def _end_row(
    machines: Machines, bays: Bays, places: Places, rules: Rules, tree: Tree, depth: int
) -> bool:
    """Go on to the next row, and say whether the limits can still be met."""
    step = tree.steps[depth]
    _pass(places, tree, depth, 1e300)
    bay, step[ROW], tree.reals[depth, END] = step[ROW] // bays.sides, step[ROW] + 1, 0.0
    if step[ROW] % bays.sides:
        return True
    size, is_cell = step[SIZE], step[SIZE] > 0 and step[FIRST] < machines.in_cells
    step[SIZE], step[CELLS], step[USED] = 0, step[CELLS] + is_cell, step[USED] + (size > 0)
    step[LAST] = bay + 1 if size else step[LAST]
    for m in range(len(rules.unit) * (size > 0)):
        for k in range(len(rules.unit) * (tree.row[0, m] == NOBODY)):
            if (rules.unit[k] == rules.unit[m]) & (tree.row[0, k] != NOBODY):
                return False
    for cap in range(len(rules.most) * is_cell):
        load = 0.0
        for m in range(machines.in_cells):
            load += rules.weights[cap, m] * (tree.row[0, m] // bays.sides == bay)
        if load > rules.most[cap]:
            return False
    left = len(rules.unit) - step[PLACED]
    return bool(
        (size >= bays.min_machines or not is_cell)
        and step[CELLS] <= bays.max_cells
        and step[CELLS] + left // bays.min_machines >= bays.min_cells
        and step[LAST] <= max(step[USED], bays.given)
        and (left == 0 or bay + 1 < len(bays.reach))
    )


@helper
def _put(
    machines: Machines,
    bays: Bays,
    places: Places,
    rules: Rules,
    tree: Tree,
    depth: int,
    m: int,
    start: float,
) -> bool:
    """Put a machine at that start of the row, and say whether the limits can still be met."""
    step, (first, members), kind = tree.steps[depth], machines.of_type, machines.type[m]
    bay, end, shared = step[ROW] // bays.sides, start + machines.length[m], m >= machines.in_cells
    step[MACHINE], tree.row[0, m], tree.start[0, m] = m, step[ROW], start
    tree.missing[kind] -= 1
    step[FIRST] = step[FIRST] if step[SIZE] else m
    step[SIZE], step[PLACED], tree.reals[depth, END] = step[SIZE] + 1, step[PLACED] + 1, end
    _pass(places, tree, depth, start)
    place = step[PLACE]
    if (
        place < places.first[step[ROW] + 1]
        and places.start[place] < start + NEAR
        and places.group[place] == machines.group[m]
    ):
        step[PLACE] += 1
    elif machines.group[m] >= 0:
        _count(places, tree, depth, 1, machines.group[m])
    _pass(places, tree, depth, end)
    if (
        end > bays.reach[bay] + NEAR
        or shared != (step[FIRST] >= machines.in_cells)
        or (step[SIZE] > bays.max_machines and not shared)
        or step[MOVED] > places.most
    ):
        return False
    for k in range(len(rules.unit)):
        if (
            machines.apart[m, k]
            and tree.row[0, k] != NOBODY
            and tree.row[0, k] // bays.sides == bay
        ):
            return False
    for other in range(len(tree.missing) * (tree.missing[kind] == 0)):
        if (tree.missing[other] == 0) & (other != kind) & (rules.flow[kind, other] > 0):
            nearest = 1e300
            for one in members[first[kind] : first[kind + 1]]:
                for k in members[first[other] : first[other + 1]]:
                    nearest = min(nearest, _way(machines, bays, tree, one, k))
            tree.reals[depth, LEAST] += rules.flow[kind, other] * (
                nearest - rules.closest[kind, other]
            )
    return True


@kernel
def search(
    machines: Machines,
    bays: Bays,
    places: Places,
    nodes: Nodes,
    rules: Rules,
    tree: Tree,
    stop: Flag,
) -> bool:
    """Look for the plan that beats `tree.best` by most, and say whether that finished."""
    depth, count, rows = 0, len(machines.type), len(places.first) - 1
    while depth >= 0:
        if stop[0] or tree.best[WORK] <= 0:
            return False
        step, below = tree.steps[depth], tree.steps[depth + 1]
        m = below[MACHINE]
        if m != NOBODY:  # Take back the last choice.
            tree.row[0, m], below[MACHINE] = NOBODY, NOBODY
            tree.missing[machines.type[m]] += 1
        # Choice 0 ends the row. The others are a machine, next or at the n-th place ahead.
        choice, start = step[CHOICE], tree.reals[depth, END]
        skip, m, step[CHOICE] = (choice - 1) // count, (choice - 1) % count, choice + 1
        if choice:
            place = step[PLACE] + skip - 1
            if step[PLACED] == count or (
                skip and (place >= places.first[step[ROW] + 1] or skip > places.most + 1)
            ):
                depth -= 1
                continue
            if tree.row[0, m] != NOBODY or (
                rules.after[m] != NOBODY and tree.row[0, rules.after[m]] == NOBODY
            ):
                continue
            if skip and (
                places.group[place] != machines.group[m] or places.start[place] < start + NEAR
            ):
                continue
            start = places.start[place] if skip else start
        for column in range(CHOICE):
            below[column] = step[column]
        for group in range(tree.tally.shape[2]):
            tree.tally[depth + 1, 0, group] = tree.tally[depth, 0, group]
            tree.tally[depth + 1, 1, group] = tree.tally[depth, 1, group]
        for row in range(len(places.limits)):
            tree.added[depth + 1, row] = tree.added[depth, row]
        below[CHOICE], tree.reals[depth + 1, LEAST] = 0, tree.reals[depth, LEAST]
        tree.best[WORK] -= 20 + 3 * count
        if choice:
            fits = _put(machines, bays, places, rules, tree, depth + 1, m, start)
        else:
            fits = _end_row(machines, bays, places, rules, tree, depth + 1)
        ties = rules.ties + below[MOVED]
        if not (fits and below[MOVED] <= places.most):
            continue
        if not _beats(tree, tree.reals[depth + 1, LEAST] * (1 - SAME), ties):
            continue
        if below[ROW] < rows:
            depth += 1
        else:
            _stations(machines, bays, tree)
            _place_tasks(machines, nodes, rules, tree, ties, stop)
    return not stop[0] and tree.best[WORK] > 0
