"""Column generation at one node of the tree: its linear relaxation, and a safe bound from that."""

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field

import numpy as np

from cfmodels.bounds.branch_and_price import branching
from cfmodels.bounds.branch_and_price.master_problem import MasterProblem, MasterSolution
from cfmodels.bounds.column_values import ColumnValues
from cfmodels.bounds.pricing import pricers
from cfmodels.compiler.arrays import Floats, Marks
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
    """One node of the search tree.

    Nodes are ordered so that a heap gives the most promising first.
    """

    rank: float
    bound: float = field(compare=False)
    decisions: branching.Decisions = field(compare=False)
    columns: Marks = field(compare=False)
    centre: Floats = field(compare=False)


@dataclass
class WorkLimit:
    """The time and the steps of work that all nodes draw on."""

    clock: Clock
    stop: Flag
    left: float  # Steps of work.
    last_find: int = 0  # What the exact search last took to find what local search had missed.

    @property
    def is_spent(self) -> bool:
        return self.clock.over or self.left <= 0


class ColumnGeneration:
    """Column generation at one node.

    The heuristic finds most columns. The exact search only shows that no cell passes a level, which
    is the quicker the higher that level is.
    """

    def __init__(self, column_values: ColumnValues, node: Node, work_limit: WorkLimit) -> None:
        self.column_values, self.node, self.work_limit = column_values, node, work_limit
        self.limits, items = column_values.problem.limits, node.columns.shape[1]
        relation = branching.relation(node.decisions, column_values.related, items)
        self.pricer = pricers.pricer(column_values, relation, work_limit.stop)
        cells = self.limits.min_cells, self.limits.max_cells
        self.master = MasterProblem(items, *cells, column_values.step, column_values.kept)
        columns = node.columns[branching.obeys(node.columns, node.decisions)]
        self.master.add(columns, column_values.of(columns))
        self.solution: MasterSolution | None = (
            None  # The master's solution, once it is time to branch.
        )
        self._is_root = node.bound == math.inf
        self._box_radius = column_values.box_radius
        self._pulls = list(PULLS)
        self._generating = 0  # The work so far, but for exact searches.
        self._move_box(node.centre)
        self.master.pull(self._pulls.pop(0))

    def bounds(self, is_overtaken: Callable[[], bool]) -> Iterator[float]:
        """Yield ever lower bounds, until the node is closed, has a `solution` or must be left."""
        node = self.node
        work_limit = self.work_limit
        closes = self.column_values.closes
        due = float(FIRST_BOUND)
        while not (self.solution or closes(node.bound) or work_limit.is_spent or is_overtaken()):
            if not (solution := self.master.solve(work_limit.clock)):
                return
            duals, node.columns = solution.duals, self.master.columns
            closing = closes(self._lagrangian(duals, self._threshold(duals)))
            if self._price_heuristically(solution, thorough=closing or not solution.boxed):
                if self._is_root and self._generating > due:
                    yield from self._price_exactly(node.centre, self._generating / 2)
                    due = GROWTH * self._generating
                continue
            # A search that can wait for better duals, or for a branch, gets no more than they took.
            must = not solution.boxed and (closing or self._is_root)
            found = (closing or not solution.boxed) and (
                yield from self._price_exactly(duals, math.inf if must else self._generating)
            )
            if not found and solution.boxed:
                self._box_radius = GROWTH * self._box_radius
            self._move_box(duals)
            if not (found or solution.boxed or closes(node.bound)):
                self.solution = self._released()

    def branches(self, solution: MasterSolution) -> tuple[branching.Decisions, ...]:
        """The two branches on the pair that costs the master most (strong branching).

        There are none if the solution is a plan.
        """
        column_values, master = self.column_values, self.master
        branching_weights = column_values.branching_weights(solution.cells, solution.weights)
        pairs = branching.undecided_pairs(
            solution.cells, solution.weights, branching_weights, CANDIDATES
        )
        options = [
            branching.branches(self.node.decisions, pair, column_values.kinds) for pair in pairs
        ]
        master.box(solution.duals, 3 * column_values.box_radius)

        def cost(decisions: branching.Decisions) -> float:
            self.work_limit.left -= LP_WORK * master.columns.size
            left = master.value_with(branching.obeys(master.columns, decisions))
            return max(solution.value - left, 0.01 * (solution.value - column_values.total))

        return max(options, key=lambda option: math.prod(map(cost, option)), default=())

    # ---- Columns and duals -------------------------------------------------------------------

    def _threshold(self, duals: Floats) -> float:
        """The reduced value above which a column is added."""
        return float(duals[-1]) + 0.1 / self.limits.max_cells

    def _move_box(self, centre: Floats) -> None:
        self.node.centre = centre.copy()
        self.master.box(centre, self._box_radius)

    def _price_heuristically(self, solution: MasterSolution, thorough: bool) -> bool:
        """Add the columns that the heuristic finds, and say whether there were any."""
        work, duals = LP_WORK * self.master.columns.size, solution.duals
        self.master.thin(duals)
        work_after_find = thorough * self.work_limit.last_find // 4
        priced = self.pricer.heuristic(
            duals, self._threshold(duals), solution.cells, work_after_find
        )
        self._generating += work + priced.work
        self.work_limit.left -= work + priced.work
        return self._take(priced.columns, duals)

    def _take(self, columns: Marks, duals: Floats) -> bool:
        """Add the new columns, if any. The box moves to `duals` if they seem much better."""
        if not len(columns) or not self.master.add(
            columns, values := self.column_values.of(columns)
        ):
            return False
        centre = self.node.centre
        centre[-1] = max(centre[-1], (values - columns @ centre[:-1]).max())
        trial = np.append(duals[:-1], (values - columns @ duals[:-1]).max())
        old, promised, new = (self._lagrangian(each, each[-1]) for each in (centre, duals, trial))
        if old - new > SERIOUS * (old - promised) > 0:
            self._move_box(trial)
        return True

    def _released(self) -> MasterSolution | None:
        """The master's solution without the pull on its duals; None if the pull was too strong."""
        self.master.pull(0.0)
        solution = self.master.solve(self.work_limit.clock)
        if (
            solution
            and self._pulls
            and (solution.boxed or self.column_values.closes(solution.value))
        ):
            self.master.pull(self._pulls.pop(0))
            return None
        return solution

    # ---- The bound ---------------------------------------------------------------------------

    def _price_exactly(self, duals: Floats, quota: float) -> Generator[float, None, bool]:
        """Lower the bound toward what `duals` promise, and say whether new columns turned up."""
        node, work_limit, threshold = self.node, self.work_limit, self._threshold(duals)
        for margin in self._margins(self._lagrangian(duals, threshold)):
            priced = self.pricer.exact(duals, threshold + margin, min(quota, work_limit.left))
            work_limit.left, quota = work_limit.left - priced.work, quota - priced.work
            if priced.most is not None:
                node.bound = min(node.bound, self._lagrangian(duals, priced.most))
                yield node.bound
            if self._take(priced.columns, duals):
                work_limit.last_find = priced.work
                return True
            if priced.most is None:
                break
        return False

    def _margins(self, promised: float) -> Iterator[float]:
        """How far above the threshold to search: as far as still closes the node, or roughly.

        That search may never finish, so the root comes down to it by steps.
        """
        column_values, cells = self.column_values, self.limits.max_cells
        gap = (promised - column_values.total - 1) / cells
        now = (self.node.bound - promised) / cells
        least = -0.99 * gap if gap < 0 else max(ROUGH * gap, 0.15 * column_values.step)
        margin = min(now / 2, column_values.largest_margin)
        while self._is_root and margin > max(2 * least, column_values.step / 4):
            yield margin
            margin /= 2
        if least < now:
            yield least

    def _lagrangian(self, duals: Floats, most: float) -> float:
        """The Lagrangian bound, which holds for any duals however inexact HiGHS was.

        Each cell is worth at most its members' duals plus `most`. The last term is many times what
        rounding can have lost in these sums and in pricing.
        """
        limits, duals = self.limits, duals[:-1]
        cells = limits.max_cells if most > 0 else limits.min_cells
        magnitude = np.abs(duals).sum() + abs(most) + self.column_values.magnitude
        return (
            math.fsum(duals)
            + cells * most
            + 1e-14 * len(duals) * limits.max_cells * float(magnitude)
        )
