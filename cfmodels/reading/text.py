"""Text files: the encoding, the separator and the rows."""

import codecs
import csv
import io
import logging
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from cfmodels.domain.errors import InputError
from cfmodels.reading import limits
from cfmodels.reading.table import SAMPLE, Row, Table

log = logging.getLogger("cfmodels")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _legacy(data: bytes) -> str:
    """GB18030 also decodes much Western text, but into rare characters inside Latin words."""
    if not _decodes(data, "gb18030"):
        return "windows-1252"
    runs = list(islice(re.finditer(r"[^\x00-\x7f]+", text := data.decode("gb18030")), 2000))
    chinese = sum(
        (
            bool(run[0].encode("gb2312", "ignore"))
            and not (
                len(run[0]) == 1
                and re.search("[a-z]", text[max(0, run.start() - 1) : run.end() + 1])
            )
        )
        or len(run[0][0].encode("gb18030")) == 4
        for run in runs
    )
    return "gb18030" if 2 * chinese > len(runs) or not _decodes(data, "cp1252") else "windows-1252"


def _mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    return len(re.findall(r"[^\x00-\x7f\ufffd]", text)) > text.count("\ufffd")


def decode(data: bytes, place: str, encoding: str | None = None) -> str:
    """A byte-order mark settles the encoding; else `encoding` does; else it is detected."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if not encoding:
        even, odd = data[:4000:2].count(0), data[1:4000:2].count(0)
        if 20 * max(even, odd) > len(data[:4000]) and max(even, odd) > 4 * min(even, odd):
            encoding = "utf-16-be" if even > odd else "utf-16-le"
        elif _decodes(data, "utf-8"):
            encoding = "utf-8"
        elif b"\0" in data:
            raise InputError(f"{place} is neither text nor an .xlsx, .xls or .ods workbook.")
        elif (encoding := _legacy(data)) == "windows-1252" and _mostly_utf8(data):
            encoding = "utf-8"  # So that the stray byte is reported, not every accent garbled.
        else:
            log.warning(
                "%s is not UTF-8 and was read as %s. If names look wrong, give --encoding.",
                place,
                encoding,
            )
    try:
        return data.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
    except LookupError:
        raise InputError(f"--encoding: {encoding!r} is not known. Try utf-8 or gb18030.") from None
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{place}, row {row}: the text is not {encoding}. Name its encoding with --encoding."
        ) from None


def _lines(text: str) -> Iterator[str]:
    return (found[0] for found in re.finditer(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+", text))


def _separator(text: str) -> str:
    """The one that splits the most rows, most evenly; a space if none splits half of them."""
    lines = list(islice((line for line in _lines(text) if line.strip()), SAMPLE))
    lines = [line for line in lines if not line.lstrip().startswith("#")] or lines

    def score(separator: str) -> tuple[int, int]:
        rows = csv.reader(
            (line.strip(" \r\n") for line in lines), delimiter=separator, skipinitialspace=True
        )
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return widths.total(), max(widths.values(), default=0)

    best = max("\t;,|", key=score)
    numeric = sum(bool(re.fullmatch(r"\s*\d+( +\d+)+\s*", line)) for line in lines)
    return best if score(best)[0] > numeric else " "


def table(data: bytes, place: str, encoding: str | None) -> Table:
    text = decode(data, place, encoding)
    limits.check(place, "rows", max(text.count("\n"), text.count("\r") // 2) - 1)
    try:
        if declared := re.match(r'\s*"?sep=(.)"?[,;\t ]*(?=[\r\n])', text, re.IGNORECASE):
            separator = declared[1]
            text = "\n" * declared[0].count("\n") + text[declared.end() :]
        else:
            separator = _separator(text)
    except csv.Error as error:
        raise InputError(f"{place} cannot be read as a table: {error}.") from None

    def words() -> Iterator[Row]:
        for number, line in enumerate(_lines(text), 1):
            yield number, re.split(r"(?:^|\s)#(?:\s|$)|^\s*#", line)[0].split()

    def fields() -> Iterator[Row]:
        reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True)
        number, checked = 0, False
        try:
            for cells in reader:
                if reader.line_num > number + 1 and not checked:
                    checked = True
                    _check_quotes(text, separator, place)
                yield number + 1, cells
                number = reader.line_num
        except (csv.Error, ValueError) as error:
            raise InputError(f"{place}, row {number + 1}: {error}. Is a quote left open?") from None

    return Table(place, words if separator == " " else fields, separator)


def _check_quotes(text: str, separator: str, place: str) -> None:
    """A cell may span lines, but a quote left open would swallow the rows after it."""
    tidy = io.StringIO(re.sub('" +', '"', text), newline="")
    reader = csv.reader(tidy, delimiter=separator, skipinitialspace=True, strict=True)
    number = 0
    try:
        for _ in reader:
            number = reader.line_num
    except csv.Error:
        raise InputError(f"{place}, row {number + 1}: a quote is opened and not closed.") from None
