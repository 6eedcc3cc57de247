"""Pricing for efficacy and exceptions, where a cell's value is a sum over its entries.

Given the machines, each part's value is its own, so both searches choose machines. They treat many
sets at once, a row for each, so NumPy is quick enough and nothing has to be compiled. The tests
hold them to a list of every cell.
"""

from typing import Any

import numpy as np

from cfmodels.bounds.column_values import PricingResult, Statuses, SumValues
from cfmodels.compiler.arrays import Floats, Integers, Marks
from cfmodels.system.clock import Flag

IN, OPEN, OUT = 1, 0, -1
WORK_AFTER_FIND, MOST_FOUND = 5_000_000, 100
# The exact search takes nodes with so many entries at a time.
ENTRIES = 60_000
# What one step on a block of rows costs beyond its entries, in the steps that pricing counts.
OVERHEAD = 100_000


class SumPricer:
    """Finds columns of high reduced value under the branching decisions of one node."""

    calls: tuple[Any, ...] = ()

    def __init__(self, column_values: SumValues, relation: Statuses, stop: Flag) -> None:
        """`relation` says for a machine and an item: 1 in the same cell, -1 not. It is closed."""
        self.links = column_values.links
        self.gain = column_values.gain
        self.cost = column_values.cost
        problem, self.stop, self._random = column_values.problem, stop, np.random.default_rng(0)
        self.sizes, self.min_parts = problem.cell_sizes, problem.limits.min_parts
        self.machines, self.caps = len(self.links), problem.caps
        self.relation, with_parts = np.hsplit(relation, [self.machines])
        self.mates = (self.relation > 0).astype(np.float32)
        self.tied = np.flatnonzero(with_parts.any(axis=0))  # The parts that a decision names.
        self.joined, self.parted = (with_parts[:, self.tied] == side for side in (IN, OUT))

    def _tops(self, status: Statuses, near: Floats, size: Integers, duals: Floats) -> Floats:
        """What each part adds to cells of that size with so many of its machines.

        It is minus infinity for a part that may not join.
        """
        tops = self.gain * near - (duals[self.machines : -1] + self.cost * size[:, None])
        if len(self.tied):
            barred = ((status == IN) @ self.parted) | ((status == OUT) @ self.joined)
            tops[:, self.tied] = np.where(barred, -np.inf, tops[:, self.tied])
        return np.asarray(tops)

    def _ranks(self, status: Statuses, tops: Floats) -> Floats:
        """The tops, but infinite for the parts that have to join."""
        if len(self.tied):
            tops = tops.copy()
            tops[:, self.tied] = np.where((status == IN) @ self.joined, np.inf, tops[:, self.tied])
        return tops

    def _filled(self, inside: Marks, duals: Floats) -> tuple[Marks, Floats]:
        """The columns of these sets of machines with their best parts, and their reduced values."""
        status = np.where(inside, IN, OUT).astype(np.int8)
        tops = self._tops(status, inside @ self.links, inside.sum(axis=1), duals)
        ranks = self._ranks(status, tops)
        taken, best = ranks > 0, np.argpartition(-ranks, max(0, self.min_parts - 1), axis=1)
        np.put_along_axis(taken, best[:, : self.min_parts], True, axis=1)
        values = np.where(taken, tops, 0).sum(axis=1) - inside @ duals[: self.machines]
        values = np.where(self.caps.allow(inside), values, -np.inf) if self.caps else values
        return np.hstack([inside, taken]), values

    # ---- By tabu search ----------------------------------------------------------------------

    def heuristic(self, duals: Floats, threshold: float, near: Marks, work: int) -> PricingResult:
        """Columns above `threshold`, by local search from those `near` and from each machine.

        While it finds none, it spends up to `work` more on starts that are perturbed at random.
        """
        random, spent = self._random, 0
        starts = np.concatenate([near[:, : self.machines], np.eye(self.machines, dtype=bool)])
        while True:
            sets, steps = self._climbed(starts, duals)
            columns, values = self._filled(self._obeying(sets), duals)
            spent += steps * (OVERHEAD + 10 * len(starts) * len(self.gain))
            if (values > threshold).any() or spent > work or self.stop[0] or not len(near):
                return PricingResult(columns[values > threshold], spent)
            parents = random.choice(near[:, : self.machines], len(starts))
            starts = parents ^ (random.random(starts.shape) < random.uniform(0.05, 0.4))

    def _climbed(self, starts: Marks, duals: Floats) -> tuple[Marks, int]:
        """The best set on a short walk from each start, whatever the relation; and the steps."""
        (low, high), alpha, beta = self.sizes, duals[: self.machines], duals[self.machines : -1]
        found, inside, walk = starts.copy(), starts.copy(), np.arange(len(starts))
        best, last_gain = np.full(len(walk), -np.inf), np.zeros(len(walk))
        flipped, step = np.full(starts.shape, -9), 0
        while len(walk) and not self.stop[0]:
            size, charge = inside.sum(axis=1, keepdims=True), (inside @ alpha)[:, None]
            tops = self.gain * (inside @ self.links) - (beta + self.cost * size)
            value = np.maximum(tops, 0).sum(axis=1) - charge[:, 0]
            gains = (value > best + 1e-6) & ((low <= size) & (size <= high))[:, 0]
            best[gains], last_gain[gains], found[walk[gains]] = value[gains], step, inside[gains]
            trials = []
            for sign in (-1, 1):
                others = np.maximum(shifted := tops - sign * self.cost, 0)
                own = (np.maximum(shifted + sign * self.gain, 0) - others) @ self.links.T
                trials.append(others.sum(axis=1, keepdims=True) + own - sign * alpha)
            step += 1
            allowed = np.where(inside, size >= max(2, low), size <= high) & (step > flipped + 3)
            move = np.where(allowed, np.where(inside, *trials), -np.inf).argmax(axis=1)
            rows = np.arange(len(walk))
            inside[rows, move], flipped[rows, move] = ~inside[rows, move], step
            going = allowed[rows, move] & (step <= last_gain + 2 + low)
            walk, inside, flipped, best, last_gain = (
                own[going] for own in (walk, inside, flipped, best, last_gain)
            )
        return found, step

    def _obeying(self, sets: Marks) -> Marks:
        """The sets with the relation imposed, as far as they then have an allowed size."""
        status = np.zeros(sets.shape, dtype=np.int8)
        for machine in np.flatnonzero(np.count_nonzero(self.relation, axis=1) > 1):
            joins = sets[:, machine] & (status[:, machine] == OPEN)
            status = np.where(joins[:, None] & (status == OPEN), self.relation[machine], status)
        sets = np.where(status == OPEN, sets, status == IN)
        size = sets.sum(axis=1)
        return np.asarray(sets[(self.sizes[0] <= size) & (size <= self.sizes[1])])

    # ---- Exactly -----------------------------------------------------------------------------

    def exact(self, duals: Floats, threshold: float, quota: float) -> PricingResult:
        """Search all cells, stopping early once there are columns above `threshold`.

        A node is the number of machines that its cells have, and each machine's status.
        """
        sizes = np.arange(self.sizes[1], self.sizes[0] - 1, -1)
        nodes = np.column_stack([np.zeros((len(sizes), self.machines)), sizes]).astype(np.int16)
        found = np.zeros((0, self.machines + len(self.gain)), dtype=bool)
        block, best, work = max(8, ENTRIES // len(self.gain)), threshold, 0
        while len(nodes):
            if self.stop[0] or work > (min(quota, WORK_AFTER_FIND) if len(found) else quota):
                return PricingResult(found, work)
            nodes, status, size = nodes[:-block], nodes[-block:, :-1], nodes[-block:, -1]
            work += OVERHEAD + len(size) * (12 * len(self.gain) + 10 * self.machines)
            needed = size - (status == IN).sum(axis=1)
            if (needed == 0).any():
                columns, values = self._filled(status[needed == 0] == IN, duals)
                found = np.concatenate([found, columns[values > threshold]])[-MOST_FOUND:]
                best = max(best, values.max())
            going = (needed > 0) & (needed <= (status == OPEN).sum(axis=1))
            if caps := self.caps:
                least = (status == IN) @ caps.weights.T + (status == OPEN) @ caps.weights.T.clip(
                    max=0
                )
                going &= (least <= caps.most).all(axis=1)
            children = self._children(status[going], size[going], needed[going], duals, best)
            nodes = np.concatenate([nodes, children])
        return PricingResult(found, work, float(best))

    def _chords(
        self, status: Statuses, size: Integers, needed: Integers, duals: Floats
    ) -> tuple[Floats, Floats]:
        """Bound each part's gain, which is convex in its number of visits, by a chord.

        Gives each node's constant term, and what each machine would add to that.
        """
        inside, undecided = (np.asarray(status == own, dtype=float) for own in (IN, OPEN))
        alpha, needed = duals[: self.machines], needed[:, None].astype(float)
        far = undecided @ self.links
        most = np.minimum(needed, far)
        far += needed - undecided.sum(axis=1, keepdims=True)
        least = np.maximum(far, 0, out=far)
        tops = self._tops(status, inside @ self.links + most, size, duals)
        ranks, bonus = self._ranks(status, tops), np.zeros(len(size))
        # Too few parts would join. Any bonus for joining is a Lagrange multiplier, and so is safe.
        if (short := np.count_nonzero(ranks > 0, axis=1) < self.min_parts).any():
            last = np.partition(ranks[short], -self.min_parts, axis=1)[:, -self.min_parts]
            bonus[short] = np.where(np.isfinite(last), -last, 0)
            tops[short] += bonus[short, None]
        floor, span = np.where(ranks == np.inf, -np.inf, 0) if len(self.tied) else 0, most - least
        bottoms = np.maximum(tops - self.gain * span, floor)
        slopes = np.maximum(tops, floor, out=tops)
        slopes -= bottoms
        slopes /= np.maximum(span, 1, out=span)
        bottoms -= slopes * least
        constant = bottoms.sum(axis=1) - bonus * self.min_parts - inside @ alpha
        return constant, np.where(status == OPEN, slopes @ self.links.T - alpha, -np.inf)

    def _children(
        self, status: Statuses, size: Integers, needed: Integers, duals: Floats, best: float
    ) -> Integers:
        """For each node that could beat `best`, one without its best machine and one with it."""
        constant, scores = self._chords(status, size, needed, duals)
        ordered, rows = -np.sort(-scores, axis=1), np.arange(len(size))
        slack = constant + ordered.cumsum(axis=1)[rows, needed - 1] - best
        # A machine that would use up the slack, in place of the weakest chosen, is out.
        weak = scores < (ordered[rows, needed - 1] - slack)[:, None]
        status, scores, weak, size = (own[slack > 0] for own in (status, scores, weak, size))
        status[((weak & (status == OPEN)) @ self.mates) > 0] = OUT
        chosen = self.relation[np.where(status == OPEN, scores, -np.inf).argmax(axis=1)]
        children = np.repeat(np.column_stack([status, size]), 2, axis=0)
        live = (status == OPEN).any(axis=1).repeat(2)
        children[::2, :-1] = np.where((status == OPEN) & (chosen > 0), OUT, status)
        children[1::2, :-1] = np.where(status == OPEN, chosen, status)
        return np.asarray(children[live])
