"""Travel, when machines of one type share its work."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from cfmodels.domain.copies import station_flows
from cfmodels.domain.copies.copies_problem import CopiesProblem
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import TIE, Problem, Score
from cfmodels.objectives.base import ModelInput
from cfmodels.objectives.shared_work import CopiesMoves
from cfmodels.objectives.travel import Travel
from cfmodels.system.clock import Clock
from cfmodels.system.kernel_loader import KernelLoader

if TYPE_CHECKING:
    from cfmodels.search.cells.cell_annealing import Annealer

# What a purchase takes off the score: next to nothing, but more than any machines moved.
PURCHASE = 10**6 * TIE


class CopiesTravel(CopiesMoves, Travel):
    """The least travel, with the work shared among copies. Its task graph counts moves."""

    plain = Travel

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._travel = lru_cache(8)(self._travel_of)

    @property
    def _is_free(self) -> bool:
        return False

    @property
    def _has_levels(self) -> bool:
        return False

    def _travel_of(self, plan: Plan) -> Fraction:
        floor, place = self.problem.under(plan).floor, self._place(plan).place
        assert floor
        assert place is not None
        return floor.travel(place)

    def score(self, plan: Plan) -> Score:
        ties = PURCHASE * len(plan.bought) + TIE * self.problem.count_moved(plan)
        return -self._travel(plan) - ties

    def value(self, score: Score) -> float:
        return Travel.value(self, score)

    def tie_break(self, bought: tuple[int, ...]) -> Fraction:
        return PURCHASE * len(bought) * self.model.scale.factor

    def completed(self, plan: Plan) -> Plan:
        return self._place(super().completed(plan))

    def _placed(self, plan: Plan) -> Plan:
        """The plan with its undecided tasks placed greedily, and then where they travel less."""
        free = np.arange(len(self.problem.work))
        free = free if plan.work is None else free[plan.work == -1]
        plan = super()._placed(plan)
        return plan if plan.place is None else station_flows.nearer(self.task_graph, plan, free)

    def routed(self, plan: Plan, clock: Clock) -> Plan:
        from cfmodels.bounds.mip.routing_mip import least_travel  # Imports HiGHS.

        if plan.place is None:
            return CopiesMoves(self.problem).routed(plan, clock)
        problem, quick = self.problem.buying(plan.bought), self._placed(plan)
        choice = (problem.by_workplace(plan, 1) > 0).sum(axis=1)[problem.work.type] > 1
        best = least_travel(problem, plan, clock) if (choice & (plan.work == -1)).any() else None
        better = best and (problem.room(quick).min() < 0 or self.score(best) > self.score(quick))
        return best if best and better else quick

    def levelled(self, plan: Plan, move: bool, clock: Clock) -> Plan | None:
        return None  # Work that changes station travels otherwise.

    @cached_property
    def shares(self) -> station_flows.WholeShares:
        return station_flows.WholeShares(self.problem)

    @cached_property
    def model(self) -> ModelInput:
        scaled = {"travel_of_plan": "layout_travel_unit"}
        model = self._model(self.shares.scales[2], scaled, self.shares.data)
        terms = (
            model.terms + 3 * len(self.problem.machines) ** 2 + len(self.task_graph.links.weight)
        )
        return replace(model, is_small=False, terms=terms)

    def annealer(self, problem: Problem, staffable: bool, seed: int, width: int) -> "Annealer":
        from cfmodels.search.building.building_annealing import BuildingAnnealer  # Import Numba.
        from cfmodels.search.copies.copies_annealing import CopiesAnnealer

        assert isinstance(problem, CopiesProblem)
        search = self.search_objective, staffable, seed, width
        return BuildingAnnealer(problem, *search, CopiesAnnealer(problem, self.task_graph, *search))

    def simple_bound(self) -> Score:
        """A bound from the fact that two machines of a line are half their lengths apart."""
        problem, links = self.problem, self.task_graph.links
        shortest = np.full(len(problem.work.types), np.inf)
        np.minimum.at(shortest, problem.machine_type, self.floor.lengths)
        start, end = (problem.work.type[own] for own in links[:2])
        apart = (shortest[start] + shortest[end]) / 2 * (start != end) * (self.floor.sides == 1)
        return -Fraction(float(apart @ links.weight.astype(float)) * (1 - 1e-9)) / links.factor

    @property
    def within_reach(self) -> bool:
        from cfmodels.search.building import enumeration  # Imports Numba.

        return enumeration.within_reach(self.problem)

    def any_plan(self, kernels: KernelLoader, clock: Clock, work: float) -> Plan | bool:
        return Travel.any_plan(self, kernels, clock, work)

    def bounds_and_plans(
        self, incumbent: Callable[[], Plan], kernels: KernelLoader, clock: Clock, work: float
    ) -> Iterator[Score | Plan]:
        return Travel.bounds_and_plans(self, incumbent, kernels, clock, work)
