"""Compiled kernels for the quadratic assignment of cells to bays: annealing, and branch and bound.

Both keep, for each cell and bay, what that cell would cost there beside those that are placed.
"""

import math
from typing import NamedTuple

from cfmodels.compiler.arrays import Floats, Integers
from cfmodels.search.random_numbers import Seed, next_uniform
from cfmodels.system.clock import Flag
from cfmodels.system.jit import approximate, helper, kernel

STAGES = 100
# Positions in Tree.totals.
BEST, BOUND, WORK = range(3)


@approximate
def _add(cost: Floats, flow: Floats, way: Floats) -> None:
    """Add each cell's flow times each bay's way."""
    for cell in range(len(flow)):
        weight = flow[cell]
        if weight:
            row = cost[cell]
            for bay in range(len(way)):
                row[bay] += weight * way[bay]


@kernel
def anneal(
    flow: Floats,
    ways: Floats,
    cost: Floats,
    bays: Integers,
    scratch: Floats,
    cells: int,
    temperatures: tuple[float, float],
    sweeps: int,
    seed: Seed,
    stop: Flag,
) -> None:
    """Anneal the assignment in `bays[0]` by swaps, and leave its best once cooler in `bays[1]`.

    There is a row for every bay: those after the first so many `cells` have no flows.
    """
    bay, count, now, best = bays[0], len(ways), 0.0, 0.0
    for stage in range(STAGES):
        temperature = temperatures[0] * (temperatures[1] / temperatures[0]) ** (
            stage / (STAGES - 1)
        )
        if 4 * stage == STAGES:
            best = now
            for at in range(count):
                bays[1, at] = bay[at]
        for _ in range(1 + sweeps // STAGES * (1 - stop[0])):
            for one in range(cells):
                for other in range(one + 1, count):
                    a, b = bay[one], bay[other]
                    change = cost[one, b] - cost[one, a] + cost[other, a] - cost[other, b]
                    change += 2 * flow[one, other] * ways[a, b]
                    if change > 10 * temperature or (
                        change > 0 and next_uniform(seed) > math.exp(-change / temperature)
                    ):
                        continue
                    for at in range(count):
                        scratch[0, at] = flow[one, at] - flow[other, at]
                        scratch[1, at] = ways[b, at] - ways[a, at]
                    _add(cost, scratch[0], scratch[1])
                    bay[one], bay[other], now = b, a, now + change
                    if now < best:
                        best = now
                        for at in range(count):
                            bays[1, at] = bay[at]


class Tree(NamedTuple):
    """The state of branch and bound. Cell d gets its bay at depth d."""

    bay: Integers  # [0 now or 1 best, cell]
    taken: Integers  # Of each bay.
    cost: Floats  # [depth, cell, bay], beside the cells before that depth.
    spent: Floats  # By depth.
    hope: Floats  # [depth, bay]: a bound on all assignments that put the cell there.
    strongest: Floats  # [depth, cell]: its flows to the cells from that depth on, sorted.
    nearest: Integers  # For each bay, all bays by their distance from it.
    totals: Floats
    matrix: Floats  # Scratch space, as are the next two.
    prices: Floats
    links: Integers


@helper
def _assignment(tree: Tree, rows: int, columns: int) -> float:
    """The least cost of a column for each row of `matrix`, by the Hungarian method.

    The prices of rows and columns are left in `prices`, from position 1.
    """
    row_price, price, slack = tree.prices[0], tree.prices[1], tree.prices[2]
    owner, before, seen = tree.links[0], tree.links[1], tree.links[2]
    for at in range(columns + 1):
        row_price[at], price[at], owner[at] = 0.0, 0.0, 0
    for row in range(1, rows + 1):
        owner[0], column = row, 0
        for at in range(columns + 1):
            slack[at], seen[at] = 1e300, 0
        while owner[column]:
            seen[column], own, least, following = 1, owner[column], 1e300, 0
            for at in range(1, columns + 1):
                if not seen[at]:
                    reduced = tree.matrix[own - 1, at - 1] - row_price[own] - price[at]
                    if reduced < slack[at]:
                        slack[at], before[at] = reduced, column
                    if slack[at] < least:
                        least, following = slack[at], at
            for at in range(columns + 1):
                if seen[at]:
                    row_price[owner[at]] += least
                    price[at] -= least
                else:
                    slack[at] -= least
            column = following
        while column:
            owner[column] = owner[before[column]]
            column = before[column]
    return float(-price[0])


@helper
def _bound(ways: Floats, tree: Tree, depth: int) -> None:
    """Set the hopes of a depth by the bound of Gilmore and Lawler.

    Each open cell is charged half of its flows as if its strongest partners had the nearest bays.
    """
    rows, columns, distances = tree.bay.shape[1] - depth, 0, tree.prices[2]
    for bay in range(len(ways)):
        if not tree.taken[bay]:
            count = 0
            for other in tree.nearest[bay]:
                distances[count] = ways[bay, other]
                count += (other != bay) & (not tree.taken[other])
            for row in range(rows):
                flows, total = tree.strongest[depth, depth + row], 0.0
                for at in range(rows - 1):
                    total += flows[at] * distances[at]
                tree.matrix[row, columns] = tree.cost[depth, depth + row, bay] + total / 2
            columns += 1
    least, column = tree.spent[depth] + _assignment(tree, rows, columns), 0
    tree.totals[WORK] -= 3 * rows * rows * columns + 100
    for bay in range(len(ways)):
        tree.hope[depth, bay] = 1e300
        if not tree.taken[bay]:
            reduced = tree.matrix[0, column] - tree.prices[0, 1] - tree.prices[1, column + 1]
            tree.hope[depth, bay], column = least + reduced, column + 1


@kernel
def branch_and_bound(flow: Floats, ways: Floats, tree: Tree, stop: Flag) -> bool:
    """Look for an assignment that costs less than BEST, and say whether that finished.

    BOUND is left with the least that those which were not looked at can cost.
    """
    depth, cells = 0, tree.bay.shape[1]
    _bound(ways, tree, 0)
    while depth >= 0:
        bay = 0
        for other in range(len(ways)):
            bay = other if tree.hope[depth, other] < tree.hope[depth, bay] else bay
        if tree.hope[depth, bay] >= tree.totals[BEST] * (1 - 1e-12):
            depth -= 1
            tree.taken[tree.bay[0, max(depth, 0)]] = 0
            continue
        if not depth:
            tree.totals[BOUND] = tree.hope[0, bay]
        if stop[0] or tree.totals[WORK] < 0:
            return False
        tree.hope[depth, bay], tree.bay[0, depth] = 1e300, bay
        spent = tree.spent[depth] + tree.cost[depth, depth, bay]
        if depth + 1 == cells:
            tree.totals[BEST] = spent
            for cell in range(cells):
                tree.bay[1, cell] = tree.bay[0, cell]
            continue
        for cell in range(depth + 1, cells):
            for other in range(len(ways)):
                way = flow[depth, cell] * ways[bay, other]
                tree.cost[depth + 1, cell, other] = tree.cost[depth, cell, other] + way
        depth += 1
        tree.taken[bay], tree.spent[depth] = 1, spent
        _bound(ways, tree, depth)
    return True
