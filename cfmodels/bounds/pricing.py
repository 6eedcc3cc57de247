"""Asking the compiled searches for columns, under the decisions of one node."""

import numpy as np

from cfmodels.bounds import kernels
from cfmodels.bounds.kernels import Statuses
from cfmodels.bounds.tying import TiePricer
from cfmodels.bounds.worth import Means, Priced, Sums, Ties, Worth
from cfmodels.compiler.coefficients import Floats, Marks
from cfmodels.system.clock import Flag
from cfmodels.system.jit import Call

# Work is counted in steps of roughly a nanosecond or two.
PATIENCE = 5_000_000
MOST_WORK = 2**62


def _stack(depths: int, items: int, parts: int) -> kernels.Stack:
    return kernels.Stack(
        np.zeros((depths + 4, items), dtype=np.int8),
        np.zeros((depths + 4, parts)),
        np.zeros((depths + 4, parts)),
        np.zeros((3, items + 1)),
        np.zeros(items, dtype=np.int64),
    )


def calls(worth: Worth) -> list[Call]:
    """What has to be compiled for this problem."""
    machines, parts = worth.links.shape
    relation = np.zeros((machines, machines + parts), dtype=np.int8)
    np.fill_diagonal(relation, 1)
    return pricer(worth, relation, np.zeros(1, dtype=np.int64)).calls


def pricer(worth: Worth, relation: Statuses, stop: Flag) -> "Pricer | TiePricer":
    return (
        TiePricer(worth, relation, stop)
        if isinstance(worth, Ties)
        else Pricer(worth, relation, stop)
    )


class Pricer:
    def __init__(self, worth: Worth, relation: Statuses, stop: Flag) -> None:
        self.worth, self.relation, self.stop = worth, relation, stop
        self.machines, self.parts = worth.links.shape
        self._stack = _stack(self.machines, self.machines + self.parts, self.parts)
        self._random = np.random.default_rng(0)

    def _ask(self, duals: Floats) -> kernels.Question:
        problem = self.worth.problem
        alpha, beta = duals[: self.machines], duals[self.machines : -1]
        limits = *problem.cell_sizes, problem.limits.min_parts
        return kernels.Question(self.worth.links, alpha, beta, self.relation, *limits)

    def _pool(self, room: int, threshold: float, patience: int, budget: float) -> kernels.Pool:
        columns = np.zeros((room, self.machines + self.parts), dtype=bool)
        counts = np.array([0, 0, min(patience, budget), min(budget, MOST_WORK)], dtype=np.int64)
        return kernels.Pool(columns, np.array([threshold]), counts, self.stop)

    @staticmethod
    def _priced(pool: kernels.Pool, finished: bool) -> Priced:
        found, work = pool.counts[:2].tolist()
        return Priced(pool.columns[:found], work, float(pool.best[0]) if finished else None)

    def guess(self, duals: Floats, threshold: float, near: Marks, work: int) -> Priced:
        """Columns above `threshold`, by local search from those `near` and from each machine.

        While it finds none, it spends up to `work` more on starts that are shaken at random.
        """
        worth, ask = self.worth, self._ask(duals)
        starts = np.concatenate([near[:, : self.machines], np.eye(self.machines, dtype=bool)])
        pool = self._pool(len(starts), threshold, MOST_WORK, MOST_WORK)
        while isinstance(worth, Sums):
            kernels.climb_sums(ask, worth.gain, worth.cost, starts, self._stack, pool)
            if (
                pool.counts[kernels.FOUND]
                or pool.counts[kernels.WORK] > work
                or self.stop[0]
                or not len(near)
            ):
                break
            parents = self._random.choice(near[:, : self.machines], len(starts))
            starts = parents ^ (self._random.random(starts.shape) < self._random.uniform(0.05, 0.4))
        return self._priced(pool, finished=False)

    @property
    def calls(self) -> list[Call]:
        worth, items = self.worth, self.machines + self.parts
        ask, pool = self._ask(np.zeros(items + 1)), self._pool(1, 0.0, 0, 0)
        if not isinstance(worth, Sums):
            return [self._exact(ask, pool)]
        starts = np.zeros((1, self.machines), dtype=bool)
        climb = ask, worth.gain, worth.cost, starts, self._stack, pool
        return [(kernels.climb_sums, climb), self._exact(ask, pool)]

    def search(self, duals: Floats, threshold: float, budget: float) -> Priced:
        """The exact search. Once it has columns above `threshold`, it may stop early."""
        pool = self._pool(100, threshold, PATIENCE, budget)
        function, arguments = self._exact(self._ask(duals), pool)
        return self._priced(pool, function(*arguments))

    def _exact(self, ask: kernels.Question, pool: kernels.Pool) -> Call:
        worth = self.worth
        if isinstance(worth, Sums):
            return kernels.price_sums, (ask, worth.gain, worth.cost, self._stack, pool)
        assert isinstance(worth, Means)
        limits = worth.problem.limits
        closest = np.argsort(
            2 * np.diag(worth.part_pairs.max(axis=1) + 1) - worth.part_pairs, kind="stable"
        )
        most = self.parts - (limits.min_cells - 1) * limits.min_parts
        pairs = kernels.Pairs(worth.machine_pairs, worth.part_pairs, closest[:, :-1].copy(), most)
        turn, inner = (
            self._random.permutation(self.machines),
            _stack(self.parts, self.parts, self.parts),
        )
        return kernels.price_means, (ask, pairs, turn, self._stack, inner, pool)
