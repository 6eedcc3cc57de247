"""The limits on moving one problem's machines: `fixed`, --max-moved and --budget."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from cfmodels.compiler.coefficients import Marks
from cfmodels.compiler.dzn import Integers
from cfmodels.compiler.scaling import money_scale
from cfmodels.domain.names import counted, listing
from cfmodels.domain.problem.floor import BAY, SIDE, Floor
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.site import Allowance, Arrangement, Place, money
from cfmodels.domain.shop.machines import Machines


@dataclass(frozen=True, eq=False)
class Moving:
    """Today's arrangement and its limits, for one choice of purchases.

    With a `floor` a machine is moved if its place changes, and else if its cell does. The
    `machines` are all of them in the first case, and those in cells in the second.
    """

    today: Arrangement
    allowance: Allowance
    machines: Machines
    floor: Floor | None
    purchases: Fraction  # What the bought machines cost.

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
        return np.array([self.allowance.pins(m.facts) and not m.new for m in self.machines])

    @cached_property
    def money_factor(self) -> Fraction:
        """The whole units in one unit of money."""
        return money_scale([machine.facts.moving_cost or 0 for machine in self.machines])

    @cached_property
    def cost(self) -> Integers:
        """What moving each machine costs, in whole units."""
        costs = (money([machine.facts.moving_cost]) for machine in self.machines)
        return np.asarray(
            np.array([math.ceil(cost * self.money_factor) for cost in costs]) * self.owned
        )

    @cached_property
    def left(self) -> Allowance:
        """The allowance for moves, once the purchases are paid."""
        most, budget = self.allowance
        return Allowance(most, None if budget is None else budget - self.purchases)

    @cached_property
    def budget(self) -> int:
        """The whole units that moves may cost; below 0 if the purchases are too dear."""
        everything, left = int(self.cost.sum()), self.left.money
        return everything if left is None else min(everything, math.floor(left * self.money_factor))

    @cached_property
    def most(self) -> int:
        """The most machines that can be moved under all limits."""
        cheapest = np.cumsum(np.sort(self.cost[self.owned & ~self.fixed]))
        count = int((cheapest <= self.budget).sum())
        return count if self.allowance.machines is None else min(count, self.allowance.machines)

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
        return self.today.matched(cells, self.left)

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

    def breaches(self, plan: Plan) -> Iterator[str]:
        """Each of these limits that the plan breaks."""
        moved, (most, budget) = np.flatnonzero(self.moved(plan)), self.allowance
        if fixed := [self.machines[m].name for m in moved if self.machines[m].facts.fixed]:
            yield f"the plan moves {listing(fixed)}, which the machines file has as `fixed`"
        if most is not None and len(moved) > most:
            yield f"the plan moves {counted(len(moved), 'machine')}, more than --max-moved {most}"
        if budget is None:
            return
        if unknown := [
            self.machines[m].name for m in moved if self.machines[m].facts.moving_cost is None
        ]:
            yield f"the plan moves {listing(unknown)}, with no `moving cost` for --budget to count"
        spent = self.purchases + money(self.machines[m].facts.moving_cost for m in moved)
        if spent > budget:
            yield f"the plan costs {float(spent):,.12g}, more than --budget {float(budget):,.12g}"
