"""Heuristic pricing for means, compiled: tabu search over one cell's machines and parts."""

from typing import NamedTuple

from cfmodels.bounds.pricing.column_pool import NOTHING
from cfmodels.bounds.pricing.mean_exact_kernels import Graph, per_link, per_pair
from cfmodels.compiler.arrays import Floats, Integers, Marks
from cfmodels.system.jit import helper, kernel

# Positions in TabuState.sums.
LINKS, DUALS, BROKEN = 2, 3, 4
# A kick is a flip that loses. A walk ends after so many in vain, and an item rests for a few.
KICKS, TENURE = 8, 2


class TabuState(NamedTuple):
    """The cell that the tabu search is at, with its running sums."""

    inside: Marks
    near: Floats  # [side, item]: its affinities to what is in.
    violations_added: (
        Floats  # How many more pairs of the relation would be broken with this item in.
    )
    flipped: Integers  # The kick at which it last changed.
    size: Integers  # Of each side.
    sums: Floats  # Over the pairs of each side; then LINKS, DUALS and BROKEN.


@helper
def _flip(graph: Graph, tabu: TabuState, item: int) -> None:
    """Add an item to the cell, or take it out."""
    side, sign = int(item >= graph.first[1]), -1 if tabu.inside[item] else 1
    tabu.inside[item] = sign > 0
    tabu.size[side] += sign
    tabu.sums[side] += sign * tabu.near[side, item]
    tabu.sums[LINKS] += sign * tabu.near[1 - side, item]
    tabu.sums[DUALS] += sign * graph.duals[item]
    tabu.sums[BROKEN] += sign * tabu.violations_added[item]
    near = tabu.near[side]
    affinity = graph.affinity[item]
    relation = graph.relation[item]
    added = tabu.violations_added[item]
    for other in range(len(near)):
        near[other] += sign * affinity[other]
        tabu.violations_added[other] += sign * ((relation[other] < 0) - 2 * (relation[other] > 0))
    tabu.violations_added[item] = added


@helper
def _best_flip(
    graph: Graph, tabu: TabuState, side: int, since: int, penalty: float
) -> tuple[int, float]:
    """The item of this side, not flipped `since`, whose flip leaves the most; and that value.

    A side may pass its largest size, by one.
    """
    sums, size, other, move, most = tabu.sums, tabu.size[side], tabu.size[1 - side], -1, NOTHING
    for sign in range(-1, 2, 2):
        if size > graph.most[side] if sign > 0 else size <= graph.least[side]:
            continue
        pair, link = per_pair(size + sign), per_link(size + sign, other)
        base = pair * sums[side] + per_pair(other) * sums[1 - side] + link * sums[LINKS]
        for item in range(graph.first[side], graph.first[side + 1]):
            change = pair * tabu.near[side, item] + link * tabu.near[1 - side, item]
            value = base + sign * (
                change - graph.duals[item] - penalty * tabu.violations_added[item]
            )
            if value > most and tabu.inside[item] == (sign < 0) and tabu.flipped[item] < since:
                move, most = item, value
    return move, most - sums[DUALS] - penalty * sums[BROKEN]


@helper
def _start(graph: Graph, tabu: TabuState, cell: Marks) -> None:
    """Reset the state to that cell."""
    for place in range(len(tabu.sums)):
        tabu.sums[place] = tabu.size[place % 2] = 0
    for item in range(len(cell)):
        tabu.inside[item], tabu.flipped[item] = False, -9
        tabu.near[0, item] = 0.0
        tabu.near[1, item] = 0.0
        tabu.violations_added[item] = graph.mates[item]
    for item in range(len(cell)):
        if cell[item]:
            _flip(graph, tabu, item)


@kernel
def climb(
    graph: Graph, starts: Marks, tabu: TabuState, least_penalty: float, values: Floats
) -> int:
    """From each start, a short tabu search, with a growing penalty on each pair out of relation.

    The best cell takes the place of the start, and its value goes to `values`. Returns the steps.
    """
    size, sums, steps = tabu.size, tabu.sums, 0
    for row in range(len(starts)):
        best, kicks, last_gain, penalty = NOTHING, 0, 0, least_penalty
        _start(graph, tabu, starts[row])
        while kicks < last_gain + KICKS:
            penalty *= 3 if sums[BROKEN] else 1
            value = per_pair(size[0]) * sums[0] + per_pair(size[1]) * sums[1]
            value += per_link(size[0], size[1]) * sums[LINKS] - sums[DUALS] - penalty * sums[BROKEN]
            fits = graph.least[0] <= size[0] <= graph.most[0]
            fit = graph.least[1] <= size[1] <= graph.most[1]
            if fits and fit and not sums[BROKEN] and value > best + 1e-6:
                best, last_gain = value, kicks
                for item in range(len(tabu.inside)):
                    starts[row, item] = tabu.inside[item]
            machine, by_machine = _best_flip(graph, tabu, 0, kicks - TENURE, penalty)
            part, by_part = _best_flip(graph, tabu, 1, kicks - TENURE, penalty)
            if fits != fit:
                move = part if fits else machine
            elif not fits or max(by_machine, by_part) > value + 1e-6:
                move = machine if by_machine > by_part else part
            else:
                # Parts move the value far less, and would take every step from the machines.
                move, kicks = part if row % 2 else machine, kicks + 1
            if move >= 0:
                _flip(graph, tabu, move)
                tabu.flipped[move] = kicks
            kicks, steps = kicks + (move < 0), steps + 1
        values[row] = best
    return steps
