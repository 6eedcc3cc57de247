"""The least volume moved between cells."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property
from typing import ClassVar

import numpy as np

from cfmodels.bounds import prove
from cfmodels.bounds.column_values import FlowValues
from cfmodels.compiler import dzn, scaling
from cfmodels.compiler.coefficients import Floats
from cfmodels.domain.errors import InputError
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.problem.rank import Score
from cfmodels.domain.problem.site import EMPTY_HALL
from cfmodels.domain.results.result_document import Metrics
from cfmodels.domain.settings import Settings
from cfmodels.domain.terms import Terms
from cfmodels.objectives.base import Finding, IgnoresParts, ModelInput
from cfmodels.search.cells.search_arrays import SearchObjective
from cfmodels.system.clock import Clock
from cfmodels.system.kernel_loader import KernelLoader


class Moves(IgnoresParts):
    """The volume moved between cells. Finding the least is a graph partitioning problem."""

    name = "moves"
    sense = -1
    parameter: ClassVar = "shared_flow"

    def __init__(self, problem: Problem) -> None:
        if reason := problem.plant.jobs.no_order:
            raise InputError(f"moves cannot be counted: {reason}")
        super().__init__(problem)
        self._relocates = bool(problem.moving and not problem.placed and type(self) is Moves)
        self.bound_method = "branch and bound" if self._relocates else self.bound_method

    @staticmethod
    def of_metrics(metrics: Metrics) -> float | None:
        return metrics.moves

    def score(self, plan: Plan) -> Score:
        return -self.problem.traffic.between(plan.machine_cell)

    @classmethod
    def check_limits(cls, settings: Settings) -> None:
        if settings.max_machines is None:
            raise InputError(
                f"moves are fewest in one big cell, so --objective {cls.name} needs the size of "
                "the largest: give --max-machines, as in --max-machines 8."
            )

    @cached_property
    def model(self) -> ModelInput:
        traffic = self.problem.traffic
        flows = int(np.count_nonzero(traffic.flow)) + 1
        scale = scaling.sum_scale(int(traffic.flow.sum()) + traffic.shared, flows, traffic.factor)
        return ModelInput(
            scale,
            is_small=len(self._affinity) <= 9,
            data=cache(lambda _: dzn.moves(traffic.flow, traffic.shared, traffic.factor, scale)),
            terms=int(np.count_nonzero(self._affinity)) // 2,
            scaled=dict.fromkeys(("moves", "flow", "shared_flow", "crossing"), "flow_unit"),
        )

    @cached_property
    def _affinity(self) -> Floats:
        flow = self.problem.traffic.flow
        return (flow + flow.T).astype(np.float64)

    @property
    def search_objective(self) -> SearchObjective:
        """The affinities, scaled so that the average machine has about 10, as in a matrix."""
        return SearchObjective(
            np.zeros(0),
            affinity=self._affinity * 10 * len(self._affinity) / (self._affinity.sum() or 1),
        )

    @cached_property
    def terms(self) -> Terms | None:
        return Terms(cut=1.0) if self.problem.placed or self.problem.moving else None

    def simple_bound(self) -> Score:
        """A bound in which each machine shares its cell with just its strongest partners."""
        traffic = self.problem.traffic
        affinity = np.sort(traffic.flow + traffic.flow.T, axis=1)
        cut = int(affinity[:, : len(affinity) - self.problem.cell_sizes[1] + 1].sum())
        return -(traffic.shared + (cut + 1) // 2) / traffic.factor

    @property
    def within_reach(self) -> bool:
        return len(self._affinity) <= 150

    def bounds_and_plans(
        self, incumbent: Callable[[], Plan], kernels: KernelLoader, clock: Clock, work: float
    ) -> Iterator[Finding]:
        """Where few machines may change cell, a tree search comes before branch and price."""
        if self._relocates:
            from cfmodels.bounds.relocation import relocation_tree  # Imports Numba.

            yield self.simple_bound()
            yield from relocation_tree.search(
                self.problem, incumbent, kernels, clock.share(0.7), work
            )
        free = (
            Moves(replace(self.problem, site=EMPTY_HALL))
            if self.problem.site != EMPTY_HALL
            else self
        )
        for found in prove(free, incumbent, kernels, clock, work):
            if not isinstance(found, Plan) or self.problem.fits(self.problem.with_places(found)):
                yield found

    def any_plan(self, kernels: KernelLoader, clock: Clock, work: float) -> Plan | bool:
        if not self._relocates:
            return True
        from cfmodels.bounds.relocation import relocation_tree  # Imports Numba.

        found = next(relocation_tree.search(self.problem, None, kernels, clock, work), 0)
        return found if isinstance(found, Plan) else found != -math.inf

    def column_values(self, score: Score) -> FlowValues:
        """The values in which a cell is worth the moves inside it."""
        traffic = self.problem.traffic
        inside = traffic.shared + int(traffic.flow.sum()) + Fraction(score) * traffic.factor
        return FlowValues(self.problem, score, float(inside), 1 / traffic.factor, self._affinity)
