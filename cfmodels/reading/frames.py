"""A pandas DataFrame in the place of a file. pandas itself is never imported."""

import csv
import os
from dataclasses import dataclass, field
from typing import Any, Protocol


class DataFrame(Protocol):
    @property
    def columns(self) -> Any: ...
    def to_csv(self) -> Any: ...


@dataclass(frozen=True)
class Frame(os.PathLike[str]):
    """A DataFrame as the bytes of a CSV file, and its name in messages."""

    place: str
    data: bytes = field(repr=False)

    def __fspath__(self) -> str:
        return self.place


def _clock_time(span: Any) -> str:
    minutes, seconds = divmod(span.total_seconds(), 60)
    return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"


def as_source(given: Any, what: str) -> Any:
    """A `Frame` for a DataFrame, and anything else as it is.

    Its index is the first column, unless that only counts the rows, as it does after a filter.
    """
    if not (hasattr(given, "to_csv") and hasattr(given, "columns")):
        return given
    table, kinds = given.copy(deep=False), [dtype.kind for dtype in given.dtypes]
    for column in (column for column, kind in enumerate(kinds) if kind == "m"):
        table.isetitem(column, table.iloc[:, column].map(_clock_time, na_action="ignore"))
    counts = not any(table.index.names) and table.index.dtype.kind in "iu"
    counts &= not set(kinds) <= set("biuf") or list(table.index) == list(range(len(table)))
    text = table.to_csv(
        index=not counts,
        header=list(table.columns) != list(range(len(kinds))),
        float_format="%.15g",
        quoting=csv.QUOTE_NONNUMERIC,
    )
    return Frame(f"the DataFrame of {what}", text.encode("utf-8-sig"))
