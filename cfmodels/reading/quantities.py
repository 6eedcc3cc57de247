"""Each part's volume, from quantities written in any usual way."""

import re

from cfmodels.reading.relation import Relation
from cfmodels.reading.table import Table

_IGNORE = "Correct it, or give --quantity-column another column, or none."
LARGEST = 1e15


def _number(text: str, decimal: str) -> float | None:
    point, group = re.escape(decimal), ",.".replace(decimal, "") + " '’\xa0\u202f"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+"
    if not re.fullmatch(rf"\+?(?:(?:{whole})(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?", text):
        return None
    value = float(re.sub(f"[{group}]", "", text).replace(decimal, "."))
    return value if value < LARGEST else None


def _decimal_mark(table: Table, texts: dict[str, int]) -> str:
    """The mark under which most quantities are numbers. 1,200 alone could be either."""
    read = {mark: [_number(text, mark) for text in texts] for mark in ".,"}
    failures = {mark: values.count(None) for mark, values in read.items()}
    if failures["."] != failures[","]:
        return min(failures, key=failures.__getitem__)
    # A workbook's numbers have a point, and so have files that separate with commas.
    if table.separator not in ("", ","):
        for (text, row), point, comma in zip(texts.items(), *read.values(), strict=True):
            if point is not None and comma is not None and point != comma:
                raise table.error(
                    f"the quantity {text!r} could be {point:g} or {comma:g}. "
                    'Give the decimal mark: --decimal "." or --decimal ",".',
                    row,
                )
    return "."


def volumes(relation: Relation, decimal: str | None) -> list[float] | None:
    if relation.quantities is None:
        return None
    table, quantities = relation.owners.table, relation.quantities
    if decimal not in (None, ".", ","):
        raise table.error(f"--decimal must be . or , and not {decimal!r}.")
    texts = {text: row for written in quantities.values() for text, row in written.items()}
    decimal = decimal or _decimal_mark(table, texts)
    numbers = {text: _number(text, decimal) for text in texts}
    result = []
    for part, name in enumerate(relation.owners.names):
        values: dict[float, int] = {}
        for text, row in quantities.get(part, {}).items():
            if (value := numbers[text]) is None:
                raise table.error(f"the quantity {text!r} is not a number from 0. {_IGNORE}", row)
            values.setdefault(value, row)
        if not values:
            raise table.error(f"{name!r} has no quantity. {_IGNORE}", relation.owners.rows[part])
        (value, row), *others = values.items()
        if others:
            raise table.error(
                f"the quantities of {name!r} disagree: {others[0][0]:.15g} here and "
                f"{value:.15g} in row {row}. {_IGNORE}",
                others[0][1],
            )
        result.append(value)
    return result
