"""Rows of text from any container, and the options that settle what cannot be detected."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from cfmodels.domain.errors import InputError

# A row's number in the file, from 1, and its cells, trimmed, up to the last that is not blank.
Row = tuple[int, list[str]]
SAMPLE = 60
_PADDING = "\0 \t\r\n\xa0\u3000\u2009\u202f\u200b\ufeff"


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `read_shop`."""

    part_column: str | None = None
    machine_column: str | None = None
    worker_column: str | None = None
    quantity_column: str | None = None
    sheet: str | None = None
    skills_sheet: str | None = None
    transpose: bool = False
    encoding: str | None = None
    shape: str | None = None
    decimal: str | None = None


@dataclass(frozen=True)
class Table:
    """`separator` is a space for text split at blanks, and empty for a sheet of a workbook."""

    place: str
    source: Callable[[], Iterator[Row]]
    separator: str = ""
    sheet: str = ""
    hidden: bool = False

    def rows(self, after: int = 0) -> Iterator[Row]:
        """The rows that are not blank, below row `after`."""
        for number, raw in self.source():
            if number > after:
                cells = [cell.strip(_PADDING) for cell in raw]
                while cells and not cells[-1]:
                    cells.pop()
                if cells:
                    yield number, cells

    @cached_property
    def sample(self) -> list[Row]:
        return list(islice(self.rows(), SAMPLE))

    def error(self, message: str, row: int | None = None, column: int | None = None) -> InputError:
        """An error at that row number and column position."""
        where = f", row {row}" if row else ""
        where += "" if column is None else f", column {column + 1}"
        return InputError(f"{self.place}{where}: {message}")


def at(cells: list[str], column: int | None) -> str:
    return cells[column] if column is not None and column < len(cells) else ""


def filled(cells: list[str]) -> list[int]:
    """The positions of the cells that are not blank."""
    return [column for column, cell in enumerate(cells) if cell]
