"""Grouping efficacy: (ones - exceptions) / (ones + voids)."""

from fractions import Fraction
from functools import cached_property

import numpy as np

from cfmodels.bounds.column_values import SumValues
from cfmodels.compiler import dzn, scaling
from cfmodels.domain.problem import matrix_scores
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.rank import Score
from cfmodels.domain.results.result_document import Metrics
from cfmodels.objectives.base import ModelInput, Objective, has_small_matrix
from cfmodels.search.cells.search_arrays import SearchObjective


class Efficacy(Objective):
    """Grouping efficacy, a ratio that model and bound maximise by Dinkelbach's method."""

    name = "efficacy"
    compiles_bound = False
    parameter = "target_numerator"

    @staticmethod
    def of_metrics(metrics: Metrics) -> float | None:
        return metrics.efficacy

    def score(self, plan: Plan) -> Score:
        return matrix_scores.efficacy(self.problem, plan)

    @cached_property
    def model(self) -> ModelInput:
        scale = scaling.ratio_scale(self.problem.shop.visits)
        return ModelInput(
            scale,
            has_small_matrix(self.problem),
            lambda to_beat: dzn.render("ratio", target=to_beat, scale=scale),
        )

    @property
    def search_objective(self) -> SearchObjective:
        return SearchObjective(np.ones(len(self.problem.operations[0])), ratio=True)

    def simple_bound(self) -> Score:
        """The efficacy if each part had the cell that would suit it alone."""
        operations, (low, high) = self.problem.shop.visits.sum(axis=0), self.problem.cell_sizes
        inside, area = np.minimum(operations, high).sum(), np.maximum(operations, low).sum()
        return Fraction(int(inside), int(area))

    def column_values(self, score: Score) -> SumValues:
        """Dinkelbach's form: efficacy passes p/q exactly when q inside - p (ones + voids) >= 1."""
        (p, q), ones = Fraction(score).as_integer_ratio(), len(self.problem.operations[0])
        gain = np.full(len(self.problem.shop.parts), float(p + q))
        return SumValues(self.problem, score, p * ones, Fraction(1, q * ones), gain, cost=p)
