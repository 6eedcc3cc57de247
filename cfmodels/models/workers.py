"""Model 2: workers for fixed cells."""

from dataclasses import replace

from cfmodels.compiler import dzn
from cfmodels.domain import checking, shortage
from cfmodels.domain.plan import Plan
from cfmodels.domain.problem import Problem
from cfmodels.domain.result import Staffing
from cfmodels.domain.settings import Settings
from cfmodels.engine import runtimes
from cfmodels.engine.processes import Processes
from cfmodels.engine.run import Engine, Job, Solution, indices
from cfmodels.engine.sources import Edit, Models
from cfmodels.models.formulation import skills_data, skills_scale
from cfmodels.system.clock import Clock

# Up to here Gecode proves a staffing at once; beyond, HiGHS is far quicker.
MOST_MACHINES_FOR_GECODE = 8


def workers_data(problem: Problem, machine_cell: dzn.Integers) -> str:
    return dzn.workers(machine_cell) + skills_data(problem)


class Crew:
    """The best workers found so far for one plan's cells."""

    def __init__(self, problem: Problem, settings: Settings, models: Models, plan: Plan) -> None:
        """Any workers in `plan` must be ones that the model has accepted."""
        self.problem, self.settings, self.models, self.plan = problem, settings, models, plan
        self.complete = False
        self.solver: str | None = None
        self._score: float | None = None
        self._edit = models.edit("workers.mzn")

    @property
    def staffed(self) -> bool:
        return self.plan.operator is not None

    def run(self, processes: Processes, clock: Clock) -> None:
        settings = self.settings
        small = len(self.problem.shop.machines) <= MOST_MACHINES_FOR_GECODE
        solver = runtimes.choose(settings.solver, "gecode" if small else "highs", clock)
        self.solver = solver.name
        job = Job(
            self.models.files("workers.mzn"),
            workers_data(self.problem, self.plan.machine_cell),
            ("operator",),
        )
        self.complete = (
            Engine(solver, self.models, settings.seed, processes)
            .run(job, clock, self._take)
            .complete
        )

    def _take(self, solution: Solution) -> None:
        plan = replace(self.plan, operator=indices(solution, "operator"))
        self._score = solution["objective"]
        if not self.staffed or self._edit == Edit.REWRITTEN or self._z2(plan) > self._z2(self.plan):
            self.plan = plan

    def _z2(self, plan: Plan) -> float:
        return checking.staffing(self.problem, plan, "feasible").value or 0.0

    def staffing(self, labels: list[str]) -> Staffing:
        """`labels` are the names of the cells."""
        if not self.staffed:
            if not self.complete:
                return Staffing("unknown", reason="no staffing was found in the time given")
            reason = shortage.in_cells(self.problem, self.plan, labels)
            if self._edit and not (
                self._edit == Edit.CONSTRAINTS and shortage.in_shop(self.problem)
            ):
                reason = f"{self.models.path('workers.mzn')}, as edited, allows no staffing"
            return Staffing("infeasible", reason=reason)
        bound = None
        if self.complete and self._score is not None and self._edit < Edit.REWRITTEN:
            scale = skills_scale(self.problem)
            bound = float(self._score / scale.factor) + scale.error
        return checking.staffing(
            self.problem, self.plan, "optimal" if self.complete else "feasible", bound
        )
