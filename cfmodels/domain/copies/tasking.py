"""A problem's machines by type, and its tasks by cell."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cfmodels.compiler.coefficients import Floats
from cfmodels.compiler.dzn import Integers
from cfmodels.domain.copies import machine_copies
from cfmodels.domain.copies.tasks import Work
from cfmodels.domain.problem.plan import IN_SHARED, Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.settings import Settings


@dataclass(frozen=True, kw_only=True)
class Tasked(Problem):
    """For plans that have just these machines. `plant` has them in the models' order, and each
    type's work on the first of them."""

    work: Work
    machines: machine_copies.Machines
    settings: Settings

    @cached_property
    def machine_type(self) -> Integers:
        return np.array([machine.type for machine in self.machines])

    @cached_property
    def copies(self) -> Integers:
        """The machines of each type."""
        return np.bincount(self.machine_type)

    def _whole(self, machine: machine_copies.Machine) -> int:
        hours = machine.facts.hours
        return round(hours * self.work.hour_factor) if hours else int(self.work.need[machine.type])

    @cached_property
    def machine_hours(self) -> Integers:
        """In whole units. A machine with no limit has as many as all the work of its type."""
        return np.array(list(map(self._whole, self.machines)), dtype=np.int64)

    @cached_property
    def task_part(self) -> Integers:
        """As numbered in `shop`; -1 for a part that visits shared machines alone."""
        number = {name: at for at, name in enumerate(self.shop.parts)}
        return np.array([number.get(name, -1) for name in self.plant.parts])[self.work.part]

    @property
    def posts_vary(self) -> bool:
        return self.plant.jobs.hours is not None and bool(
            self.copies.max() > 1 or self.settings.buy
        )

    def alike(self, machine: int) -> Integers:
        return np.flatnonzero(self.machine_type == self.machine_type[machine])

    @property
    def is_bought(self) -> list[bool]:
        return [machine.new for machine in self.machines]

    @property
    def origins(self) -> list[str]:
        return [self.work.source.machines[machine.row] for machine in self.machines]

    def even_labour(self) -> Floats:
        """If all machines of a type were equally busy."""
        kind, hours = self.machine_type, np.maximum(self.machine_hours, 1)
        need = np.bincount(self.work.type, self.work.hours, len(self.copies))
        return self.labour((need / np.bincount(kind, hours))[kind] * hours)

    def workplaces(self, plan: Plan) -> Integers:
        """Of every machine."""
        return np.append(plan.machine_cell, np.full(len(self.shared), IN_SHARED))

    def by_workplace(self, plan: Plan, values: Integers | int) -> Integers:
        """The machines' values, summed by type and cell. IN_SHARED indexes the shared area."""
        sums = np.zeros((len(self.work.types), plan.n_cells - IN_SHARED), dtype=np.int64)
        np.add.at(sums, (self.machine_type, self.workplaces(plan)), values)
        return sums

    def room(self, plan: Plan) -> Integers:
        """The whole hours to spare, by type and workplace, after the work that is placed."""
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
