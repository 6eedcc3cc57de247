"""The best layout of given cells.

Travel splits exactly into one problem for each bay, and one for which cell takes which bay. In an
empty hall that is itself a line, of bays of equal length. In a building it is a quadratic
assignment problem.
"""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction
from itertools import count

import numpy as np

from cfmodels.compiler.arrays import Floats, Integers
from cfmodels.domain.problem.floor import NEAR, Floor, Sides, place_of
from cfmodels.search.layout import bay_assignment, single_bay
from cfmodels.search.layout.bay_assignment import BayAssignment
from cfmodels.search.layout.single_bay import MOST_EXACT, QUICKLY_EXACT, BayProblem
from cfmodels.search.layout.single_bay_kernels import NEVER, BayArrays
from cfmodels.system.clock import Clock, Flag
from cfmodels.system.jit import Call

# The steps that branch and bound may take over the bays of a building: some seconds.
ASSIGNING = 2e10


def bay_of(floor: Floor, members: Integers) -> BayProblem:
    """The problem of arranging these machines in one bay."""
    affinity = np.ascontiguousarray(floor.affinity[np.ix_(members, members)])
    out = floor.affinity[members].sum(axis=1) - affinity.sum(axis=1)
    return BayProblem(
        BayArrays(affinity, out, floor.whole_lengths[0][members].astype(float)), floor.sides
    )


def solver_for(floor: Floor, area: Integers, seed: int) -> "LayoutSolver":
    """The search that suits this floor. `area` has each machine's cell."""
    return (BuildingSolver if floor.building else LayoutSolver)(floor, area, seed)


class LayoutSolver:
    """The search for the best layout of fixed cells in parallel bays.

    `rows` has a problem for each cell and each length of bay that matters to it, and `row_of` gives
    those by cell and bay, or -1 where the cell does not fit. The last row is the bays' order.
    """

    def __init__(self, floor: Floor, area: Integers, seed: int) -> None:
        self.floor, self.seed, cells = floor, seed, area.max() + 1
        self.members = [np.flatnonzero(area == cell) for cell in range(cells)]
        member = np.eye(cells)[area]
        self.between = member.T @ floor.affinity @ member * (1 - np.eye(cells))
        self.rows: list[BayProblem] = []
        reaches = (floor.reaches(floor.bay_count(cells)) + NEAR) * float(floor.whole_lengths[1])
        self.row_of = np.array([self._rows(bay_of(floor, own), reaches) for own in self.members])
        if not floor.building:
            self.rows.append(
                BayProblem(BayArrays(self.between, np.zeros(cells), np.full(cells, 2.0)), 1)
            )
        self.best: dict[int, Sides] = {}
        self.open = list(range(len(self.rows)))  # Those that are not known to be the best.

    def _rows(self, cell: BayProblem, reaches: Floats) -> list[int]:
        """Add the rows of one cell, and give the one for each bay."""
        binding, found = np.where(reaches < cell.bay.length.sum(), reaches, NEVER).tolist(), {}
        for reach in set(binding):
            row = replace(cell, reach=reach)
            fits = reach == NEVER or (cell.sides == 2 and row.halves() is not None)
            found[reach] = len(self.rows) if fits else -1
            self.rows += [row] * fits
        return [found[reach] for reach in binding]

    @property
    def fits(self) -> bool:
        """Whether every cell can have a bay that is long enough."""
        return bool(self.row_of.min() >= 0)

    @property
    def calls(self) -> list[Call]:
        """The kernels that this search needs, with arguments of the right types."""
        quick = all(len(row) <= QUICKLY_EXACT[row.sides] for row in self.rows)
        searches = [] if quick else single_bay.calls(self.floor.sides, False)
        return single_bay.calls(self.floor.sides, True) + searches

    @property
    def _bays(self) -> Integers:
        """Each cell's bay."""
        return np.argsort(self.best[len(self.rows) - 1][0])

    @property
    def place(self) -> Integers:
        """The best layout so far."""
        bays: list[Sides] = [[] for _ in self.row_of.T]
        for members, rows, bay in zip(self.members, self.row_of, self._bays, strict=False):
            bays[bay] = [members[row].tolist() for row in self.best[rows[bay]]]
        return place_of(bays)

    def _least(self, at: int) -> float:
        """A travel that no arrangement of that row is below."""
        row = self.rows[at]
        return row.simple_bound() if at in self.open else row.travel(self.best[at])

    @property
    def bound(self) -> Fraction:
        """A travel that no layout of these cells is below."""
        *bays, order = (Fraction(self._least(at)) for at in range(len(self.rows)))
        floor = self.floor
        bound = (sum(bays) / floor.whole_lengths[1] + order / 2 * floor.pitch) / floor.flow_factor
        return bound * (1 if is_exact(floor) else 1 - Fraction(1, 10**9))

    def _take(self, at: int, sides: Sides) -> bool:
        """Keep an arrangement of one bay if it is the best so far, and say whether it is."""
        row = self.rows[at]
        if better := at not in self.best or row.travel(sides) < row.travel(self.best[at]):
            self.best[at] = sides
        return better

    def _settle(self, most: dict[int, int], stop: Flag) -> None:
        """Solve exactly each open bay that has at most so many machines."""
        for at in [at for at in self.open if len(self.rows[at]) <= most[self.rows[at].sides]]:
            if sides := self.rows[at].exact(stop):
                self.best[at] = sides
                self.open.remove(at)

    def _improve(self, generation: int, pool: ThreadPoolExecutor, stop: Flag) -> bool:
        """Run four rounds on each open row, one of them from its best; say if any was better."""

        def search(task: tuple[int, int]) -> Sides:
            at, slot = task
            random = np.random.default_rng([self.seed, generation, *task])
            return self.rows[at].search(None if slot else self.best.get(at), random, stop)

        tasks = [(at, slot) for at in self.open for slot in range(4)]
        found = zip(tasks, list(pool.map(search, tasks)), strict=True)
        return sum(self._take(at, sides) for (at, _), sides in found) > 0

    def _prove(self, stop: Flag) -> None:
        self._settle(MOST_EXACT, stop)

    @property
    def _is_proven(self) -> bool:
        return not self.open

    def steps(self, clock: Clock, threads: int, generations: float = math.inf) -> Iterator[bool]:
        """Improve the layout until it is proven, yielding whether each step changed anything."""
        with clock.flag() as stop, ThreadPoolExecutor(threads) as pool:
            self._settle(QUICKLY_EXACT, stop)
            for generation in count():
                if clock.over:
                    return
                yield self._improve(generation, pool, stop) or not generation
                if not (generation or self._is_proven):
                    self._prove(stop)
                    yield True
                if self._is_proven or generation + 1 >= generations:
                    return


class BuildingSolver(LayoutSolver):
    """The search for the best layout of fixed cells in the bays of a building."""

    def __init__(self, floor: Floor, area: Integers, seed: int) -> None:
        super().__init__(floor, area, seed)
        self.ways = (floor.ways(self.row_of.shape[1]) * np.array(floor.whole_lengths[1])).astype(
            float
        )
        fits = len(self.members) <= len(self.ways)
        first = self._assignment([0.0] * len(self.rows)).first() if fits else None
        self.population = [] if first is None else [first]  # Assignments, the best first.
        self.least, self.closed = 0.0, False

    def _assignment(self, travels: list[float]) -> BayAssignment:
        """The problem of the bays, if each row travels so much."""
        return BayAssignment(self.between, self.ways, np.append(travels, np.inf)[self.row_of])

    @property
    def fits(self) -> bool:
        return bool(self.population)

    @property
    def calls(self) -> list[Call]:
        return super().calls + bay_assignment.calls()

    @property
    def _bays(self) -> Integers:
        return self.population[0]

    @property
    def _is_proven(self) -> bool:
        return self.closed and not self.open

    @property
    def bound(self) -> Fraction:
        floor = self.floor
        if self._is_proven and is_exact(floor):
            return floor.travel(self.place)
        return Fraction(self.least * (1 - 1e-9)) / floor.whole_lengths[1] / floor.flow_factor

    def _bound(self, work: float, stop: Flag) -> None:
        problem = self._assignment(list(map(self._least, range(len(self.rows)))))
        best, self.least = problem.bounded(self._bays, work * problem.within_reach, stop)
        self.closed = self.least >= problem.cost(best)
        self.population = [best, *self.population[not self.open :]]

    def _improve(self, generation: int, pool: ThreadPoolExecutor, stop: Flag) -> bool:
        changed, earlier = super()._improve(generation, pool, stop), self.population
        problem = self._assignment([row.travel(self.best[at]) for at, row in enumerate(self.rows)])

        def search(slot: int) -> Integers:
            random = np.random.default_rng([self.seed, generation, slot])
            return problem.search(earlier[random.integers(len(earlier))], slot < 2, random, stop)

        found = {problem.cost(bay): bay for bay in (*pool.map(search, range(4)), *earlier)}
        self.population = [found[cost] for cost in sorted(found)[:8] if math.isfinite(cost)]
        if not generation:
            self._bound(0.0, stop)
        return changed or problem.cost(self._bays) < problem.cost(earlier[0])

    def _prove(self, stop: Flag) -> None:
        super()._prove(stop)
        self._bound(ASSIGNING, stop)


def is_exact(floor: Floor, finer: int = 1) -> bool:
    """Whether every sum of travel is a whole number that floating point holds."""
    lengths, factor = floor.whole_lengths
    reach = lengths.sum() + len(lengths) * floor.pitch * factor
    return bool(floor.affinity.sum() * 4 * finer * float(reach) < 2**52)
