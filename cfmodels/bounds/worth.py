"""Each objective as a sum over cells, in units in which a better plan gains at least 1.

A column is a cell, as a row of marks: the machines, then the parts.
"""

from fractions import Fraction

import numpy as np

from cfmodels.compiler.coefficients import Floats, Marks, link_similarity, row_similarity
from cfmodels.domain.plan import Plan
from cfmodels.domain.problem import SIMILARITY_TOLERANCE, Merit, Problem


def columns_of(plan: Plan) -> Marks:
    return np.equal.outer(np.arange(plan.n_cells), plan.item_cell)


class Worth:
    """The question "does any plan beat this merit?", whose answer is no if `total` is the most."""

    def __init__(self, problem: Problem, merit: Merit) -> None:
        self.problem, self.merit = problem, merit
        visits = problem.shop.visits
        self.machines, parts = visits.shape
        self.means = problem.objective == "similarity"
        self._ones = int(visits.sum())
        # Unless `means`, a cell is worth `gain` for each one, less `cost` for each entry.
        self.gain, self.cost = np.zeros(parts), 0.0
        self.links = visits.astype(np.float64)
        if self.means:
            self._unit = 2 / SIMILARITY_TOLERANCE
            self.links = link_similarity(visits) * self._unit
            self.machine_pairs = row_similarity(visits) * self._unit
            self.part_pairs = row_similarity(visits.T) * self._unit
            self.total = float(merit) * self._unit
        elif problem.objective == "efficacy":
            # Dinkelbach: efficacy passes p/q exactly when q inside - p (ones + voids) >= 1.
            p, q = Fraction(merit).as_integer_ratio()
            self.gain, self.cost, self.total = self.gain + p + q, float(p), float(p * self._ones)
        else:
            whole, factor = problem.whole_volumes
            self.gain = np.array(whole, dtype=np.float64)
            everything = sum(whole[part] for part in problem.operations[1].tolist())
            self.total = float(everything + Fraction(merit) * factor)

    def of(self, columns: Marks) -> Floats:
        machines, parts = np.hsplit(columns.astype(np.float64), [self.machines])
        rows, width = machines.sum(axis=1), parts.sum(axis=1)
        links = (machines @ self.links) * parts
        if not self.means:
            return np.asarray(links @ self.gain - self.cost * rows * width)
        return np.asarray(
            ((machines @ self.machine_pairs) * machines).sum(axis=1)
            / np.maximum(1, rows * (rows - 1))
            + ((parts @ self.part_pairs) * parts).sum(axis=1) / np.maximum(1, width * (width - 1))
            + links.sum(axis=1) / (rows * width)
        )

    def shares(self, plan: Plan) -> Floats:
        """A guess at the duals: each cell's worth, shared out among its machines and parts."""
        columns = columns_of(plan)
        if self.means:
            return np.asarray((self.of(columns) / columns.sum(axis=1)) @ columns)
        inside = np.equal.outer(plan.machine_cell, plan.part_cell)
        entries = (self.links * self.gain - self.cost) * inside
        return np.concatenate([entries.sum(axis=1) / 2, entries.sum(axis=0) / 2])

    @property
    def magnitude(self) -> float:
        """More than the terms in any one cell's worth add up to, signs aside."""
        if self.means:
            return 3 * self._unit
        return float((self.links @ self.gain).sum() + self.cost * self.links.size)

    @property
    def step(self) -> float:
        """The size of a typical change in one dual."""
        return 0.03 * self._unit if self.means else max(1.0, float(self.gain.mean())) / 5

    def limit(self, total: float) -> Merit:
        """The merit that no plan passes, if no plan's cells add up to more than `total`."""
        if self.means:
            return max(total, self.total + 1) / self._unit
        gain = max(0, int(total - self.total))
        if self.problem.objective == "exceptions":
            return self.merit + gain / self.problem.whole_volumes[1]
        return self.merit + Fraction(gain, Fraction(self.merit).denominator * self._ones)
