"""A problem in which machines of one type share its work, and more of them may be bought."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import chain, repeat
from operator import mul

import numpy as np

from cfmodels.compiler.coefficients import Floats
from cfmodels.compiler.dzn import Groups, Integers
from cfmodels.domain.copies import machine_copies
from cfmodels.domain.copies.load_spreading import spread
from cfmodels.domain.copies.tasks import Work
from cfmodels.domain.errors import InputError
from cfmodels.domain.problem.plan import IN_SHARED, Plan
from cfmodels.domain.problem.problem import Problem, limits_for
from cfmodels.domain.problem.site import EMPTY_HALL, Site, money
from cfmodels.domain.problem.staffing_problem import staffing_limits
from cfmodels.domain.settings import Settings
from cfmodels.domain.shop.machines import Machine, Machines
from cfmodels.domain.shop.shop import Shop, of_jobs, part_of

# By default, sharing work fills a station to this share, or halfway from its type's load to full.
FULLEST = Fraction(9, 10)


@dataclass(frozen=True, kw_only=True)
class CopiesProblem(Problem):
    """A problem in which like machines share their work, for one choice of purchases.

    A plan for it also places each task. `buying` gives the problem for another choice, and `under`
    the plain `Problem` that a plan makes of it. In `plant`, the machines are in the models' order,
    and each type's work stands on the first of them.
    """

    work: Work
    settings: Settings
    have: Machines  # Those that the plant owns, in the shop's order.
    _others: "dict[tuple[int, ...], CopiesProblem]" = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, plant: Shop, settings: Settings, site: Site = EMPTY_HALL) -> "CopiesProblem":
        """The problem with nothing bought."""
        finest = 1000 if site.spares_hours else 1
        work = Work.of(plant, settings.max_utilisation or 1, finest=finest)
        have = machine_copies.owned(work, settings.shared)
        if set(work.type.tolist()) <= {machine.type for machine in have if machine.facts.shared}:
            raise InputError("every type that a part visits is shared, so none is left for cells.")
        ordered, rules = machine_copies.with_bought(work, have, ()), settings.rules
        together = machine_copies.together(work, ordered, rules)
        apart = machine_copies.apart(work, ordered, rules)
        return _posed(work, have, settings, site, (), together, apart)

    def buying(self, bought: Sequence[int]) -> "CopiesProblem":
        """The problem with those purchases. A bought machine is kept apart as its original is."""
        if (bought := tuple(sorted(bought))) == self.bought:
            return self
        if not (found := self._others.get(bought)):
            in_cells = sum(not machine.facts.shared for machine in self.have)
            # Rules that were guessed have no position.
            rules = zip(self.limits.apart, chain(self.apart_rules, repeat(0)), strict=False)
            apart = {pair: position for pair, position in rules if max(pair) < in_cells}
            machines = machine_copies.with_bought(self.work, self.have, bought)
            for at, new in enumerate(machines):
                if new.new:
                    first = machines.index(machine_copies.original(self.have, new.type))
                    apart |= {(sum(p) - first, at): n for p, n in apart.items() if first in p}
            together = tuple(group for group in self.limits.together if max(group) < in_cells)
            if len(self._others) > 40:
                self._others.clear()
            found = _posed(self.work, self.have, self.settings, self.site, bought, together, apart)
            self._others[bought] = found
        return found

    def under(self, plan: Plan) -> Problem:
        problem, settings = self.buying(plan.bought), self.settings
        assert plan.work is not None
        homes = plan.part_cell if len(plan.part_cell) else np.full(len(problem.shop.parts), -1)
        at_home = np.append(homes, IN_SHARED)[problem.task_part] == plan.work
        stations = problem.workplaces(plan)
        shop, plant = spread(problem, self.work, plan.work, stations, at_home)
        return Problem(
            shop,
            problem.limits,
            problem.staffing_limits,
            plant,
            problem.shared,
            problem.machines,
            bought=problem.bought,
            apart_rules=problem.apart_rules,
            spread_from=problem,
            site=self.site,
        ).laid_out(settings)

    @property
    def most_bought(self) -> int:
        """How many machines --buy, or else the budget, allows."""
        return self.settings.buy or 0

    @property
    def tie_steps(self) -> int:
        """An integer program's steps in one of its cost, with which it counts purchases in ties."""
        return 1 if self.site.by_cost else self.most_bought + 1

    @cached_property
    def needed(self) -> tuple[int, ...]:
        """The type of each machine without which the work cannot fit, in any cells."""
        short = self.work.need.copy()
        for machine in self.have:
            short[machine.type] -= self.capacity(machine)
        each = (
            max(1, self.capacity(machine_copies.original(self.have, t))) for t in range(len(short))
        )
        counts = np.clip(-(-short // np.array(list(each))), 0, 10**6)
        return tuple(np.repeat(np.arange(len(short)), counts).tolist())

    @property
    def spare(self) -> int:
        """How many machines may be bought beyond the `needed` ones; below 0 if too many are."""
        return self.most_bought - len(self.needed)

    @cached_property
    def prices(self) -> list[float | None]:
        """What one more machine of each type costs, where that is known."""
        kinds = range(len(self.work.types))
        return [machine_copies.original(self.have, kind).facts.price for kind in kinds]

    def affords(self, bought: Sequence[int]) -> bool:
        """Whether the budget, if there is one, allows these purchases. Each then needs a price."""
        budget, prices = self.site.allowance.money, [self.prices[kind] for kind in bought]
        return budget is None or (None not in prices and money(prices) <= budget)

    @cached_property
    def offered(self) -> tuple[int, ...]:
        """The most of each type that could be bought, within the limits, cells and floor."""
        base, settings, found = self.buying(self.needed), self.settings, list(self.needed)
        budget, floor = self.site.allowance.money, base.placed
        reach = (
            floor.reaches(floor.bay_count(len(base.machines) + self.spare)) if floor else [np.inf]
        )
        free = float(np.sum(reach) * floor.sides - sum(floor.lengths)) + 1e-6 if floor else np.inf
        seats = (
            settings.cells[1] * settings.max_machines
            if settings.cells and settings.max_machines
            else np.inf
        )
        for kind, price in enumerate(self.prices):
            facts = machine_copies.original(self.have, kind).facts
            most = [
                self.spare,
                free / facts.length,
                np.inf if facts.shared else seats - len(base.shop.machines),
            ]
            if budget is not None:
                left = budget - money(self.prices[own] for own in self.needed)
                most.append(left // money([price]) if price else 0)
            found += [kind] * int(min(most))
        return tuple(sorted(found))

    def purchases(self) -> Iterator[tuple[int, ...]]:
        """Every affordable choice of purchases that has the `needed` ones, the shortest first."""
        most, level = Counter(self.offered) - Counter(self.needed), [tuple[int, ...]()]
        for count in range(self.spare + 1):
            choices, level = level, []
            for more in choices:
                if self.affords(self.needed + more):
                    yield tuple(sorted(self.needed + more))
                    kinds = (
                        k for k in most if k >= max(more, default=0) and more.count(k) < most[k]
                    )
                    level += [(*more, kind) for kind in kinds if count < self.spare]

    @cached_property
    def copies(self) -> Integers:
        """The number of machines of each type."""
        return np.bincount(self.machine_type)

    def capacity(self, machine: Machine) -> int:
        """The scaled hours that one machine may work. With no limit: all its type's work."""
        work, hours = self.work, machine.facts.hours
        return (
            round(hours * work.utilisation * work.model_factor) * work.steps
            if hours
            else int(work.need[machine.type])
        )

    @cached_property
    def machine_hours(self) -> Integers:
        """The scaled hours that work may take of each machine."""
        shares = (self._fillable[m.type] if m.facts.hours else 1 for m in self.machines)
        hours = map(mul, shares, map(self.capacity, self.machines))
        return np.array([*map(math.ceil, hours)], dtype=np.int64)

    @cached_property
    def _fillable(self) -> list[Fraction]:
        """The share of each type's capacity that is not kept spare."""
        if not self.site.spares_hours:
            return [Fraction(1)] * len(self.work.types)
        have = [0] * len(self.work.types)
        bought = (machine_copies.original(self.have, kind) for kind in self.needed)
        for machine in (*self.have, *bought):
            have[machine.type] += self.capacity(machine) * (1 if machine.facts.hours else 2)
        loads = map(Fraction, self.work.need.tolist(), (max(1, hours) for hours in have))
        return [min(Fraction(1), max(FULLEST, (1 + load) / 2)) for load in loads]

    @property
    def spares_hours(self) -> bool:
        """Whether a station has hours that its work may not take."""
        return self.site.spares_hours and any(machine.facts.hours for machine in self.have)

    @cached_property
    def task_part(self) -> Integers:
        """Each task's part as numbered in `shop`; -1 for a part of shared machines alone."""
        number = {name: at for at, name in enumerate(self.shop.parts)}
        return np.array([number.get(name, -1) for name in self.plant.parts])[self.work.part]

    @property
    def posts_vary(self) -> bool:
        return self.plant.jobs.hours is not None and bool(
            self.copies.max() > 1 or self.settings.buy
        )

    def even_loads(self) -> Floats:
        """Each machine's hours of work, if all machines of a type were equally busy."""
        kind, hours = self.machine_type, np.maximum(self.machine_hours, 1)
        need = np.bincount(self.work.type, self.work.hours, len(self.copies))
        return np.asarray((need / np.bincount(kind, hours))[kind] * hours)

    def workplaces(self, plan: Plan) -> Integers:
        """Each machine's cell, or IN_SHARED for a shared one."""
        return np.append(plan.machine_cell, np.full(len(self.shared), IN_SHARED))

    def by_workplace(self, plan: Plan, values: Integers | int) -> Integers:
        """The machines' values, summed by type and cell. IN_SHARED indexes the shared area."""
        sums = np.zeros((len(self.work.types), plan.n_cells - IN_SHARED), dtype=np.int64)
        np.add.at(sums, (self.machine_type, self.workplaces(plan)), values)
        return sums

    def room(self, plan: Plan) -> Integers:
        """The scaled hours to spare, by type and workplace, after the tasks that are placed."""
        work = self.work
        assert plan.work is not None
        room, placed = self.by_workplace(plan, self.machine_hours), plan.work != -1
        np.subtract.at(room, (work.type[placed], plan.work[placed]), work.whole_hours[placed])
        return room

    def utilisations(self, plan: Plan) -> list[float]:
        """The share of its hours that each machine runs, the highest first."""
        stations = self.machine_type, self.workplaces(plan)
        hours = self.by_workplace(plan, self.machine_hours)[stations]
        return sorted(((hours - self.room(plan)[stations]) / np.maximum(hours, 1)).tolist())[::-1]

    def operation_cells(self, plan: Plan) -> tuple[Integers, Integers]:
        assert plan.work is not None
        return plan.work[plan.work != IN_SHARED], self.task_part[plan.work != IN_SHARED]

    def reach(self, machine_cell: Integers) -> Integers:
        plan, known = Plan(machine_cell, machine_cell[:0]), self.task_part >= 0
        present = self.by_workplace(plan, 1)[self.work.type[known], : plan.n_cells] > 0
        reach = np.zeros((len(self.shop.parts), plan.n_cells), dtype=np.int64)
        np.add.at(reach, self.task_part[known], present)
        return reach.T

    def fits(self, plan: Plan) -> bool:
        within = self.affords(plan.bought) and self.buying(plan.bought).room(plan).min() >= 0
        return bool(within) and super().fits(plan)

    @property
    def chosen_prices(self) -> list[float | None]:
        return [
            self.prices[kind] for kind in (Counter(self.bought) - Counter(self.needed)).elements()
        ]


def _posed(
    work: Work,
    have: Machines,
    settings: Settings,
    site: Site,
    bought: tuple[int, ...],
    together: Groups,
    apart: dict[tuple[int, ...], int],
) -> CopiesProblem:
    """The problem for these machines and purchases, with the rules in their numbers."""
    source, machines = work.source, machine_copies.with_bought(work, have, bought)
    types = [machine.type for machine in machines]
    first = np.array([types.index(kind) for kind in work.row_type.tolist()])
    plant = of_jobs(
        replace(source.jobs, machine=first[source.jobs.machine]),
        [machine.name for machine in machines],
        source.parts,
        source.volumes is not None,
        {machine.name: machine.facts for machine in machines},
        levels=None if source.levels is None else source.levels[:, [m.row for m in machines]],
        workers=source.workers,
    )
    shared = tuple(at for at, machine in enumerate(machines) if machine.facts.shared)
    shop = part_of(plant, np.arange(shared[0])) if shared else plant
    problem = CopiesProblem(
        shop,
        limits_for(shop, settings, together, tuple(apart)),
        staffing_limits(source, settings),
        plant,
        shared,
        bought=bought,
        apart_rules=tuple(apart.values()),
        work=work,
        have=have,
        machines=machines,
        settings=settings,
        site=site,
    )
    return problem.laid_out(settings)
