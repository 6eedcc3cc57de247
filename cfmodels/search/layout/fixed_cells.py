"""The best layout of given cells.

Travel splits exactly into one problem for each bay, and one for the order of the bays, which is
itself a line: of bays of equal length, with the flows between their cells.
"""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import count

import numpy as np

from cfmodels.compiler.dzn import Integers
from cfmodels.domain.problem.floor import Floor, Sides, place_of
from cfmodels.search.layout import single_bay
from cfmodels.search.layout.single_bay import MOST_EXACT, QUICKLY_EXACT, BayProblem
from cfmodels.search.layout.single_bay_kernels import BayArrays
from cfmodels.system.clock import Clock, Flag
from cfmodels.system.jit import Call


def bay_of(floor: Floor, members: Integers) -> BayProblem:
    """The problem of arranging these machines in one bay."""
    affinity = np.ascontiguousarray(floor.affinity[np.ix_(members, members)])
    out = floor.affinity[members].sum(axis=1) - affinity.sum(axis=1)
    return BayProblem(
        BayArrays(affinity, out, floor.whole_lengths[0][members].astype(float)), floor.sides
    )


class LayoutSolver:
    """The search for the best layout of fixed cells. `area` has each machine's cell.

    `rows` has one problem for each bay, and last the problem of the bays' order.
    """

    def __init__(self, floor: Floor, area: Integers, seed: int) -> None:
        self.floor, self.seed = floor, seed
        self.members = [np.flatnonzero(area == cell) for cell in range(area.max() + 1)]
        member = np.eye(len(self.members))[area]
        between = member.T @ floor.affinity @ member * (1 - np.eye(len(self.members)))
        order = BayProblem(
            BayArrays(between, np.zeros(len(between)), np.full(len(between), 2.0)), 1
        )
        self.rows = [*(bay_of(floor, members) for members in self.members), order]
        self.best: dict[int, Sides] = {}
        self.open = list(range(len(self.rows)))  # Those that are not known to be the best.

    @property
    def calls(self) -> list[Call]:
        """The kernels that this search needs, with arguments of the right types."""
        quick = all(len(row) <= QUICKLY_EXACT[row.sides] for row in self.rows)
        return single_bay.calls(self.floor.sides, True) + single_bay.calls(
            self.floor.sides, False
        ) * (not quick)

    @property
    def place(self) -> Integers:
        """The best layout so far."""
        order = self.best[len(self.members)][0]
        return place_of([[self.members[c][row].tolist() for row in self.best[c]] for c in order])

    @property
    def bound(self) -> Fraction:
        """A travel that no layout of these cells is below."""
        *bays, order = (
            Fraction(row.simple_bound() if at in self.open else row.travel(self.best[at]))
            for at, row in enumerate(self.rows)
        )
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

    def steps(self, clock: Clock, threads: int, generations: float = math.inf) -> Iterator[bool]:
        """Improve the layout until it is proven, yielding whether each step changed anything."""
        with clock.flag() as stop, ThreadPoolExecutor(threads) as pool:
            self._settle(QUICKLY_EXACT, stop)
            for generation in count():

                def search(task: tuple[int, int], generation: int = generation) -> Sides:
                    """One round in four goes on from the best."""
                    at, slot = task
                    start = self.best.get(at) if slot == 0 else None
                    random = np.random.default_rng([self.seed, generation, *task])
                    return self.rows[at].search(start, random, stop)

                if clock.over:
                    return
                tasks = [(at, slot) for at in self.open for slot in range(4)]
                found = zip(tasks, list(pool.map(search, tasks)), strict=True)
                yield sum(self._take(at, sides) for (at, _), sides in found) > 0 or not generation
                if not generation and self.open:
                    self._settle(MOST_EXACT, stop)
                    yield True
                if not self.open or generation + 1 >= generations:
                    return


def is_exact(floor: Floor, finer: int = 1) -> bool:
    """Whether every sum of travel is a whole number that floating point holds."""
    lengths, factor = floor.whole_lengths
    reach = lengths.sum() + len(lengths) * floor.pitch * factor
    return bool(floor.affinity.sum() * 4 * finer * float(reach) < 2**52)
