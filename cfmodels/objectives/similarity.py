"""The paper's Z1 = SMM + SPP + SMP (eq. 1), three sums of means over the cells."""

from collections.abc import Iterator
from functools import cache, cached_property

import numpy as np

from cfmodels.bounds.column_values import MeanValues
from cfmodels.compiler import dzn, scaling
from cfmodels.compiler.arrays import Floats
from cfmodels.compiler.coefficients import link_similarity, row_similarity
from cfmodels.domain.problem import matrix_scores
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.problem.rank import Score
from cfmodels.domain.results.result_document import Metrics
from cfmodels.domain.settings import Settings
from cfmodels.objectives.base import ModelInput, Objective, has_small_matrix, needs_cells
from cfmodels.objectives.efficacy import Efficacy
from cfmodels.search.cells.numpy_annealing import NumpyAnnealer
from cfmodels.search.cells.search_arrays import SearchObjective
from cfmodels.system.clock import Clock

# There is a coefficient for every pair of parts and of machines, and MiniZinc reads them all.
MOST_ITEMS = 1_500
# Below this share of the efficacy within reach, the user is told.
FAR_BELOW = 0.8
TOLERANCE = 2e-6  # Z1 is computed in floating point.
_SCALED = "z1 smm spp smp part_similarity machine_similarity part_machine_similarity"
# Presolve and strong branching take most of HiGHS's time on the lists of subsets in means.mzn.
_TUNING = (("--highs-presolve", "off"), ("--highs-mip_pscost_minreliable", "0"))


class Similarity(Objective):
    """The paper's objective: the similarity of machines, of parts, and of the two."""

    name = "similarity"
    label = "Z1 (similarity)"
    parameter = "part_similarity"

    @staticmethod
    def of_metrics(metrics: Metrics) -> float | None:
        return None if metrics.spp is None else metrics.smm + metrics.spp + metrics.smp

    def score(self, plan: Plan) -> Score:
        return (
            matrix_scores.smm(self.problem, plan)
            + matrix_scores.spp(self.problem, plan)
            + matrix_scores.smp(self.problem, plan)
        )

    @classmethod
    def check_limits(cls, settings: Settings) -> None:
        if (cells := settings.cells) is None or cells[0] != cells[1]:
            raise needs_cells(cls.name, "every cell adds to Z1")

    @cached_property
    def model(self) -> ModelInput:
        visits = self.problem.shop.visits
        machines, parts = visits.shape
        scale = scaling.similarity_scale(machines, parts, self.problem.limits.max_cells)
        too_large = (
            f"similarity compares all pairs, and takes at most {MOST_ITEMS:,} parts or machines; "
            f"this shop has {machines:,} machines and {parts:,} parts. Use --objective efficacy."
        )
        return ModelInput(
            scale,
            has_small_matrix(self.problem),
            data=cache(lambda _: dzn.similarity(visits, scale)),
            terms=(machines**2 + parts**2) // 4,
            scaled=dict.fromkeys(_SCALED.split(), "scale"),
            tolerance=TOLERANCE,
            tuning=_TUNING,
            refusal=too_large if max(machines, parts) > MOST_ITEMS else None,
        )

    @cached_property
    def _coefficients(self) -> tuple[Floats, Floats, Floats]:
        """The similarities S of machines to parts, S2 of machines and S1 of parts."""
        visits = self.problem.shop.visits
        return link_similarity(visits), row_similarity(visits), row_similarity(visits.T)

    @property
    def search_objective(self) -> SearchObjective:
        links, machines, parts = self._coefficients
        return SearchObjective(links[self.problem.operations], pairs=(machines, parts))

    def simple_bound(self) -> Score:
        """A bound from each item's best partners.

        A cell's mean is the mean of its rows' means, and each of those is at most the mean of the
        row's best partners.
        """
        links, machine_pairs, part_pairs = self._coefficients
        limits, machines = self.problem.limits, self.problem.cell_sizes[0]
        parts = max(1, limits.min_parts)

        def means(similarity: Floats, partners: int, rows: int) -> float:
            best = np.sort(similarity, axis=1)[:, -max(1, partners) :].mean(axis=1)
            return float(np.sort(best)[-rows * limits.max_cells :].sum() / rows)

        return 1e-9 + (
            means(machine_pairs, machines - 1, machines)
            + means(part_pairs, parts - 1, parts)
            + min(means(links, parts, machines), means(links.T, machines, parts))
        )

    @property
    def within_reach(self) -> bool:
        """Whether branch and price is worth trying. Its master problem has a row for each item."""
        return self.problem.limits.min_parts > 0 and sum(self.problem.shop.visits.shape) <= 250

    def column_values(self, score: Score) -> MeanValues:
        return MeanValues(self.problem, score, TOLERANCE / 2, *self._coefficients)


class EfficacyHint:
    """The hint that efficacy would do much better, since Z1 rewards tiny, pure cells."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self._reachable = problem, 0.0

    def search(self, seed: int, clock: Clock) -> None:
        """Find out, beside the run, what efficacy the same limits and rules allow."""
        annealer = NumpyAnnealer(self.problem, Efficacy(self.problem).search_objective, seed)
        if plan := annealer.generation(clock):
            self._reachable = float(matrix_scores.efficacy(self.problem, plan))

    def notes(self, plan: Plan) -> Iterator[str]:
        """The hint, if this plan's efficacy is far below what the search reached."""
        efficacy = float(matrix_scores.efficacy(self.problem, plan))
        staffed = self.problem.shop.skills is not None
        if efficacy < FAR_BELOW * self._reachable:
            yield (
                f"This plan's efficacy is {efficacy:.2f}; a quick search reaches "
                f"{self._reachable:.2f} under the same limits"
                f"{', before staffing' * staffed}. Try --objective efficacy."
            )
