"""A bound on the travel of any plan, level by level from the aisle.

What passes a gap in a line is the cut of the machines beyond it. At level p, those are the machines
from position p outward: disjoint sets, one for each bay, which hold all machines but p - 1 of each
bay. Travel is at least a weighted sum of the levels' cuts, and column generation bounds each.

Alone, the first level would put the busiest machines together, and the others would each have them
at the aisle. So a machine gets a rebate at every later level that has it, which the first level
pays: of any two in a bay, one is behind the other. And two that are together at a later level are
together at the first, so any part of their affinity may be shifted there. The bound holds for all
such multipliers (Lagrangian decomposition), and subgradient steps improve them.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import highspy
import numpy as np

from cfmodels.bounds.pricing.flow_pricer import FlowPricer
from cfmodels.compiler.arrays import Floats, Marks
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.problem.rank import Score
from cfmodels.system.clock import Clock, Flag
from cfmodels.system.kernel_loader import Means

# Duals are drawn so far toward those of the best bound (Wentges's smoothing).
SMOOTHING = 0.6
# A level is left when its bound is within this share of all flow from its relaxation.
CLOSE = 0.0015
# The steps that one exact search may take, and what a round counts as beside that.
PRICING_WORK, ROUND_WORK = 500_000_000, 10_000_000
TRIES = 4  # How often one level goes on after an exact search.
REBATE = 0.27  # At first, as a share of each machine's flow.
# The length of each step on the rebates, and how much longer those on the pairs are.
STEPS, PAIR_STEP = [0.07 * 0.89**step for step in range(25)], 10
EXACT_EVERY = 8  # Only one step in so many pays for the exact searches that give a bound.


class Level:
    """At most so many disjoint `sets` of up to `size` machines, with `covered` or more in all.

    A set costs its machines' `total`, less their affinities to each other in both directions.
    """

    def __init__(
        self, affinity: Floats, total: Floats, sets: int, size: int, covered: int, stop: Flag
    ) -> None:
        self.affinity, self.total, self.sets, self.covered = affinity, total, sets, covered
        count = len(total)
        self.pricer = FlowPricer(2 * affinity, (1, size), np.eye(count, dtype=np.int8), stop)
        self.columns = self.used = np.zeros((0, count), dtype=bool)
        self.weights, self.centre = np.zeros(0), np.zeros(count)  # Of those used; the best prices.
        self.bound, self.work = -math.inf, 0
        self.lp = lp = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, value in (("output_flag", False), ("presolve", "off"), ("simplex_strategy", 4)):
            lp.setOptionValue(option, value)
        # Each machine is in a set, or left out. A row limits the sets, and one those left out.
        for low, high in [(1, 1)] * count + [(0, sets), (0, count - covered)]:
            lp.addRow(low, high, 0, np.zeros(0, dtype=np.int32), np.zeros(0))
        for machine in range(count):
            self._column(0.0, [machine, count + 1])
            self._column(3 * total[machine], [machine])  # A stand-in, until there are sets.

    def follow(self, earlier: "Level") -> None:
        """Start from the sets and prices of the same level under other rebates."""
        self._add(earlier.columns[-4 * len(self.total) :], None)
        self._add(earlier.used, None)
        self.centre = earlier.centre

    def _column(self, cost: float, rows: list[int]) -> None:
        rows_, ones = np.array(rows, dtype=np.int32), np.ones(len(rows))
        self.lp.addCol(cost, 0, highspy.kHighsInf, len(rows), rows_, ones)

    def _costs(self, columns: Marks) -> Floats:
        return np.asarray(columns @ self.total - (columns @ self.affinity * columns).sum(axis=1))

    def _add(self, columns: Marks, duals: Floats | None) -> bool:
        """Add those of the sets that would improve the relaxation, and say if there were any."""
        columns = columns[list({own.tobytes(): at for at, own in enumerate(columns)}.values())]
        costs = self._costs(columns)
        if duals is not None:
            useful = costs - columns @ duals[:-2] - duals[-2] < -1e-6 * self.total.mean()
            columns, costs = columns[useful], costs[useful]
        for column, cost in zip(columns, costs, strict=True):
            self._column(cost, [*np.flatnonzero(column).tolist(), len(column)])
        self.columns = np.concatenate([self.columns, columns])
        return bool(len(columns))

    def _lagrangian(self, prices: Floats, most: float) -> float:
        """The bound that any prices give, if no set's are more than `most` above its cost."""
        dearest = np.maximum(np.sort(prices)[self.covered :], 0)
        return float(prices.sum() - dearest.sum() - self.sets * max(0.0, most))

    def _most(self, columns: Marks, prices: Floats) -> float:
        """The most by which the prices of one of these sets are above its cost."""
        return float((columns @ prices - self._costs(columns)).max())

    def solve(self, close: float, clock: Clock, work: float, exactly: bool) -> None:
        """Generate columns until the bound is `close` to the relaxation, or time or work is spent.

        Local search finds the sets. Only the exact search, which comes last, gives a bound.
        """
        count, hoped, level, tries = len(self.total), -math.inf, 0.0, 0
        self.lp.setOptionValue("threads", clock.threads)
        while not clock.over and self.work < work:
            self.lp.run()
            if self.lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return
            solution, value = self.lp.getSolution(), self.lp.getObjectiveValue()
            duals, weights = np.array(solution.row_dual), np.array(solution.col_value)[2 * count :]
            self.used, self.weights = self.columns[weights > 1e-7], weights[weights > 1e-7]
            self.work += ROUND_WORK
            for smoothing in (SMOOTHING, 0.0):
                prices = smoothing * self.centre + (1 - smoothing) * duals[:count]
                charges = np.append(self.total - prices, 0)
                found = self.pricer.heuristic(charges, -math.inf, self.used, 0).columns
                most = self._most(found, prices)
                if (bound := self._lagrangian(prices, most)) > hoped:
                    hoped, self.centre, level = bound, prices, max(0.0, most)
                if added := self._add(found, duals):
                    break
            if added and value - hoped > close:
                continue
            if not exactly:
                return
            missed, tries = self._certify(level, close / self.sets / 4), tries + 1
            if value - self.bound < 2 * close or tries >= TRIES or not self._add(missed, None):
                return
            hoped = self.bound

    def _certify(self, level: float, margin: float) -> Marks:
        """Raise the bound by an exact search at the best prices. Returns the sets that it found.

        It stops at a find, and then starts again above that. A wider margin makes it quicker.
        """
        charges, missed = np.append(self.total - self.centre, 0), self.columns[:0]
        for _ in range(40):
            priced = self.pricer.exact(charges, level + margin, PRICING_WORK)
            self.work, missed = self.work + priced.work, np.concatenate([missed, priced.columns])
            if priced.most is not None:
                self.bound = max(self.bound, self._lagrangian(self.centre, priced.most))
                break
            if len(priced.columns):
                level = self._most(priced.columns, self.centre)
            else:
                margin *= 4
        return missed


def _further_bays(affinity: Floats, size: int) -> float:
    """A bound on the flow times the bays that it passes, if bays in a row hold `size` machines.

    Only so many partners fit within each distance of a machine. A pair's flow may be shared between
    its two ends in any way, and goes step by step to the end where it has to pass more bays.
    """
    passed = np.maximum(0, (np.arange(len(affinity)) - size + 1) // (2 * size))
    share, best = np.full(affinity.shape, 0.5), 0.0
    for step in range(200):
        own = passed[np.argsort(np.argsort(-affinity * share, axis=1), axis=1)]
        best = max(best, float((affinity * share * own).sum()))
        share = np.clip(share + 0.2 * 0.98**step * (own - own.T), 0, 1)
    return best


class Multipliers:
    """What ties the later levels to the first, and the subgradient steps that improve it."""

    def __init__(self, affinity: Floats, flow: Floats, later: int) -> None:
        self.affinity, self.flow = affinity, flow
        self.rebate = REBATE * flow * (later > 0)
        self.shifted = np.zeros((later, *affinity.shape))  # From each later level's affinities.
        self._together: Floats | None = None  # By level, how much each pair is in one set.

    @property
    def credit(self) -> Floats:
        """What they add to the affinities of the first level, if that weighs as the others do."""
        paid = np.minimum.outer(self.rebate, self.rebate) * (1 - np.eye(len(self.flow))) / 2
        return np.asarray(self.shifted.sum(axis=0) - paid)

    def step(self, levels: list[Level], length: float) -> None:
        """Move them against whatever the levels' solutions disagree on."""
        together = np.array([level.used.T * level.weights @ level.used for level in levels])
        if self._together is not None:  # Without the earlier ones, the steps would zigzag.
            together = 0.6 * together + 0.4 * self._together
        self._together = together
        order = self.rebate + 1e-9 * np.arange(len(self.flow))
        # How far back each machine stands by the first level, and by the others.
        back = (together[0] * np.greater.outer(order, order)).sum(axis=0)
        back -= together[1:].sum(axis=0).diagonal()
        flow, affinity = self.flow, self.affinity
        self.rebate = np.clip(self.rebate + length * flow * np.clip(back, -2, 2), 0, 0.9 * flow)
        shift = PAIR_STEP * length * affinity * (together[1:] - together[0])
        self.shifted = np.clip(self.shifted + shift, 0, affinity)


def bounds(problem: Problem, means: Means) -> Iterator[Score]:
    """Ever tighter bounds on the score."""
    floor, count = problem.floor, len(problem.shop.machines)
    assert floor
    length, total = np.array(floor.lengths), floor.affinity.sum(axis=1)
    affinity, size = np.ascontiguousarray(floor.affinity[:count, :count]), problem.cell_sizes[1]
    bays, least, nearest = problem.limits.max_cells, float(length.min()), floor.nearest
    # A move that leaves its bay goes to the aisle and along it, at both of its ends.
    first = (least + nearest) / 2
    fixed = floor.affinity[count:, :count].sum() * first
    # In a line, a move also takes half of what its two machines are longer than the shortest.
    fixed += total @ (length - least) / 2 * (floor.sides == 1)
    fixed += 0 if floor.building else nearest * _further_bays(affinity, size)
    flow, levels, best = total[:count], list[Level](), 0.0
    ties = Multipliers(affinity, flow, size - 1 if floor.sides == 1 else 0)
    _, clock, work = means
    with clock.flag() as stop:
        for number, step in enumerate(STEPS if floor.sides == 1 else (0,)):
            credited, rebated = affinity + ties.credit * least / first, flow - ties.rebate
            earlier, levels = levels, [Level(credited, flow, bays, size, count, stop)]
            levels += [
                Level(affinity - shifted, rebated, bays, size - p, max(0, count - bays * p), stop)
                for p, shifted in enumerate(ties.shifted, 1)
            ]
            if not (earlier or means.loaded(levels[0].pricer.calls)):
                return
            for level, before in zip(levels, earlier, strict=False):
                level.follow(before)
            for level in levels:
                level.solve(CLOSE * flow.sum(), clock, work, exactly=not number % EXACT_EVERY)
                work -= level.work
            cuts = [level.bound for level in levels]
            if (bound := fixed + first * cuts[0] + least * sum(cuts[1:])) > best:
                yield (
                    -Fraction((best := bound) - 1e-9 * size * first * total.sum())
                    / floor.flow_factor
                )
            if clock.over or work <= 0:
                return
            ties.step(levels, step)
