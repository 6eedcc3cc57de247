"""Text files: the encoding, the separator and the rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice, pairwise

from cfmodels.domain.errors import InputError
from cfmodels.reading.containers import size_limits
from cfmodels.reading.containers.encoding import decode
from cfmodels.reading.containers.table import SAMPLE, Row, Table

_COMMENT = re.compile(r"(?:#|%|//)[^\r\n]*")
# A matrix as Python, JSON, MATLAB or MiniZinc writes it, perhaps with a name or a call round it.
_BRACKETED = re.compile(r"[\w\s=.(]*([\[{][-+\d\s.,;|\[\]{}]*[\]}])[\s);]*")


def _lines(text: str) -> Iterator[str]:
    """The lines of a text, read in blocks because StringIO takes four bytes for each character."""
    blocks = (text[start:end] for start, end in pairwise(_block_ends(text)))
    tidy = (re.sub("\r+\n", "\n", block) if "\r\r" in block else block for block in blocks)
    return chain.from_iterable(io.StringIO(block, newline="") for block in tidy)


def _block_ends(text: str) -> Iterator[int]:
    yield (end := 0)
    while end < len(text):
        yield (end := text.find("\n", end + 2**16) + 1 or len(text))


def _separator(text: str) -> str:
    """The separator that splits the most rows, most evenly; a space if none does well."""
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


def _bracketed(text: str) -> list[Row]:
    """The rows of a matrix that is written in brackets; empty if the text is not one."""
    if not re.search(r"[\[{]", text[:2000]):
        return []
    if not (found := _BRACKETED.fullmatch(text := _COMMENT.sub("", text))):
        return []
    nested = re.match(r".\s*[\[{|]", found[1])
    rows, line, at = [], 1, 0
    for row in re.compile(r"[-+\d.][^\[\]{}|;]*" if nested else r"[-+\d.][^\[\];\n]*").finditer(
        text, found.start(1)
    ):
        line, at = line + text.count("\n", at, row.start()), row.start()
        rows.append((line, re.findall(r"[^\s,]+", row[0])))
    # Rows that share a line are numbered as rows of the matrix.
    return rows if len(dict(rows)) == len(rows) else list(enumerate((r for _, r in rows), 1))


def table(data: bytes, place: str, encoding: str | None) -> Table:
    """The table in a text file."""
    text = decode(data, place, encoding)
    size_limits.check(place, "rows", max(text.count("\n"), text.count("\r") // 2) - 1)
    if re.match(r'\s*(?:\[\s*)?\{\s*"[^"]*"\s*:', text):
        raise InputError(f"{place} is JSON, and not a table. Export it as CSV or as a workbook.")
    if re.match(r"\s*<(?:\?xml|log[\s>])", text):
        raise InputError(f"{place} is XML, and not a table. Export it as CSV or as a workbook.")
    if rows := _bracketed(text):
        return Table(place, rows.__iter__, " ")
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
            if '"' not in text:  # Then each row is one line.
                yield from enumerate(reader, 1)
            for cells in reader:
                if reader.line_num > number + 1 and not checked:
                    checked = True
                    _check_quotes(text, separator, place)
                yield number + 1, cells
                number = reader.line_num
        except (csv.Error, ValueError) as error:
            row = number + 1 if '"' in text else reader.line_num
            raise InputError(f"{place}, row {row}: {error}. Is a quote left open?") from None

    return Table(place, words if separator == " " else fields, separator)


def _check_quotes(text: str, separator: str, place: str) -> None:
    """Refuse a quote that is left open, which would swallow the rows after it."""
    tidy = io.StringIO(re.sub('" +', '"', text), newline="")
    reader = csv.reader(tidy, delimiter=separator, skipinitialspace=True, strict=True)
    number = 0
    try:
        for _ in reader:
            number = reader.line_num
    except csv.Error:
        raise InputError(f"{place}, row {number + 1}: a quote is opened and not closed.") from None
