"""Pricing for efficacy and exceptions, where a cell's value is a sum over its entries."""

import numpy as np

from cfmodels.bounds.column_values import PricingResult, SumValues
from cfmodels.bounds.pricing import sum_kernels
from cfmodels.bounds.pricing.column_pool import FOUND, MOST_WORK, WORK, ColumnPool
from cfmodels.bounds.pricing.sum_kernels import Statuses
from cfmodels.compiler.coefficients import Floats, Marks
from cfmodels.system.clock import Flag
from cfmodels.system.jit import Call

WORK_AFTER_FIND = 5_000_000


class SumPricer:
    """Finds columns of high reduced value under the branching decisions of one node."""

    def __init__(self, column_values: SumValues, relation: Statuses, stop: Flag) -> None:
        self.column_values, self.relation, self.stop = column_values, relation, stop
        self.machines, self.parts = column_values.links.shape
        depths, items = self.machines + 4, self.machines + self.parts
        self._stack = sum_kernels.Stack(
            np.zeros((depths, items), dtype=np.int8),
            np.zeros((depths, self.parts)),
            np.zeros((depths, self.parts)),
            np.zeros((3, items + 1)),
            np.zeros(items, dtype=np.int64),
        )
        self._random = np.random.default_rng(0)

    def _problem(self, duals: Floats) -> sum_kernels.PricingProblem:
        problem = self.column_values.problem
        alpha, beta = duals[: self.machines], duals[self.machines : -1]
        limits = *problem.cell_sizes, problem.limits.min_parts
        return sum_kernels.PricingProblem(
            self.column_values.links, alpha, beta, self.relation, *limits
        )

    def _pool(self, room: int, threshold: float, work_after_find: int, budget: float) -> ColumnPool:
        shape = room, self.machines + self.parts
        return ColumnPool.empty(shape, threshold, work_after_find, budget, self.stop)

    def heuristic(self, duals: Floats, threshold: float, near: Marks, work: int) -> PricingResult:
        """Columns above `threshold`, by local search from those `near` and from each machine.

        While it finds none, it spends up to `work` more on starts that are perturbed at random.
        """
        column_values, pricing = self.column_values, self._problem(duals)
        starts = np.concatenate([near[:, : self.machines], np.eye(self.machines, dtype=bool)])
        pool = self._pool(len(starts), threshold, MOST_WORK, MOST_WORK)
        while True:
            sum_kernels.climb_sums(
                pricing, column_values.gain, column_values.cost, starts, self._stack, pool
            )
            if pool.counts[FOUND] or pool.counts[WORK] > work or self.stop[0] or not len(near):
                break
            parents = self._random.choice(near[:, : self.machines], len(starts))
            starts = parents ^ (self._random.random(starts.shape) < self._random.uniform(0.05, 0.4))
        return pool.result(finished=False)

    @property
    def calls(self) -> list[Call]:
        column_values, pricing = (
            self.column_values,
            self._problem(np.zeros(self.machines + self.parts + 1)),
        )
        starts, pool = np.zeros((1, self.machines), dtype=bool), self._pool(1, 0.0, 0, 0)
        return [
            (
                sum_kernels.climb_sums,
                (pricing, column_values.gain, column_values.cost, starts, self._stack, pool),
            ),
            (
                sum_kernels.price_sums,
                (pricing, column_values.gain, column_values.cost, self._stack, pool),
            ),
        ]

    def exact(self, duals: Floats, threshold: float, budget: float) -> PricingResult:
        """Search all cells, stopping early once there are columns above `threshold`."""
        column_values, pool = (
            self.column_values,
            self._pool(100, threshold, WORK_AFTER_FIND, budget),
        )
        finished = sum_kernels.price_sums(
            self._problem(duals), column_values.gain, column_values.cost, self._stack, pool
        )
        return pool.result(finished)
