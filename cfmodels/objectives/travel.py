"""Cells and layout together, for the least volume times distance."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property

import numpy as np

from cfmodels.domain.problem.floor import Floor
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.problem.rank import Rank, Score
from cfmodels.domain.results.result_document import Metrics
from cfmodels.domain.terms import Terms
from cfmodels.objectives.base import Finding, ModelInput
from cfmodels.objectives.moves import Moves
from cfmodels.system.clock import Clock
from cfmodels.system.kernel_loader import KernelLoader

# With larger cells, the searches behind the bound by levels do not finish.
MOST_IN_A_BAY = 20


class Travel(Moves):
    """Volume times distance. Until its search is compiled, cells of few moves stand in."""

    name = "travel"
    parameter = "travel_of_plan"
    lays_out = True

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.bound_method = "dynamic programming" if self._is_free else "enumeration"

    @property
    def _is_free(self) -> bool:
        """Whether any machine can go anywhere in an empty hall, and the flows are fixed."""
        return self.floor.is_open and not (self.problem.moving or self.terms.graph)

    @property
    def floor(self) -> Floor:
        assert self.problem.floor
        return self.problem.floor

    @staticmethod
    def of_metrics(metrics: Metrics) -> float | None:
        return metrics.travel

    def score(self, plan: Plan) -> Score:
        place = self.problem.with_places(plan).place
        assert place is not None
        return -self.floor.travel(place)

    @cached_property
    def terms(self) -> Terms:
        return Terms(travel=True)

    @cached_property
    def model(self) -> ModelInput:
        machines = len(self.floor.lengths)
        return ModelInput(
            self.problem.floor_scales[2],
            is_small=machines <= 5,
            terms=3 * machines**2,
            scaled={"travel_of_plan": "layout_travel_unit"},
        )

    @property
    def _nearest(self) -> float:
        """The shortest way between two bays."""
        if not (building := self.floor.building):
            return float(self.floor.pitch)
        count = len(building.bays)
        return float(min(self.floor.ways(count)[~np.eye(count, dtype=bool)], default=0))

    @property
    def _has_levels(self) -> bool:
        """Whether the bound by levels is worth a core. Under limits on moving it says little."""
        few = 1 < self.problem.cell_sizes[1] <= MOST_IN_A_BAY and len(self._affinity) <= 150
        return few and not (self.problem.moving or self.terms.graph)

    def simple_bound(self) -> Score:
        """A bound with each machine's strongest partners as near as can be, in any bay."""
        floor, length = self.floor, np.array(self.floor.lengths)
        rank, least, pitch = np.arange(len(length)), length.min(), self._nearest
        if floor.sides == 1:
            base = floor.affinity.sum(axis=1) @ length / 2
            spacing = rank // 2 * least
            leaving = pitch
        else:
            base, spacing, leaving = 0.0, rank // 4 * least, pitch + least
        room = max(self.problem.cell_sizes[1], len(self.problem.shared)) - 1
        extra = np.where(rank < room, np.minimum(spacing, leaving), leaving)
        total = base + (-np.sort(-floor.affinity, axis=1) @ extra).sum() / 2
        return -Fraction(total * (1 - 1e-9)) / floor.flow_factor

    @property
    def within_reach(self) -> bool:
        from cfmodels.search.layout import exact_travel, fixed_cells
        from cfmodels.search.plans import enumeration  # These import Numba.

        if not self._is_free:
            return enumeration.within_reach(self.problem)
        floor = self.floor
        finer = (floor.pitch * floor.whole_lengths[1]).denominator
        fits = len(floor.lengths) <= exact_travel.MOST_MACHINES[floor.sides]
        return fits and fixed_cells.is_exact(floor, finer)

    def any_plan(self, kernels: KernelLoader, clock: Clock, work: float) -> Plan | bool:
        from cfmodels.search.plans import enumeration  # Imports Numba.

        if self._is_free or not self.within_reach:
            return True
        found = next(enumeration.search(self.problem, self.rank, None, kernels, clock, work), 0)
        return found if isinstance(found, Plan) else found != Rank(math.inf)

    def bounds_and_plans(
        self, incumbent: Callable[[], Plan], kernels: KernelLoader, clock: Clock, work: float
    ) -> Iterator[Finding]:
        yield self.simple_bound()
        if self.within_reach and not self._is_free:
            from cfmodels.search.plans import enumeration

            yield from enumeration.search(
                self.problem, self.rank, incumbent, kernels, clock, work, self.constraints
            )
        elif self.within_reach:
            from cfmodels.search.layout import exact_travel

            if (
                clock.wait(kernels.request("the bound", exact_travel.calls(self.floor)))
                and not clock.over
            ):
                with clock.flag() as stop:
                    plan = exact_travel.best_plan(self.problem, self.floor, stop)
                yield from (plan, self.score(plan)) if plan else ()
        elif self._has_levels:
            from cfmodels.bounds import travel_levels  # Imports Numba and HiGHS.

            yield from travel_levels.bounds(self.problem, self._nearest, kernels, clock, work)
