"""Annealing in NumPy alone: for small shops, and until the compiled search is ready.

Many plans cool side by side, so that each step is a few operations on arrays. A sweep lets every
item in turn draw its cell, with odds that follow what it would add there (the heat-bath method).
Breaking a limit or rule costs a penalty, which rises as the plans cool. Workers are ignored.

Arrays are indexed [plan, item, cell]. Side 0 is the units of machines, and side 1 the parts.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cfmodels.compiler.arrays import Integers
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.search.cells.search_arrays import Graph, SearchObjective, cell_count, to_arrays
from cfmodels.system.clock import Clock

Reals = NDArray[np.float32]
SWEEPS = 24
# A side of more items than this moves several at a time, each blind to the others' moves.
MOST_STEPS = 64
# The plans of a generation have about this many entries between them.
ENTRIES = 100_000
# So many of the best plans, each of another score, are the parents of the next generation.
ELITE = 8


class Tuning(NamedTuple):
    """The temperatures and the penalty, in units of score. The penalty grows eightfold."""

    fresh: tuple[float, float]
    perturbed: tuple[float, float]
    last_temperature: float
    penalty: float


SUMS = Tuning((0.5, 1.2), (0.1, 1.0), 0.08, 0.8)
MEANS = Tuning((0.06, 0.06), (0.01, 0.05), 0.002, 0.1)


def _dense(graph: Graph, weight: ArrayLike, columns: int) -> Reals:
    rows = len(graph.start) - 1
    matrix = np.zeros((rows, columns), dtype=np.float32)
    np.add.at(matrix, (np.repeat(np.arange(rows), np.diff(graph.start)), graph.to), weight)
    return matrix


def _mean(total: Reals, count: Reals) -> Reals:
    return np.asarray(total / np.maximum(count * (count - 1) / 2, 1))


class NumpyAnnealer:
    """The search for cells that needs no compiling: many plans cool side by side."""

    def __init__(self, problem: Problem, search_objective: SearchObjective, seed: int) -> None:
        arrays, pairs, _, self.unit_of = to_arrays(problem, search_objective, staffable=False)
        self.arrays, self.random = arrays, np.random.default_rng(seed)
        units, items = arrays.units, len(arrays.size)
        first = arrays.links.start[units]
        parts = Graph(arrays.links.start[units:] - first, arrays.links.to[first:])
        links = _dense(parts, arrays.weight[first:], units)
        self.links = links.T.copy(), links
        self.size = np.split(arrays.size.astype(np.float32), [units])
        self.limits = (arrays.min_machines, arrays.max_machines), (arrays.min_parts, items)
        self.affinity = arrays.affinity.astype(np.float32) if len(arrays.affinity) else None
        self.conflicts = _dense(arrays.conflicts, 1, units) if len(arrays.conflicts.to) else None
        self.pairs = self.inner = None
        if pairs is not None:
            between = (pairs - np.diag(pairs.diagonal())).astype(np.float32)
            self.pairs = between[:units, :units].copy(), between[units:, units:].copy()
            self.inner = np.split(pairs.diagonal().astype(np.float32), [units])
        self.tuning = SUMS if pairs is None else MEANS
        self.elite: list[tuple[float, Integers]] = []
        self.generations = self.improved_at = 0

    def generation(self, clock: Clock) -> Plan | None:
        """Cool one batch of plans, and return the best if that is the best so far."""
        arrays = self.arrays
        starts, first_temperature = self._starts()
        counts = np.maximum(starts.max(axis=1) + 1, arrays.min_cells)
        cells = np.arange(counts.max())
        self.open = (cells < counts[:, None])[:, None]
        member = (starts[..., None] == cells).astype(np.float32)
        self.member = [side.copy() for side in np.split(member, [arrays.units], axis=1)]
        scores = np.full(len(starts), -1.0)
        for sweep in range(SWEEPS + 2):
            if clock.over:
                break
            # The last two sweeps take only gains, and mend what is broken at any price.
            share = sweep / (SWEEPS - 1)
            temperature = (
                first_temperature
                * (self.tuning.last_temperature / first_temperature) ** share
                * (sweep < SWEEPS)
            )
            penalty = self.tuning.penalty * 8**share * 100 ** (sweep >= SWEEPS)
            for side in (0, 1):
                self._sweep(side, temperature.astype(np.float32)[:, None, None], penalty)
            now = self._scores()
            better = now > scores
            scores[better] = now[better]
            starts[better] = np.hstack([side[better].argmax(axis=2) for side in self.member])
        return self._keep(scores, starts)

    def _keep(self, scores: NDArray[np.float64], plans: Integers) -> Plan | None:
        """Add a generation's plans to the elite, and return the best if it is new."""
        self.generations += 1
        before = self.elite[0][0] if self.elite else -1.0
        found = [(round(m, 6), p) for m, p in zip(scores.tolist(), plans, strict=True) if m >= 0]
        self.elite = sorted(dict(self.elite + found).items(), key=lambda e: -e[0])[:ELITE]
        if not self.elite or self.elite[0][0] <= before:
            return None
        self.improved_at = self.generations
        units, parts = np.split(self.elite[0][1], [self.arrays.units])
        return Plan(units[self.unit_of], parts)

    def _starts(self) -> tuple[Integers, NDArray[np.float64]]:
        """The next plans and their first temperatures.

        A quarter are random, or all until one is valid.
        """
        arrays, random = self.arrays, self.random
        near = int(self.elite[0][1].max()) + 1 if self.elite else None
        entries = len(arrays.size) * (near or arrays.max_cells)
        plans, temperatures = [], []
        for slot in range(min(64, max(4, ENTRIES // entries))):
            if self.elite and slot % 4:
                plans.append(self._perturbed(self.elite[random.integers(len(self.elite))][1]))
                temperatures.append(random.uniform(*self.tuning.perturbed))
            else:
                cells = cell_count(arrays, random, near, self.generations < 2)
                plans.append(np.hstack([random.permutation(len(s)) % cells for s in self.size]))
                temperatures.append(random.uniform(*self.tuning.fresh))
        return np.array(plans), np.array(temperatures)

    def _perturbed(self, plan: Integers) -> Integers:
        """The plan with one cell scattered, or a new one round a random machine, or both."""
        arrays, random, before = self.arrays, self.random, int(plan.max()) + 1
        cells = min(max(before + int(random.integers(-1, 2)), arrays.min_cells), arrays.max_cells)
        plan = random.permutation(before)[plan]
        if 1 < before >= cells:
            lost = plan == before - 1
            plan[lost] = random.integers(before - 1, size=lost.sum())
        if cells >= before:
            unit = random.integers(arrays.units)
            parts = np.flatnonzero(self.links[0][unit] * (random.random(len(self.size[1])) < 0.5))
            plan[unit] = plan[arrays.units + parts] = cells - 1
        return plan

    def _excess(self, side: int, count: Reals) -> Reals:
        least, most = self.limits[side]
        return np.maximum(least - count, 0) + np.maximum(count - most, 0)

    def _within(self, side: int) -> Reals:
        """Each cell's sum over the pairs of that side."""
        assert self.pairs and self.inner
        member = self.member[side]
        similarity = self.pairs[side] @ member / 2 + self.inner[side][:, None]
        return np.asarray((member * similarity).sum(axis=1))

    def _sweep(self, side: int, temperature: Reals, penalty: float) -> None:
        """Let each item of one side draw its cell anew, in every plan at once."""
        member, size, arrays = self.member[side], self.size[side], self.arrays
        link = self.links[side] @ self.member[1 - side]
        width = (self.size[1 - side] @ self.member[1 - side])[:, None]
        noise = -np.log(self.random.standard_exponential(member.shape, np.float32) + 1e-20)
        pull = np.where(self.open, temperature * noise, -np.inf)
        count, links = (size @ member)[:, None], (member * link).sum(axis=1, keepdims=True)
        if self.pairs is None:
            area = (count * width).sum(axis=2, keepdims=True)
            rate = arrays.ratio * links.sum(axis=2, keepdims=True) / (arrays.ones + area)
            pull += link - rate * size[:, None] * width
        else:
            within = self._within(side)[:, None]
        cells = np.arange(member.shape[2])
        steps = min(len(size), MOST_STEPS)
        for step in self.random.permutation(steps):
            block = slice(step, None, steps)
            here, weight = member[:, block], size[block, None]
            without = count - weight * here
            joined = without + weight
            gain = pull[:, block] - penalty * (
                self._excess(side, joined) - self._excess(side, without)
            )
            if side == 0 and self.conflicts is not None:
                gain -= penalty * (self.conflicts[block] @ member)
            if self.affinity is not None:
                gain += self.affinity[block] @ member
            if self.pairs and self.inner:
                near = self.pairs[side][block] @ member + self.inner[side][block, None]
                pairs, rest = within - near * here, links - link[:, block] * here
                gain += _mean(pairs + near, joined) - _mean(pairs, without)
                gain += (rest + link[:, block]) / np.maximum(joined * width, 1)
                gain -= rest / np.maximum(without * width, 1)
            change = (gain.argmax(axis=2)[..., None] == cells) - here
            here += change
            count += (weight * change).sum(axis=1, keepdims=True)
            if self.pairs:
                within += (near * change).sum(axis=1, keepdims=True)
                links += (link[:, block] * change).sum(axis=1, keepdims=True)

    def _scores(self) -> NDArray[np.float64]:
        """Each plan's score, or -1 if it breaks a limit or rule."""
        units, parts = self.member
        machines, width = self.size[0] @ units, self.size[1] @ parts
        links = (units * (self.links[0] @ parts)).sum(axis=1, dtype=np.float64)
        broken = ((self._excess(0, machines) + self._excess(1, width)) * self.open[:, 0]).sum(
            axis=1
        )
        if self.conflicts is not None:
            broken += (units * (self.conflicts @ units)).sum(axis=(1, 2))
        if self.affinity is not None:
            links += (units * (self.affinity @ units)).sum(axis=1) / 2
        if self.pairs:
            links /= np.maximum(machines * width, 1)
            links += _mean(self._within(0), machines) + _mean(self._within(1), width)
        scores = links.sum(axis=1)
        if self.arrays.ratio:
            scores /= self.arrays.ones + (machines * width).sum(axis=1) - scores
        return np.where(broken > 0, -1.0, scores)
