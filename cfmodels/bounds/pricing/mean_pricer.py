"""Pricing for similarity, where a cell's value is three means."""

import numpy as np

from cfmodels.bounds.column_values import MeanValues, PricingResult
from cfmodels.bounds.pricing import mean_exact_kernels, mean_tabu_kernels
from cfmodels.bounds.pricing.column_pool import ColumnPool
from cfmodels.compiler.arrays import Floats, Marks
from cfmodels.system.clock import Flag
from cfmodels.system.jit import Call

WORK_AFTER_FIND = 10_000_000
SEEDS = 12  # Single items that local search starts from, before it tries them all.
# The shares of a margin that are spread over a cell's machines, and over its parts.
MARGIN_SHARES = np.array([0.4, 0.5])


class MeanPricer:
    """Finds columns of high reduced value under the branching decisions of one node."""

    def __init__(self, column_values: MeanValues, relation: np.ndarray, stop: Flag) -> None:
        self.stop, self._penalty, self._random = stop, column_values.step, np.random.default_rng(0)
        (machines, parts), limits = column_values.links.shape, column_values.problem.limits
        items, (low, high) = machines + parts, column_values.problem.cell_sizes
        self._graph = mean_exact_kernels.Graph(
            np.zeros(items),
            column_values.affinity,
            *column_values.partners,
            relation,
            (relation > 0).sum(axis=1) - 1.0,
            np.count_nonzero(relation, axis=1) > 1,
            np.array([0, machines, items]),
            np.array([low, limits.min_parts]),
            np.array([high, parts - (limits.min_cells - 1) * limits.min_parts]),
        )
        self._stack = mean_exact_kernels.Stack(
            np.zeros((items + 2, items), dtype=np.int8),
            np.zeros((items + 2, 2, items)),
            np.zeros((2, items + 1)),
            np.zeros(items),
            np.zeros(items, dtype=np.int64),
        )
        self._walk = mean_tabu_kernels.TabuState(
            np.zeros(items, dtype=bool),
            np.zeros((2, items)),
            np.zeros(items),
            np.zeros(items, dtype=np.int64),
            np.zeros(2, dtype=np.int64),
            np.zeros(5),
        )
        self._cells = limits.min_cells
        self._singles, self._unit = np.eye(items, dtype=bool), (relation > 0).argmax(axis=1)

    def _with_duals(self, duals: Floats) -> mean_exact_kernels.Graph:
        """The graph with these duals. Items that must be together share theirs evenly."""
        totals = np.bincount(self._unit, duals[:-1])
        return self._graph._replace(duals=totals[self._unit] / (self._graph.mates + 1))

    def _pool(self, threshold: float, quota: float) -> ColumnPool:
        return ColumnPool.empty(
            (40, len(self._singles)), threshold, WORK_AFTER_FIND, quota, self.stop
        )

    @property
    def calls(self) -> list[Call]:
        return [
            (mean_tabu_kernels.climb, (self._graph, self._singles, self._walk, 0.0, np.zeros(1))),
            (
                mean_exact_kernels.search,
                (self._graph, self._stack, np.zeros(2), self._pool(0.0, 0)),
            ),
        ]

    def heuristic(self, duals: Floats, threshold: float, near: Marks, work: int) -> PricingResult:
        """Columns above `threshold`, by local search from those `near` and from single items.

        While it finds none, it spends up to `work` on starts that are perturbed at random.
        """
        graph, random, spent = self._with_duals(duals), self._random, 0
        singles = random.permutation(self._singles)
        rounds = [singles[SEEDS:], np.concatenate([near, singles[:SEEDS]])]
        while True:
            if not rounds:
                parents = random.choice(near, 2 * SEEDS)
                rounds = [parents ^ (random.random(parents.shape) < random.uniform(0.02, 0.3))]
            values = np.zeros(len(starts := rounds.pop()))
            spent += (
                6
                * len(singles)
                * mean_tabu_kernels.climb(graph, starts, self._walk, self._penalty, values)
            )
            is_spent = not rounds and (spent > work or self.stop[0] or not len(near))
            if is_spent or (values > threshold).any():
                return PricingResult(starts[values > threshold], spent)

    def exact(self, duals: Floats, threshold: float, quota: float) -> PricingResult:
        """Search all cells, stopping early once there are columns above `threshold`.

        Large cells are the hard ones, and a plan has few. So the margin of `threshold` over the
        last dual is mostly moved into the duals of the items, which leaves its sum over a plan.
        """
        graph, cells = self._with_duals(duals), self._cells
        counts = np.diff(graph.first)
        spare = counts - cells * graph.least
        margin = max(0.0, threshold - duals[-1])
        extra = MARGIN_SHARES * margin * cells * (spare > 0) / np.maximum(spare, 1)
        shift = float(extra @ counts) / cells
        graph = graph._replace(duals=graph.duals + np.repeat(extra, counts))
        pool = self._pool(threshold - shift, quota)
        return pool.result(mean_exact_kernels.search(graph, self._stack, extra / 3, pool), shift)
