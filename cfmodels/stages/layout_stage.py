"""The stage of layout, for one plan's cells."""

import math
from dataclasses import replace

import numpy as np

from cfmodels.domain.problem.floor import BAY, POSITION, Floor
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.results.plan_check import NO_TIME_FOR_LAYOUT
from cfmodels.domain.results.result_document import Status
from cfmodels.models.accepted_plan import AcceptedPlan, Verdict
from cfmodels.models.layout_model import LayoutModel
from cfmodels.stages.cells.local_search import SOURCE
from cfmodels.stages.stage import Stage
from cfmodels.stages.timetable import Turn
from cfmodels.system.kernel_loader import KernelLoader

# A solver proves a layout of so many machines sooner than the search is loaded.
FEW_MACHINES = 5
# So many machines of a bay are set free at a time, when an edit stands in the search's way.
FREED = {1: 7, 2: 5}


def load_search(floor: Floor) -> None:
    """Import the layout search, and load those of its kernels that are compiled already."""
    if len(floor.lengths) > FEW_MACHINES:
        from cfmodels.search.layout import single_bay
        from cfmodels.system import jit

        for exact in (True, False):
            jit.load(single_bay.calls(floor.sides, exact))


class LayoutStage(Stage[LayoutModel]):
    """The stage that lays out fixed cells: by the layout search, and then by the solver."""

    def __init__(self, model: LayoutModel, turn: Turn, cells: Plan) -> None:
        """Prepare to lay out these cells. A layout that they have is the first proposal."""
        super().__init__(model, turn)
        self.start, self.cells = cells, replace(cells, place=None)
        self.area = model.problem.with_shared(cells).machine_cell

    def lay_out(self, kernels: KernelLoader) -> None:
        self.run(lambda: self._work(kernels))

    @property
    def status(self) -> Status:
        if self.best:
            return "optimal" if self.proof else "feasible"
        return "infeasible" if self.complete else "unknown"

    @property
    def reason(self) -> str:
        """Why there is no layout."""
        model = self.model
        if not self.complete:
            return NO_TIME_FOR_LAYOUT
        if model.edited and model.floor.is_open:
            return "layout.mzn, as edited, allows no layout of these cells"
        return (
            f"these cells do not fit in the bays{', or layout.mzn as edited' * model.edited}. "
            "--objective moves, travel or lead-time chooses cells that do"
        )

    @property
    def _is_one_piece(self) -> bool:
        """Whether the floor is so small that the solver can take all of it at once."""
        return len(self.area) <= FREED[self.model.floor.sides] + 1

    def _work(self, kernels: KernelLoader) -> None:
        model, turn, settings = self.model, self.turn, self.turn.timetable.settings
        if self.area.max() >= model.floor.bay_count(self.area.max() + 1):
            return self.record(Verdict(True))
        if self.start.place is not None:
            self.propose(self.start, SOURCE)
        # With few machines moved, a layout does not split into bays, and the solver has it all.
        if settings.search and len(self.area) > FEW_MACHINES and not model.problem.moving:
            turn.expect(slow=model.edited)
            self._search(kernels)
            self.check_pending()
            if self.proof or not model.edited:
                return None
            self._mend()
            if self.best and turn.clock.steady and not self._is_one_piece:
                return None
        if not self.proof:
            self.record(model.improve(self.cells, self.best, self.accept, turn.clock))
        return None

    def _search(self, kernels: KernelLoader) -> None:
        """Propose the layouts of dynamic programming and local search, and record their bound."""
        model, timetable = self.model, self.turn.timetable
        rough = replace(self.cells, place=model.floor.rough(self.area))
        if not (kernels.imported or timetable.clock.steady):
            self.propose(rough, SOURCE)  # The model has time for it while Numba is imported.
        from cfmodels.search.layout.fixed_cells import solver_for

        clock = self.turn.clock
        clock = self.turn.for_search_under_edits(clock) if model.edited else clock
        solver = solver_for(model.floor, self.area, timetable.settings.seed)
        if not solver.fits:
            return self.record(Verdict(not model.rewritten))
        if not kernels.cached("the layout", solver.calls):
            self.propose(rough, SOURCE)
            timetable.hold(compiling=True)
            clock.wait(kernels.request("the layout", solver.calls))
            timetable.hold(compiling=False)
        effort = 1 if model.edited else timetable.settings.effort or math.inf
        for changed in () if clock.over else solver.steps(clock, timetable.settings.cores, effort):
            if changed:
                self.propose(replace(self.cells, place=solver.place), SOURCE)
                self.record(Verdict(False, None if model.rewritten else -solver.bound))
            self.await_check()
        return None

    def _mend(self) -> None:
        """Have the solver find a layout that the edits allow, and improve it piece by piece."""
        model, turn, settings = self.model, self.turn, self.turn.timetable.settings
        clock, random = turn.for_neighbourhoods(), np.random.default_rng(settings.seed)
        first, idle = clock.child(), 0

        def take(accepted: AcceptedPlan) -> None:
            self.accept(accepted)
            first.stop()

        if not self.best:
            self.record(model.improve(self.cells, None, take, first))
        bays = self.area.max() + 1
        steps = 0 if self._is_one_piece else 2 * bays + 1
        while (best := self.best) and idle < steps and not (clock.over or self.proof):
            assert best.plan.place is not None
            place = best.plan.place.copy()
            piece = idle % (bays + 1) if idle else random.integers(bays + 1)
            members = np.flatnonzero(self.area == piece)
            # The piece after the last cell is the order of the bays.
            place[BAY] = place[BAY] if len(members) else -1
            near = abs(
                place[POSITION, members]
                - random.uniform(0, place[POSITION, members].max(initial=0))
            )
            freed = members[np.argsort(near)[: FREED[model.floor.sides]]]
            place[1:, freed] = -1
            model.improve(replace(best.plan, place=place), best, self.accept, turn.for_step(clock))
            idle = idle + 1 if self.best is best else 0
