"""Exact pricing for means, compiled: a densest-subgraph search for each pair of cell sizes.

Machines are side 0 and parts side 1. Once a cell's two sizes are fixed, its means are weighted sums
over pairs. The tests hold it to a list of every cell.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cfmodels.bounds.pricing.column_pool import (
    NOTHING,
    WORK,
    ColumnPool,
    is_spent,
    next_slot,
)
from cfmodels.compiler.arrays import Floats, Integers, Marks
from cfmodels.system.jit import helper, inlined, kernel

IN, OPEN, OUT = 1, 0, -1
PRUNED, NARROWED = -1, -2


class Graph(NamedTuple):
    """The items, their similarities and duals, and the node's decisions."""

    duals: Floats
    affinity: Floats  # Between any two items.
    closest: Integers  # Each item's partners on its own side, the strongest first,
    strength: Floats  # and its affinities to them, which end in a 0.
    credit: Floats  # [item, n]: its n strongest affinities to the other side.
    relation: NDArray[np.int8]  # 1 in the same cell, -1 not. Closed under deduction.
    mates: Floats  # How many others each item must be with.
    ruled: Marks  # Whether it has a relation to any other.
    first: Integers  # The first item of each side, and the end.
    least: Integers  # Of each side, in a cell.
    most: Integers


class Stack(NamedTuple):
    """The depth-first search's arrays, with a row for each depth."""

    status: NDArray[np.int8]  # [depth, item]
    near: Floats  # [depth, side, item]: its affinities to what is in.
    alone: Floats  # [side, size]: what no set of that side passes, with its own pairs and duals.
    score: Floats  # One row, as scratch space,
    order: Integers  # and another.


class Shape(NamedTuple):
    """A side to choose `size` items from, beside `other` items of the other side."""

    side: int
    size: int
    other: int


@inlined
def per_pair(size: int) -> float:
    """The weight of one pair in the mean over a set of that size."""
    return 2 / max(1, size * (size - 1))


@inlined
def per_link(size: int, other: int) -> float:
    """The weight of one link in the mean between sets of those sizes."""
    return 1 / max(1, size * other)


@helper
def _decide(graph: Graph, stack: Stack, depth: int, item: int, inside: bool) -> None:
    """Put an open item in or out, with all that follows from the relation."""
    status, relation = stack.status[depth], graph.relation[item]
    for other in range(len(status)):
        if relation[other] and status[other] == OPEN and (inside or relation[other] > 0):
            status[other] = IN if inside and relation[other] > 0 else OUT
            if status[other] == IN:
                near = stack.near[depth, int(other >= graph.first[1])]
                affinity = graph.affinity[other]
                for each in range(len(near)):
                    near[each] += affinity[each]


@helper
def _tally(graph: Graph, stack: Stack, depth: int, shape: Shape) -> tuple[int, int, float]:
    """How many items the side still needs, how many are open, and the value of those in."""
    status, near = stack.status[depth], stack.near[depth, shape.side]
    needed, undecided, value, half = shape.size, 0, 0.0, per_pair(shape.size) / 2
    for item in range(graph.first[shape.side], graph.first[shape.side + 1]):
        undecided += status[item] == OPEN
        if status[item] == IN:
            needed, value = needed - 1, value + half * near[item] - graph.duals[item]
    return needed, undecided, value


@inlined
def _insert(score: Floats, order: Integers, count: int, item: int) -> None:
    """Keep `order` sorted, the highest score first."""
    while count and score[order[count - 1]] < score[item]:
        order[count] = order[count - 1]
        count -= 1
    order[count] = item


@helper
def _best_links(graph: Graph, stack: Stack, depth: int, shape: Shape) -> float:
    """The most that links from this side to what is in on the other can add."""
    near, count, total = stack.near[depth, 1 - shape.side], 0, 0.0
    for item in range(graph.first[shape.side], graph.first[shape.side + 1]):
        if near[item] > 0 and stack.status[depth, item] != OUT:
            _insert(near, stack.order, count, item)
            count += 1
    for item in stack.order[: min(count, shape.size)]:
        total += near[item]
    return total * per_link(shape.size, shape.other)


@helper
def _narrow(
    graph: Graph,
    stack: Stack,
    depth: int,
    shape: Shape,
    linked: bool,
    slack: float,
    pool: ColumnPool,
) -> int:
    """Bound a side that has open items. Returns PRUNED, NARROWED, or an item to branch on.

    `slack` is what is in hand without this side. Its links are to what is in on the other side
    if that is `linked`, and otherwise to its best partners there.
    """
    status, near, score, order = stack.status[depth], stack.near[depth], stack.score, stack.order
    needed, undecided, value = _tally(graph, stack, depth, shape)
    if not 0 <= needed <= undecided:
        return PRUNED
    pair, link = per_pair(shape.size), per_link(shape.size, shape.other)
    # An item has only so many partners among the items taken or, if they are fewer, those left.
    taking = 2 * needed <= undecided
    partners, count, work = (needed if taking else undecided - needed) - 1, 0, 2 * len(status)
    slack += value
    for item in range(graph.first[shape.side], graph.first[shape.side + 1]):
        links = link * (near[1 - shape.side, item] if linked else graph.credit[item, shape.other])
        if status[item] == IN:
            slack += links
        elif status[item] == OPEN:
            closest, strength = graph.closest[item], graph.strength[item]
            strongest, rest, wanted, place = 0.0, 0.0, partners, 0
            while wanted > 0 and strength[place] > 0:
                free = status[closest[place]] == OPEN
                strongest = strongest + free * strength[place]
                wanted = wanted - free
                place = place + 1
            while not taking and strength[place] > 0:
                rest, place = rest + (status[closest[place]] == OPEN) * strength[place], place + 1
            # Were it left, the `rest` of its affinities would be cut.
            slack -= pair * rest / 2
            affinity = near[shape.side, item] + strongest / 2 + rest
            score[item] = pair * affinity + links - graph.duals[item]
            _insert(score, order, count, item)
            count, work = count + 1, work + 2 * place + count
    pool.counts[WORK] += work
    for item in order[:needed]:
        slack += score[item]
    if slack <= 0:
        return PRUNED
    # An item is decided if changing places with the nearest across the line would use up the slack.
    ceiling = score[order[needed]] + slack if needed < count else -np.inf
    floor = score[order[needed - 1]] - slack if needed else np.inf
    outcome = order[0] if taking else order[count - 1]
    for place in range(count):
        item, inside = order[place], place < needed
        if score[item] > ceiling if inside else score[item] < floor:
            if status[item] == OPEN:
                _decide(graph, stack, depth, item, inside)
            elif status[item] != (IN if inside else OUT):
                return PRUNED
            outcome = NARROWED
    # The bound ignores the relation, so what that affinities comes first.
    for item in order[: needed if outcome != NARROWED else 0]:
        if graph.ruled[item]:
            for other in range(len(status)):
                if graph.relation[item, other] and status[other] == OPEN and other != item:
                    return int(item)
    return int(outcome)


@helper
def _densest(
    graph: Graph, stack: Stack, shape: Shape, best: float, tolerance: float, pool: ColumnPool
) -> float:
    """The value of the best cell of this shape, if over `best`, less at most `tolerance`.

    `shape.side` is chosen first, while the other counts as its best set alone.
    """
    inner, depth, items = Shape(1 - shape.side, shape.other, shape.size), 0, len(graph.duals)
    alone = stack.alone[inner.side, inner.size]
    for item in range(items):
        stack.status[0, item], stack.near[0, 0, item], stack.near[0, 1, item] = OPEN, 0.0, 0.0
    while depth >= 0 and not is_spent(pool, 0):
        needed, undecided, value = _tally(graph, stack, depth, shape)
        item, bar, complete = PRUNED, best + tolerance, False
        pool.counts[WORK] += 4 * items
        if undecided:
            item = _narrow(graph, stack, depth, shape, False, alone - bar, pool)
        elif not needed and not inner.size:
            complete = True
        elif not needed:
            links = _best_links(graph, stack, depth, inner)
            needed, undecided, inner_value = _tally(graph, stack, depth, inner)
            if undecided and value + links + alone > bar:
                item = _narrow(graph, stack, depth, inner, True, value - bar, pool)
            complete, value = not needed and not undecided, value + inner_value + links
        if complete and value > best:
            best = value
            if inner.size:
                cell = pool.columns[next_slot(pool)]
                for each in range(items):
                    cell[each] = stack.status[depth, each] == IN
        if item == PRUNED:
            depth -= 1
        elif item != NARROWED:
            for each in range(items):
                stack.status[depth + 1, each] = stack.status[depth, each]
                stack.near[depth + 1, 0, each] = stack.near[depth, 0, each]
                stack.near[depth + 1, 1, each] = stack.near[depth, 1, each]
            taking = item == stack.order[0] or graph.ruled[item]
            _decide(graph, stack, depth, item, not taking)
            depth += 1
            _decide(graph, stack, depth, item, taking)
    return best


@helper
def _most_links(graph: Graph, stack: Stack, shape: Shape) -> float:
    """An upper bound on the mean link of any cell of this shape."""
    first, total = graph.first[shape.side], 0.0
    for item in range(first, graph.first[shape.side + 1]):
        stack.score[item] = graph.credit[item, shape.other]
        _insert(stack.score, stack.order, item - first, item)
    for item in stack.order[: shape.size]:
        total += stack.score[item]
    return total * per_link(shape.size, shape.other)


@kernel
def search(graph: Graph, stack: Stack, roughness: Floats, pool: ColumnPool) -> bool:
    """Search every shape. Returns whether it finished; then no cell beats `pool.best`.

    `roughness` changes only the time taken. Each side alone is bounded to within that much, for
    each item that it has beyond the least.
    """
    best, alone, sizes = pool.best, stack.alone, range(graph.least[0], graph.most[0] + 1)
    threshold = best[0]
    for machines in sizes:
        tolerance = roughness[0] * (machines - graph.least[0])
        found = _densest(graph, stack, Shape(0, machines, 0), NOTHING, tolerance, pool)
        alone[0, machines] = found + tolerance
    for parts in range(graph.most[1], graph.least[1] - 1, -1):
        # Parts that are worth less than `floor` alone suit no machines.
        floor, tolerance = np.inf, roughness[1] * (parts - graph.least[1])
        for machines in sizes:
            links = _most_links(graph, stack, Shape(0, machines, parts))
            floor = min(floor, threshold - alone[0, machines] - links - tolerance)
        found = _densest(graph, stack, Shape(1, parts, 0), floor, tolerance, pool)
        alone[1, parts] = found + tolerance
        for machines in sizes:
            # The side with fewer items to choose goes first; in a near tie, the parts.
            shape = Shape(0, machines, parts)
            shape = shape if machines + 3 <= parts else Shape(1, parts, machines)
            if alone[0, machines] + alone[1, parts] + _most_links(graph, stack, shape) > threshold:
                best[0] = max(best[0], _densest(graph, stack, shape, threshold, 0.0, pool))
    return not is_spent(pool, 0)
