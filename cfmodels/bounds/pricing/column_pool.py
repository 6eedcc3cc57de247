"""The pool of columns that a compiled search has found, and the work that it may still do."""

from typing import NamedTuple

import numpy as np

from cfmodels.bounds.column_values import PricingResult
from cfmodels.compiler.arrays import Floats, Integers, Marks
from cfmodels.system.clock import Flag
from cfmodels.system.jit import inlined

# Positions in ColumnPool.counts.
FOUND, WORK, WORK_AFTER_FIND, QUOTA = range(4)
MOST_WORK = 2**62
NOTHING = -1e300


class ColumnPool(NamedTuple):
    """The columns found so far, the best reduced value, and the counts of work."""

    columns: Marks  # A ring, in which later finds replace the earliest.
    best: Floats  # One number: the reduced value to beat.
    counts: Integers  # The search ends at QUOTA work, or at WORK_AFTER_FIND once it has a find.
    stop: Flag

    @classmethod
    def empty(
        cls,
        shape: tuple[int, int],
        threshold: float,
        work_after_find: int,
        quota: float,
        stop: Flag,
    ) -> "ColumnPool":
        """A pool for columns whose reduced value is above `threshold`."""
        counts = np.array(
            [0, 0, min(work_after_find, quota), min(quota, MOST_WORK)], dtype=np.int64
        )
        return cls(np.zeros(shape, dtype=bool), np.array([threshold]), counts, stop)

    def result(self, finished: bool, shift: float = 0.0) -> PricingResult:
        """The pool as a pricing result. `shift` is added to the search's reduced values."""
        most = float(self.best[0]) + shift if finished else None
        return PricingResult(self.columns[: self.counts[FOUND]], int(self.counts[WORK]), most)


@inlined
def is_spent(pool: ColumnPool, work: int) -> bool:
    """Count that much more work, and say whether the search has to end."""
    counts = pool.counts
    counts[WORK] += work
    return bool(pool.stop[0] or counts[WORK] > counts[WORK_AFTER_FIND if counts[FOUND] else QUOTA])


@inlined
def next_slot(pool: ColumnPool) -> int:
    """The row of `pool.columns` to write a new column into."""
    pool.counts[FOUND] += 1
    return int(pool.counts[FOUND] - 1) % len(pool.columns)
