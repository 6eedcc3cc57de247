"""A convex curve as straight lines in whole numbers, each of which stays below it."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .arrays import Floats
from .scaling import LARGEST_INTEGER

# A station's load is counted in about so many steps.
LOAD_STEPS = 50_000


class Line(NamedTuple):
    """The line `run * y >= rise * x - drop`."""

    run: int
    rise: int
    drop: int


def lines_below(
    x: Floats, y: Floats, slopes: Iterable[float], widest: int, highest: int
) -> Iterator[Line]:
    """For each slope, a line of nearly that slope which the points (x, y) are all above.

    The least whole y on a line is the line rounded down. A line that could pass `highest`, or need
    more than 32 bits for an x up to `widest`, is left out. The curve is then only bounded there.
    """
    room = LARGEST_INTEGER // 2
    for slope in slopes:
        longest = min(room // highest, int(room / (widest + 1) / max(slope, 1e-9)))
        if longest < 1:
            continue
        near = Fraction(slope).limit_denominator(longest)
        rise, run = near.numerator, near.denominator
        drop = math.ceil(np.max(rise * x - run * y)) + run - 1
        if rise * x[-1] - drop <= run * highest:
            yield Line(run, rise, drop)
