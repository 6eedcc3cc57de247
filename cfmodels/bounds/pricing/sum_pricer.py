"""Asking the compiled searches for cells that are worth a sum, under the decisions of one node."""

import numpy as np

from cfmodels.bounds.column_values import Priced, Sums
from cfmodels.bounds.pricing import sum_kernels
from cfmodels.bounds.pricing.column_pool import FOUND, MOST_WORK, WORK, Finds
from cfmodels.bounds.pricing.sum_kernels import Statuses
from cfmodels.compiler.coefficients import Floats, Marks
from cfmodels.system.clock import Flag
from cfmodels.system.jit import Call

PATIENCE = 5_000_000


class SumPricer:
    def __init__(self, worth: Sums, relation: Statuses, stop: Flag) -> None:
        self.worth, self.relation, self.stop = worth, relation, stop
        self.machines, self.parts = worth.links.shape
        depths, items = self.machines + 4, self.machines + self.parts
        self._stack = sum_kernels.Stack(
            np.zeros((depths, items), dtype=np.int8),
            np.zeros((depths, self.parts)),
            np.zeros((depths, self.parts)),
            np.zeros((3, items + 1)),
            np.zeros(items, dtype=np.int64),
        )
        self._random = np.random.default_rng(0)

    def _ask(self, duals: Floats) -> sum_kernels.Question:
        problem = self.worth.problem
        alpha, beta = duals[: self.machines], duals[self.machines : -1]
        limits = *problem.cell_sizes, problem.limits.min_parts
        return sum_kernels.Question(self.worth.links, alpha, beta, self.relation, *limits)

    def _finds(self, room: int, threshold: float, patience: int, budget: float) -> Finds:
        shape = room, self.machines + self.parts
        return Finds.empty(shape, threshold, patience, budget, self.stop)

    def guess(self, duals: Floats, threshold: float, near: Marks, work: int) -> Priced:
        """Columns above `threshold`, by local search from those `near` and from each machine.

        While it finds none, it spends up to `work` more on starts that are shaken at random.
        """
        worth, ask = self.worth, self._ask(duals)
        starts = np.concatenate([near[:, : self.machines], np.eye(self.machines, dtype=bool)])
        finds = self._finds(len(starts), threshold, MOST_WORK, MOST_WORK)
        while True:
            sum_kernels.climb_sums(ask, worth.gain, worth.cost, starts, self._stack, finds)
            if finds.counts[FOUND] or finds.counts[WORK] > work or self.stop[0] or not len(near):
                break
            parents = self._random.choice(near[:, : self.machines], len(starts))
            starts = parents ^ (self._random.random(starts.shape) < self._random.uniform(0.05, 0.4))
        return finds.priced(finished=False)

    @property
    def calls(self) -> list[Call]:
        worth, ask = self.worth, self._ask(np.zeros(self.machines + self.parts + 1))
        starts, finds = np.zeros((1, self.machines), dtype=bool), self._finds(1, 0.0, 0, 0)
        return [
            (sum_kernels.climb_sums, (ask, worth.gain, worth.cost, starts, self._stack, finds)),
            (sum_kernels.price_sums, (ask, worth.gain, worth.cost, self._stack, finds)),
        ]

    def search(self, duals: Floats, threshold: float, budget: float) -> Priced:
        """The exact search. Once it has columns above `threshold`, it may stop early."""
        worth, finds = self.worth, self._finds(100, threshold, PATIENCE, budget)
        finished = sum_kernels.price_sums(
            self._ask(duals), worth.gain, worth.cost, self._stack, finds
        )
        return finds.priced(finished)
