"""Model 2: workers for fixed cells."""

from dataclasses import replace
from functools import cached_property

from cfmodels.compiler import dzn, scaling
from cfmodels.domain.plan import Plan
from cfmodels.domain.problem import Problem
from cfmodels.engine.job import Job, Solution, indices
from cfmodels.engine.run import Engine
from cfmodels.engine.sources import Edit
from cfmodels.models.candidate import Candidate, Offer, Verdict
from cfmodels.system.clock import Clock

WORKERS = "workers.mzn"
# Up to here Gecode proves a staffing at once; beyond, HiGHS is far quicker.
MOST_MACHINES_FOR_GECODE = 8


class WorkerModel:
    tolerance = 0.0

    def __init__(self, problem: Problem, engine: Engine) -> None:
        self.problem, self.engine = problem, engine
        self.edit = engine.models.edit(WORKERS)
        self.edited, self.rewritten = bool(self.edit), self.edit == Edit.REWRITTEN
        self.scale = scaling.staffing_scale(len(problem.order), len(problem.shop.workers))

    def buying(self, bought: tuple[int, ...]) -> "WorkerModel":
        same = bought == self.problem.bought
        return self if same else WorkerModel(self.problem.buying(bought), self.engine)

    @cached_property
    def skills_data(self) -> str:
        skills = self.problem.staffed.shop.skills
        assert skills is not None
        return dzn.skills(skills, self.problem.max_load, self.scale)

    def job(self, cells: Plan) -> Job:
        own = self.buying(cells.bought)
        data = dzn.workers(own.problem.with_shared(cells).machine_cell) + own.skills_data
        return Job(self.engine.models.files(WORKERS), data, ("operator",), edited=self.edited)

    def merit(self, plan: Plan) -> float:
        return self.problem.buying(plan.bought).z2(plan)

    def _candidate(self, cells: Plan, solution: Solution, source: str) -> Candidate:
        plan = replace(cells, operator=indices(solution, "operator"))
        score = self.engine.models.goal(WORKERS)[0] * solution["objective"]
        return Candidate(plan, score if self.rewritten else self.merit(plan), score, source)

    def check(self, plan: Plan, source: str, clock: Clock) -> Candidate | None:
        """With its own workers or, if it has none, with the first that the solver finds."""
        given = {} if plan.operator is None else {"operator": plan.operator}
        first = clock.child()
        job = replace(self.job(plan), given=given)
        solution = self.engine.run(job, first, lambda _: None if given else first.stop()).solution
        return self._candidate(plan, solution, source) if solution else None

    def solve(self, cells: Plan, offer: Offer, clock: Clock) -> Verdict:
        """Offer ever better workers for these cells."""

        def take(solution: Solution) -> None:
            offer(self._candidate(cells, solution, "solver"))

        small = len(self.problem.order) <= MOST_MACHINES_FOR_GECODE
        job = replace(self.job(cells), prefers="gecode" if small else "highs")
        outcome = self.engine.run(job, clock, take)
        if not (outcome.complete and outcome.solution) or self.rewritten:
            return Verdict(outcome.complete)
        scale = self.buying(cells.bought).scale
        return Verdict(True, outcome.solution["objective"] / scale.factor + scale.error)
