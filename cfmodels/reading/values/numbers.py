"""Numbers, written with either decimal mark and any grouping of thousands."""

import math
import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from cfmodels.compiler.arrays import Floats
from cfmodels.domain.names import unguarded
from cfmodels.reading.tables.records import Column

LARGEST = 1e15
ASK_DECIMAL = 'Give the decimal mark: --decimal "." or --decimal ",".'
_GROUPS = {".": ", '’\xa0\u202f", ",": ". '’\xa0\u202f"}
_PLAIN = {mark: str.maketrans(mark, ".", groups) for mark, groups in _GROUPS.items()}
_NUMBER = {
    mark: re.compile(
        rf"\+?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?"
    )
    for mark, groups in _GROUPS.items()
}


def is_number(text: str) -> bool:
    return any(
        pattern.fullmatch(unicodedata.normalize("NFKC", text)) for pattern in _NUMBER.values()
    )


def _read(texts: Sequence[str], mark: str) -> Floats:
    matches, plain = _NUMBER[mark].fullmatch, _PLAIN[mark]
    texts = [text if text.isascii() else unicodedata.normalize("NFKC", text) for text in texts]
    values = np.array([float(t.translate(plain)) if matches(t) else math.nan for t in texts])
    return np.where(values < LARGEST, values, math.nan)


def readings(texts: Sequence[str], separator: str, decimal: str | None) -> list[Floats]:
    """The texts as numbers, under the decimal mark that suits most; NaN for the others.

    There are two readings if the marks do equally well and differ: 1,200 alone could be either.
    """
    if decimal or not re.search("[.,．，]", "".join(texts)):
        return [_read(texts, decimal or ".")]
    point, comma = _read(texts, "."), _read(texts, ",")
    lead = int(np.isnan(comma).sum() - np.isnan(point).sum())
    # A workbook's numbers have a point, and so have files that separate with commas.
    if lead or separator in ("", ",") or not (abs(point - comma) > 0).any():
        return [comma if lead < 0 else point]
    return [point, comma]


def signed(texts: Sequence[str], separator: str, decimal: str | None) -> list[Floats]:
    """As `readings`, for numbers that may be below 0."""
    plain = [unguarded(unicodedata.normalize("NFKC", text)) for text in texts]
    bare = [re.sub("^[-−–] ?", "", text) for text in plain]
    sign = np.where([own == text for own, text in zip(bare, plain, strict=True)], 1, -1)
    return [values * sign + 0.0 for values in readings(bare, separator, decimal)]


def numbers(column: Column, decimal: str | None, what: str, texts: Sequence[str] = ()) -> Floats:
    """The value of each of the column's texts, or of `texts` in their place; NaN if none."""
    first, *others = readings(texts or column.texts, column.table.separator, decimal)
    for other in others:
        code = int((abs(first - other) > 0).argmax())
        raise column.error(
            f"the {what} {column.texts[code]!r} could be {first[code]:g} or {other[code]:g}. "
            + ASK_DECIMAL,
            code,
        )
    return first
