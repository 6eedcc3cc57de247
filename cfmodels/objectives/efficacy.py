"""Grouping efficacy: (ones - exceptions) / (ones + voids)."""

from fractions import Fraction
from functools import cached_property

import numpy as np

from cfmodels.bounds.column_values import Sums
from cfmodels.compiler import dzn, scaling
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Merit
from cfmodels.domain.results.result_document import Metrics
from cfmodels.objectives.base import Objective
from cfmodels.search.cells.search_arrays import Terrain


class Efficacy(Objective):
    name = "efficacy"
    parameter = "target_numerator"

    @staticmethod
    def of_metrics(metrics: Metrics) -> float | None:
        return metrics.efficacy

    def merit(self, plan: Plan) -> Merit:
        return self.problem.efficacy(plan)

    @cached_property
    def scale(self) -> scaling.Scale:
        return scaling.ratio_scale(self.problem.shop.visits)

    def data(self, target: Fraction | None) -> str:
        return dzn.ratio(target, self.scale)

    @property
    def terrain(self) -> Terrain:
        return Terrain(np.ones(len(self.problem.operations[0])), ratio=True)

    def simple_bound(self) -> Merit:
        """Each part in the cell that would suit it alone."""
        operations, (low, high) = self.problem.shop.visits.sum(axis=0), self.problem.cell_sizes
        inside, area = np.minimum(operations, high).sum(), np.maximum(operations, low).sum()
        return Fraction(int(inside), int(area))

    def worth(self, merit: Merit) -> Sums:
        """Dinkelbach: efficacy passes p/q exactly when q inside - p (ones + voids) >= 1."""
        (p, q), ones = Fraction(merit).as_integer_ratio(), len(self.problem.operations[0])
        gain = np.full(len(self.problem.shop.parts), float(p + q))
        return Sums(self.problem, merit, p * ones, Fraction(1, q * ones), gain, cost=p)
