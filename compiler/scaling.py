"""Whole numbers for the solvers, chosen so that none overflows, and the error that they allow."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Integers, Marks

# Gecode and Chuffed compute in 32 bits, and Chuffed wraps round without a word. Half of that
# range leaves room for the difference of two terms.
LARGEST_INTEGER = 2**30
# HiGHS takes a value within 1e-6 of a whole number as whole, so a finer scale proves no more.
FINEST_SCALE = 100_000


@dataclass(frozen=True)
class Scale:
    """An integer scale: the model's objective is `factor` times the true one, within `error`."""

    factor: Fraction
    error: float = 0.0

    def round(self, values: Floats) -> Integers:
        """The nearest whole numbers on this scale."""
        return np.rint(values * float(self.factor)).astype(np.int64)


def similarity_scale(machines: int, parts: int, cells: int) -> Scale:
    """The scale of Z1. The largest term is a mean times the number of pairs under it."""
    pairs = max(math.comb(max(machines, parts), 2), machines * parts, 3 * cells)
    factor = max(1, min(FINEST_SCALE, LARGEST_INTEGER // pairs))
    # Three means a cell, each off by half a unit in its terms and one in the division.
    return Scale(Fraction(factor), 3 * cells * 1.5 / factor)


def staffing_scale(machines: int, workers: int) -> Scale:
    """The scale of Z2, which adds one rounded coefficient for each machine."""
    factor = min(FINEST_SCALE, LARGEST_INTEGER // (machines + workers))
    return Scale(Fraction(factor), 0.5 * machines / factor)


def ratio_scale(visits: Marks) -> Scale:
    """The scale of efficacy, for a run that takes it as one rounded quotient."""
    factor = max(1, min(10 * FINEST_SCALE, LARGEST_INTEGER // (2 * visits.size)))
    return Scale(Fraction(factor), 1 / factor)


def ratio_target(value: Fraction, visits: Marks) -> Fraction:
    """The ratio nearest to `value` whose terms can multiply any count in this matrix."""
    return value.limit_denominator(max(1, LARGEST_INTEGER // (2 * visits.size)))


def whole_volumes(volumes: Sequence[float]) -> tuple[list[int], Fraction]:
    """The smallest whole numbers in proportion to `volumes`, and the factor that gives them."""
    exact = {volume: Fraction(str(volume)) for volume in set(volumes)}
    factor = Fraction(
        math.lcm(*(value.denominator for value in exact.values())),
        math.gcd(*(value.numerator for value in exact.values())) or 1,
    )
    whole = {volume: int(value * factor) for volume, value in exact.items()}
    return [whole[volume] for volume in volumes], factor


def volume_scale(volumes: Sequence[float], visits: Marks) -> Scale:
    """The scale of exceptions: exact, unless all operations together weigh too much."""
    whole, factor = whole_volumes(volumes)
    operations = visits.sum(axis=0).tolist()
    total = sum(weight * max(count, 1) for weight, count in zip(whole, operations, strict=True))
    return sum_scale(total, sum(operations), factor)


def sum_scale(total: int, terms: int, factor: Fraction) -> Scale:
    """The scale of a sum whose terms `factor` makes whole, and then add up to `total` at most."""
    limit = LARGEST_INTEGER // 8
    if total <= limit:
        return Scale(factor)
    factor *= Fraction(limit, total)
    return Scale(factor, float(terms / (2 * factor)))


def hour_scale(hours: Floats, largest_sum: float) -> Scale:
    """The scale of hours: the coarsest unit in which all these are whole, if their sums then fit.

    Otherwise it is a millisecond, or the finest power of ten of that in which they fit.
    """
    factor = Fraction(3_600_000)
    while factor * largest_sum > LARGEST_INTEGER // 4:
        factor /= 10
    return Scale(factor / (int(np.gcd.reduce(Scale(factor).round(hours))) or 1))


def whole_amounts(amounts: Sequence[float | None]) -> tuple[Integers, Fraction]:
    """Amounts such as costs in whole numbers, and their factor. One that is not given is 0.

    If the largest would not fit, the factor is smaller and they are rounded up.
    """
    whole, factor = whole_volumes([amount or 0 for amount in amounts])
    coarser = min(Fraction(1), Fraction(LARGEST_INTEGER // 64, max(1, *whole)))
    return np.array([math.ceil(own * coarser) for own in whole]), factor * coarser


class Extent(NamedTuple):
    """A floor's lengths: of its machines, to the starts after gaps, and between its bays."""

    lengths: Sequence[float]
    starts: Collection[float]
    ways: Collection[Fraction]
    hops: int  # A move takes up to so many of the ways.

    @property
    def farthest(self) -> Fraction:
        """A length that no move exceeds."""
        along = Fraction(sum(self.lengths) + 2 * max(self.starts, default=0))
        return along + max(self.ways) * self.hops


def floor_scales(
    extent: Extent, total: int, terms: int, factor: Fraction
) -> tuple[Scale, Scale, Scale]:
    """The scales of lengths, of flows and of travel. `factor` makes the `terms` flows whole.

    What does not fit is rounded: first the ways between bays, then the flows, and only then the
    lengths, since edits measure those.
    """
    (lengths, starts, ways, hops), farthest = extent, extent.farthest
    machines, limit = len(lengths), LARGEST_INTEGER // 2
    length = 2 * whole_volumes(lengths)[1]
    length *= math.lcm(*((Fraction(str(start)) * length).denominator for start in starts))
    finer = math.lcm(*((way * length).denominator for way in ways))
    off = Fraction(0)  # How wrong a move's length can be.
    if length * farthest > 2**20:
        length = 2**20 / farthest
        off = (2 * machines + 2) / length
    elif length * finer * farthest * max(total, 2**9) <= limit:
        length *= finer
    off += hops * max(abs(round(way * length) / length - way) for way in ways)
    longest = farthest + off
    flow = min(factor, factor * limit / (length * longest * max(total, 1)))
    error = total / factor * off + (terms * longest / (2 * flow) if flow < factor else 0)
    return Scale(length), Scale(flow), Scale(length * flow, float(error))
