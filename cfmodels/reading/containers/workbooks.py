"""Workbooks, through python-calamine, once it is known that they are safe to unpack."""

import io
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import cache, partial

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from cfmodels.domain.doubts import doubt
from cfmodels.domain.errors import InputError
from cfmodels.domain.names import listing
from cfmodels.reading.containers import workbook_xml
from cfmodels.reading.containers.table import Row, SheetView, Table
from cfmodels.reading.words.vocabulary import UNCALCULATED

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@contextmanager
def _guarded(place: str) -> Iterator[None]:
    """Turn any failure to read the workbook into an InputError."""
    try:
        yield
    except (InputError, KeyboardInterrupt, GeneratorExit):
        raise
    except BaseException as error:  # A panic in calamine is not an Exception.
        raise InputError(f"{place} cannot be read as a workbook: {error}.") from None


def _text(value: object) -> str:
    """A cell's value as the text that a CSV file would hold."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{value:.15g}"
    if isinstance(value, timedelta):
        return f"{value.total_seconds():.15g} s"
    return str(value).upper() if isinstance(value, bool) else str(value)


def _put(grid: list[list[str]], row: int, column: int, text: str) -> None:
    grid += [[] for _ in range(row + 1 - len(grid))]
    grid[row] += [""] * (column + 1 - len(grid[row]))
    grid[row][column] = text


def tables(data: bytes, place: str) -> list[Table]:
    """A table for each sheet, loaded when it is first read."""
    from xlsxwriter.utility import xl_rowcol_to_cell  # Slow to import, and text needs none of it.

    with _guarded(place):
        if data.startswith(SIGNATURES[0]):
            workbook_xml.check_size(data, place)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    @cache
    def load(name: str) -> tuple[list[list[str]], SheetView]:
        with _guarded(place):
            ods = workbook_xml.is_ods(data)  # Calamine knows no merged cells there.
            sheet = book.get_sheet_by_name(name, load_merged_cells=not ods)
            grid = [
                [_text(value) for value in row] for row in sheet.to_python(skip_empty_area=False)
            ]
            odd = workbook_xml.special_cells(data, name, book.sheet_names.index(name))
            spans = odd.merged if ods else sheet.merged_cell_ranges
        for row, column in odd.errors:
            _put(grid, row, column, "")
        if odd.errors:
            cells = listing(xl_rowcol_to_cell(*at) for at in odd.errors)
            doubt(f"{place}, sheet {name!r}: an error such as #N/A is read as blank, in {cells}.")
        for row, column in odd.uncalculated:
            _put(grid, row, column, UNCALCULATED + xl_rowcol_to_cell(row, column))
        for row, column in odd.percentages:
            with suppress(IndexError, ValueError):
                grid[row][column] = f"{100 * float(grid[row][column]):.12g}%"
        # A name merged down several rows belongs to each of them.
        merged = defaultdict[int, list[int]](list)
        for (top, left), (bottom, _) in spans:
            if top < len(grid) and left < len(grid[top]):
                for row in range(top + 1, min(bottom + 1, len(grid))):
                    _put(grid, row, left, grid[top][left])
                    merged[left].append(row + 1)
        hidden = [row + 1 for row in odd.hidden_rows if row < len(grid) and any(grid[row])]
        return grid, SheetView(hidden, dict(merged))

    def rows(name: str) -> Iterator[Row]:
        return enumerate(load(name)[0], 1)

    def view(name: str) -> SheetView:
        return load(name)[1]

    return [
        Table(
            f"{place}, sheet {sheet.name!r}",
            partial(rows, sheet.name),
            sheet=sheet.name,
            hidden=sheet.visible != SheetVisibleEnum.Visible,
            view=partial(view, sheet.name),
        )
        for sheet in book.sheets_metadata
    ]
