"""What every sheet of the workbook needs."""

from collections.abc import Iterable, Sequence
from typing import Any

from rich.cells import cell_len

from cfmodels.domain.names import shown
from cfmodels.reading.plans.plan_files import PLAN_SHEETS

Value = str | float | None


def put(sheet: Any, row: int, column: int, value: Value, style: Any = None) -> None:
    """Write one value. Text is always written as text, so no name becomes a formula or a number."""
    if isinstance(value, str):
        sheet.write_string(row, column, shown(value), style)
    elif value is not None:
        sheet.write_number(row, column, value, style)


def width(values: Iterable[Value]) -> int:
    return min(50, 3 + max(cell_len(shown(str(value))) for value in values))


def new_sheet(book: Any, name: str) -> Any:
    """A new sheet, protected against edits unless `evaluate` reads it back."""
    sheet = book.add_worksheet(name)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    # An edit on any other sheet would be lost without a word.
    if name not in PLAN_SHEETS:
        sheet.protect(options={"format_columns": True, "format_rows": True, "autofilter": True})
    return sheet


def list_sheet(
    book: Any, name: str, headings: Sequence[str], rows: Sequence[Sequence[Value]]
) -> Any:
    """Add a sheet that holds one table, with a filter on its headings."""
    sheet = new_sheet(book, name)
    bold, text = book.add_format({"bold": True, "bottom": 1}), book.add_format({"num_format": "@"})
    for column, values in enumerate(zip(headings, *rows, strict=True)):
        sheet.set_column(column, column, width(values) + 2)
        for row, value in enumerate(values):
            put(
                sheet,
                row,
                column,
                value,
                bold if row == 0 else text if isinstance(value, str) else None,
            )
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), len(headings) - 1)
    return sheet
