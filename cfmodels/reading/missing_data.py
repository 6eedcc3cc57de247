"""Data that is so incomplete that a run which uses volumes or times has to ask first."""

import re
from collections.abc import Iterable, Sequence

from cfmodels.domain.names import counted, key

# Up to this share of the demand may have no routing, and of the steps no time.
MOST_MISSING = 0.05


def _without_zeros(name: str) -> str:
    return re.sub(r"(?<![\d.,])0+(?=\d)", "", key(name))


def zeros_apart(unknown: Iterable[str], known: Sequence[str]) -> str:
    """A sentence on the `unknown` names that are `known` ones but for leading zeros; or nothing."""
    bare = {_without_zeros(name): name for name in known}
    pairs = [
        f"{name!r} and {other!r}"
        for name in unknown
        if (other := bare.get(_without_zeros(name), name)) != name
    ]
    if not pairs:
        return ""
    more = f", like {counted(len(pairs) - 1, 'more pair')}" * bool(pairs[1:])
    return f"{pairs[0]} differ only by leading zeros{more}. A spreadsheet drops those."


def zeros_within(names: Sequence[str]) -> str:
    """The same for one list, in which a number stands both with leading zeros and without."""
    padded = [name for name in names if name[:1] == "0" and name.isdecimal()]
    return zeros_apart(padded, [name for name in names if name[:1] != "0"] if padded else [])
