"""Branch and bound on which machines leave today's cells, and for which cells. It is compiled.

A node is a plan, and each child moves one more machine. What the rest can gain is at most the sum
of their best gains now, each with half of what its strongest partners could add by moving too.
"""

from typing import NamedTuple

from cfmodels.compiler.arrays import Floats, Integers
from cfmodels.system.clock import Flag
from cfmodels.system.jit import helper, kernel

# Positions in Tree.totals.
BEST, ROOT_BOUND, WORK = range(3)


class Choices(NamedTuple):
    """The machines, today's cells and the limits. Gains are whole, and a move costs 1."""

    affinity: Floats
    bonus: Floats  # [machine, r]: half of the most that r other moves can add to its gain.
    home: Integers
    adds: Integers  # [row, machine]: what moving it adds to each limit on a sum.
    rules: Integers  # Rows of two machines, and 1 if they must be together or 0 if apart.
    old_cells: int
    limits: Integers  # Fewest and most cells, and fewest and most machines.


class Tree(NamedTuple):
    """The state of the search. Arrays with a row for each depth come last."""

    cell: Integers
    best: Integers
    size: Integers
    link: Floats  # [machine, cell]: its affinity to that cell.
    totals: Floats
    candidates: Integers  # The machines that may still move, the most hopeful first,
    hope: Floats  # and the most that each can gain.
    listed: Integers
    at: Integers  # The candidate being tried,
    target: Integers  # and its cell.
    gain: Floats
    left: Integers  # Of each limit on a sum.


@helper
def _send(choices: Choices, tree: Tree, m: int, c: int) -> None:
    old, tree.cell[m] = tree.cell[m], c
    tree.size[old] -= 1
    tree.size[c] += 1
    for k in range(len(tree.cell)):
        tree.link[k, old] -= choices.affinity[m, k]
        tree.link[k, c] += choices.affinity[m, k]


@helper
def _still_needed(choices: Choices, tree: Tree) -> int:
    """The fewest further moves with which the cells can have their sizes; 0 if they have."""
    over = short = used = 0
    for size in tree.size:
        over += max(0, size - choices.limits[3])
        short += min(size, max(0, choices.limits[2] - size))
        used += size > 0
    lacking = max(choices.limits[0] - used, used - choices.limits[1])
    return max(over, (short + 1) // 2, lacking)


@helper
def _follows_rules(choices: Choices, tree: Tree) -> bool:
    for at in range(len(choices.rules)):
        one, other = choices.rules[at, 0], choices.rules[at, 1]
        if (tree.cell[one] == tree.cell[other]) != choices.rules[at, 2]:
            return False
    return True


@helper
def _open(choices: Choices, tree: Tree, depth: int, left: int) -> None:
    """Score the plan at this depth, and keep the candidates that could be part of a better one."""
    needed, count, most = _still_needed(choices, tree), tree.listed[depth], 0.0
    candidates, hope = tree.candidates[depth], tree.hope[depth]
    if not needed and tree.gain[depth] > tree.totals[BEST] and _follows_rules(choices, tree):
        tree.totals[BEST] = tree.gain[depth]
        for m in range(len(tree.cell)):
            tree.best[m] = tree.cell[m]
    count *= (left > 0) & (needed <= left)
    for at in range(count):
        m, best = candidates[at], -1e300
        for c in range(len(tree.size)):
            best = max(best, tree.link[m, c] if c != choices.home[m] else -1e300)
        hope[at] = best - tree.link[m, choices.home[m]] + choices.bonus[m, left - 1] - 1
        most = max(most, hope[at])
    kept, least = 0, tree.totals[BEST] - tree.gain[depth] - (left - 1) * most
    for at in range(count):
        m, own, place = candidates[at], hope[at], kept
        fits = own > least
        for row in range(len(choices.adds)):
            fits &= choices.adds[row, m] <= tree.left[depth, row]
        if fits:
            while place and hope[place - 1] < own:
                candidates[place], hope[place] = candidates[place - 1], hope[place - 1]
                place -= 1
            candidates[place], hope[place], kept = m, own, kept + 1
    tree.totals[WORK] -= 50 + count * len(tree.size)
    tree.listed[depth], tree.at[depth], tree.target[depth] = kept, 0, -1


@kernel
def search(choices: Choices, tree: Tree, most: int, stop: Flag) -> bool:
    """Look for a plan that gains more than BEST with at most so many moves; say if that finished.

    ROOT_BOUND is left with what the plans that were not looked at can gain.
    """
    depth = 0
    _open(choices, tree, 0, most)
    while depth >= 0:
        at, left, rest = tree.at[depth], most - depth, tree.gain[depth]
        for later in range(at + 1, min(at + left, tree.listed[depth])):
            rest += max(0.0, tree.hope[depth, later])
        if at >= tree.listed[depth] or rest + tree.hope[depth, at] <= tree.totals[BEST]:
            depth -= 1
            if depth >= 0:
                m = tree.candidates[depth, tree.at[depth]]
                _send(choices, tree, m, choices.home[m])
            continue
        if not depth:
            tree.totals[ROOT_BOUND] = rest + tree.hope[0, at]
        if stop[0] or tree.totals[WORK] < 0:
            return False
        m, c = tree.candidates[depth, at], tree.target[depth] + 1
        tree.target[depth] = c
        # New cells are all alike, so only the first that is empty is tried.
        if c == len(tree.size) or (c > choices.old_cells and not tree.size[c - 1]):
            tree.at[depth], tree.target[depth] = at + 1, -1
            continue
        gain = tree.link[m, c] - tree.link[m, choices.home[m]] - 1
        if c != choices.home[m] and rest + gain + choices.bonus[m, left - 1] > tree.totals[BEST]:
            _send(choices, tree, m, c)
            depth += 1
            tree.gain[depth] = tree.gain[depth - 1] + gain
            for row in range(len(choices.adds)):
                tree.left[depth, row] = tree.left[depth - 1, row] - choices.adds[row, m]
            tree.listed[depth] = tree.listed[depth - 1] - at - 1
            for later in range(tree.listed[depth] * (left > 1)):
                tree.candidates[depth, later] = tree.candidates[depth - 1, at + 1 + later]
            _open(choices, tree, depth, left - 1)
    return True
