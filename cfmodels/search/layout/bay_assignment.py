"""Which cell takes which bay of a building: the quadratic assignment problem."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cfmodels.compiler.arrays import Floats, Integers
from cfmodels.domain.problem.assignment import assign
from cfmodels.search.layout import bay_assignment_kernels
from cfmodels.search.layout.bay_assignment_kernels import BOUND, Tree
from cfmodels.system.clock import Flag
from cfmodels.system.jit import Call

# Branch and bound is tried on up to so many assignments: about those of 15 cells to 15 bays.
MOST_ASSIGNMENTS = 2e12
SWAPS = 25_000_000  # Tried in one round of annealing.


@dataclass(frozen=True)
class BayAssignment:
    """The flows between cells, the ways between bays, and each cell's own cost in each bay.

    That cost is infinite where the cell does not fit. An assignment gives every bay to a row:
    first to the cells, and then to none.
    """

    flow: Floats
    ways: Floats
    own: Floats

    @cached_property
    def _square(self) -> tuple[Floats, Floats]:
        """Flows and own costs with a row for every bay. Not fitting costs more than all else."""
        fits, spare = np.isfinite(self.own), len(self.ways) - len(self.own)
        dear = 2 * (self.flow.sum() * self.ways.max() + self.own[fits].sum()) + 1
        return np.pad(self.flow, (0, spare)), np.pad(
            np.where(fits, self.own, dear), ((0, spare), (0, 0))
        )

    def cost(self, bay: Integers) -> float:
        bay = bay[: len(self.own)]
        between = (self.flow * self.ways[np.ix_(bay, bay)]).sum() / 2
        return float(between + self.own[np.arange(len(bay)), bay].sum())

    def first(self) -> Integers | None:
        """An assignment in which every cell fits; None if there is none."""
        fits = np.ones_like(self.ways, dtype=np.int64)
        fits[: len(self.own)] = np.isfinite(self.own)
        bay = np.arange(len(fits)) if fits.all() else assign(fits, 1)
        return bay if math.isfinite(self.cost(bay)) else None

    @property
    def within_reach(self) -> bool:
        return math.perm(len(self.ways), len(self.own)) <= MOST_ASSIGNMENTS

    def _annealing(
        self, start: Integers, fresh: bool, random: np.random.Generator, stop: Flag
    ) -> Call:
        (flow, own), cells, count = self._square, len(self.own), len(self.ways)
        cost, bay = own + flow @ self.ways[start], random.permutation(count)
        spread = (flow @ self.ways[bay])[:cells].std(axis=1) / math.sqrt(count) + 1e-9
        usual = math.sqrt(spread.mean() * np.median(spread))
        # Where a few cells have most of the flow, only a hot start moves those.
        hottest = math.log10(spread.max() * (spread.mean() / usual) ** 2 / usual) + 0.1
        warmth = usual * 10 ** (
            random.uniform(-0.5, hottest) if fresh else random.uniform(-0.9, -0.4)
        )
        sweeps = min(SWAPS // (cells * count), 40 * count * cells)
        seed = random.integers(2**63, size=1, dtype=np.uint64)
        state = cost, np.tile(start, (2, 1)), np.zeros((2, count)), cells
        return bay_assignment_kernels.anneal, (
            flow,
            self.ways,
            *state,
            (warmth, 0.04 * usual),
            sweeps,
            seed,
            stop,
        )

    def search(
        self, start: Integers, fresh: bool, random: np.random.Generator, stop: Flag
    ) -> Integers:
        """A good assignment, by one round of annealing. A `fresh` one forgets where it started."""
        function, arguments = self._annealing(start, fresh, random, stop)
        function(*arguments)
        return np.asarray(np.asarray(arguments[3])[1])

    def _branching(self, beat: float, work: float, stop: Flag) -> tuple[Integers, Call]:
        """The cells in the order in which they are branched on, and the call."""
        cells, count = self.own.shape
        order, depths = np.argsort(-self.flow.sum(axis=1), kind="stable"), cells if work else 1
        flow, strongest = self.flow[np.ix_(order, order)], np.zeros((depths, cells, cells))
        for depth in range(depths):
            strongest[depth, :, : cells - depth] = -np.sort(-flow[:, depth:], axis=1)
        tree = Tree(
            np.zeros((2, cells), dtype=np.int64),
            np.zeros(count, dtype=np.int64),
            np.tile(self._square[1][order], (depths, 1, 1)),
            np.zeros(cells),
            np.zeros((cells, count)),
            strongest,
            np.argsort(self.ways, axis=1, kind="stable"),
            np.array([beat, 0.0, work]),
            np.zeros((cells, count)),
            np.zeros((3, count + 1)),
            np.zeros((3, count + 1), dtype=np.int64),
        )
        arguments = np.ascontiguousarray(flow), self.ways, tree, stop
        return order, (bay_assignment_kernels.branch_and_bound, arguments)

    def bounded(self, best: Integers, work: float, stop: Flag) -> tuple[Integers, float]:
        """The best assignment that so much work finds, and a cost that none is below.

        That is the assignment's own cost if it is proven. With no work it is the bound at the root.
        """
        order, (function, arguments) = self._branching(self.cost(best), work, stop)
        finished, tree = function(*arguments), arguments[2]
        assert isinstance(tree, Tree)
        if tree.totals[0] < self.cost(best):
            found = tree.bay[1][np.argsort(order)]
            best = np.append(found, np.setdiff1d(best, found))
        return best, min(
            self.cost(best), math.inf if finished else tree.totals[BOUND] * (1 - 1e-12)
        )


def calls() -> list[Call]:
    """The kernels, with arguments of the right types."""
    square, stop = np.ones((2, 2)), np.zeros(1, dtype=np.int64)
    small = BayAssignment(square, square, square)
    annealing = small._annealing(np.arange(2), True, np.random.default_rng(0), stop)
    return [annealing, small._branching(0.0, 0.0, stop)[1]]
