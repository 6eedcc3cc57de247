"""Moves and exceptions, when machines of one type share its work."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, ClassVar, TypeVar

import numpy as np

from cfmodels.compiler import dzn, scaling
from cfmodels.domain.copies import copies_apart
from cfmodels.domain.copies.task_graph import TaskGraph
from cfmodels.domain.problem.part_families import fewest_exceptions
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.problem.rank import Rank, Score, Ties
from cfmodels.domain.problem.tasks import Links
from cfmodels.domain.settings import Settings
from cfmodels.domain.shop.jobs import NO_TRANSFERS, Jobs
from cfmodels.domain.shop.shop import of_jobs
from cfmodels.domain.terms import Terms
from cfmodels.objectives.base import Finding, IgnoresParts, ModelInput, Objective
from cfmodels.objectives.exceptions import Exceptions
from cfmodels.objectives.moves import Moves
from cfmodels.search.cells.search_arrays import SearchObjective
from cfmodels.system.clock import Clock
from cfmodels.system.kernel_loader import KernelLoader

if TYPE_CHECKING:
    from cfmodels.bounds.mip.copies_mip import CopiesMip, Edited

Program = TypeVar("Program", bound="CopiesMip")
# Links times cells. Beyond so many, the integer program gets no further than its root.
MOST_TERMS = 8_000
# Shortlists hold the plans that cost up to these shares of the best. A short one is a quick bound.
SHORTLISTS = (0.8, 0.9, 1.0)


class SharesWork(Objective):
    """An objective whose plans also say where each task is done, and what is bought."""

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

    @cached_property
    def terms(self) -> Terms:
        return Terms(self.task_graph, cut=1.0)

    @cached_property
    def step(self) -> float:
        """The integer programs' unit of the terms."""
        return 1 / self.problem.tie_steps

    def program_value(self, plan: Plan) -> int:
        """A plan's objective in the integer programs."""
        bought = len(plan.bought) * (self.problem.tie_steps > 1)
        return round(self.terms.cost(plan) / self.step) + bought

    def program_bound(self, value: int) -> Rank:
        """What a bound on the integer programs' objective says of all plans."""
        cost, bought = divmod(value, self.problem.tie_steps)
        return Rank(
            -self._score(cost), Ties(bought=max(0, bought - len(self.problem.purchases.needed)))
        )

    def priced(self, program: Program, beat: Score = -math.inf) -> Program:
        """An integer program on the task graph, with whatever the objective adds to its cut.

        It need not hold the plans that do not `beat` that score.
        """
        return program

    def _score(self, cost: int) -> Score:
        return -cost / self.task_graph.links.factor

    def score(self, plan: Plan) -> Score:
        return self._score(int(self.task_graph.crossing(plan).sum()))

    def completed(self, plan: Plan) -> Plan:
        if plan.work is None:
            plan = self.terms.placed(replace(plan, bought=self.problem.bought))
        placed = len(plan.part_cell) and not isinstance(self, IgnoresParts)
        return self.problem.with_places(plan if placed else fewest_exceptions(self.problem, plan))

    def routed(self, plan: Plan, clock: Clock) -> Plan:
        """A plan from elsewhere, with its undecided tasks where they cost least."""
        from cfmodels.bounds.mip.copies_mip import CopiesMip  # Imports HiGHS.

        quick = self.terms.placed(plan)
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
        problem, terms = self.problem.buying(plan.bought), self.terms
        # Under queues or travel, work that changes station changes the value.
        if problem.copies.max() == 1 or not problem.work.need.any() or terms.delays or terms.travel:
            return None
        plans = [plan, terms.placed(replace(plan, operator=None), again=True)]
        if self.within_reach:
            from cfmodels.bounds.mip.load_levelling_mip import LevellingMip  # Imports HiGHS.

            plans += filter(None, [LevellingMip(self.task_graph, plan, move).best_plan(clock)])
        best = min(
            (p for p in plans if self.score(p) >= self.score(plan)), key=problem.utilisations
        )
        return None if best is plan else best

    @property
    def floor_scales(self) -> tuple[scaling.Scale, scaling.Scale, scaling.Scale]:
        """The scales of lengths, flows and travel in the layout that is joined to the model."""
        return scaling.floor_scales(self.problem.extent(), 0, 0, Fraction(1))

    @cached_property
    def copies_data(self) -> str:
        """The `.dzn` text for copies.mzn."""
        problem, work = self.problem, self.problem.work
        return dzn.copies(
            machine_type=problem.machine_type,
            machine_hours=np.array([*map(problem.work.capacity, problem.machines)]) // work.steps,
            bought=np.bincount(np.array(problem.bought, dtype=np.int64), minlength=len(work.types)),
            shared=len(problem.shared),
            task_type=work.type,
            task_part=problem.task_part,
            task_hours=work.whole_hours // work.steps,
            parts=len(problem.shop.parts),
            hour=work.model_factor,
        )

    @property
    def spare_hours_data(self) -> str:
        """The `.dzn` text for spare-hours.mzn."""
        steps, hours = self.problem.work.steps, self.problem.machine_hours
        common = math.gcd(steps, *hours.tolist())
        return dzn.render("spare-hours", steps=steps // common, hours=hours // common)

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
            factors={"hour_unit": problem.work.model_factor},
        )

    @property
    def search_objective(self) -> SearchObjective:
        """The affinities of the machines, in which each copy has an equal share of its type's."""
        kind = self.problem.machine_type[: len(self.problem.shop.machines)]
        copies = self.problem.copies
        affinity = (self.task_graph.affinity / np.outer(copies, copies))[np.ix_(kind, kind)]
        return SearchObjective(
            np.zeros(0), affinity=affinity * 10 * len(affinity) / (affinity.sum() or 1)
        )

    def simple_bound(self) -> Score:
        return self._score(0)

    @property
    def within_reach(self) -> bool:
        from cfmodels.bounds.mip.copies_mip import size

        return size(self.task_graph) <= MOST_TERMS

    def bounds_and_plans(
        self, incumbent: Callable[[], Plan], kernels: KernelLoader, clock: Clock, work: float
    ) -> Iterator[Finding]:
        yield self.simple_bound()
        if self.within_reach:
            yield from self.by_programs(incumbent, clock, work)
        else:
            yield from self._without_copies(incumbent(), kernels, clock, work)

    def any_plan(self, kernels: KernelLoader, clock: Clock, work: float) -> Plan | bool:
        from cfmodels.bounds.mip.copies_mip import CopiesMip

        if not ((self.problem.moving or self.problem.placed) and self.within_reach):
            return True
        program = CopiesMip(self.task_graph)
        program.options(mip_max_improving_sols=1)
        plan = program.best_plan(clock)
        return plan if plan and self.problem.fits(plan) else bool(plan or not program.finished)

    def by_programs(
        self,
        incumbent: Callable[[], Plan],
        clock: Clock,
        work: float,
        edited: "Edited | None" = None,
    ) -> Iterator[Plan | Rank]:
        """The integer program's bounds and plans: on ever longer shortlists, and then on all plans.

        Early on, a better incumbent starts that again, as a lower cutoff makes it far easier.
        """
        from cfmodels.bounds.mip.copies_mip import CopiesMip
        from cfmodels.bounds.mip.shortlist import Shortlist

        cost, value = lru_cache(1)(self.terms.cost), lru_cache(1)(self.program_value)
        early = clock.share(0.3)
        shares = list(first := () if self.task_graph.parts else SHORTLISTS)
        while not clock.over:
            share, others = shares.pop(0) if shares else 0, 1e18 * self.step
            program = CopiesMip(self.task_graph, ordered=not share, edited=edited)
            if share:
                shortlist = Shortlist(program, self.terms, share)
                if not shortlist.narrow(lambda: cost(incumbent()), clock, work):
                    shares.clear()
                    continue
                others = shortlist.others
            rest = self.program_bound(math.ceil(others / self.step * (1 - 1e-9) - 0.01))
            self.priced(program, self.score(incumbent()))
            for found in program.bounds_and_plans(
                lambda: value(incumbent()), clock, work, None if share else early
            ):
                if not isinstance(found, Plan):
                    yield min(rest, self.program_bound(found))
                elif self.problem.fits(found):  # Tolerances can let too much work through.
                    yield found
            if program.finished and others > cost(best := incumbent()):
                own = not edited or edited.bought == best.bought
                if own and (value(best) < program.best + 0.5 if not program.slack else share):
                    yield from self._ties_by(program, best, clock)
                return
            if not (share or program.overtaken):
                return
            shares = shares if share else list(first)

    def _ties_by(self, program: "CopiesMip", best: Plan, clock: Clock) -> Iterator[Plan | Rank]:
        """Plans of the best value with better ties, and then the proof of those, if it is exact."""
        for plan in program.least_ties(self.program_value(best), self.problem.ties(best), clock):
            if self.problem.fits(plan) and self.rank(plan) < self.rank(best):
                yield (best := plan)
        if program.finished and not program.slack:
            yield self.rank(best)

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
            if isinstance(found, Score):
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
        return self._score(math.ceil(affinity[far].sum() / 2 * (1 - 1e-9)))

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
                if isinstance(own, Score):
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
