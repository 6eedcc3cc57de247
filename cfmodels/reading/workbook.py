"""Workbooks, through python-calamine, once it is known that they are safe to unpack."""

import io
import logging
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import IO

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from cfmodels.domain.errors import InputError
from cfmodels.reading import limits
from cfmodels.reading.table import Row, Table

log = logging.getLogger("cfmodels")

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# Real sheets pack some 10 to 50 times.
MOST_COMPRESSION = 400

_XLSX_COLUMN = re.compile(rb"""\br=["']([A-Z]+)\d+["'][^>/]*>""")
_XLSX_ROW = re.compile(rb"""\br=["'][A-Z]+(\d+)["'][^>/]*>""")
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^>]*)>")
_ODS_REPEAT = re.compile(rb"""-repeated=["'](\d{1,18})""")


def _chunks(member: IO[bytes]) -> Iterator[bytes]:
    """Pieces that do not end inside a tag."""
    rest = b""
    while data := member.read(2**22):
        whole, _, tail = (rest + data).rpartition(b">")
        rest = tail[-(2**16) :]
        yield whole + b">"


def _xlsx_extent(member: IO[bytes], place: str) -> Iterator[tuple[int, int]]:
    rows = columns = errors = 0
    for chunk in _chunks(member):
        errors += chunk.count(b' t="e"')
        rows = max([rows, *map(int, set(_XLSX_ROW.findall(chunk)))])
        for letters in set(_XLSX_COLUMN.findall(chunk)):
            columns = max(columns, sum((c - 64) * 26**i for i, c in enumerate(letters[::-1])))
        yield rows, columns
    if errors:
        log.warning(
            "%s: %d cells hold an error such as #N/A, and are read as blank.", place, errors
        )


def _ods_extent(member: IO[bytes]) -> Iterator[tuple[int, int]]:
    row = column = rows = columns = 0
    for chunk in _chunks(member):
        for tag, attributes in _ODS_TAG.findall(chunk):
            repeat = int(found[1]) if (found := _ODS_REPEAT.search(attributes)) else 1
            if tag == b"table":
                yield rows, columns
                row = rows = columns = 0
            elif tag == b"table-row":
                row, column = row + repeat, 0
            else:
                column += repeat
                if b"value-type" in attributes:
                    rows, columns = row, max(columns, column)
        yield rows, columns


def _check_size(data: bytes, place: str) -> None:
    """Calamine allocates every cell up to the furthest in use, so find that cell first."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(info.file_size for info in archive.infolist())
        limits.check(f"{place}, unpacked", "bytes", unpacked)
        if unpacked > max(50_000_000, MOST_COMPRESSION * len(data)):
            raise InputError(
                f"{place} unpacks to {unpacked:,} bytes, over the limit of {MOST_COMPRESSION} "
                "times its own size."
            )
        for name in archive.namelist():
            with archive.open(name) as member:
                ods = name == "content.xml"
                for rows, columns in _ods_extent(member) if ods else _xlsx_extent(member, place):
                    limits.check(place, "rows", rows)
                    reach = f"{place}, in use up to row {rows:,} and column {columns:,}"
                    limits.check(reach, "spreadsheet cells", rows * columns)


@contextmanager
def _guarded(place: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, GeneratorExit):
        raise
    except BaseException as error:  # A panic in calamine is not an Exception.
        raise InputError(f"{place} cannot be read as a workbook: {error}.") from None


def _text(value: object) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{value:.15g}"
    return str(value).upper() if isinstance(value, bool) else str(value)


def tables(data: bytes, place: str) -> list[Table]:
    """A table for each sheet, loaded when it is first read."""
    with _guarded(place):
        if data.startswith(SIGNATURES[0]):
            _check_size(data, place)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    @cache
    def load(name: str) -> list[list[str]]:
        with _guarded(place):
            sheet = book.get_sheet_by_name(name)
            grid = [
                [_text(value) for value in row] for row in sheet.to_python(skip_empty_area=False)
            ]
            # A name merged down several rows belongs to each of them.
            for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
                if left == right and top < len(grid) and left < len(grid[top]):
                    for row in grid[top + 1 : bottom + 1]:
                        row[left] = grid[top][left]
        return grid

    def rows(name: str) -> Iterator[Row]:
        return enumerate(load(name), 1)

    return [
        Table(
            f"{place}, sheet {sheet.name!r}",
            partial(rows, sheet.name),
            sheet=sheet.name,
            hidden=sheet.visible != SheetVisibleEnum.Visible,
        )
        for sheet in book.sheets_metadata
    ]
