"""Travel, when machines of one type share its work."""

from dataclasses import replace
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from cfmodels.compiler.scaling import Scale
from cfmodels.domain.copies import station_flows
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.problem.rank import Score
from cfmodels.domain.terms import Terms
from cfmodels.objectives.base import ModelInput
from cfmodels.objectives.shared_work import CopiesMoves
from cfmodels.objectives.travel import Travel
from cfmodels.system.clock import Clock


class CopiesTravel(Travel, CopiesMoves):
    """The least travel, with the work shared among copies. Its task graph counts moves."""

    plain = Travel

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._travel = lru_cache(8)(self._travel_of)

    def _travel_of(self, plan: Plan) -> Fraction:
        floor, place = self.problem.under(plan).floor, self.problem.with_places(plan).place
        assert floor
        assert place is not None
        return floor.travel(place)

    def score(self, plan: Plan) -> Score:
        return -self._travel(plan)

    @cached_property
    def terms(self) -> Terms:
        return Terms(self.task_graph, travel=True)

    def routed(self, plan: Plan, clock: Clock) -> Plan:
        from cfmodels.bounds.mip.routing_mip import least_travel  # Imports HiGHS.

        if plan.place is None:
            return CopiesMoves(self.problem).routed(plan, clock)
        problem, quick = self.problem.buying(plan.bought), self.terms.placed(plan)
        choice = (problem.by_workplace(plan, 1) > 0).sum(axis=1)[problem.work.type] > 1
        best = least_travel(problem, plan, clock) if (choice & (plan.work == -1)).any() else None
        better = best and (problem.room(quick).min() < 0 or self.score(best) > self.score(quick))
        return best if best and better else quick

    @cached_property
    def shares(self) -> station_flows.WholeShares:
        return station_flows.WholeShares(self.problem)

    @property
    def floor_scales(self) -> tuple[Scale, Scale, Scale]:
        return self.shares.scales

    @cached_property
    def model(self) -> ModelInput:
        scaled = {"travel_of_plan": "layout_travel_unit"}
        model = self._model(self.shares.scales[2], scaled, self.shares.data)
        terms = (
            model.terms + 3 * len(self.problem.machines) ** 2 + len(self.task_graph.links.weight)
        )
        return replace(model, is_small=False, terms=terms)

    def simple_bound(self) -> Score:
        """A bound from the fact that two machines of a line are half their lengths apart."""
        problem, links = self.problem, self.task_graph.links
        shortest = np.full(len(problem.work.types), np.inf)
        np.minimum.at(shortest, problem.machine_type, self.floor.lengths)
        start, end = (problem.work.type[own] for own in links[:2])
        apart = (shortest[start] + shortest[end]) / 2 * (start != end) * (self.floor.sides == 1)
        return -Fraction(float(apart @ links.weight.astype(float)) * (1 - 1e-9)) / links.factor
