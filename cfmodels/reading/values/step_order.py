"""The order of a job's steps, from operation numbers or from dates and times."""

import math
import re

import numpy as np

from cfmodels.compiler.arrays import Floats, Integers
from cfmodels.domain.names import counted
from cfmodels.reading.options import ReadOptions
from cfmodels.reading.tables.records import Column
from cfmodels.reading.values import dates, numbers

_LABELLED = re.compile(r"(?:op|oper|operation|step|seq|ag|no)?[\s.#-]*(\d+)([a-z]?)", re.IGNORECASE)


def readings(texts: list[str], separator: str, options: ReadOptions) -> tuple[list[Floats], str]:
    """The ways to read the texts that fail least often, and how the user can choose among them."""
    texts = dates.expanded(texts)
    plain = [code for code, text in enumerate(texts) if ":" not in text]
    found = [np.full(len(texts), math.nan) for _ in range(2)]
    numeric = numbers.readings([texts[code] for code in plain], separator, options.decimal)
    for values, reading in zip(found, (numeric[0], numeric[-1]), strict=True):
        values[plain] = reading
    for code in plain:
        if math.isnan(found[0][code]) and (label := _LABELLED.fullmatch(texts[code])):
            found[0][code] = found[1][code] = int(label[1]) + ord(label[2].lower() or "\0") / 1000
    if not np.isnan(found[0]).any():
        return found[: len(numeric)], numbers.ASK_DECIMAL
    orders = [options.date_order] if options.date_order else list(dates.FORMATS)
    found = [
        np.where(np.isnan(found[0]), attempt, found[0]) for attempt in dates.moments(texts, orders)
    ]
    failures = [int(np.isnan(values).sum()) for values in found]
    best = [
        values for values, attempt in zip(found, failures, strict=True) if attempt == min(failures)
    ]
    return best, "Give --date-order dmy if the day is first, or --date-order mdy if the month is."


def could_order(texts: list[str]) -> bool:
    """Whether a column with such values holds numbers or moments, and not names of operations."""
    return bool(texts) and 2 * np.isnan(readings(texts, "", ReadOptions())[0][0]).sum() <= len(
        texts
    )


def in_order(
    column: Column,
    steps: Integers,
    job: Integers,
    machine: Integers,
    options: ReadOptions,
) -> Integers:
    """The records in `steps`, sorted by job and then by this column. Ties keep the file's order."""
    found, ask = readings(column.texts, column.table.separator, options)
    codes = column.codes[steps]
    for record in steps[np.isnan(found[0][codes])][:1]:
        code = int(column.codes[record])
        what = f"{column.texts[code]!r} is no operation number or date"
        if not column.texts[code]:
            raise column.table.error(
                f"{column.heading!r} is blank, so this step has no place in the order.",
                int(column.rows[record]),
                column.position,
            )
        raise column.error(f"{what}, so {column.heading!r} gives no order of steps.", code)
    if np.array_equal(found[0], found[-1], equal_nan=True):
        del found[1:]
    order, *others = (steps[np.lexsort((values[codes], job[steps]))] for values in found)
    for other in others:
        for at in np.flatnonzero(machine[order] != machine[other])[:1]:
            one, two = (int(column.codes[records[at]]) for records in (order, other))
            raise column.error(
                f"the order of steps would depend on a guess: {column.texts[one]!r} could come "
                f"before or after {column.texts[two]!r}. {ask}",
                one,
            )
    same = (np.diff(job[order]) == 0) & (np.diff(found[0][column.codes[order]]) == 0)
    ties = order[1:][same & (np.diff(machine[order]) != 0)]
    if len(ties):
        column.table.note(
            f"{counted(len(ties), 'step')}, the first in row {column.rows[ties].min()}, had the "
            f"same {column.heading!r} as one on another machine, and kept the file's order."
        )
    return order
