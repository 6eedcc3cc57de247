"""The stage of workers, for one plan's cells. The solver needs no help with it."""

from collections.abc import Sequence

from cfmodels.domain import checking, shortage
from cfmodels.domain.plan import Plan
from cfmodels.domain.result import Staffing, Status
from cfmodels.engine.sources import Edit
from cfmodels.models.candidate import Candidate
from cfmodels.models.workers import WORKERS, WorkerModel
from cfmodels.stages.budget import Turn
from cfmodels.stages.stage import Stage


class StaffingStage(Stage[WorkerModel]):
    def __init__(
        self, model: WorkerModel, turn: Turn, cells: Plan, start: Candidate | None = None
    ) -> None:
        super().__init__(model, turn)
        self.cells, self.best = cells, start

    def staff(self) -> None:
        def solve() -> None:
            self.record(self.model.solve(self.cells, self.accept, self.turn.clock))

        self.run(solve)

    def conclude(self, labels: Sequence[str]) -> tuple[Plan, Staffing]:
        """The cells with their workers, if any were found. `labels` are the names of the cells."""
        model, complete, best = self.model, self.complete, self.best
        problem = model.problem.under(self.cells)
        if best:
            status: Status = "optimal" if complete else "feasible"
            bound = None if self.bound is None else float(self.bound)
            return best.plan, checking.staffing(problem, best.plan, status, bound)
        if not complete:
            return self.cells, Staffing("unknown", reason="no staffing was found in the time given")
        reason = shortage.in_cells(problem, self.cells, labels)
        if model.edit and not (model.edit == Edit.CONSTRAINTS and shortage.in_shop(problem)):
            reason = f"{model.engine.models.path(WORKERS)}, as edited, allows no staffing"
        return self.cells, Staffing("infeasible", reason=reason)
