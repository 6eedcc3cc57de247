"""A bound on the travel of any plan, level by level from the aisle.

What passes a gap in a line is the cut of the machines beyond it. At level p, those are the machines
from position p outward: disjoint sets, one for each bay, which hold all machines but p - 1 of each
bay. Travel is at least a weighted sum of the levels' cuts, and column generation bounds each.

Alone, the first level would put the busiest machines together, and the others would each have them
at the aisle. So a machine gets a rebate at every later level that has it, which the first level
pays: of any two in a bay, one is behind the other. That holds for any rebates (Lagrangian
decomposition), and subgradient steps improve them.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import highspy
import numpy as np

from cfmodels.bounds.pricing.flow_pricer import FlowPricer
from cfmodels.compiler.coefficients import Floats, Marks
from cfmodels.domain.problem.problem import Problem, Score
from cfmodels.system.clock import Clock, Flag
from cfmodels.system.kernel_loader import KernelLoader

# Duals are drawn so far toward those of the best bound (Wentges's smoothing).
SMOOTHING = 0.6
# A level is left when its bound is within this share of all flow from its relaxation.
CLOSE = 0.0015
# The steps that one exact search may take, and what a round counts as beside that.
PRICING_WORK, ROUND_WORK = 500_000_000, 10_000_000
TRIES = 4  # How often one level goes on after an exact search.
# The first rebates, as a share of each machine's flow; and the length of each step on them.
REBATE, STEPS = 0.27, [0.06 * 0.85**step for step in range(12)]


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

    def _add(self, columns: Marks, duals: Floats | None) -> bool:
        """Add those of the sets that would improve the relaxation, and say if there were any."""
        columns = np.unique(columns, axis=0)
        costs = columns @ self.total - (columns @ self.affinity * columns).sum(axis=1)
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
        inside = (columns @ self.affinity * columns).sum(axis=1)
        return float((inside - columns @ (self.total - prices)).max())

    def solve(self, close: float, clock: Clock, work: float) -> None:
        """Generate columns until the bound is `close` to the relaxation, or time or work is spent.

        Local search finds the sets. The exact search, which alone gives a bound, comes last.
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

    Only so many partners fit within each distance of a machine. Each pair is counted at its end
    that has more partners, since that is the more crowded.
    """
    order = np.argsort(-np.count_nonzero(affinity, axis=1), kind="stable")
    strongest = -np.sort(-np.triu(affinity[np.ix_(order, order)]), axis=1)
    passed = np.maximum(0, (np.arange(len(order)) - size + 1) // (2 * size))
    return float((strongest @ passed).sum())


def bounds(
    problem: Problem, nearest: float, kernels: KernelLoader, clock: Clock, work: float
) -> Iterator[Score]:
    """Ever tighter bounds on the score. `nearest` is the shortest way between two bays."""
    floor, count = problem.floor, len(problem.shop.machines)
    assert floor
    length, total = np.array(floor.lengths), floor.affinity.sum(axis=1)
    affinity, size = np.ascontiguousarray(floor.affinity[:count, :count]), problem.cell_sizes[1]
    bays, least = problem.limits.max_cells, float(length.min())
    # A move that leaves its bay goes to the aisle and along it, at both of its ends.
    first = (least + nearest) / 2
    fixed = floor.affinity[count:, :count].sum() * first
    # In a line, a move also takes half of what its two machines are longer than the shortest.
    fixed += total @ (length - least) / 2 * (floor.sides == 1)
    fixed += 0 if floor.building else nearest * _further_bays(affinity, size)
    flow, levels, best = total[:count], list[Level](), 0.0
    rebate = REBATE * flow * (floor.sides == 1)
    with clock.flag() as stop:
        for step in STEPS if floor.sides == 1 else (0,):
            paid = np.minimum.outer(rebate, rebate) * (1 - np.eye(count)) * least / first / 2
            earlier, levels = levels, [Level(affinity - paid, flow, bays, size, count, stop)]
            levels += [
                Level(affinity, flow - rebate, bays, size - p, max(0, count - bays * p), stop)
                for p in range(1, size if floor.sides == 1 else 1)
            ]
            if not (earlier or clock.wait(kernels.request("the bound", levels[0].pricer.calls))):
                return
            for level, before in zip(levels, earlier, strict=False):
                level.follow(before)
            for level in levels:
                level.solve(CLOSE * flow.sum(), clock, work)
                work -= level.work
                if level.bound == -math.inf:
                    return
            cuts = [level.bound for level in levels]
            if (bound := fixed + first * cuts[0] + least * sum(cuts[1:])) > best:
                yield (
                    -Fraction((best := bound) - 1e-9 * size * first * total.sum())
                    / floor.flow_factor
                )
            # How far back each machine stands by the first level, and by the others.
            cells, ahead = levels[0].used, np.greater.outer(*[rebate + 1e-9 * np.arange(count)] * 2)
            back = levels[0].weights @ (cells * (cells.astype(float) @ ahead))
            back -= sum(level.weights @ level.used for level in levels[1:])
            rebate = np.clip(rebate + step * flow * np.clip(back, -2, 2), 0, 0.9 * flow)
