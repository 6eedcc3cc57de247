"""A pandas DataFrame in the place of a file. pandas itself is never imported."""

import csv
import os
from dataclasses import dataclass, field
from typing import Any, Protocol

from cfmodels.reading.words.vocabulary import corner_role


class DataFrame(Protocol):
    @property
    def columns(self) -> Any: ...
    def to_csv(self) -> Any: ...


@dataclass(frozen=True)
class Frame(os.PathLike[str]):
    """A DataFrame as the bytes of a CSV file, and its name in messages."""

    place: str
    data: bytes = field(repr=False)
    indexed: bool = False  # Its first column is its index.

    def __fspath__(self) -> str:
        return self.place


def _in_seconds(span: Any) -> str:
    return f"{span.total_seconds():f} s"


def as_source(given: Any, what: str) -> Any:
    """A `Frame` for a DataFrame, and anything else as it is.

    Its index is the first column, unless that only counts the rows, as it does after a filter.
    """
    if not (hasattr(given, "to_csv") and hasattr(given, "columns")):
        return given
    table, kinds = given.copy(deep=False), [dtype.kind for dtype in given.dtypes]
    for column in (column for column, kind in enumerate(kinds) if kind == "m"):
        table.isetitem(column, table.iloc[:, column].map(_in_seconds, na_action="ignore"))
    counts = not any(table.index.names) and table.index.dtype.kind in "iu"
    # Among numbers alone, the index may be all that names the rows.
    named = not set(kinds) <= set("biuf") or any(corner_role(str(name)) for name in table.columns)
    counts &= named or list(table.index) == list(range(len(table)))
    text = table.to_csv(
        index=not counts,
        header=list(table.columns) != list(range(len(kinds))),
        float_format="%.15g",
        quoting=csv.QUOTE_NONNUMERIC,
    )
    return Frame(f"the DataFrame of {what}", text.encode("utf-8-sig"), not counts)
