"""The search for the fewest moves among the plans that relocate few machines."""

import math
from collections.abc import Callable, Iterator
from itertools import combinations, pairwise

import numpy as np

from cfmodels.bounds.relocation import relocation_kernels
from cfmodels.bounds.relocation.relocation_kernels import BEST, ROOT_BOUND, Choices, Tree
from cfmodels.compiler.arrays import Integers
from cfmodels.domain.problem.moving import Moving
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.problem.rank import Finding, Rank
from cfmodels.system.jit import Call
from cfmodels.system.kernel_loader import Means

# With more machines to move, the tree does not close, and its bound is a poor one.
MOST_MOVED = 14


def _choices(problem: Problem, moving: Moving) -> Choices:
    limits, home = problem.limits, moving.counts.argmax(axis=0)
    affinity = problem.traffic.affinity * (moving.most + 1)
    adds = affinity * (1 + np.equal.outer(home, home)) * ~moving.fixed / 2
    bonus = np.cumsum(np.pad(-np.sort(-adds, axis=1), ((0, 0), (1, 0))), axis=1)
    rules = [(*pair, 1) for group in limits.together for pair in pairwise(group)]
    rules += [(*pair, 0) for group in limits.apart for pair in combinations(group, 2)]
    sizes = limits.min_cells, limits.max_cells, limits.min_machines, limits.max_machines
    return Choices(
        np.ascontiguousarray(affinity),
        np.ascontiguousarray(bonus),
        home,
        moving.weighed[0],
        np.array(rules, dtype=np.int64).reshape(-1, 3),
        len(moving.counts),
        np.array(sizes),
    )


def _tree(
    choices: Choices, movable: Integers, left: Integers, most: int, beat: float, work: float
) -> Tree:
    home, (_, most_cells, least, *_) = choices.home, choices.limits.tolist()
    cells, shape = choices.old_cells + min(most_cells, most // least), (most + 1, len(home))
    count, at, target = np.zeros((3, most + 1), dtype=np.int64)
    candidates = np.zeros(shape, dtype=np.int64)
    count[0], candidates[0, : len(movable)] = len(movable), movable
    return Tree(
        home.copy(),
        home.copy(),
        np.bincount(home, minlength=cells),
        choices.affinity @ np.eye(cells)[home],
        np.array([beat, math.inf, work]),
        candidates,
        np.zeros(shape),
        count,
        at,
        target,
        np.zeros(most + 1),
        np.tile(left, (most + 1, 1)),
    )


def calls() -> list[Call]:
    """The kernel, with arguments of the right types."""
    some, square = np.ones(5, dtype=np.int64), np.zeros((5, 5))
    whole = square.astype(np.int64)
    choices = Choices(square, square, some, whole, whole, 2, some)
    return [(relocation_kernels.search, (choices, _tree(choices, some, some, 1, 0, 0), 1, some))]


def _plan(cell: Integers) -> Plan:
    return Plan(np.unique(cell, return_inverse=True)[1], cell[:0])


def search(
    problem: Problem, incumbent: Callable[[], Plan] | None, means: Means
) -> Iterator[Finding]:
    """Yield any better plan, and then a bound, which a finished search meets.

    With no incumbent, an infinite loss says that there is no plan.
    """
    moving, traffic = problem.moving, problem.traffic
    assert moving
    most, exact = moving.most, traffic.total * (moving.most + 1) < 2**48
    if not (exact and moving.counts.any(axis=0).all()):
        return
    choices, today = _choices(problem, moving), traffic.between(moving.counts.argmax(axis=0))
    if most > MOST_MOVED or not means.loaded(calls()):
        return
    best, beat = incumbent() if incumbent else None, -1e200
    if best:
        saved = int((today - traffic.between(best.machine_cell)) * traffic.factor)
        beat = saved * (most + 1) - problem.ties(best).moved
    tree = _tree(choices, np.flatnonzero(~moving.fixed), moving.weighed[1], most, beat, means.work)
    with means.clock.flag() as stop:
        finished = relocation_kernels.search(choices, tree, most, stop)
    if tree.totals[BEST] > beat:
        yield (best := _plan(tree.best))
    if finished and not best:
        yield Rank(math.inf)
    elif finished and best:
        yield Rank(traffic.between(best.machine_cell), problem.ties(best))
    else:
        gain = max(tree.totals[BEST], tree.totals[ROOT_BOUND])
        yield math.floor((gain + most) / (most + 1)) / traffic.factor - today
