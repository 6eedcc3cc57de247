"""A shop's work by type of machine. A task is all of one part's work on one type."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cfmodels.compiler.arrays import Floats, Integers
from cfmodels.compiler.scaling import LARGEST_INTEGER, hour_scale, whole_volumes
from cfmodels.domain.errors import InputError
from cfmodels.domain.shop.jobs import Jobs
from cfmodels.domain.shop.machines import Machine, MachineSpec
from cfmodels.domain.shop.shop import Shop


class Links(NamedTuple):
    """Pairs that cost their weight when they are in different cells. Weights are whole numbers,
    `factor` times the true ones."""

    start: Integers
    end: Integers
    weight: Integers
    factor: Fraction


@dataclass(frozen=True, eq=False)
class Work:
    """All tasks of a shop, in the order of their types and then of their parts."""

    source: Shop
    pooled: bool = True  # Like machines are one type. Otherwise each is a type of its own.
    utilisation: float = 1.0  # The share of a machine's hours that its work may take.
    finest: int = 1  # The most `steps`.

    @cached_property
    def _type_names(self) -> list[str]:
        facts = self.source.facts if self.pooled else {}
        return [facts.get(name, MachineSpec()).type or name for name in self.source.machines]

    @cached_property
    def types(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self._type_names))

    @cached_property
    def row_type(self) -> Integers:
        """The type of each of the source's machines."""
        number = {name: at for at, name in enumerate(self.types)}
        return np.array([number[name] for name in self._type_names])

    @cached_property
    def _tasks(self) -> tuple[Integers, Integers, Integers]:
        jobs, parts = self.source.jobs, len(self.source.parts)
        pairs = self.row_type[jobs.machine] * parts + jobs.part[jobs.job]
        tasks, step_task = np.unique(pairs, return_inverse=True)
        return tasks // parts, tasks % parts, step_task

    @property
    def part(self) -> Integers:
        return self._tasks[1]

    @property
    def step_task(self) -> Integers:
        """The task of each step of the source's jobs."""
        return self._tasks[2]

    @property
    def type(self) -> Integers:
        return self._tasks[0]

    def __len__(self) -> int:
        return len(self.type)

    @cached_property
    def hours(self) -> Floats:
        """The hours of each task; 0 where no times are known."""
        hours = self.source.jobs.hours
        return (
            np.zeros(len(self))
            if hours is None
            else np.bincount(self.step_task, hours).astype(float)
        )

    @cached_property
    def _most_hours(self) -> float:
        """The most hours that any type has or needs."""
        facts = [self.source.spec(name) for name in self.source.machines]
        have = np.bincount(self.row_type, [(spec.hours or 0) * spec.count for spec in facts])
        return float(max(have.max(), np.bincount(self.type, self.hours).max()))

    @cached_property
    def model_factor(self) -> Fraction:
        """The models' hour_units in one hour."""
        facts = (self.source.spec(name) for name in self.source.machines)
        limits = [(spec.hours or 0) * self.utilisation for spec in facts]
        return hour_scale(np.append(self.hours, limits), self._most_hours).factor

    @cached_property
    def steps(self) -> int:
        """The scaled hours in the models' hour_unit. With several, a share of one can be told."""
        steps = self.finest
        while steps > 1 and steps * self.model_factor * self._most_hours > LARGEST_INTEGER // 4:
            steps //= 10
        return steps

    @property
    def hour_factor(self) -> Fraction:
        """The scaled hours in one hour. Whether work fits is judged in these whole units."""
        return self.model_factor * self.steps

    @cached_property
    def whole_hours(self) -> Integers:
        """The scaled hours of each task."""
        return np.rint(self.hours * float(self.model_factor)).astype(np.int64) * self.steps

    @cached_property
    def need(self) -> Integers:
        """The scaled hours of all work on each type."""
        return np.bincount(self.type, self.whole_hours, len(self.types)).astype(np.int64)

    def capacity(self, machine: Machine) -> int:
        """The scaled hours that one machine may work. With no limit: all its type's work."""
        if hours := machine.facts.hours:
            return round(hours * self.utilisation * self.model_factor) * self.steps
        return int(self.need[machine.type])

    @cached_property
    def moves(self) -> Links:
        """The moves from task to task. Steps in a row on one type are no move."""
        return self.links(self.source.jobs)

    def links(self, jobs: Jobs) -> Links:
        """The moves of the source's jobs, weighed by the volumes in `jobs`."""
        tasks = len(self)
        if jobs.no_order:
            raise InputError(f"moves cannot be counted: {jobs.no_order}")
        cargo, start, end = jobs.moves(self.step_task)
        pairs = self.step_task[start] * tasks + self.step_task[end]
        pairs, link = np.unique(pairs, return_inverse=True)
        whole, factor = whole_volumes(jobs.carried.tolist())
        weight = np.zeros(len(pairs), dtype=np.int64 if max(whole) * len(link) < 2**62 else object)
        np.add.at(weight, link, np.array(whole, dtype=weight.dtype)[cargo])
        return Links(pairs // tasks, pairs % tasks, weight, factor)
