"""A problem in which machines of one type share its work, and more of them may be bought."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, combinations_with_replacement, repeat

import numpy as np

from cfmodels.compiler.dzn import Groups
from cfmodels.domain.copies import machine_copies
from cfmodels.domain.copies.load_spreading import Equipped, equipped
from cfmodels.domain.copies.machine_copies import Machines
from cfmodels.domain.copies.tasking import Tasked
from cfmodels.domain.copies.tasks import Work
from cfmodels.domain.errors import InputError
from cfmodels.domain.names import counted, listing
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import limits_for
from cfmodels.domain.problem.staffing_problem import Terms
from cfmodels.domain.settings import Settings
from cfmodels.domain.shop.shop import Shop, of_jobs, part_of


@dataclass(frozen=True, kw_only=True)
class CopiesProblem(Tasked):
    """With one choice of what to buy; `buying` gives the others."""

    have: Machines  # In the shop's order.
    barred: frozenset[int] = frozenset()  # Types that the search is not to buy.
    _others: "dict[tuple[int, ...], CopiesProblem]" = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, plant: Shop, settings: Settings) -> "CopiesProblem":
        """With nothing bought."""
        work = Work.of(plant)
        have = machine_copies.owned(work, settings.shared)
        if set(work.type.tolist()) <= {machine.type for machine in have if machine.facts.shared}:
            raise InputError("every type that a part visits is shared, so none is left for cells.")
        ordered, rules = machine_copies.with_bought(work, have, ()), settings.rules
        together, apart = (
            machine_copies.together(work, ordered, rules),
            machine_copies.apart(work, ordered, rules),
        )
        return _posed(work, have, settings, (), together, apart)

    def buying(self, bought: Sequence[int]) -> "CopiesProblem":
        """A bought machine is kept apart from whatever its original is."""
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
                    first = machines.index(machine_copies.first_of(self.have, new.type))
                    apart |= {(sum(p) - first, at): n for p, n in apart.items() if first in p}
            together = tuple(group for group in self.limits.together if max(group) < in_cells)
            if len(self._others) > 100:
                self._others.clear()
            found = _posed(self.work, self.have, self.settings, bought, together, apart)
            self._others[bought] = found
        return found

    def under(self, plan: Plan) -> "Equipped":
        return equipped(self.buying(plan.bought), plan)

    @property
    def most_bought(self) -> int:
        return self.settings.buy or 0

    @cached_property
    def needed(self) -> tuple[int, ...]:
        """The type of each machine without which the work cannot fit, in any cells."""
        short = self.work.need.copy()
        for machine in self.have:
            short[machine.type] -= self._whole(machine)
        each = (
            max(1, self._whole(machine_copies.first_of(self.have, t))) for t in range(len(short))
        )
        counts = np.clip(-(-short // np.array(list(each))), 0, 10**6)
        return tuple(np.repeat(np.arange(len(short)), counts).tolist())

    @property
    def spare(self) -> int:
        """How many more may be bought."""
        return self.most_bought - len(self.needed)

    def purchases(self) -> Iterator[tuple[int, ...]]:
        """Every choice, the shortest first."""
        for count in range(self.spare + 1):
            for more in combinations_with_replacement(range(len(self.work.types)), count):
                yield tuple(sorted(self.needed + more))

    def shortfall(self) -> str | None:
        """Why the work cannot fit, if that is quick to show, and what would help."""
        work, unit = self.work, float(1 / self.work.hour_factor)
        lines = []
        for kind, count in Counter(self.needed).items() if self.spare < 0 else ():
            has = unit * sum(self._whole(copies) for copies in self.have if copies.type == kind)
            need = unit * work.need[kind]
            lines.append(
                f"{work.types[kind]} needs {_hours(need)} hours and has {_hours(has)} "
                f"({_hours(need - has)} more hours, or {counted(count, 'more machine')})"
            )
        if lines:
            return (
                f"the work does not fit: {listing(lines)}. Give --buy {len(self.needed)}, or more "
                "hours in the machines file"
            )
        most = self.settings.max_machines or len(self.have) + self.most_bought
        for kind in np.unique(work.type).tolist():
            first, copies = (
                machine_copies.first_of(self.have, kind),
                [m for m in self.have if m.type == kind],
            )
            copies += [first] * min(most, self.needed.count(kind) + self.spare)
            task = int(np.where(work.type == kind, work.whole_hours, -1).argmax())
            has = sum(sorted(map(self._whole, copies))[-most:])
            if has < work.whole_hours[task] and not any(m.facts.shared for m in copies):
                return (
                    f"the work does not fit: {work.source.parts[work.part[task]]} needs "
                    f"{_hours(work.hours[task])} hours of {work.types[kind]} in one cell, and a "
                    f"cell of {counted(most, 'machine')} has at most {_hours(has * unit)}. Raise "
                    "--max-machines, or split that part's volume in two"
                )
        return None


def _hours(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0") if value >= 1 else f"{value:.2g}"


def _posed(
    work: Work,
    have: Machines,
    settings: Settings,
    bought: tuple[int, ...],
    together: Groups,
    apart: dict[tuple[int, ...], int],
) -> CopiesProblem:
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
        Terms.of(source, settings),
        plant,
        shared,
        bought=bought,
        apart_rules=tuple(apart.values()),
        work=work,
        have=have,
        machines=machines,
        settings=settings,
    )
    return problem.laid_out(settings.layout, settings.bay_pitch)
