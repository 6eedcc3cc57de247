"""Cells and layout together, for the least volume times distance."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from cfmodels.domain.problem.floor import Floor
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem, Score
from cfmodels.domain.results.result_document import Metrics
from cfmodels.objectives.base import LaysOut, ModelInput
from cfmodels.objectives.moves import Moves
from cfmodels.system.clock import Clock
from cfmodels.system.kernel_loader import KernelLoader

if TYPE_CHECKING:
    from cfmodels.search.cells.cell_annealing import Annealer


class Travel(Moves, LaysOut):
    """Volume times distance. Until its search is compiled, cells of few moves stand in."""

    name = "travel"
    parameter = "travel_of_plan"
    bound_method = "dynamic programming"

    @property
    def floor(self) -> Floor:
        assert self.problem.floor
        return self.problem.floor

    def _place(self, plan: Plan) -> Plan:
        area = self.problem.with_shared(plan).machine_cell
        return plan if plan.place is not None else replace(plan, place=self.floor.rough(area))

    @staticmethod
    def of_metrics(metrics: Metrics) -> float | None:
        return metrics.travel

    def score(self, plan: Plan) -> Score:
        place = self._place(plan).place
        assert place is not None
        return -self.floor.travel(place)

    def completed(self, plan: Plan) -> Plan:
        return self._place(super().completed(plan))

    @cached_property
    def model(self) -> ModelInput:
        machines = len(self.floor.lengths)
        return ModelInput(
            self.problem.floor_scales[2],
            is_small=machines <= 5,
            terms=3 * machines**2,
            scaled={"travel_of_plan": "layout_travel_unit"},
        )

    def annealer(self, problem: Problem, staffable: bool, seed: int, width: int) -> "Annealer":
        from cfmodels.search.layout.layout_annealing import LayoutAnnealer  # Imports Numba.

        return LayoutAnnealer(problem, self.floor, self.search_objective, staffable, seed, width)

    def simple_bound(self) -> Score:
        """A bound with each machine's strongest partners as near as can be, in any bay."""
        floor, length = self.floor, np.array(self.floor.lengths)
        rank, least, pitch = np.arange(len(length)), length.min(), float(floor.pitch)
        if floor.sides == 1:
            base, spacing, leaving = (
                floor.affinity.sum(axis=1) @ length / 2,
                rank // 2 * least,
                pitch,
            )
        else:
            base, spacing, leaving = 0.0, rank // 4 * least, pitch + least
        room = max(self.problem.cell_sizes[1], len(self.problem.shared)) - 1
        extra = np.where(rank < room, np.minimum(spacing, leaving), leaving)
        total = base + (-np.sort(-floor.affinity, axis=1) @ extra).sum() / 2
        return -Fraction(total * (1 - 1e-9)) / floor.flow_factor

    @property
    def within_reach(self) -> bool:
        from cfmodels.search.layout import exact_travel, fixed_cells  # Import Numba.

        floor = self.floor
        finer = (floor.pitch * floor.whole_lengths[1]).denominator
        fits = len(floor.lengths) <= exact_travel.MOST_MACHINES[floor.sides]
        return fits and fixed_cells.is_exact(floor, finer)

    def bounds_and_plans(
        self, incumbent: Callable[[], Plan], kernels: KernelLoader, clock: Clock, work: float
    ) -> Iterator[Score | Plan]:
        yield self.simple_bound()
        if self.within_reach:
            from cfmodels.search.layout import exact_travel

            if (
                clock.wait(kernels.request("the bound", exact_travel.calls(self.floor)))
                and not clock.over
            ):
                with clock.flag() as stop:
                    plan = exact_travel.best_plan(self.problem, self.floor, stop)
                yield from (plan, self.score(plan)) if plan else ()
