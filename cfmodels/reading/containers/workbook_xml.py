"""What calamine does not tell of a workbook: its size unpacked, and its special cells."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import IO
from xml.etree import ElementTree

from cfmodels.reading.containers import size_limits

Position = tuple[int, int]  # Row and column, from 0.

_XLSX_COLUMN = re.compile(rb"""\br=["']([A-Z]+)\d+["'][^>/]*>""")
_XLSX_ROW = re.compile(rb"""\br=["'][A-Z]+(\d+)["'][^>/]*>""")
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^>]*)>")
_ODS_REPEAT = re.compile(rb"""-repeated=["'](\d{1,18})""")
_ODS_SPAN = re.compile(rb"""rows-spanned=["'](\d{1,7})""")
_XLSX_ERROR = re.compile(rb'<(?:\w+:)?c( [^>]*\bt="e"[^>]*)>')
_XLSX_HIDDEN = re.compile(rb"""<(?:\w+:)?row( [^>]*\bhidden=["'](?:1|true)[^>]*)>""")
_HAS_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_XLSX_FORMULA = re.compile(
    rb"<(?:\w+:)?c( [^>]*)>\s*<(?:\w+:)?f[\s>/](.*?)</(?:\w+:)?c>", re.DOTALL
)


def _chunks(member: IO[bytes], end: bytes = b">") -> Iterator[bytes]:
    """A file in pieces that each end with a whole tag."""
    rest = b""
    while data := member.read(2**22):
        whole, _, tail = (rest + data).rpartition(end)
        rest = tail[-(2**22) :]
        yield whole + end


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1]))


def _xlsx_extent(member: IO[bytes]) -> Iterator[tuple[int, int]]:
    rows = columns = 0
    for chunk in _chunks(member):
        rows = max([rows, *map(int, set(_XLSX_ROW.findall(chunk)))])
        columns = max([columns, *map(_column, set(_XLSX_COLUMN.findall(chunk)))])
        yield rows, columns


def _ods_tags(member: IO[bytes]) -> Iterator[tuple[int, Position, int, bytes]]:
    """Each row and cell of an .ods file: its sheet, last position, repeats and attributes.

    A row has the column -1.
    """
    sheet = row = column = -1
    for chunk in _chunks(member):
        for tag, attributes in _ODS_TAG.findall(chunk):
            repeat = int(found[1]) if (found := _ODS_REPEAT.search(attributes)) else 1
            if tag == b"table":
                sheet, row = sheet + 1, -1
                continue
            row, column = (row + repeat, -1) if tag == b"table-row" else (row, column + repeat)
            yield sheet, (row, column), repeat, attributes


def _ods_extent(member: IO[bytes]) -> Iterable[tuple[int, int]]:
    extents: dict[int, tuple[int, int]] = {}
    for sheet, (row, column), _, attributes in _ods_tags(member):
        if b"value-type" in attributes or b"formula" in attributes:
            extents[sheet] = row + 1, max(extents.get(sheet, (0, 0))[1], column + 1)
    return extents.values()


def check_size(data: bytes, place: str) -> None:
    """Refuse a workbook that is too large, before calamine allocates all of its cells."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size_limits.check_unpacked(place, len(data), sum(i.file_size for i in archive.infolist()))
        for name in archive.namelist():
            with archive.open(name) as member:
                ods = name == "content.xml"
                for rows, columns in _ods_extent(member) if ods else _xlsx_extent(member):
                    size_limits.check(place, "rows", rows)
                    reach = f"{place}, in use up to row {rows:,} and column {columns:,}"
                    size_limits.check(reach, "spreadsheet cells", rows * columns)


@dataclass
class SpecialCells:
    """The cells of a sheet whose bare value is not what a person sees."""

    errors: list[Position] = field(default_factory=list)
    uncalculated: list[Position] = field(default_factory=list)
    merged: list[tuple[Position, Position]] = field(default_factory=list)  # First and last cell.
    percentages: list[Position] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)


def is_ods(data: bytes) -> bool:
    """Whether a workbook is an OpenDocument spreadsheet."""
    return data.startswith(b"PK") and "content.xml" in zipfile.ZipFile(io.BytesIO(data)).namelist()


def special_cells(data: bytes, name: str, position: int) -> SpecialCells:
    """The special cells of the sheet with that name and position."""
    if not data.startswith(b"PK"):
        return _of_xls(data, name)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if is_ods(data):
            return _of_ods(archive.open("content.xml"), position)
        return (
            _of_xlsx(archive, name) if "xl/workbook.xml" in archive.namelist() else SpecialCells()
        )


def _is_percentage(number_format: str) -> bool:
    """Whether a number format shows a hundred times the value. A quoted % is only a label."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)


def _of_xls(data: bytes, name: str) -> SpecialCells:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, on_demand=True, formatting_info=True, logfile=io.StringIO()
    )
    sheet, found = book.sheet_by_name(name), SpecialCells()
    keys = {key for key, form in book.format_map.items() if _is_percentage(form.format_str or "")}
    styles = {at for at, style in enumerate(book.xf_list) if style.format_key in keys}
    for row in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(row)):
            if kind == xlrd.XL_CELL_ERROR:
                found.errors.append((row, column))
            elif styles and sheet.cell_xf_index(row, column) in styles:
                found.percentages.append((row, column))
    found.hidden_rows = sorted(row for row, info in sheet.rowinfo_map.items() if info.hidden)
    return found


def _of_ods(member: IO[bytes], position: int) -> SpecialCells:
    found, rows = SpecialCells(), range(0)
    for sheet, (row, column), repeat, attributes in _ods_tags(member):
        if sheet != position:
            continue
        if column < 0:
            rows = range(row + 1 - repeat, min(row + 1, size_limits.MOST["rows"]))
            if re.search(rb"""visibility=["'](?:filter|collapse)""", attributes):
                found.hidden_rows += rows
        if span := _ODS_SPAN.search(attributes):
            found.merged.append(((row, column), (row + int(span[1]) - 1, column)))
        if b'value-type="error"' in attributes:
            found.errors.append((row, column))
        elif b'value-type="percentage"' in attributes:
            found.percentages += product(rows, range(column + 1 - repeat, column + 1))
        elif b"table:formula" in attributes and b"value" not in attributes:
            found.uncalculated.append((row, column))
    return found


def _xlsx_percentages(archive: zipfile.ZipFile) -> re.Pattern[bytes] | None:
    """A pattern for the cells that are shown as percentages; None if no style does that."""
    if "xl/styles.xml" not in archive.namelist():
        return None
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = {"9": "0%", "10": "0.00%"} | {
        form.get("numFmtId"): form.get("formatCode", "")
        for form in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    found = "|".join(
        str(at)
        for at, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        if _is_percentage(formats.get(style.get("numFmtId", ""), ""))
    )
    pattern = rf"""<(?:\w+:)?c( (?![^>]*\bt=["'](?:s|inl))[^>]*\bs=["'](?:{found})["'][^>]*)>"""
    return re.compile(pattern.encode()) if found else None


def _of_xlsx(archive: zipfile.ZipFile, name: str) -> SpecialCells:
    book = archive.read("xl/workbook.xml")
    sheet = next(
        e for e in ElementTree.fromstring(book).iterfind(".//{*}sheet") if e.get("name") == name
    )
    link = next(value for attribute, value in sheet.items() if attribute.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    path = posixpath.join("xl", next(e.attrib["Target"] for e in links if e.get("Id") == link))
    found, zeros, calculated = SpecialCells(), [], False
    percentage = _xlsx_percentages(archive)
    for chunk in _chunks(archive.open(path.lstrip("/")), b"row>"):
        if percentage:
            found.percentages += filter(None, map(_position, percentage.findall(chunk)))
        if re.search(rb"""hidden=["'][1t]""", chunk):
            rows = b"".join(_XLSX_HIDDEN.findall(chunk))
            found.hidden_rows += (int(row) - 1 for row in re.findall(rb"""\br=["'](\d+)""", rows))
        if b't="e"' in chunk:
            found.errors += filter(None, map(_position, _XLSX_ERROR.findall(chunk)))
        for attributes, content in (
            _XLSX_FORMULA.findall(chunk) if _HAS_FORMULA.search(chunk) else ()
        ):
            value, at = re.search(rb"[<:]v>([^<]+)</", content), _position(attributes)
            if at and not (value or b't="str"' in attributes):
                found.uncalculated.append(at)
            elif at and value and value[1] == b"0":
                zeros.append(at)
            else:
                calculated = True
    # Some libraries save 0 for every formula, and ask for all to be calculated on opening.
    if not calculated and b'fullCalcOnLoad="1"' in book:
        found.uncalculated += zeros
    return found


def _position(attributes: bytes) -> Position | None:
    found = re.search(rb"""\br=["']([A-Z]+)(\d+)""", attributes)
    return (int(found[2]) - 1, _column(found[1]) - 1) if found else None
