"""Column generation at one node of the tree: its linear relaxation, and a safe bound from that."""

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field

import numpy as np

from cfmodels.bounds.branch_and_price import branching
from cfmodels.bounds.branch_and_price.master_problem import Master, Point
from cfmodels.bounds.column_values import Worth
from cfmodels.bounds.pricing import pricers
from cfmodels.compiler.coefficients import Floats, Marks
from cfmodels.system.clock import Clock, Flag

# What solving the master costs for each of its entries, in the steps that pricing counts.
LP_WORK = 30
# The root may never settle, so it is bounded after this much work, and then at growing intervals.
FIRST_BOUND = 50_000_000
GROWTH = 1.5
# The box moves to duals that seem to have gained this share of what the master promised.
SERIOUS = 0.03
# On the duals, toward the centre of the box. The next is taken if one keeps them from the optimum.
PULLS = (1e-3, 1e-5, 0.0)
# Where a node cannot be closed, its bound is left this share of its gap above the relaxation.
ROUGH = 0.25
CANDIDATES = 8  # Pairs that are tried before branching on one.


@dataclass(order=True)
class Node:
    """Ordered so that a heap gives the most promising first."""

    rank: float
    bound: float = field(compare=False)
    decisions: branching.Decisions = field(compare=False)
    columns: Marks = field(compare=False)
    centre: Floats = field(compare=False)


@dataclass
class Effort:
    """What all nodes draw on."""

    clock: Clock
    stop: Flag
    left: float  # Steps of work.
    last_find: int = 0  # What the exact search last took to find what local search had missed.

    @property
    def is_spent(self) -> bool:
        return self.clock.over or self.left <= 0


class Relaxation:
    """Local search finds most columns. The exact search only shows that no cell passes a level,
    which is the quicker the higher that level is."""

    def __init__(self, worth: Worth, node: Node, effort: Effort) -> None:
        self.worth, self.node, self.effort = worth, node, effort
        self.limits, items = worth.problem.limits, node.columns.shape[1]
        relation = branching.relation(node.decisions, worth.related, items)
        self.pricer = pricers.pricer(worth, relation, effort.stop)
        cells = self.limits.min_cells, self.limits.max_cells
        self.master = Master(items, *cells, worth.step, worth.kept)
        columns = node.columns[branching.obeys(node.columns, node.decisions)]
        self.master.add(columns, worth.of(columns))
        self.point: Point | None = None  # The master's solution, once it is time to branch.
        self._is_root, self._reach, self._pulls = node.bound == math.inf, worth.reach, list(PULLS)
        self._generating = 0  # The work so far, but for exact searches.
        self._move_box(node.centre)
        self.master.pull(self._pulls.pop(0))

    def bounds(self, is_moot: Callable[[], bool]) -> Iterator[float]:
        """Lower the node's bound, until it is closed, has a `point`, or must be left."""
        node, effort, closes, due = self.node, self.effort, self.worth.closes, float(FIRST_BOUND)
        while not (self.point or closes(node.bound) or effort.is_spent or is_moot()):
            if not (point := self.master.solve(effort.clock)):
                return
            duals, node.columns = point.duals, self.master.columns
            closing = closes(self._lagrangian(duals, self._threshold(duals)))
            if self._guess(point, thorough=closing or not point.boxed):
                if self._is_root and self._generating > due:
                    yield from self._certify(node.centre, self._generating / 2)
                    due = GROWTH * self._generating
                continue
            # A search that can wait for better duals, or for a branch, gets no more than they took.
            must = not point.boxed and (closing or self._is_root)
            found = (closing or not point.boxed) and (
                yield from self._certify(duals, math.inf if must else self._generating)
            )
            if not found and point.boxed:
                self._reach = GROWTH * self._reach
            self._move_box(duals)
            if not (found or point.boxed or closes(node.bound)):
                self.point = self._released()

    def branches(self, point: Point) -> tuple[branching.Decisions, ...]:
        """On the pair whose branches both cost the master most. None, if `point` is a plan."""
        worth, master = self.worth, self.master
        stakes = worth.stakes(point.cells, point.weights)
        pairs = branching.undecided_pairs(point.cells, point.weights, stakes, CANDIDATES)
        options = [branching.branches(self.node.decisions, pair, worth.kinds) for pair in pairs]
        master.box(point.duals, 3 * worth.reach)

        def cost(decisions: branching.Decisions) -> float:
            self.effort.left -= LP_WORK * master.columns.size
            left = master.value_with(branching.obeys(master.columns, decisions))
            return max(point.value - left, 0.01 * (point.value - worth.total))

        return max(options, key=lambda option: math.prod(map(cost, option)), default=())

    # ---- Columns and duals -------------------------------------------------------------------

    def _threshold(self, duals: Floats) -> float:
        """The reduced worth that makes a column worth adding."""
        return float(duals[-1]) + 0.1 / self.limits.max_cells

    def _move_box(self, centre: Floats) -> None:
        self.node.centre = centre.copy()
        self.master.box(centre, self._reach)

    def _guess(self, point: Point, thorough: bool) -> bool:
        work, duals = LP_WORK * self.master.columns.size, point.duals
        self.master.thin(duals)
        patience = thorough * self.effort.last_find // 4
        priced = self.pricer.guess(duals, self._threshold(duals), point.cells, patience)
        self._generating += work + priced.work
        self.effort.left -= work + priced.work
        return self._take(priced.columns, duals)

    def _take(self, columns: Marks, duals: Floats) -> bool:
        """Add the new columns, if any. The box moves to `duals` if they seem much better."""
        if not len(columns) or not self.master.add(columns, worths := self.worth.of(columns)):
            return False
        centre = self.node.centre
        centre[-1] = max(centre[-1], (worths - columns @ centre[:-1]).max())
        trial = np.append(duals[:-1], (worths - columns @ duals[:-1]).max())
        old, promised, new = (self._lagrangian(each, each[-1]) for each in (centre, duals, trial))
        if old - new > SERIOUS * (old - promised) > 0:
            self._move_box(trial)
        return True

    def _released(self) -> Point | None:
        """The master's own solution, unless that shows that the pull was too strong."""
        self.master.pull(0.0)
        point = self.master.solve(self.effort.clock)
        if point and self._pulls and (point.boxed or self.worth.closes(point.value)):
            self.master.pull(self._pulls.pop(0))
            return None
        return point

    # ---- The bound ---------------------------------------------------------------------------

    def _certify(self, duals: Floats, budget: float) -> Generator[float, None, bool]:
        """Lower the bound toward what `duals` promise, and say whether new columns turned up."""
        node, effort, threshold = self.node, self.effort, self._threshold(duals)
        for margin in self._margins(self._lagrangian(duals, threshold)):
            priced = self.pricer.search(duals, threshold + margin, min(budget, effort.left))
            effort.left, budget = effort.left - priced.work, budget - priced.work
            if priced.most is not None:
                node.bound = min(node.bound, self._lagrangian(duals, priced.most))
                yield node.bound
            if self._take(priced.columns, duals):
                effort.last_find = priced.work
                return True
            if priced.most is None:
                break
        return False

    def _margins(self, promised: float) -> Iterator[float]:
        """How far above the threshold to search: as far as still closes the node, or roughly.

        That search may never finish, so the root comes down to it by steps.
        """
        worth, cells = self.worth, self.limits.max_cells
        gap, now = (promised - worth.total - 1) / cells, (self.node.bound - promised) / cells
        least = -0.99 * gap if gap < 0 else max(ROUGH * gap, 0.15 * worth.step)
        margin = min(now / 2, worth.roughest)
        while self._is_root and margin > max(2 * least, worth.step / 4):
            yield margin
            margin /= 2
        if least < now:
            yield least

    def _lagrangian(self, duals: Floats, most: float) -> float:
        """A bound that holds for any duals, however inexact HiGHS was.

        Each cell is worth at most its members' duals plus `most`. The last term is many
        times what rounding can have lost in these sums and in pricing.
        """
        limits, duals = self.limits, duals[:-1]
        cells = limits.max_cells if most > 0 else limits.min_cells
        magnitude = np.abs(duals).sum() + abs(most) + self.worth.magnitude
        return (
            math.fsum(duals)
            + cells * most
            + 1e-14 * len(duals) * limits.max_cells * float(magnitude)
        )
