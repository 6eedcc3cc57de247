"""The row layout problem of one bay: solved exactly if it is small enough, and else by search."""

from dataclasses import dataclass

import numpy as np

from cfmodels.compiler.arrays import Floats
from cfmodels.domain.problem.floor import Sides
from cfmodels.search.layout import single_bay_kernels
from cfmodels.search.layout.single_bay_kernels import NEVER, BayArrays
from cfmodels.system.clock import Flag
from cfmodels.system.jit import Call

# By the number of sides, the most machines that are arranged exactly: in 270 MB and some seconds.
MOST_EXACT = {1: 25, 2: 12}
QUICKLY_EXACT = {1: 18, 2: 10}


def subset_sums(rows: Floats) -> Floats:
    """The sum of every subset of the rows, indexed by the subset's bits."""
    sums = np.zeros((1, *rows.shape[1:]))
    for row in rows:
        sums = np.concatenate([sums, sums + row])
    return sums


@dataclass(frozen=True)
class BayProblem:
    """The problem of arranging one bay, whose machines are numbered from 0 within it."""

    bay: BayArrays
    sides: int
    reach: float = NEVER  # Of each side of a U.

    def __len__(self) -> int:
        return len(self.bay.out)

    def travel(self, sides: Sides) -> float:
        """The travel within the bay and to the main aisle, for that arrangement."""
        affinity, out, length = self.bay
        x = np.zeros(len(self))
        for row in sides:
            x[row] = np.cumsum(length[row]) - length[row] / 2
        return float((affinity * abs(x[:, None] - x)).sum() / 2 + out @ x)

    def halves(self) -> Sides | None:
        """The machines on two sides that are both within reach; None if they cannot be."""
        length, sums = self.bay.length.tolist(), {0.0: list[int]()}
        for m in np.argsort(-self.bay.length).tolist():
            more = {total + length[m]: [*row, m] for total, row in sums.items()}
            sums |= {total: row for total, row in more.items() if total <= self.reach}
            if sum(length) - (most := max(sums)) <= self.reach:
                return [sums[most], [m for m in range(len(self)) if m not in sums[most]]]
        return None

    def simple_bound(self) -> float:
        """A bound from the fact that only so many partners fit within each distance."""
        affinity, out, length = self.bay
        rank, strongest = np.arange(len(self)), -np.sort(-affinity, axis=1)
        if self.sides == 2:
            return float((strongest @ (rank // 4)).sum() * length.min() / 2 + out @ length / 2)
        spacing = (strongest @ (rank // 2)).sum() * length.min() / 2
        return float(spacing + (affinity.sum(axis=1) + out) @ length / 2)

    # ---- Exactly -----------------------------------------------------------------------------

    def _lines_call(self, stop: Flag) -> Call:
        (affinity, out, _), half = self.bay, len(self) // 2
        tables = (
            subset_sums(affinity[:half]),
            subset_sums(affinity[half:]),
            affinity.sum(axis=1) + out,
        )
        return single_bay_kernels.best_lines, (self.bay, *tables, np.empty(2 ** len(self)), stop)

    def _u_call(self, stop: Flag) -> Call:
        shape, sides = (3 ** len(self), len(self)), np.zeros(len(self), dtype=np.int64)
        return single_bay_kernels.best_u, (
            self.bay,
            np.full(shape, NEVER),
            np.zeros(shape, np.int8),
            sides,
            stop,
        )

    def every_line(self, stop: Flag) -> Floats | None:
        """For each set of the machines, the least travel of a line of those alone."""
        function, arguments = self._lines_call(stop)
        return np.asarray(arguments[-2]) if function(*arguments) else None

    def exact(self, stop: Flag) -> Sides | None:
        """The best arrangement, by dynamic programming; None if it was stopped."""
        if self.sides == 2:
            return self._exact_u(stop)
        if (least := self.every_line(stop)) is None:
            return None
        (affinity, out, length), order = self.bay, list[int]()
        members, inside = 2 ** len(self) - 1, np.ones(len(self), dtype=bool)
        while members:
            rest, within = np.flatnonzero(inside), affinity @ inside
            total = affinity.sum(axis=1) + out
            cut = (total - within) @ inside
            beyond = (cut - total + 2 * within)[rest]
            first = int(
                rest[(least[members ^ (1 << rest)] + length[rest] * (cut + beyond) / 2).argmin()]
            )
            order.append(first)
            members, inside[first] = members ^ (1 << first), False
        return [order]

    def _exact_u(self, stop: Flag) -> Sides | None:
        function, arguments = self._u_call(stop)
        if not function(*arguments):
            return None
        least, came = np.asarray(arguments[1]), np.asarray(arguments[2])
        digits = 3 ** np.arange(len(self))
        full = (digits.sum() + subset_sums(digits.astype(float))).astype(np.int64)
        second = subset_sums(self.bay.length)
        full = full[np.maximum(second, second[-1] - second) <= self.reach]
        row, last = divmod(int(least[full].argmin()), len(self))
        state, sides = int(full[row]), list[list[int]]([[], []])
        while state:
            side = state // 3**last % 3
            sides[side - 1].insert(0, last)
            state, last = state - side * 3**last, int(came[state, last])
        return sides

    # ---- By search ---------------------------------------------------------------------------

    def _search_call(self, start: Sides | None, random: np.random.Generator, stop: Flag) -> Call:
        count, seed = len(self), random.integers(2**63, size=1, dtype=np.uint64)
        if self.sides == 1:
            orders = np.tile(start[0] if start else random.permutation(count), (3, 1))
            rounds = 20 + 3_000_000 // (count + 10) ** 2
            return single_bay_kernels.improve_line, (
                self.bay,
                orders,
                np.zeros((2, count)),
                seed,
                rounds,
                stop,
            )
        affinity, out, length = self.bay
        key, side = random.random(count), random.integers(2, size=count)
        for number, row in enumerate(start or (self.reach < NEVER and self.halves()) or ()):
            key[row], side[row] = np.linspace(0, 1, len(row) + 2)[1:-1], number
        bay = BayArrays(affinity, out + affinity.sum(axis=1), length)
        temperature = float(bay.out.mean() * length.mean() * (0.05 if start else 0.5))
        moves = 100 * count + 100_000_000 // (count + 10) ** 2
        return single_bay_kernels.improve_u, (
            bay,
            key,
            side,
            np.arange(count),
            np.zeros(count),
            seed,
            temperature,
            self.reach,
            moves,
            stop,
        )

    def search(self, start: Sides | None, random: np.random.Generator, stop: Flag) -> Sides:
        """A good arrangement, by one round of local search of about a tenth of a second."""
        function, arguments = self._search_call(start, random, stop)
        function(*arguments)
        if self.sides == 1:
            return [np.asarray(arguments[1])[2].tolist()]
        order, side = np.argsort(np.asarray(arguments[1])), np.asarray(arguments[2])
        return [order[side[order] == number].tolist() for number in (0, 1)]


def calls(sides: int, exact: bool) -> list[Call]:
    """The kernels that bays of so many sides need. The order of the bays is always a line."""
    stop, random = np.zeros(1, dtype=np.int64), np.random.default_rng(0)
    line, u = (BayProblem(BayArrays(np.zeros((2, 2)), np.zeros(2), np.ones(2)), n) for n in (1, 2))
    if exact:
        return [line._lines_call(stop), u._u_call(stop)][:sides]
    return [row._search_call(None, random, stop) for row in (line, u)[:sides]]
