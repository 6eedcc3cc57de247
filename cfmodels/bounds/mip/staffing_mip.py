"""The staffing of given cells as an integer program: its best, and what it lacks if there is none.

A worker who is taught a machine either has a skill in its cell, or could be anyone who is free. So
each cell gets some nameless workers, and the program stays small however many might be taught.
"""

import math
from collections.abc import Iterator

import numpy as np

from cfmodels.bounds.mip.highs_mip import Mip
from cfmodels.compiler.arrays import Floats, Integers
from cfmodels.domain.problem.staffing_problem import StaffingProblem
from cfmodels.system.clock import Clock


class StaffingMip(Mip):
    """The integer program that gives each post of fixed cells a worker."""

    def __init__(
        self, staff: StaffingProblem, area: Integers, train: int, vacancies: bool = False
    ) -> None:
        """Build it for the cells in `area`. With `vacancies`, posts may stay empty."""
        super().__init__(gap=1e-7)
        self.staff, member = staff, np.eye(area.max() + 1, dtype=bool)[area].T
        nameless = np.repeat(
            member,
            np.minimum(member @ staff.counts, min(train, len(staff.workers))),
            axis=0,
        )
        able = staff.skills @ member.T @ member if train else staff.skills
        self.worker, self.machine = worker, machine = np.nonzero(np.vstack([able, nameless]))
        fit = np.vstack([staff.similarity, 0 * nameless])[worker, machine]
        self.fit, self.new = fit, fit == 0
        pairs, pair = np.unique(worker * len(member) + area[machine], return_inverse=True)
        self.takes = takes = self.columns(0, np.ones(len(worker)))
        self.works = works = self.columns(0, np.ones(len(pairs)))
        self.empty = self.columns(0, staff.counts * vacancies)
        machines, each = np.arange(len(area)), np.arange(len(pairs))
        self.sums(
            staff.counts,
            [(machine, takes, 1), (machines, self.empty, 1)],
            staff.counts,
        )
        self.rows(0, np.column_stack([works[pair], takes]), [1, -1], 1)
        hours, most, _ = staff.whole_hours
        for size, limit in (
            (np.ones(len(takes)), staff.max_load),
            (hours[staff.first[machine]], most),
        ):
            if size.sum() > limit:
                unit = min(1, 1e4 / max(limit, 1))
                terms = [(pair, takes, size * unit), (each, works, -limit * unit)]
                self.sums(-math.inf, [*terms], np.zeros(len(pairs)))
        self.sums(0, [(pairs // len(member), works, 1)], np.ones(len(able) + len(nameless)))
        self.rows(0, works[None], 1, staff.max_workers)
        self.rows(0, takes[None, self.new], 1, train)

    def _operator(self, values: Floats) -> Integers:
        """Each post's worker in a solution."""
        staff, taken = self.staff, values[self.takes] > 0.5
        worker, named = self.worker[taken], len(staff.workers)
        # The nameless become those of the unused who have the most skills: likely quick to learn.
        free = [w for w in np.argsort(-staff.skills.sum(axis=1), kind="stable") if w not in worker]
        for nameless, real in zip(np.unique(worker[worker >= named]), free, strict=False):
            worker[worker == nameless] = real
        return staff.operator(self.machine[taken], worker)

    def fewest_trainings(self, clock: Clock) -> Integers | None:
        """Each post's worker, in a staffing with the fewest trainings; None if none is found."""
        self.cost(self.takes, self.new)
        values = self.solve(clock)
        return None if values is None else self._operator(values)

    def briefly(self) -> "StaffingMip":
        """Limit the solver's nodes, for advice that must end even on a steady clock."""
        self.options(mip_max_nodes=1_000)
        return self

    def vacant(self, clock: Clock) -> Integers | None:
        """The number of empty posts of each machine, when as few as can be are left empty."""
        self.cost(self.empty, 1)
        values = self.solve(clock)
        return None if values is None else np.rint(values[self.empty]).astype(np.int64)

    def bounds_and_plans(self, clock: Clock) -> Iterator[Integers | float]:
        """Yield ever better staffings, and bounds on their score (minus infinity for none)."""
        if (operator := self.fewest_trainings(clock.share(0.6))) is None:
            yield from [-math.inf] * self.finished
            return
        yield operator
        fewest = self.finished or not self.best
        trainings = len(self.staff.taught(operator))
        self.rows(0, self.takes[None, self.new], 1, trainings)
        self.cost(self.takes, -self.fit)
        self.cost(self.works, 1)
        for found in self.run(clock):
            if isinstance(found, np.ndarray):
                yield self._operator(found)
            elif fewest and found is not None and math.isfinite(found):
                yield -found - self.staff.price * trainings
        if fewest and self.finished and math.isfinite(self.best):
            yield -self.best - self.staff.price * trainings
