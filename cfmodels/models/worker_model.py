"""Model 2: workers for fixed cells."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from cfmodels.compiler import dzn, scaling
from cfmodels.compiler.coefficients import Marks
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.engine.job_runner import Engine
from cfmodels.engine.model_edits import Edit
from cfmodels.engine.mzn_parser import replaced
from cfmodels.engine.solver_job import Job, Solution, indices
from cfmodels.models.accepted_plan import Candidate, Offer, Verdict
from cfmodels.system.clock import Clock

WORKERS, WORKLOAD = "workers.mzn", "workload.mzn"
# Up to so many posts Gecode proves a staffing at once; beyond, HiGHS is far quicker.
FEW_POSTS = 8
# Beyond so many, MiniZinc's HiGHS is slow even on the paper's model.
MANY_POSTS = 60
# Workers times posts. Beyond, a model in which anyone might be taught anything is too large.
MOST_PAIRS = 10_000
_FEWEST = "solve :: int_search(operator, first_fail, indomain_min) minimize trainings;"


class WorkerModel:
    tolerance = 1e-6

    def __init__(self, problem: Problem, engine: Engine) -> None:
        self.problem, self.roster, self.engine = problem, problem.roster, engine
        # A user's own file of that name, from before it was shipped, is not this one.
        own = bool(engine.models.edit(WORKLOAD)) and (
            "post_machine",
            False,
        ) in engine.models.declared(WORKLOAD)
        self.loaded = problem.terms.beyond_paper or len(self.roster) > len(problem.order) or own
        self.names = (WORKERS, WORKLOAD) if self.loaded else (WORKERS,)
        self.edit = engine.models.edit(*self.names)
        self.edited, self.rewritten = bool(self.edit), self.edit == Edit.REWRITTEN
        self.scale = scaling.staffing_scale(len(self.roster), len(self.roster.workers))
        # Then only the skills that a proposal teaches are put to the model.
        self.too_large = (
            self.roster.train > 0 and self.roster.levels[:, self.roster.machine].size > MOST_PAIRS
        )
        # Whether a program outside the model proposes workers, and bounds them.
        few = FEW_POSTS if self.loaded else math.inf if engine.settings.solver else MANY_POSTS
        self.helped = engine.settings.search and len(self.roster) > few
        self._last: tuple[object, WorkerModel] = (None, self)

    def buying(self, bought: tuple[int, ...]) -> "WorkerModel":
        same = bought == self.problem.bought
        return self if same else WorkerModel(self.problem.buying(bought), self.engine)

    def under(self, cells: Plan) -> "WorkerModel":
        """For the machines and the posts of that plan."""
        if (last := self._last)[0] != cells.to_staff:
            problem = self.problem.under(cells)
            model = self if problem is self.problem else WorkerModel(problem, self.engine)
            last = self._last = cells.to_staff, model
        return last[1]

    def _data(self, able: Marks) -> str:
        roster, posts = self.roster, self.roster.machine
        data = dzn.skills(able, roster.max_load, self.scale, roster.similarity[:, posts])
        if self.loaded:
            limits = roster.max_workers, roster.train
            data += dzn.workload(posts, roster.levels, roster.whole_hours, *limits)
        return data

    @cached_property
    def skills_data(self) -> str:
        return self._data(self.roster.skills[:, self.roster.machine] | (self.roster.train > 0))

    def job(self, cells: Plan) -> Job:
        own, files = self.under(cells), dict[str, str]()
        roster, area = own.roster, own.problem.with_shared(cells).machine_cell
        if own.too_large and cells.operator is not None:
            able = roster.skills[:, roster.machine]
            able[cells.operator, np.arange(len(roster))] = True
            data = own._data(able)
        else:
            data = own.skills_data
        for name in own.names:
            files |= self.engine.models.files(name)
        data, extra = (
            dzn.workers(area[roster.machine]) + data,
            f'include "{WORKLOAD}";' * own.loaded,
        )
        prefers = (
            "highs"
            if len(roster) > FEW_POSTS and cells.operator is None and own.loaded
            else Job.prefers
        )
        return Job(files, data, ("operator",), extra=extra, edited=self.edited, prefers=prefers)

    def merit(self, plan: Plan) -> float:
        assert plan.operator is not None
        return self.under(plan).roster.merit(plan.operator)

    def _candidate(self, cells: Plan, solution: Solution, source: str) -> Candidate:
        plan = replace(cells, operator=(operator := indices(solution, "operator")))
        score = self.engine.models.goal(WORKERS)[0] * solution["objective"]
        if not self.rewritten:
            return Candidate(plan, self.merit(plan), score, source)
        roster = self.under(cells).roster
        return Candidate(
            plan, score - 2**40 * bool(roster.train) * len(roster.taught(operator)), score, source
        )

    def check(self, plan: Plan, source: str, clock: Clock) -> Candidate | None:
        """With its own workers or, if it has none, with the first that are found."""
        own = self.under(plan)
        if plan.operator is None and own.helped and not self.rewritten:
            from cfmodels.bounds.mip.staffing_mip import Crews  # Imports HiGHS.

            crews = Crews(own.roster, own.problem.with_shared(plan).machine_cell, own.roster.train)
            crews.options(mip_max_improving_sols=1)
            if (operator := crews.fewest_trainings(clock)) is None:
                return None
            found = self.check(replace(plan, operator=operator), source, clock)
            if found or own.too_large:
                return found
        given = {} if plan.operator is None else {"operator": plan.operator}
        first = clock.child()
        job = replace(self.job(plan), given=given)
        solution = self.engine.run(job, first, lambda _: None if given else first.stop()).solution
        return self._candidate(plan, solution, source) if solution else None

    def solve(self, cells: Plan, offer: Offer, clock: Clock) -> Verdict:
        """Offer ever better workers for these cells. The fewest trainings come first.

        If the model is `too_large` and the cells come with workers, only their trainings are open.
        """

        def take(solution: Solution) -> None:
            offer(self._candidate(cells, solution, "solver"))

        own, trainings = self.under(cells), 0
        job = self.job(cells)
        job = replace(job, prefers="gecode" if len(own.roster) <= FEW_POSTS else "highs")
        fewest = True
        if own.roster.train:
            files = {
                n: replaced(text, lambda i: i.kind == "solve", _FEWEST)
                for n, text in job.files.items()
            }
            outcome = self.engine.run(replace(job, files=files), clock.share(0.6))
            if not outcome.solution:
                return Verdict(outcome.complete)
            first = replace(cells, operator=indices(outcome.solution, "operator"))
            if checked := self.check(first, "solver", clock):
                offer(checked)
            fewest, trainings = outcome.complete, round(outcome.solution["objective"])
            job = replace(job, extra=f"{job.extra} constraint trainings <= {trainings};")
        outcome = self.engine.run(job, clock, take)
        if not (outcome.complete and fewest and outcome.solution) or self.rewritten:
            return Verdict(outcome.complete and fewest)
        z2 = outcome.solution["objective"] / own.scale.factor + own.scale.error
        return Verdict(True, z2 - own.roster.price * trainings)
