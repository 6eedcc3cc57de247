"""Pricing for flows between machines, compiled: the heaviest subgraphs of a limited size.

A node is a unit of machines that must stay together. The tests hold it to a list of every set.
"""

from typing import NamedTuple

from cfmodels.bounds.pricing.column_pool import (
    NOTHING,
    ColumnPool,
    is_spent,
    next_slot,
)
from cfmodels.compiler.arrays import Floats, Integers, Marks
from cfmodels.system.jit import helper, inlined, kernel


class Graph(NamedTuple):
    """The nodes, their affinities and conflicts, and the limits on a set's size."""

    gain: Floats  # Of each node alone: the affinities within it, less its duals.
    affinity: Floats
    strongest: Integers  # Each node's partners, the strongest first.
    conflicts: Marks
    size: Integers
    least: int
    most: int
    loads: Floats  # A row for each node, of what it adds to each of a user's sums.
    caps: Floats  # The most that each may be; and that, less all that can lower it.


class Path(NamedTuple):
    """The depth-first search's arrays, with a row for each number of nodes taken."""

    open: Marks
    gain: Floats  # What each node would add.
    value: Floats
    size: Integers
    taken: Integers
    score: Floats  # One row, as scratch space,
    order: Integers  # and another.
    loads: Floats


@inlined
def _fits(graph: Graph, loads: Floats, node: int) -> bool:
    """Whether a set with these loads could take that node, and still come within the caps."""
    fits = True
    for at in range(len(loads)):
        fits &= loads[at] + max(0.0, graph.loads[node, at]) <= graph.caps[1, at]
    return fits


@inlined
def _within(graph: Graph, loads: Floats) -> bool:
    within = True
    for at in range(len(loads)):
        within &= loads[at] <= graph.caps[0, at]
    return within


@helper
def _score(graph: Graph, path: Path, depth: int, room: int) -> int:
    """Credit each open node with half of its strongest open affinities; put the best first.

    Returns how many that are.
    """
    free, score, order, count = path.open[depth], path.score, path.order, 0
    for node in range(len(free)):
        free[node] &= graph.size[node] <= room
    for node in range(len(free) * (graph.caps.shape[1] > 0)):
        free[node] &= _fits(graph, path.loads[depth], node)
    for node in range(len(free)):
        if free[node]:
            affinity, partners = 0.0, room - graph.size[node]
            for other in graph.strongest[node]:
                if partners <= 0 or graph.affinity[node, other] <= 0:
                    break
                affinity += graph.affinity[node, other] * free[other]
                partners -= free[other]
            score[node] = path.gain[depth, node] + affinity / 2
            if count < room or score[node] > score[order[count - 1]]:
                place = count = min(count + 1, room)
                while place > 1 and score[order[place - 2]] < score[node]:
                    order[place - 1] = order[place - 2]
                    place -= 1
                order[place - 1] = node
    return count


@helper
def _next(graph: Graph, path: Path, depth: int, largest: int, best: float) -> int:
    """The node to branch on, or -1 if no further nodes can beat `best`."""
    room, score, order = graph.most - path.size[depth], path.score, path.order
    needed = max(1, (graph.least - path.size[depth] + largest - 1) // largest)
    count = _score(graph, path, depth, room)
    slack, chosen = path.value[depth] - best, 0
    while chosen < count and (chosen < needed or score[order[chosen]] > 0):
        slack += score[order[chosen]]
        chosen += 1
    if chosen < needed or slack <= 0:
        return -1
    # A node that would use up the slack, in place of the weakest chosen or beside it, is out.
    weakest = score[order[chosen - 1]]
    floor = (weakest if chosen == room else min(weakest, 0.0)) - slack
    for node in range(len(score)):
        path.open[depth, node] &= score[node] > floor
    return int(order[0])


@kernel
def heaviest(graph: Graph, path: Path, pool: ColumnPool) -> bool:
    """Search every set, depth first. Returns whether it finished; then none beats `pool.best`."""
    nodes, largest, depth = len(graph.gain), 1, 0
    path.value[0], path.size[0] = 0.0, 0
    path.loads[0].fill(0.0)
    for node in range(nodes):
        path.open[0, node], path.gain[0, node] = not graph.conflicts[node, node], graph.gain[node]
        largest = max(largest, graph.size[node])
    while depth >= 0:
        if is_spent(pool, 12 * nodes):
            return False
        node = _next(graph, path, depth, largest, pool.best[0])
        if node < 0:
            depth -= 1
            continue
        path.open[depth, node], path.taken[depth] = False, node
        for other in range(nodes):
            path.open[depth + 1, other] = path.open[depth, other] & (
                not graph.conflicts[node, other]
            )
            path.gain[depth + 1, other] = path.gain[depth, other] + graph.affinity[node, other]
        path.value[depth + 1] = path.value[depth] + path.gain[depth, node]
        path.size[depth + 1] = path.size[depth] + graph.size[node]
        for at in range(graph.caps.shape[1]):
            path.loads[depth + 1, at] = path.loads[depth, at] + graph.loads[node, at]
        depth += 1
        allowed = path.size[depth] >= graph.least and _within(graph, path.loads[depth])
        if allowed and path.value[depth] > pool.best[0]:
            pool.best[0] = path.value[depth]
            found = pool.columns[next_slot(pool)]
            for other in range(nodes):
                found[other] = False
            for step in range(depth):
                found[path.taken[step]] = True
    return True


@kernel
def climb(graph: Graph, starts: Marks, path: Path, values: Floats) -> None:
    """From each start, a short tabu search that adds and drops nodes. The best set of an allowed
    size takes the place of the start, and its value goes to `values`."""
    nodes, inside, gain = len(graph.gain), path.open[0], path.gain[0]
    flipped, blocked, loads = path.score, path.order, path.loads[0]
    for row in range(len(starts)):
        start, value, size, best, last_gain, step = starts[row], 0.0, 0, NOTHING, nodes, 0
        for node in range(nodes):
            inside[node] = False
            gain[node] = graph.gain[node]
            flipped[node] = -9.0
            blocked[node] = 0
        loads.fill(0.0)
        while step <= last_gain + 6 + graph.most:
            move, most = -1, NOTHING
            if step < nodes:  # The first steps build the start.
                move = step if start[step] and not blocked[step] else -1
            for node in range(nodes if step >= nodes else 0):
                allowed = size > 1 if inside[node] else size <= graph.most and not blocked[node]
                allowed = allowed and (
                    inside[node] or _within(graph, loads) or _fits(graph, loads, node)
                )
                change = -gain[node] if inside[node] else gain[node]
                if allowed and step > flipped[node] + 3 and change > most:
                    move, most = node, change
            if move >= 0:
                sign = -1 if inside[move] else 1
                inside[move], flipped[move] = sign > 0, step if step >= nodes else -9.0
                value, size = value + sign * gain[move], size + sign * graph.size[move]
                for at in range(len(loads)):
                    loads[at] += sign * graph.loads[move, at]
                for node in range(nodes):
                    gain[node] += sign * graph.affinity[move, node]
                    blocked[node] += sign * graph.conflicts[move, node]
            step += 1
            allowed = graph.least <= size <= graph.most and _within(graph, loads)
            if step >= nodes and value > best + 1e-6 and allowed:
                best, last_gain = value, step
                for node in range(nodes):
                    start[node] = inside[node]
        values[row] = best
