"""Moves and exceptions, when machines of one type share its work."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, TypeVar

import numpy as np

from cfmodels.compiler import dzn, scaling
from cfmodels.domain.copies import copies_apart
from cfmodels.domain.copies.copies_problem import CopiesProblem
from cfmodels.domain.copies.task_graph import TaskGraph
from cfmodels.domain.copies.tasks import Links
from cfmodels.domain.problem.part_families import fewest_exceptions
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import TIE, Problem, Score
from cfmodels.domain.settings import Settings
from cfmodels.domain.shop.jobs import NO_TRANSFERS, Jobs
from cfmodels.domain.shop.shop import of_jobs
from cfmodels.objectives.base import IgnoresParts, ModelInput, Objective
from cfmodels.objectives.exceptions import Exceptions
from cfmodels.objectives.moves import Moves
from cfmodels.search.cells.search_arrays import SearchObjective
from cfmodels.system.clock import Clock
from cfmodels.system.kernel_loader import KernelLoader

if TYPE_CHECKING:
    from cfmodels.bounds.mip.copies_mip import CopiesMip
    from cfmodels.search.cells.cell_annealing import Annealer

Program = TypeVar("Program", bound="CopiesMip")
# Links times cells. Beyond so many, the integer program gets no further than its root.
MOST_TERMS = 8_000


class SharesWork(Objective):
    """An objective whose plans also say where each task is done, and what is bought.

    A purchase costs a fraction of the least step in value, so it only breaks ties.
    """

    problem: CopiesProblem
    plain: ClassVar[type[Objective]]  # The same objective, with each machine doing its own work.
    bound_method = "integer program"
    compiles_bound = True

    @property
    def file(self) -> str:
        return f"copies-{self.name}.mzn"

    @property
    @abstractmethod
    def task_graph(self) -> TaskGraph:
        """The objective as a graph of tasks."""

    @property
    def step(self) -> Fraction:
        """What one purchase takes off the score. The integer programs count in this unit."""
        return 1 / (self.task_graph.links.factor * (self.problem.most_bought + 1))

    def priced(self, program: Program, beat: Score = -math.inf) -> Program:
        """An integer program on the task graph, with whatever the objective adds to its cut.

        It need not hold the plans that do not `beat` that score.
        """
        return program

    def _score(self, cost: int, bought: tuple[int, ...]) -> Score:
        return -(cost + self.problem.tie_break(bought)) / self.task_graph.links.factor

    def score(self, plan: Plan) -> Score:
        cost = int(self.task_graph.crossing(plan).sum())
        return self._score(cost, plan.bought) - TIE * self.problem.count_moved(plan)

    def value(self, score: Score) -> float:
        factor = self.task_graph.links.factor
        return float(math.floor(-score * factor) / factor)

    def completed(self, plan: Plan) -> Plan:
        if plan.work is None:
            plan = self._placed(replace(plan, bought=self.problem.bought))
        placed = len(plan.part_cell) and not isinstance(self, IgnoresParts)
        return plan if placed else fewest_exceptions(self.problem, plan)

    def _placed(self, plan: Plan) -> Plan:
        """The plan with its undecided tasks placed greedily."""
        return self.task_graph.routed(plan)

    def routed(self, plan: Plan, clock: Clock) -> Plan:
        """A plan from elsewhere, with its undecided tasks where they cost least."""
        from cfmodels.bounds.mip.copies_mip import CopiesMip  # Imports HiGHS.

        quick = self._placed(plan)
        choice = (plan.work == -1) & (self.problem.copies[self.problem.work.type] > 1)
        best = (
            self.priced(CopiesMip(self.task_graph, plan)).best_plan(clock) if choice.any() else None
        )
        better = best and (not self.problem.fits(quick) or self.score(best) > self.score(quick))
        return best if best and better else quick

    def levelled(self, plan: Plan, move: bool, clock: Clock) -> Plan | None:
        """A plan of the same value with evener loads, if one is quickly found.

        Copies may change cell for it only if they may `move`.
        """
        problem = self.problem.buying(plan.bought)
        if problem.copies.max() == 1 or not problem.work.need.any():
            return None
        plans = [plan, self.task_graph.levelled(plan)]
        if self.within_reach:
            from cfmodels.bounds.mip.load_levelling_mip import LevellingMip  # Imports HiGHS.

            plans += filter(None, [LevellingMip(self.task_graph, plan, move).best_plan(clock)])
        best = min(
            (p for p in plans if self.score(p) >= self.score(plan)), key=problem.utilisations
        )
        return None if best is plan else best

    @cached_property
    def copies_data(self) -> str:
        """The `.dzn` text for copies.mzn."""
        problem, work = self.problem, self.problem.work
        return dzn.copies(
            machine_type=problem.machine_type,
            machine_hours=problem.machine_hours,
            bought=np.bincount(np.array(problem.bought, dtype=np.int64), minlength=len(work.types)),
            shared=len(problem.shared),
            task_type=work.type,
            task_part=problem.task_part,
            task_hours=work.whole_hours,
            parts=len(problem.shop.parts),
            hour=work.hour_factor,
        )

    def _model(
        self, scale: scaling.Scale, scaled: dict[str, str], data: Callable[[], str] = str
    ) -> ModelInput:
        """The input of copies.mzn, with the scaled names and the data that the objective adds."""
        problem = self.problem
        free = int((problem.copies[problem.work.type] > 1).sum())
        return ModelInput(
            scale,
            is_small=len(problem.machines) <= 7 and free <= 10,
            data=lambda _: self.copies_data + data(),
            terms=2 * len(problem.work),
            scaled=dict.fromkeys(("task_hours", "machine_hours"), "hour_unit") | scaled,
            factors={"hour_unit": problem.work.hour_factor},
        )

    @property
    def search_objective(self) -> SearchObjective:
        """The affinities of the machines, in which each copy has an equal share of its type's."""
        kind, copies = (
            self.problem.machine_type[: len(self.problem.shop.machines)],
            self.problem.copies,
        )
        affinity = (self.task_graph.affinity / np.outer(copies, copies))[np.ix_(kind, kind)]
        return SearchObjective(
            np.zeros(0), affinity=affinity * 10 * len(affinity) / (affinity.sum() or 1)
        )

    def annealer(self, problem: Problem, staffable: bool, seed: int, width: int) -> "Annealer":
        from cfmodels.search.copies.copies_annealing import CopiesAnnealer  # Imports Numba.

        assert isinstance(problem, CopiesProblem)
        return CopiesAnnealer(
            problem, self.task_graph, self.search_objective, staffable, seed, width
        )

    def simple_bound(self) -> Score:
        return self._score(0, self.problem.needed)

    @property
    def within_reach(self) -> bool:
        from cfmodels.bounds.mip.copies_mip import size

        return size(self.task_graph) <= MOST_TERMS

    def bounds_and_plans(
        self, incumbent: Callable[[], Plan], kernels: KernelLoader, clock: Clock, work: float
    ) -> Iterator[Score | Plan]:
        yield self.simple_bound()
        if self.within_reach:
            yield from self._by_program(incumbent, clock, work)
        else:
            yield from self._without_copies(incumbent(), kernels, clock, work)

    def any_plan(self, kernels: KernelLoader, clock: Clock, work: float) -> Plan | bool:
        from cfmodels.bounds.mip.copies_mip import CopiesMip

        if not (self.problem.moving and self.within_reach):
            return True
        program = CopiesMip(self.task_graph)
        program.options(mip_max_improving_sols=1)
        plan = program.best_plan(clock)
        return plan if plan and self.problem.fits(plan) else bool(plan or not program.finished)

    def _by_program(
        self,
        incumbent: Callable[[], Plan],
        clock: Clock,
        work: float,
        offered: tuple[int, ...] | None = None,
    ) -> Iterator[Score | Plan]:
        """The integer program's bounds and plans, with those purchases to choose from, or any."""
        from cfmodels.bounds.mip.copies_mip import CopiesMip

        program = self.priced(CopiesMip(self.task_graph, offered=offered), self.score(incumbent()))
        step = self.step
        for found in program.bounds_and_plans(
            lambda: int(-self.score(incumbent()) / step), clock, work
        ):
            if not isinstance(found, Plan):
                yield -found * step
            elif self.problem.fits(found):  # The solver's tolerances can let too much work through.
                yield found
        if program.finished and self.problem.moving:
            yield from self._moving_fewest(program, incumbent(), clock)

    def _moving_fewest(
        self, program: "CopiesMip", best: Plan, clock: Clock
    ) -> Iterator[Score | Plan]:
        """Of the plans with the value that a finished program has proven, one that moves fewest."""
        value = int(-self.score(best) / self.step)
        if value > program.best + 0.5:
            return
        plan = program.fewest_moved(value, clock) if self.problem.count_moved(best) else best
        if plan and self.problem.fits(plan) and self.score(plan) > self.score(best):
            yield (best := plan)
        if program.finished and not program.slack:
            yield self.score(best)

    def _without_copies(
        self, plan: Plan, kernels: KernelLoader, clock: Clock, work: float
    ) -> Iterator[Score]:
        """Bounds for a large shop, from the machines that are alone of their type.

        Leaving steps out of a route never adds to its cost. So the best cells for those machines
        are a bound, less all that buying more of them could save.
        """
        problem, jobs = self.problem, self._weighed(self.problem.plant.jobs)
        alone = (problem.copies[problem.machine_type] == 1)[: len(problem.shop.machines)]
        kept = np.flatnonzero(alone)
        steps = np.isin(jobs.machine, kept)
        if len(kept) < 2 or not steps.any():
            return
        machine = np.searchsorted(kept, jobs.machine[steps])
        jobs = replace(
            jobs, job=jobs.job[steps], machine=machine, hours=None, transfers=NO_TRANSFERS
        )
        shop = of_jobs(jobs, list(map(str, kept)), problem.plant.parts, True, {})
        cells = problem.settings.cells[1] if problem.settings.cells else len(kept)
        limits = Settings(
            cells=(1, cells),
            min_machines=1,
            max_machines=problem.settings.max_machines,
            min_parts=0,
        )
        plain = self.plain(Problem.of(shop, limits))
        start = np.unique(plan.machine_cell[kept], return_inverse=True)[1]
        start_plan = fewest_exceptions(plain.problem, Plan(start, start[:0]))
        saved = Fraction(sum(sorted(self._stakes(plain.problem))[::-1][: problem.spare]))
        for found in plain.bounds_and_plans(lambda: start_plan, kernels, clock, work):
            if not isinstance(found, Plan):
                yield Fraction(found) + saved

    def _weighed(self, jobs: Jobs) -> Jobs:
        """The jobs with the volumes that the task graph counts."""
        return jobs

    @abstractmethod
    def _stakes(self, plain: Problem) -> list[Fraction]:
        """The most that each machine can add to the cost of a plain problem."""


class CopiesMoves(SharesWork, Moves):
    """The fewest moves between cells, with the work shared among copies."""

    plain = Moves

    @cached_property
    def task_graph(self) -> TaskGraph:
        return TaskGraph(self.problem, self.problem.work.moves)

    @cached_property
    def model(self) -> ModelInput:
        links = self.task_graph.links
        scale = scaling.sum_scale(int(links.weight.sum()), len(links.weight) + 2, links.factor)
        scaled = dict.fromkeys(("moves", "link_volume"), "flow_unit")
        return self._model(scale, scaled, lambda: dzn.links(*links, scale))

    def simple_bound(self) -> Score:
        """A bound from the fact that a type shares cells with only so many partners."""
        problem, affinity = self.problem, -np.sort(-self.task_graph.affinity, axis=1)
        room = max(problem.settings.max_machines or len(affinity), len(problem.shared)) - 1
        far = np.arange(len(affinity)) >= ((problem.copies + max(0, problem.spare)) * room)[:, None]
        return self._score(math.ceil(affinity[far].sum() / 2 * (1 - 1e-9)), problem.needed)

    def _without_copies(
        self, plan: Plan, kernels: KernelLoader, clock: Clock, work: float
    ) -> Iterator[Score]:
        """As for any objective and then, if nothing is left to buy, with the copies apart."""
        problem, graph = self.problem, self.task_graph
        yield from super()._without_copies(plan, kernels, clock.share(0.5), work)
        if problem.spare or graph.affinity.sum() > 2**50:
            return
        if found := copies_apart.relaxed(problem, graph.affinity, plan):
            plain, start, surplus = found
            for own in Moves(plain).bounds_and_plans(lambda: start, kernels, clock, work):
                if not isinstance(own, Plan):
                    yield min(Fraction(0), (Fraction(own) + surplus) / graph.links.factor)

    def _stakes(self, plain: Problem) -> list[Fraction]:
        flow = plain.traffic.flow
        return [int(affinity) / plain.traffic.factor for affinity in (flow + flow.T).sum(axis=1)]


class CopiesExceptions(SharesWork, Exceptions):
    """The fewest exceptions, with the work shared among copies."""

    plain = Exceptions

    @cached_property
    def task_graph(self) -> TaskGraph:
        problem, (whole, factor) = self.problem, self.problem.whole_volumes
        tasks = np.flatnonzero(problem.task_part >= 0)
        parts = problem.task_part[tasks]
        weight = np.array(whole, dtype=np.int64 if max(whole) * len(tasks) < 2**62 else object)
        links = Links(tasks, len(problem.work) + parts, weight[parts], factor)
        return TaskGraph(problem, links, len(whole))

    @cached_property
    def model(self) -> ModelInput:
        return self._model(self.problem.volume_scale, {"exceptions": "volume_unit"})

    def _stakes(self, plain: Problem) -> list[Fraction]:
        whole, factor = plain.whole_volumes
        return [sum(whole[p] for p in np.flatnonzero(row)) / factor for row in plain.shop.visits]
