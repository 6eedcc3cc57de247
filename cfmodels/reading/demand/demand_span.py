"""The span of the calendar that a demand covers, where its columns or its rows are dated."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cfmodels.domain.names import counted
from cfmodels.reading.values import dates
from cfmodels.reading.words import periods

YEARS_IN = {"week": Fraction(1, 52), "month": Fraction(1, 12), "quarter": Fraction(1, 4)}
YEARS_IN["year"] = Fraction(1)
# The fewest and most days from one date to the next, where each stands for such a period.
_DAYS_IN = {"week": (7, 7), "month": (28, 31), "quarter": (89, 92), "year": (365, 366)}


class DemandSpan(NamedTuple):
    """A span in years and in words. It is not `exact` if it only lies between two dates."""

    years: Fraction
    words: str
    exact: bool = True


def _of(kinds: Sequence[str]) -> DemandSpan:
    words = " and ".join(counted(kinds.count(kind), kind) for kind in dict.fromkeys(kinds))
    return DemandSpan(sum((YEARS_IN[kind] for kind in kinds), Fraction(0)), words)


def span_of(labels: Sequence[str]) -> DemandSpan | None:
    """The span of these different periods or dates; None unless all of them are such."""
    spans = [periods.span(label) for label in labels]
    kinds = [
        own.kind if own else "year" * periods.is_year(text)
        for own, text in zip(spans, labels, strict=True)
    ]
    if any(re.match(r"(?i)p(eriod)? ?\d", label) for label in labels):  # Of any length.
        return None
    if kinds and {*kinds} <= YEARS_IN.keys():
        return _of(kinds)
    readings = dates.moments(list(labels), list(dates.FORMATS)) if len(labels) > 1 else []
    days = [np.unique(own // 1) for own in readings if not np.isnan(own).any()]
    if not (days := [own for own in days if len(own) > 1]):
        return None
    # Month starts, such as 01/02 and 01/03, are days in a row if they are read the wrong way.
    for own in days:
        for kind, (fewest, most) in _DAYS_IN.items():
            if fewest <= np.diff(own).min() <= np.diff(own).max() <= most:
                return _of([kind] * len(own))
    length = round(min(np.ptp(own) + np.median(np.diff(own)) for own in days))
    return DemandSpan(Fraction(length, 365), f"about {counted(length, 'day')}", exact=False)
