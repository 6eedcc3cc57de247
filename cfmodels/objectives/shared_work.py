"""Moves and exceptions, when machines of one type share its work."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from cfmodels.compiler import dzn, scaling
from cfmodels.domain.copies.copies_problem import Split
from cfmodels.domain.copies.task_graph import Web
from cfmodels.domain.copies.tasks import Links
from cfmodels.domain.problem.part_families import fewest_exceptions
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Merit, Problem
from cfmodels.domain.settings import Settings
from cfmodels.domain.shop.shop import of_jobs
from cfmodels.objectives.base import Objective
from cfmodels.objectives.exceptions import Exceptions
from cfmodels.objectives.moves import Moves
from cfmodels.search.cells.search_arrays import Terrain
from cfmodels.system.clock import Clock
from cfmodels.system.kernel_loader import Kernels

if TYPE_CHECKING:
    from cfmodels.search.cells.cell_annealing import Annealer

# Links times cells. Beyond so many, the integer program gets no further than its root.
MOST_TERMS = 8_000


class Splitting(Objective):
    """Each machine bought costs a fraction of the least step in value, so that it breaks ties."""

    problem: Split
    plain: ClassVar[type[Objective]]  # The same objective, with each machine doing its own work.
    splits_work, finds_by = True, "integer program"

    @property
    def file(self) -> str:
        return f"copies-{self.name}.mzn"

    @property
    @abstractmethod
    def web(self) -> Web: ...

    def handicap(self, bought: tuple[int, ...]) -> Fraction:
        return Fraction(len(bought), max(len(bought), self.problem.most_bought) + 1)

    @property
    def step(self) -> Fraction:
        """What one purchase takes off the merit. The integer programs count in this unit."""
        return 1 / (self.web.links.factor * (self.problem.most_bought + 1))

    def _merit(self, cost: int, bought: tuple[int, ...]) -> Fraction:
        return -(cost + self.handicap(bought)) / self.web.links.factor

    def merit(self, plan: Plan) -> Merit:
        return self._merit(int(self.web.crossing(plan).sum()), plan.bought)

    def value(self, merit: Merit) -> float:
        factor = self.web.links.factor
        return float(math.floor(-merit * factor) / factor)

    def completed(self, plan: Plan) -> Plan:
        if plan.work is None:
            plan = self.web.routed(replace(plan, bought=self.problem.bought))
        placed = len(plan.part_cell) and not self.ignores_parts
        return plan if placed else fewest_exceptions(self.problem, plan)

    def allows(self, plan: Plan) -> bool:
        return bool(self.problem.buying(plan.bought).room(plan).min() >= 0)

    def routed(self, plan: Plan, clock: Clock) -> Plan:
        """A plan from elsewhere, with its undecided work where that costs least."""
        from cfmodels.bounds.mip.copies_mip import Assignment  # Imports HiGHS.

        quick = self.web.routed(plan)
        choice = (plan.work == -1) & (self.problem.copies[self.problem.work.type] > 1)
        best = Assignment(self.web, plan).best_plan(clock) if choice.any() else None
        better = best and (not self.allows(quick) or self.merit(best) > self.merit(quick))
        return best if best and better else quick

    def levelled(self, plan: Plan, move: bool, clock: Clock) -> Plan | None:
        """A plan of the same value with evener loads, if one is quickly found.

        Copies may change cell for it only if they may `move`.
        """
        split = self.problem.buying(plan.bought)
        if split.copies.max() == 1 or not split.work.need.any():
            return None
        plans = [plan, self.web.levelled(plan)]
        if self.within_reach:
            from cfmodels.bounds.mip.load_levelling_mip import Levelling  # Imports HiGHS.

            plans += filter(None, [Levelling(self.web, plan, move).best_plan(clock)])
        best = min((p for p in plans if self.merit(p) >= self.merit(plan)), key=split.utilisations)
        return None if best is plan else best

    @cached_property
    def copies_data(self) -> str:
        split, work = self.problem, self.problem.work
        return dzn.copies(
            machine_type=split.machine_type,
            machine_hours=split.machine_hours,
            bought=np.bincount(np.array(split.bought, dtype=np.int64), minlength=len(work.types)),
            shared=len(split.shared),
            task_type=work.type,
            task_part=split.task_part,
            task_hours=work.whole_hours,
            parts=len(split.shop.parts),
            hour=work.hour_factor,
        )

    def data(self, target: Fraction | None) -> str:
        return self.copies_data

    @property
    def factors(self) -> dict[str, Fraction]:
        return {"hour_unit": self.problem.work.hour_factor}

    @property
    def terms(self) -> int:
        return 2 * len(self.problem.work)

    @property
    def is_small(self) -> bool:
        split = self.problem
        free = int((split.copies[split.work.type] > 1).sum())
        return len(split.machines) <= 7 and free <= 10

    @property
    def terrain(self) -> Terrain:
        """Each copy with an equal share of its type's ties."""
        kind, copies = (
            self.problem.machine_type[: len(self.problem.shop.machines)],
            self.problem.copies,
        )
        ties = (self.web.affinity / np.outer(copies, copies))[np.ix_(kind, kind)]
        return Terrain(np.zeros(0), ties=ties * 10 * len(ties) / (ties.sum() or 1))

    def searcher(self, problem: Problem, staffable: bool, seed: int, width: int) -> "Annealer":
        from cfmodels.search.copies.copies_annealing import SharingAnnealer  # Imports Numba.

        assert isinstance(problem, Split)
        return SharingAnnealer(problem, self.web, self.terrain, staffable, seed, width)

    def simple_bound(self) -> Merit:
        return self._merit(0, self.problem.needed)

    @property
    def within_reach(self) -> bool:
        from cfmodels.bounds.mip.copies_mip import size

        return size(self.web) <= MOST_TERMS

    def findings(
        self, incumbent: Callable[[], Plan], kernels: Kernels, clock: Clock, work: float
    ) -> Iterator[Merit | Plan]:
        from cfmodels.bounds.mip.copies_mip import Assignment

        yield self.simple_bound()
        if not self.within_reach:
            yield from self._without_copies(incumbent(), kernels, clock, work)
            return
        program, step = Assignment(self.web), self.step
        for found in program.findings(lambda: int(-self.merit(incumbent()) / step), clock, work):
            if not isinstance(found, Plan):
                yield -found * step
            elif self.allows(found):  # The solver's tolerances can let too much work through.
                yield found

    def _without_copies(
        self, plan: Plan, kernels: Kernels, clock: Clock, work: float
    ) -> Iterator[Merit]:
        """Leaving steps out of a route never adds to its cost. So the best cells for the machines
        that are alone of their type are a bound, less all that more of those could save."""
        split, jobs = self.problem, self.problem.plant.jobs
        alone = (split.copies[split.machine_type] == 1)[: len(split.shop.machines)]
        kept = np.flatnonzero(alone)
        steps = np.isin(jobs.machine, kept)
        if len(kept) < 2 or not steps.any():
            return
        machine = np.searchsorted(kept, jobs.machine[steps])
        jobs = replace(jobs, job=jobs.job[steps], machine=machine, hours=None)
        shop = of_jobs(jobs, list(map(str, kept)), split.plant.parts, True, {})
        cells = split.settings.cells[1] if split.settings.cells else len(kept)
        limits = Settings(
            cells=(1, cells), min_machines=1, max_machines=split.settings.max_machines, min_parts=0
        )
        plain = self.plain(Problem.of(shop, limits))
        start = np.unique(plan.machine_cell[kept], return_inverse=True)[1]
        start_plan = fewest_exceptions(plain.problem, Plan(start, start[:0]))
        saved = Fraction(sum(sorted(self._stakes(plain.problem))[::-1][: split.spare]))
        for found in plain.findings(lambda: start_plan, kernels, clock, work):
            if not isinstance(found, Plan):
                yield Fraction(found) + saved

    @abstractmethod
    def _stakes(self, plain: Problem) -> list[Fraction]:
        """The most that each machine can add to the cost of a plain problem."""


_HOURS = dict.fromkeys(("task_hours", "machine_hours"), "hour_unit")


class SplitMoves(Splitting, Moves):
    plain = Moves
    scaled: ClassVar = _HOURS | dict.fromkeys(("moves", "link_volume"), "flow_unit")

    @cached_property
    def web(self) -> Web:
        return Web(self.problem, self.problem.work.moves)

    @cached_property
    def scale(self) -> scaling.Scale:
        _, _, weight, factor = self.web.links
        return scaling.sum_scale(int(weight.sum()), len(weight) + 2, factor)

    def data(self, target: Fraction | None) -> str:
        return super().data(target) + dzn.links(*self.web.links, self.scale)

    def simple_bound(self) -> Merit:
        """A type can share cells with no more than so many of its strongest partners."""
        split, ties = self.problem, -np.sort(-self.web.affinity, axis=1)
        room = max(split.settings.max_machines or len(ties), len(split.shared)) - 1
        far = np.arange(len(ties)) >= ((split.copies + max(0, split.spare)) * room)[:, None]
        return self._merit(math.ceil(ties[far].sum() / 2 * (1 - 1e-9)), split.needed)

    def _stakes(self, plain: Problem) -> list[Fraction]:
        flow = plain.traffic.flow
        return [int(ties) / plain.traffic.factor for ties in (flow + flow.T).sum(axis=1)]


class SplitExceptions(Splitting, Exceptions):
    plain = Exceptions
    scaled: ClassVar = _HOURS | Exceptions.scaled

    @cached_property
    def web(self) -> Web:
        split, (whole, factor) = self.problem, self.problem.whole_volumes
        tasks = np.flatnonzero(split.task_part >= 0)
        parts = split.task_part[tasks]
        weight = np.array(whole, dtype=np.int64 if max(whole) * len(tasks) < 2**62 else object)
        links = Links(tasks, len(split.work) + parts, weight[parts], factor)
        return Web(split, links, len(whole))

    def _stakes(self, plain: Problem) -> list[Fraction]:
        whole, factor = plain.whole_volumes
        return [sum(whole[p] for p in np.flatnonzero(row)) / factor for row in plain.shop.visits]
