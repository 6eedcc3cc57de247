"""Model 2: workers for fixed cells."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from cfmodels.compiler import dzn, scaling
from cfmodels.compiler.coefficients import Marks
from cfmodels.compiler.dzn import Integers
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.problem.rank import NO_TIES, Ties
from cfmodels.engine.job_runner import Engine
from cfmodels.engine.model_edits import WORKERS, WORKLOAD, Edit
from cfmodels.engine.mzn_parser import replaced
from cfmodels.engine.solver_job import Solution, SolverJob, indices
from cfmodels.models.accepted_plan import AcceptedPlan, Offer, Verdict
from cfmodels.models.user_data import user_data
from cfmodels.system.clock import Clock

# Up to so many posts Gecode proves a staffing at once; beyond, HiGHS is far quicker.
FEW_POSTS = 8
# Beyond so many, MiniZinc's HiGHS is slow even on the paper's model.
MANY_POSTS = 60
# Workers times posts. Beyond, a model in which anyone might be taught anything is too large.
MOST_PAIRS = 10_000
_FEWEST = "solve :: int_search(operator, first_fail, indomain_min) minimize trainings;"


class WorkerModel:
    """Model 2, run through MiniZinc, with workload.mzn where the limits need it."""

    tolerance, relative_tolerance = 1e-6, 0.0

    def __init__(self, problem: Problem, engine: Engine) -> None:
        self.problem, self.staffing_problem, self.engine = problem, problem.staffing_problem, engine
        # A user's own file of that name, from before it was shipped, is not this one.
        edited = bool(engine.models.edit(WORKLOAD)) and (
            "post_machine",
            False,
        ) in engine.models.declared(WORKLOAD)
        self.loaded = (
            problem.staffing_limits.beyond_paper
            or len(self.staffing_problem) > len(problem.order)
            or edited
        )
        self.names = (WORKERS, WORKLOAD) if self.loaded else (WORKERS,)
        self.edit = engine.models.edit(*self.names)
        self.edited, self.rewritten = bool(self.edit), self.edit == Edit.REWRITTEN
        self.scale = scaling.staffing_scale(
            len(self.staffing_problem), len(self.staffing_problem.workers)
        )
        # Then only the skills that a proposal teaches are put to the model.
        self.too_large = (
            self.staffing_problem.train > 0
            and self.staffing_problem.levels[:, self.staffing_problem.machine].size > MOST_PAIRS
        )
        # Whether a program outside the model proposes workers, and bounds them.
        few = FEW_POSTS if self.loaded else math.inf if engine.settings.solver else MANY_POSTS
        self.helped = engine.settings.search and len(self.staffing_problem) > few
        self._last: tuple[object, WorkerModel] = (None, self)

    def buying(self, bought: tuple[int, ...]) -> "WorkerModel":
        same = bought == self.problem.bought
        return self if same else WorkerModel(self.problem.buying(bought), self.engine)

    def under(self, cells: Plan) -> "WorkerModel":
        """The model for the machines and the posts of that plan."""
        if (last := self._last)[0] != cells.to_staff:
            problem = self.problem.under(cells)
            model = self if problem is self.problem else WorkerModel(problem, self.engine)
            last = self._last = cells.to_staff, model
        return last[1]

    def _data(self, able: Marks) -> str:
        staffing_problem, posts = self.staffing_problem, self.staffing_problem.machine
        data = dzn.skills(
            able, staffing_problem.max_load, self.scale, staffing_problem.similarity[:, posts]
        )
        if self.loaded:
            limits = staffing_problem.max_workers, staffing_problem.train
            data += dzn.workload(
                posts, staffing_problem.levels, staffing_problem.whole_hours, *limits
            )
        return data

    @cached_property
    def skills_data(self) -> str:
        return self._data(
            self.staffing_problem.skills[:, self.staffing_problem.machine]
            | (self.staffing_problem.train > 0)
        )

    @cached_property
    def user_data(self) -> str:
        """The `.dzn` text for what the user has declared."""
        problem = self.problem
        posts = tuple(problem.machines[machine] for machine in self.staffing_problem.machine)
        return user_data(self.engine.models, self.names, self.skills_data, problem, posts)

    def job(self, cells: Plan) -> SolverJob:
        """A job that staffs the plan's cells."""
        model = self.under(cells)
        return model.job_for(model.problem.with_shared(cells).machine_cell, cells.operator)

    def job_for(self, area: Integers, operator: Integers | None = None) -> SolverJob:
        """A job for this model's own posts, with each machine in that cell or the shared area."""
        posts, data = self.staffing_problem, None
        if self.too_large and operator is not None:
            able = posts.skills[:, posts.machine]
            able[operator, np.arange(len(posts))] = True
            data = self._data(able)
        slow = len(posts) > FEW_POSTS and operator is None and self.loaded
        return SolverJob(
            self.engine.models.files(WORKERS) | self.engine.models.files(*self.names),
            dzn.workers(area[posts.machine]) + (data or self.skills_data) + self.user_data,
            ("operator",),
            extra=f'include "{WORKLOAD}";' * self.loaded,
            edited=self.edited,
            prefers="highs" if slow else SolverJob.prefers,
        )

    def ties(self, plan: Plan) -> Ties:
        return NO_TIES

    def score(self, plan: Plan) -> float:
        assert plan.operator is not None
        return self.under(plan).staffing_problem.score(plan.operator)

    def _accepted(self, cells: Plan, solution: Solution, source: str) -> AcceptedPlan:
        plan = replace(cells, operator=(operator := indices(solution, "operator")))
        model_value = self.engine.models.goal(WORKERS)[0] * solution["objective"]
        posts = self.under(cells).staffing_problem
        trainings = 2**40 * bool(posts.train) * len(posts.taught(operator))
        score = model_value - trainings if self.rewritten else self.score(plan)
        return AcceptedPlan(plan, score, model_value, source, outputs=solution["outputs"])

    def check(self, plan: Plan, source: str, clock: Clock) -> AcceptedPlan | None:
        """The plan with its own workers, or else the first found, if the model accepts them."""
        model = self.under(plan)
        if plan.operator is None and model.helped and not self.rewritten:
            from cfmodels.bounds.mip.staffing_mip import StaffingMip  # Imports HiGHS.

            crews = StaffingMip(
                model.staffing_problem,
                model.problem.with_shared(plan).machine_cell,
                model.staffing_problem.train,
            )
            crews.options(mip_max_improving_sols=1)
            if (operator := crews.fewest_trainings(clock)) is None:
                return None
            found = self.check(replace(plan, operator=operator), source, clock)
            if found or model.too_large:
                return found
        given = {} if plan.operator is None else {"operator": plan.operator}
        first = clock.child()
        job = replace(self.job(plan), given=given)
        solution = self.engine.run(job, first, lambda _: None if given else first.stop()).solution
        return self._accepted(plan, solution, source) if solution else None

    def solve(self, cells: Plan, offer: Offer, clock: Clock) -> Verdict:
        """Offer ever better workers for these cells. The fewest trainings come first.

        If the model is `too_large` and the cells come with workers, only their trainings are open.
        """

        def take(solution: Solution) -> None:
            offer(self._accepted(cells, solution, "solver"))

        model, trainings = self.under(cells), 0
        job = self.job(cells)
        job = replace(
            job, prefers="gecode" if len(model.staffing_problem) <= FEW_POSTS else "highs"
        )
        fewest = True
        if model.staffing_problem.train:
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
        z2 = outcome.solution["objective"] / model.scale.factor + model.scale.error
        return Verdict(True, z2 - model.staffing_problem.price * trainings)
