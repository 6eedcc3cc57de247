"""A good plan with few relocations, by beam search in NumPy, for the tree to beat.

Annealing misses plans that gather a group of machines in a cell which is full today.
"""

import numpy as np

from cfmodels.bounds.relocation.relocation_kernels import Choices
from cfmodels.compiler.coefficients import Marks
from cfmodels.compiler.dzn import Integers
from cfmodels.system.clock import Clock

# The beam is as wide as gives so many children at each depth.
CHILDREN = 2_000_000


def _within_limits(choices: Choices, cell: Integers, size: Integers) -> Marks:
    """Which of these plans have the right number and sizes of cells, and follow the rules."""
    (fewest, most, least, largest, _), (one, other, together) = choices.limits, choices.rules.T
    used = (size > 0).sum(axis=1)
    sized = ((size == 0) | ((least <= size) & (size <= largest))).all(axis=1)
    ruled = ((cell[:, one] == cell[:, other]) == together).all(axis=1)
    return np.asarray(sized & ruled & (fewest <= used) & (used <= most))


def best_cells(choices: Choices, movable: Marks, most: int, clock: Clock) -> Integers | None:
    """Each machine's cell, among today's, after at most so many moves; None if none was valid.

    Plans rank by their gain for each move, counting those that overfull cells will force.
    """
    affinity, home, (*_, largest, budget) = choices.affinity, choices.home, choices.limits
    member = np.eye(choices.old_cells, dtype=np.int64)[home]
    width, best, found = max(1, CHILDREN // member.size), -np.inf, None
    tags = np.random.default_rng(0).integers(2**56, size=member.shape)
    cell, size, link = home[None], member.sum(axis=0)[None], (affinity @ member)[None]
    gain, (spent, tag) = np.zeros(1), np.zeros((2, 1), dtype=np.int64)
    for depth in range(1, most + 1):
        after = link - (link * member).sum(axis=2, keepdims=True) + gain[:, None, None] - 1
        over = np.maximum(0, size - largest).sum(axis=1)[:, None] - (size > largest)[:, home]
        forced = over[:, :, None] + (size >= largest)[:, None]
        free = (cell == home) & movable & (spent[:, None] + choices.cost <= budget)
        allowed = np.flatnonzero(free[:, :, None] & (member == 0) & (forced <= most - depth))
        if clock.over or not len(allowed):
            break
        rank = -after.ravel()[allowed] / (depth + forced.ravel()[allowed])
        top = np.argpartition(rank, min(len(rank) - 1, 6 * width))[: 6 * width]
        parent, m, c = np.unravel_index(allowed[top], after.shape)
        distinct = np.unique(tag[parent] + tags[m, c], return_index=True)[1]
        kept = distinct[np.argsort(rank[top[distinct]], kind="stable")[:width]]
        parent, m, c, row = parent[kept], m[kept], c[kept], np.arange(len(kept))
        gain = after[parent, m, c]
        tag = tag[parent] + tags[m, c]
        spent = spent[parent] + choices.cost[m]
        cell, size, link = cell[parent], size[parent], link[parent]
        cell[row, m] = c
        for target, sign in ((c, 1), (home[m], -1)):
            size[row, target] += sign
            link[row, :, target] += sign * affinity[m]
        valid = np.where(_within_limits(choices, cell, size), gain, -np.inf)
        if valid.max() > best:
            best, found = valid.max(), cell[valid.argmax()]
    return found
