"""The whole method: form cells, staff them, and form others if the best cannot be staffed."""

import time
from dataclasses import replace
from fractions import Fraction

from cfmodels.domain import feasibility, shortage
from cfmodels.domain.errors import EngineError
from cfmodels.domain.problem import Problem
from cfmodels.domain.settings import Settings
from cfmodels.engine import runtimes
from cfmodels.engine.processes import Processes
from cfmodels.engine.run import Engine
from cfmodels.engine.sources import Edit, Models
from cfmodels.models.cells import CellModel, Verdict
from cfmodels.models.formulation import Formulation
from cfmodels.models.workers import Crew
from cfmodels.stages.cells import Forming
from cfmodels.stages.hint import reachable_efficacy
from cfmodels.stages.proving import Prover
from cfmodels.stages.stage import Standing
from cfmodels.system.clock import TICK, Clock, Task
from cfmodels.system.kernels import Kernels


class Design:
    """The state of one `solve`. Another thread may read it at any time, to report on it."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem, self.settings = problem, settings
        self.models = Models(settings.models)
        self.formulation = Formulation(problem, self.models)
        self.stage = "starting MiniZinc"
        self.solver: runtimes.Solver | None = None
        self.free: Standing | None = None  # Cells, with no regard to workers.
        self.free_crew: Crew | None = None
        self.staffable: Standing | None = None  # Cells that can be staffed.
        self.crew: Crew | None = None
        self.reachable_efficacy: Fraction | None = None
        self._prover: Prover | None = None
        self.processes, self.kernels = Processes(), Kernels(settings.cores)
        self.notes: list[str] = []
        # A rewritten model may allow what the shipped one does not, so then only it may say no.
        self.obstacle = self.shortage = None
        if self.formulation.edit < Edit.REWRITTEN:
            if problem.shop.skills is not None and self.models.edit("workers.mzn") < Edit.REWRITTEN:
                self.shortage = shortage.in_shop(problem)
            self.obstacle = feasibility.impossible(problem, settings) or self.shortage

    @property
    def best_cells_unstaffable(self) -> bool:
        return bool(self.free_crew and self.free_crew.complete and not self.free_crew.staffed)

    @property
    def standing(self) -> Standing | None:
        """The forming whose best plan is the answer so far."""
        if self.best_cells_unstaffable or (
            self.staffable and (self.staffable.best or self.staffable.proof)
        ):
            return self.staffable
        return self.free

    def run(self, clock: Clock) -> None:
        settings, work = self.settings, clock.child()
        if settings.search and self.formulation.edit < Edit.REWRITTEN:
            self._prover = Prover(self.problem, work, settings.effort, self.kernels)
        hinting = None
        if settings.search and self.problem.objective == "similarity":
            hinting = Task(lambda: self._look_at_efficacy(work))
        try:
            self.solver = runtimes.choose(settings.solver, "gecode", clock)
            engine = Engine(self.solver, self.models, settings.seed, self.processes)
            engine.warm_up()
            self.free = Standing(CellModel(self.formulation, engine), self._prover, self.kernels)
            self.stage = "forming cells"
            if self.problem.shop.skills is None:
                Forming(self.free, settings).run(clock)
            else:
                self._with_workers(self.free, engine, clock)
            if hinting and self.free.best:
                hinting.result(clock)
        except TimeoutError:
            self.notes.append("Time ran out while MiniZinc was being installed.")
        except EngineError as error:
            if not (self.free and self.free.best):
                raise
            self.notes.append(f"The run ended early, with the best plan so far: {error}")
        finally:
            work.stop()
            if self._prover and self._prover.task:
                self._prover.task.finished(0.3)

    def _look_at_efficacy(self, clock: Clock) -> None:
        while not (clock.over or (self.free and self.free.best)):
            time.sleep(TICK)
        if not clock.over:
            self.reachable_efficacy = reachable_efficacy(self.problem, self.settings.seed, clock)

    def _with_workers(self, free: Standing, engine: Engine, clock: Clock) -> None:
        Forming(free, self.settings).run(clock, enough=clock.share(0.4), last=False)
        if not (best := free.best):
            return
        self.stage = "staffing"
        crew = self.free_crew = Crew(self.problem, self.settings, self.models, best.plan)
        timing = clock.share(0.6 if free.proof else 0.4)
        crew.run(self.processes, timing)
        # Time to keep back for staffing other cells.
        reserve = min(1.0 + 1.5 * timing.elapsed, 0.4 * clock.left)
        if crew.staffed:
            self.crew = crew
        if not (crew.staffed and (free.proof or clock.steady)):
            self.stage = "forming cells that can be staffed"
            model = CellModel(Formulation(self.problem, self.models, staffable=True), engine)
            staffable = Standing(model, self._prover, self.kernels)
            staffable.check_seconds = 1.5 * free.check_seconds
            # No cells that can be staffed beat the best of all cells.
            staffable.record(Verdict(False, free.bound))
            if crew.staffed:
                staffable.accept(replace(best, plan=crew.plan))
            self.staffable = staffable
            # The reserve is needed only for other cells, or to finish with these.
            settled = staffable.best if crew.complete else None
            enough = clock.child(clock.left - reserve)
            Forming(staffable, self.settings).run(clock, enough, unless=settled)
            if staffable.best and not (crew.staffed and staffable.best.merit <= best.merit):
                self.crew = Crew(self.problem, self.settings, self.models, staffable.best.plan)
        if self.crew and not self.crew.complete:
            self.stage = "staffing"
            self.crew.run(self.processes, clock)
