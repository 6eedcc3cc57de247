"""Annealing in NumPy alone: for small shops, and until the compiled search is ready.

Many plans cool side by side, so that each step is a few operations on arrays. A sweep lets every
item in turn draw its cell, with odds that follow what it would add there (the heat-bath method).
Breaking a limit or rule costs a fine, which rises as the plans cool. Workers are left to the model.

Arrays are indexed [plan, item, cell]. Side 0 is the units of machines, and side 1 the parts.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cfmodels.compiler.dzn import Integers
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.search.cells.search_arrays import Graph, Terrain, cell_count, flatten
from cfmodels.system.clock import Clock

Reals = NDArray[np.float32]
SWEEPS = 24
# A side of more items than this moves several at a time, each blind to the others' moves.
MOST_STEPS = 64
# The plans of a generation have about this many entries between them.
ENTRIES = 100_000
# So many of the best plans, each of another merit, are the parents of the next generation.
ELITE = 8


class Tuning(NamedTuple):
    """Heats and the fine, in units of merit. The fine grows eightfold over the sweeps."""

    fresh: tuple[float, float]
    shaken: tuple[float, float]
    cold: float
    fine: float


SUMS = Tuning((0.5, 1.2), (0.1, 1.0), 0.08, 0.8)
MEANS = Tuning((0.06, 0.06), (0.01, 0.05), 0.002, 0.1)


def _dense(graph: Graph, weight: ArrayLike, columns: int) -> Reals:
    rows = len(graph.start) - 1
    matrix = np.zeros((rows, columns), dtype=np.float32)
    np.add.at(matrix, (np.repeat(np.arange(rows), np.diff(graph.start)), graph.to), weight)
    return matrix


def _mean(total: Reals, count: Reals) -> Reals:
    return np.asarray(total / np.maximum(count * (count - 1) / 2, 1))


class Sweeper:
    def __init__(self, problem: Problem, terrain: Terrain, seed: int) -> None:
        land, pairs, _, self.unit_of = flatten(problem, terrain, staffable=False)
        self.land, self.random = land, np.random.default_rng(seed)
        units, items = land.units, len(land.size)
        first = land.links.start[units]
        parts = Graph(land.links.start[units:] - first, land.links.to[first:])
        links = _dense(parts, land.weight[first:], units)
        self.links = links.T.copy(), links
        self.size = np.split(land.size.astype(np.float32), [units])
        self.limits = (land.min_machines, land.max_machines), (land.min_parts, items)
        self.ties = land.ties.astype(np.float32) if len(land.ties) else None
        self.foes = _dense(land.foes, 1, units) if len(land.foes.to) else None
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
        land = self.land
        starts, hot = self._starts()
        counts = np.maximum(starts.max(axis=1) + 1, land.min_cells)
        cells = np.arange(counts.max())
        self.open = (cells < counts[:, None])[:, None]
        member = (starts[..., None] == cells).astype(np.float32)
        self.member = [side.copy() for side in np.split(member, [land.units], axis=1)]
        merits = np.full(len(starts), -1.0)
        for sweep in range(SWEEPS + 2):
            if clock.over:
                break
            # The last two sweeps take only gains, and mend what is broken at any price.
            share = sweep / (SWEEPS - 1)
            heat = hot * (self.tuning.cold / hot) ** share * (sweep < SWEEPS)
            fine = self.tuning.fine * 8**share * 100 ** (sweep >= SWEEPS)
            for side in (0, 1):
                self._sweep(side, heat.astype(np.float32)[:, None, None], fine)
            now = self._merits()
            better = now > merits
            merits[better] = now[better]
            starts[better] = np.hstack([side[better].argmax(axis=2) for side in self.member])
        return self._keep(merits, starts)

    def _keep(self, merits: NDArray[np.float64], plans: Integers) -> Plan | None:
        self.generations += 1
        before = self.elite[0][0] if self.elite else -1.0
        found = [(round(m, 6), p) for m, p in zip(merits.tolist(), plans, strict=True) if m >= 0]
        self.elite = sorted(dict(self.elite + found).items(), key=lambda e: -e[0])[:ELITE]
        if not self.elite or self.elite[0][0] <= before:
            return None
        self.improved_at = self.generations
        units, parts = np.split(self.elite[0][1], [self.land.units])
        return Plan(units[self.unit_of], parts)

    def _starts(self) -> tuple[Integers, NDArray[np.float64]]:
        """Plans and their first heats. A quarter are random, or all until there is a valid one."""
        land, random = self.land, self.random
        near = int(self.elite[0][1].max()) + 1 if self.elite else None
        entries = len(land.size) * (near or land.max_cells)
        plans, heats = [], []
        for slot in range(min(64, max(4, ENTRIES // entries))):
            if self.elite and slot % 4:
                plans.append(self._shaken(self.elite[random.integers(len(self.elite))][1]))
                heats.append(random.uniform(*self.tuning.shaken))
            else:
                cells = cell_count(land, random, near, self.generations < 2)
                plans.append(np.hstack([random.permutation(len(s)) % cells for s in self.size]))
                heats.append(random.uniform(*self.tuning.fresh))
        return np.array(plans), np.array(heats)

    def _shaken(self, plan: Integers) -> Integers:
        """With a cell scattered, or a new one round a random machine, or both."""
        land, random, before = self.land, self.random, int(plan.max()) + 1
        cells = min(max(before + int(random.integers(-1, 2)), land.min_cells), land.max_cells)
        plan = random.permutation(before)[plan]
        if 1 < before >= cells:
            lost = plan == before - 1
            plan[lost] = random.integers(before - 1, size=lost.sum())
        if cells >= before:
            unit = random.integers(land.units)
            parts = np.flatnonzero(self.links[0][unit] * (random.random(len(self.size[1])) < 0.5))
            plan[unit] = plan[land.units + parts] = cells - 1
        return plan

    def _excess(self, side: int, count: Reals) -> Reals:
        least, most = self.limits[side]
        return np.maximum(least - count, 0) + np.maximum(count - most, 0)

    def _within(self, side: int) -> Reals:
        """Each cell's sum over the pairs of that side."""
        assert self.pairs and self.inner
        member = self.member[side]
        own = self.pairs[side] @ member / 2 + self.inner[side][:, None]
        return np.asarray((member * own).sum(axis=1))

    def _sweep(self, side: int, heat: Reals, fine: float) -> None:
        own, size, land = self.member[side], self.size[side], self.land
        link = self.links[side] @ self.member[1 - side]
        width = (self.size[1 - side] @ self.member[1 - side])[:, None]
        noise = -np.log(self.random.standard_exponential(own.shape, np.float32) + 1e-20)
        pull = np.where(self.open, heat * noise, -np.inf)
        count, links = (size @ own)[:, None], (own * link).sum(axis=1, keepdims=True)
        if self.pairs is None:
            area = (count * width).sum(axis=2, keepdims=True)
            rate = land.ratio * links.sum(axis=2, keepdims=True) / (land.ones + area)
            pull += link - rate * size[:, None] * width
        else:
            within = self._within(side)[:, None]
        cells = np.arange(own.shape[2])
        steps = min(len(size), MOST_STEPS)
        for step in self.random.permutation(steps):
            block = slice(step, None, steps)
            here, weight = own[:, block], size[block, None]
            without = count - weight * here
            joined = without + weight
            gain = pull[:, block] - fine * (
                self._excess(side, joined) - self._excess(side, without)
            )
            if side == 0 and self.foes is not None:
                gain -= fine * (self.foes[block] @ own)
            if self.ties is not None:
                gain += self.ties[block] @ own
            if self.pairs and self.inner:
                near = self.pairs[side][block] @ own + self.inner[side][block, None]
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

    def _merits(self) -> NDArray[np.float64]:
        """Each plan's merit, or -1 if it breaks a limit or rule."""
        units, parts = self.member
        machines, width = self.size[0] @ units, self.size[1] @ parts
        links = (units * (self.links[0] @ parts)).sum(axis=1, dtype=np.float64)
        broken = ((self._excess(0, machines) + self._excess(1, width)) * self.open[:, 0]).sum(
            axis=1
        )
        if self.foes is not None:
            broken += (units * (self.foes @ units)).sum(axis=(1, 2))
        if self.ties is not None:
            links += (units * (self.ties @ units)).sum(axis=1) / 2
        if self.pairs:
            links /= np.maximum(machines * width, 1)
            links += _mean(self._within(0), machines) + _mean(self._within(1), width)
        merits = links.sum(axis=1)
        if self.land.ratio:
            merits /= self.land.ones + (machines * width).sum(axis=1) - merits
        return np.where(broken > 0, -1.0, merits)
