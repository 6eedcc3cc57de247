"""Rows and columns of a demand that only add up others, and so must not count again."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from cfmodels.compiler.arrays import Floats, Integers, Marks
from cfmodels.domain.names import listing
from cfmodels.reading.containers.table import at, filled
from cfmodels.reading.tables.header import Header
from cfmodels.reading.tables.records import Column
from cfmodels.reading.values.numbers import is_number, readings
from cfmodels.reading.words import periods, vocabulary

MOST_LABELS = 8
_BARE_TOTAL = re.compile(
    r"(?i)\W*(?:(?:grand|sub|row|item|part)\W*)?(?:totals?|sum|summe|gesamt)\W*|\W*[合总小共]\W*[计計]\W*"
)


def period_columns(header: Header, columns: Sequence[int]) -> tuple[list[int], list[int]]:
    """Of these columns, the periods to add up, and the subtotals of those.

    Weeks may be followed by months, and months by quarters. A longer period that overlaps shorter
    ones is a subtotal if its figures say so. If they do not, it is in neither list.
    """
    spans = {c: span for c in columns if (span := periods.span(header.cells[c]))}
    added, subtotals = list[int](), list[int]()
    for column in sorted(spans, key=lambda c: spans[c].rank):
        if not (inside := [c for c in added if spans[column].holds(spans[c])]):
            added.append(column)
            continue
        texts = [at(cells, c) for cells in header.body for c in (column, *inside)]
        figures = np.nan_to_num(readings(texts, header.table.separator, None)[0])
        figures = figures.reshape(-1, 1 + len(inside))
        subtotals += [column] * np.allclose(figures[:, 0], figures[:, 1:].sum(axis=1), rtol=0.01)
    return sorted(added), subtotals


def label_columns(header: Header, taken: Sequence[int]) -> list[int]:
    """The columns that could mark a row as a subtotal: those of words or of periods."""
    values = {
        c: header.values(c) for c in filled(header.cells) if c not in (*taken, *header.ignored)
    }

    def is_serial(texts: list[str]) -> bool:  # Such as the numbers of orders.
        marked = any(vocabulary.is_total(text) or periods.span(text) for text in texts)
        return len(set(texts)) == len(texts) > 40 and not marked

    found = [c for c in values if not (all(map(is_number, values[c])) or is_serial(values[c]))]
    return sorted(found, key=lambda c: not any(map(vocabulary.is_total, values[c])))[:MOST_LABELS]


def of_rows(labels: Sequence[Column], part: Integers, amount: Floats) -> Marks:
    """Which records are subtotals of their part's other records. Doubtful ones get a warning."""
    subtotal, doubtful = np.zeros(len(part), dtype=bool), list[int]()
    for column in labels:
        texts, codes = column.texts, column.codes
        spans = [periods.span(text) if len(texts) < 10_000 else None for text in texts]
        finest = min((span.rank for span in spans if span), default=None)
        periodic = 2 * np.array([bool(span) for span in spans])[codes].sum() > len(codes)
        odd = [
            vocabulary.is_total(text) or (periodic and (not span or span.rank != finest))
            for text, span in zip(texts, spans, strict=True)
        ]
        suspect, records = np.array(odd, dtype=bool)[codes], defaultdict[int, list[int]](list)
        for record in np.flatnonzero(np.isin(part, part[suspect]) & ~subtotal).tolist():
            records[part[record]].append(record)
        for own in records.values():
            plain = [record for record in own if not suspect[record]]
            marks = [-1, *(record for record in own if suspect[record]), len(part)]
            for before, record, after in zip(marks, marks[1:], marks[2:], strict=False):
                text, span = texts[codes[record]], spans[codes[record]]
                groups = [
                    [r for r in plain if low < r < high]
                    for low, high in ((before, record), (record, after), (-1, len(part)))
                ]
                if span:
                    groups = [[r for r in plain if (s := spans[codes[r]]) and span.holds(s)]]
                adds_up = any(g and np.isclose(amount[g].sum(), amount[record]) for g in groups)
                says_so = span or vocabulary.is_total(text) or periods.is_year(text)
                if (plain and _BARE_TOTAL.fullmatch(text)) or (adds_up and says_so):
                    subtotal[record] = True
                elif adds_up or (says_so and periodic and any(groups)):
                    doubtful.append(int(column.rows[record]))
    if doubtful:
        labels[0].table.warn(
            f"row {listing(map(str, sorted(set(doubtful))))} may be a subtotal, but is added to "
            "the part's other rows. If it is one, take it out."
        )
    return subtotal
