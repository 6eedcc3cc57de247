"""An objective as a sum over cells, in units in which a better plan gains at least 1.

A column is a cell, as a row of marks: the machines, then the parts.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from cfmodels.compiler.arrays import Floats, Integers, Marks
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.problem.rank import Score

Statuses = NDArray[np.signedinteger]


@dataclass(frozen=True)
class PricingResult:
    """The columns that pricing found, and the work that it took.

    If the search finished, no plan's cells have a mean reduced value above `most`.
    """

    columns: Marks
    work: int
    most: float | None = None


class ColumnValues(ABC):
    """The value of each possible cell, scaled to ask whether any plan beats `score`.

    None does if no plan's cells add up to `total` + 1.
    """

    links: Floats  # By machine and part.
    magnitude: float  # More than the terms in any one cell's value add up to, signs aside.
    step: float  # The size of a typical change in one dual.
    # A margin at which the exact search is far quicker than at none, if any is.
    largest_margin = 0.0
    kept = 2  # Columns for each row, when the master is thinned.

    def __init__(self, problem: Problem, score: Score, total: float) -> None:
        self.problem, self.score, self.total = problem, score, float(total)
        self.machines = len(problem.shop.machines)
        self.related = self.machines  # Each pair that is branched on has one of these first items.

    def branching_weights(self, cells: Marks, weights: Floats) -> Floats:
        """How much to prefer branching on each pair, given this mix of cells: machines first."""
        return np.hstack([np.ones((self.machines,) * 2), np.full(self.links.shape, 0.1)])

    @property
    def box_radius(self) -> Floats:
        """How far each dual may stray from the centre of its box, at first."""
        return np.full(sum(self.links.shape) + 1, self.step)

    @property
    def kinds(self) -> Integers:
        """A number for each item, equal for those that can change places in any plan."""
        return np.arange(sum(self.links.shape))

    def closes(self, bound: float) -> bool:
        """Whether this bound on the sum over cells leaves no room for a better plan."""
        return bound < self.total + 1

    def columns(self, plan: Plan) -> Marks:
        """A plan's cells as columns."""
        return np.equal.outer(np.arange(plan.n_cells), plan.item_cell[: sum(self.links.shape)])

    def of(self, columns: Marks) -> Floats:
        """The value of each column."""
        numbers = columns.astype(np.float64)
        return self._of(numbers[:, : self.machines], numbers[:, self.machines :])

    @abstractmethod
    def _of(self, machines: Floats, parts: Floats) -> Floats: ...

    @abstractmethod
    def shares(self, plan: Plan) -> Floats:
        """A guess at the duals: each cell's value, shared out among its machines and parts."""

    @abstractmethod
    def limit(self, total: float) -> Score:
        """The score that no plan passes, if no plan's cells add up to more than `total`."""


class Bounded(Protocol):
    """What the bound needs of an objective."""

    problem: Problem

    @property
    def within_reach(self) -> bool: ...
    def score(self, plan: Plan) -> Score: ...
    def simple_bound(self) -> Score: ...
    def column_values(self, score: Score) -> ColumnValues: ...


class IntegerValues(ColumnValues):
    """Column values that are whole numbers, each unit of which is at most `unit` of score."""

    def __init__(self, problem: Problem, score: Score, total: float, unit: Fraction) -> None:
        super().__init__(problem, score, total)
        self._unit = unit

    def limit(self, total: float) -> Score:
        return self.score + max(0, int(total - self.total)) * self._unit


class SumValues(IntegerValues):
    """Values in which a cell gets a part's `gain` for each one, and pays `cost` for each entry."""

    def __init__(
        self,
        problem: Problem,
        score: Score,
        total: float,
        unit: Fraction,
        gain: Floats,
        cost: int = 0,
    ) -> None:
        super().__init__(problem, score, total, unit)
        self.gain, self.cost = gain, float(cost)
        self.links = problem.shop.visits.astype(np.float64)
        self.magnitude = float((self.links @ gain).sum() + cost * self.links.size)
        self.step = max(1.0, float(gain.mean())) / 5

    def _of(self, machines: Floats, parts: Floats) -> Floats:
        area = machines.sum(axis=1) * parts.sum(axis=1)
        return np.asarray((machines @ self.links * parts) @ self.gain - self.cost * area)

    def shares(self, plan: Plan) -> Floats:
        inside = np.equal.outer(plan.machine_cell, plan.part_cell)
        entries = (self.links * self.gain - self.cost) * inside
        return np.concatenate([entries.sum(axis=1) / 2, entries.sum(axis=0) / 2])


class FlowValues(IntegerValues):
    """Values in which a cell gets the affinities between its machines. Columns have no parts."""

    kept = 6  # Columns are short and many are alike, so fewer would be dropped and found again.
    few = 100  # With no more machines, the exact search needs no margin.

    def __init__(
        self, problem: Problem, score: Score, total: float, unit: Fraction, affinity: Floats
    ) -> None:
        super().__init__(problem, score, total, unit)
        self.affinity, self.links = affinity, np.zeros((len(affinity), 0))
        self.magnitude = float(affinity.sum())
        self.step = max(0.2, self.magnitude / len(affinity) / 50)
        self.largest_margin = 8 * self.step * (len(affinity) > self.few)

    def branching_weights(self, cells: Marks, weights: Floats) -> Floats:
        """Weights that prefer busy machines; where an idle one goes hardly matters."""
        busy = self.affinity.sum(axis=1) + 1
        return np.asarray(np.outer(busy, busy))

    def _of(self, machines: Floats, parts: Floats) -> Floats:
        return np.asarray((machines @ self.affinity * machines).sum(axis=1) / 2)

    def shares(self, plan: Plan) -> Floats:
        inside = np.equal.outer(plan.machine_cell, plan.machine_cell)
        return np.asarray((self.affinity * inside).sum(axis=1) / 2)


class MeanValues(ColumnValues):
    """Values in which a cell gets three means: over its links, machine pairs and part pairs."""

    def __init__(self, problem: Problem, score: Score, unit: float, *coefficients: Floats) -> None:
        super().__init__(problem, score, score / unit)
        self.links, self.machine_pairs, self.part_pairs = (each / unit for each in coefficients)
        self._unit, self.magnitude, self.step = unit, 3 / unit, 0.03 / unit
        self.largest_margin = 8 * self.step
        self.related = sum(self.links.shape)
        self.affinity = np.block(
            [[self.machine_pairs, self.links], [self.links.T, self.part_pairs]]
        )

    @cached_property
    def partners(self) -> tuple[Integers, Floats, Floats]:
        """For each item, the others of its side from the closest on, and its affinities to those.

        The last has the sums of its largest affinities to the other side.
        """
        is_part = np.arange(len(self.affinity)) >= self.machines
        within = self.affinity * np.equal.outer(is_part, is_part)
        closest = np.argsort(-within, axis=1, kind="stable")
        across = np.sort(self.affinity - within, axis=1)[:, ::-1].cumsum(axis=1)
        return (
            closest,
            np.take_along_axis(within, closest, axis=1),
            np.pad(across, ((0, 0), (1, 0))),
        )

    def branching_weights(self, cells: Marks, weights: Floats) -> Floats:
        """Weights by what each pair adds to the cells, which is little in a large one."""
        sides = np.hsplit(cells, [self.machines])
        shares = np.hstack([side / side.sum(axis=1, keepdims=True) for side in sides])
        return np.asarray((self.affinity + self.step) * ((shares.T * weights) @ shares))

    @cached_property
    def kinds(self) -> Integers:
        sides = self.links > 0, self.links.T > 0
        machines, parts = (np.unique(side, axis=0, return_inverse=True)[1] for side in sides)
        return np.concatenate([machines.ravel(), parts.ravel() + self.machines])

    @property
    def box_radius(self) -> Floats:
        """Radii that are small for parts, most of which share one cell, and wide for a cell."""
        machines, parts = self.links.shape
        steps = np.array([0.5, min(0.5, 4 / parts), 25])
        return np.repeat(self.step * steps, [machines, parts, 1])

    def _of(self, machines: Floats, parts: Floats) -> Floats:
        def mean(one: Floats, pairs: Floats, other: Floats, itself: int) -> Floats:
            count = one.sum(axis=1) * (other.sum(axis=1) - itself)
            return np.asarray((one @ pairs * other).sum(axis=1) / np.maximum(1, count))

        return (
            mean(machines, self.machine_pairs, machines, 1)
            + mean(parts, self.part_pairs, parts, 1)
            + mean(machines, self.links, parts, 0)
        )

    def shares(self, plan: Plan) -> Floats:
        columns = self.columns(plan)
        return np.asarray((self.of(columns) / columns.sum(axis=1)) @ columns)

    def limit(self, total: float) -> Score:
        return max(total, self.total + 1) * self._unit
