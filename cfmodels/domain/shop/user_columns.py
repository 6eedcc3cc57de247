"""Columns of the input files that only a user's own model takes."""

import re
from collections.abc import Mapping
from typing import NamedTuple


class Entry(NamedTuple):
    """What a column says of one machine, part, worker or bay."""

    text: str
    number: float  # NaN if the text is none.
    place: str  # The file, row and column.


class UserColumn(NamedTuple):
    """One column, by the name in each row."""

    entries: Mapping[str, Entry]
    place: str  # The file and column; or, if there is no such column, the files that lack it.
    fault: str | None = None  # Why it cannot be used.


# By what the rows are (machine, part, worker or bay), and by `parameter_name`.
UserColumns = Mapping[tuple[str, str], UserColumn]


def parameter_name(heading: str) -> str:
    """The name by which a model takes a column: `Power (kW)` is `power_kw`."""
    return re.sub(r"[\W_]+", "_", heading.casefold()).strip("_")
