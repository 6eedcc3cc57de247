"""The staffing of given cells as an integer program: its best, and what it lacks if there is none.

A worker who is taught a machine either has a skill in its cell, or could be anyone who is free. So
each cell gets some nameless workers, and the program stays small however many might be taught.
"""

import math
from collections.abc import Iterator

import numpy as np

from cfmodels.bounds.mip.highs_mip import Program
from cfmodels.compiler.coefficients import Floats
from cfmodels.compiler.dzn import Integers
from cfmodels.domain.problem.staffing_problem import Roster
from cfmodels.system.clock import Clock


class Crews(Program):
    def __init__(self, roster: Roster, area: Integers, train: int, vacancies: bool = False) -> None:
        """`area` is each machine's cell. With `vacancies`, posts may stay empty."""
        super().__init__(gap=1e-7)
        self.roster, member = roster, np.eye(area.max() + 1, dtype=bool)[area].T
        nameless = np.repeat(
            member, np.minimum(member @ roster.counts, min(train, len(roster.workers))), axis=0
        )
        able = roster.skills @ member.T @ member if train else roster.skills
        self.worker, self.machine = worker, machine = np.nonzero(np.vstack([able, nameless]))
        fit = np.vstack([roster.similarity, 0 * nameless])[worker, machine]
        self.fit, self.new = fit, fit == 0
        pairs, pair = np.unique(worker * len(member) + area[machine], return_inverse=True)
        self.takes = takes = self.columns(0, np.ones(len(worker)))
        self.works = works = self.columns(0, np.ones(len(pairs)))
        self.empty = self.columns(0, roster.counts * vacancies)
        machines, each = np.arange(len(area)), np.arange(len(pairs))
        self.sums(roster.counts, [(machine, takes, 1), (machines, self.empty, 1)], roster.counts)
        self.rows(0, np.column_stack([works[pair], takes]), [1, -1], 1)
        hours, most, _ = roster.whole_hours
        for size, limit in ((np.ones(len(takes)), roster.max_load), (hours[machine], most)):
            if size.sum() > limit:
                unit = min(1, 1e4 / max(limit, 1))
                terms = [(pair, takes, size * unit), (each, works, -limit * unit)]
                self.sums(-math.inf, [*terms], np.zeros(len(pairs)))
        self.sums(0, [(pairs // len(member), works, 1)], np.ones(len(able) + len(nameless)))
        self.rows(0, works[None], 1, roster.max_workers)
        self.rows(0, takes[None, self.new], 1, train)

    def _operator(self, values: Floats) -> Integers:
        roster, taken = self.roster, values[self.takes] > 0.5
        worker, named = self.worker[taken], len(roster.workers)
        # The nameless become those of the unused who have the most skills: likely quick to learn.
        free = [w for w in np.argsort(-roster.skills.sum(axis=1), kind="stable") if w not in worker]
        for nameless, real in zip(np.unique(worker[worker >= named]), free, strict=False):
            worker[worker == nameless] = real
        operator = np.zeros(len(roster), dtype=np.int64)
        operator[np.argsort(roster.machine, kind="stable")] = worker[
            np.argsort(self.machine[taken], kind="stable")
        ]
        return operator

    def fewest_trainings(self, clock: Clock) -> Integers | None:
        """Each post's worker."""
        self.cost(self.takes, self.new)
        values = self.solve(clock)
        return None if values is None else self._operator(values)

    def briefly(self) -> "Crews":
        """For advice, which must end even on a clock that cuts nothing short."""
        self.options(mip_max_nodes=1_000)
        return self

    def vacant(self, clock: Clock) -> Integers | None:
        """Of each machine, when as few posts as can be are left empty."""
        self.cost(self.empty, 1)
        values = self.solve(clock)
        return None if values is None else np.rint(values[self.empty]).astype(np.int64)

    def findings(self, clock: Clock) -> Iterator[Integers | float]:
        """Ever better workers, and limits on their merit. Minus infinity if there are none."""
        if (operator := self.fewest_trainings(clock.share(0.6))) is None:
            yield from [-math.inf] * self.finished
            return
        yield operator
        fewest, trainings = self.finished or not self.best, len(self.roster.taught(operator))
        self.rows(0, self.takes[None, self.new], 1, trainings)
        self.cost(self.takes, -self.fit)
        self.cost(self.works, 1)
        for found in self.run(clock):
            if isinstance(found, np.ndarray):
                yield self._operator(found)
            elif fewest and found is not None and math.isfinite(found):
                yield -found - self.roster.price * trainings
        if fewest and self.finished and math.isfinite(self.best):
            yield -self.best - self.roster.price * trainings
