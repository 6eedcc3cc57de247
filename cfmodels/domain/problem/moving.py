"""The limits on moving one problem's machines: `fixed`, and the rows that count moves."""

import math
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cfmodels.compiler.arrays import Integers, Marks
from cfmodels.compiler.scaling import whole_amounts
from cfmodels.domain.limits.rows import Row, pinned
from cfmodels.domain.problem.floor import BAY, SIDE, Floor
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.site import Arrangement, Place
from cfmodels.domain.shop.machines import Machines


class WholeRow(NamedTuple):
    """What moving each machine adds to a row, and the most in all, in `factor` times its unit."""

    adds: Integers
    most: int  # Below 0 if the purchases alone are too much.
    factor: Fraction


@dataclass(frozen=True, eq=False)
class Moving:
    """Today's arrangement and its limits, for one choice of purchases.

    With a `floor` a machine is moved if its place changes, and else if its cell does. The
    `machines` are all of them in the first case, and those in cells in the second.
    """

    today: Arrangement
    rows: tuple[Row, ...]  # Less what is bought.
    machines: Machines
    floor: Floor | None

    @cached_property
    def twins(self) -> list[list[int]]:
        """The owned machines, in groups that are copies of one machine of the shop."""
        groups: dict[str, list[int]] = {}
        for at, machine in enumerate(self.machines):
            if not machine.new:
                groups.setdefault(machine.origin, []).append(at)
        return list(groups.values())

    @cached_property
    def owned(self) -> Marks:
        return np.array([not machine.new for machine in self.machines])

    @cached_property
    def fixed(self) -> Marks:
        """Which machines have to stay."""
        return np.array([pinned(self.rows, m.facts) and not m.new for m in self.machines])

    @cached_property
    def cost(self) -> tuple[Integers, Fraction]:
        """What moving each machine costs in whole units, and their factor. That breaks ties."""
        cost, factor = whole_amounts([machine.facts.moving_cost for machine in self.machines])
        return cost * self.owned, factor

    def whole(self, row: Row) -> WholeRow:
        """A row in whole numbers, for these machines."""
        adds, factor = whole_amounts([row.adds(machine.facts) for machine in self.machines])
        adds *= self.owned
        return WholeRow(adds, min(int(adds.sum()), math.floor(row.most * factor)), factor)

    @cached_property
    def weighed(self) -> tuple[Integers, Integers]:
        """For the rows that `most` does not imply: what each machine adds, and their limits."""
        rows = [self.whole(row) for row in self.rows if row.weighs]
        adds = np.array([row.adds for row in rows], dtype=np.int64).reshape(-1, len(self.machines))
        return adds, np.array([row.most for row in rows], dtype=np.int64)

    @cached_property
    def most(self) -> int:
        """The most machines that can be moved under all limits."""
        free = self.owned & ~self.fixed
        sums = (
            (np.cumsum(np.sort(row.adds[free])), row.most) for row in map(self.whole, self.rows)
        )
        return int(min([free.sum(), *((least <= most).sum() for least, most in sums)]))

    @cached_property
    def places(self) -> list[tuple[int, Place]]:
        """Today's places, each with the position in `twins` of the machines that may keep it.

        With no floor, a place is one of today's cells.
        """
        origins = list(enumerate(self.machines[group[0]].origin for group in self.twins))
        if self.floor:
            return [(at, p) for at, name in origins for p in self.today.places.get(name, ())]
        cells = list(enumerate(self.today.cells))
        return [
            (at, Place(c, 0, 0))
            for at, name in origins
            for c, own in cells
            for _ in range(own[name])
        ]

    @cached_property
    def counts(self) -> Integers:
        """For each of today's cells or bays, how many machines of each group of twins it has."""
        areas = self.today.bays if self.floor else len(self.today.cells)
        counts = np.zeros((areas, len(self.twins)), dtype=np.int64)
        for at, place in self.places:
            counts[place.bay, at] += 1
        return counts

    def fewest_for(self, cells: int, sizes: tuple[int, int], spare: int = 0) -> int:
        """The fewest machines that must move to make so many cells of those sizes.

        `spare` more machines may yet be bought.
        """
        have = np.sort(np.append(self.sizes, [0] * cells))[::-1][:cells]
        owned, bought = self.in_cells.sum(), (~self.owned).sum() + spare
        leaving = owned - np.minimum(have, sizes[1]).sum()
        return int(max(leaving, np.maximum(0, sizes[0] - have).sum() - bought))

    @cached_property
    def in_cells(self) -> Marks:
        """Which machines are owned and not shared."""
        return np.asarray(np.array([not m.facts.shared for m in self.machines]) & self.owned)

    @cached_property
    def sizes(self) -> Integers:
        """How many machines that are not shared each of today's cells has or, on a floor, bays."""
        return np.asarray(self.counts @ [self.in_cells[group].any() for group in self.twins])

    def was(self, plan: Plan) -> Integers:
        """For each of the plan's cells, the one of today's that becomes it, or -1."""
        cells = [
            Counter(self.machines[m].origin for m in members if self.owned[m])
            for members, _ in plan.cells()
        ]
        return self.today.matched(cells, self.rows)

    def moved(self, plan: Plan) -> Marks:
        """Which machines the plan moves. With a floor and no layout, none is known to."""
        moved = np.zeros(len(self.machines), dtype=bool)
        if self.floor and plan.place is not None:
            places = map(Place, plan.place[BAY], plan.place[SIDE], self.floor.starts(plan.place))
            origins = (machine.origin for machine in self.machines)
            moved = ~np.array(list(map(self.today.stands_at, origins, places))) & self.owned
        elif not self.floor:
            vacant = np.vstack([self.counts, 0 * self.counts[0]])[self.was(plan)]
            for at, group in enumerate(self.twins):
                for machine in group:
                    vacant[plan.machine_cell[machine], at] -= 1
                    moved[machine] = vacant[plan.machine_cell[machine], at] < 0
        return moved
