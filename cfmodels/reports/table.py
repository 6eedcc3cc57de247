"""The plan as one flat CSV table, which Excel opens and `evaluate` reads back."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from cfmodels.names import shown
from cfmodels.result import Result

# What a spreadsheet would run as a formula, or turn into another number, a date or a truth value.
_AT_RISK = re.compile(
    r"\s*[=+\-@'＝＋－＠].*|(?![1-9]\d{0,10}$)[\d.,:/%$€£() -]*\d[\d.,:/%$€£() -]*(?:e[+-]?\d+)?"
    r"|true|false|(?:\d+[ -]?)?(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[ -]?\d+",
    re.IGNORECASE,
)


def guarded(name: str) -> str:
    """The name, behind an apostrophe if a spreadsheet would not leave it as it is."""
    text = shown(name)
    return f"'{text}" if _AT_RISK.fullmatch(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _AT_RISK.fullmatch(text[1:]) else text


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """With a byte-order mark, without which Excel misreads UTF-8."""
    stream = io.StringIO()
    plain, quoted = csv.writer(stream), csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC)
    for row in rows:
        # Excel splits at semicolons in some countries, so a name with one must be quoted too.
        writer = quoted if ";" in "".join(map(str, row)) else plain
        writer.writerow(guarded(value) if isinstance(value, str) else value for value in row)
    return stream.getvalue().encode("utf-8-sig")


def flat_table(result: Result) -> bytes:
    operators = result.staffing.operators if result.staffing else {}
    rows = [["kind", "name", "cell", "worker"]]
    rows += [
        ["machine", m, cell.name, operators.get(m, "")]
        for cell in result.cells
        for m in cell.machines
    ]
    rows += [["part", part, cell.name, ""] for cell in result.cells for part in cell.parts]
    return csv_bytes(rows)
