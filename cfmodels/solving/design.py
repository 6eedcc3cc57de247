"""The whole method: form cells, staff them, and form others if the best cannot be staffed."""

from dataclasses import replace

from cfmodels.clock import Clock
from cfmodels.engine import runtimes
from cfmodels.engine.run import Engine
from cfmodels.engine.sources import Edit, Models
from cfmodels.problem import Problem
from cfmodels.settings import Settings
from cfmodels.solving import feasibility, shortage
from cfmodels.solving.cell_model import CellModel
from cfmodels.solving.forming import Forming
from cfmodels.solving.formulation import Formulation
from cfmodels.solving.worker_model import Crew


class Design:
    """The state of one `solve`. Another thread may read it at any time, to report on it."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem, self.settings = problem, settings
        self.models = Models(settings.models)
        self.formulation = Formulation(problem, self.models)
        self.stage = "starting MiniZinc"
        self.solver: runtimes.Solver | None = None
        self.free: Forming | None = None  # Cells, with no regard to workers.
        self.free_crew: Crew | None = None
        self.staffable: Forming | None = None  # Cells that can be staffed.
        self.crew: Crew | None = None
        self.notes: list[str] = []
        # A rewritten model may allow what the shipped one does not, so then only it may say no.
        self.obstacle = None
        if self.formulation.edit < Edit.REWRITTEN:
            self.obstacle = feasibility.impossible(problem, settings)
            if problem.shop.skills is not None and self.models.edit("workers.mzn") < Edit.REWRITTEN:
                self.obstacle = self.obstacle or shortage.in_shop(problem)

    def run(self, clock: Clock) -> None:
        try:
            self.solver = runtimes.choose(self.settings.solver, "gecode", clock)
            engine = Engine(self.solver, self.models, self.settings.seed)
            self.free = Forming(CellModel(self.formulation, engine), self.settings)
            self.stage = "forming cells"
            if self.problem.shop.skills is None:
                self.free.run(clock)
            else:
                self._with_workers(self.free, engine, clock)
        except TimeoutError:
            self.notes.append("Time ran out while MiniZinc was being installed.")

    def _with_workers(self, free: Forming, engine: Engine, clock: Clock) -> None:
        free.run(clock, enough=clock.share(0.4))
        if not free.best:
            return
        self.stage = "staffing"
        crew = self.free_crew = Crew(self.problem, self.settings, self.models, free.best.plan)
        timing = clock.share(0.6 if free.proof else 0.4)
        crew.run(timing)
        # Time to keep back for staffing other cells.
        reserve = min(1.0 + 1.5 * timing.elapsed, 0.4 * clock.left)
        if crew.staffed:
            self.crew = crew
        if not (crew.staffed and (free.proof or clock.steady)):
            self.stage = "forming cells that can be staffed"
            model = CellModel(Formulation(self.problem, self.models, staffable=True), engine)
            staffable = Forming(model, self.settings)
            if crew.staffed:
                staffable.offer(replace(free.best, plan=crew.plan))
            self.staffable = staffable
            staffable.run(clock, enough=clock.child(clock.left - reserve))
            if staffable.best and not (crew.staffed and staffable.best.merit <= free.best.merit):
                self.crew = Crew(self.problem, self.settings, self.models, staffable.best.plan)
        if self.crew and not self.crew.complete:
            self.stage = "staffing"
            self.crew.run(clock)
