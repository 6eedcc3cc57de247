"""Whether what was read could be a shop. Any text can pass for a machine, so this looks at all."""

import re

import numpy as np

from cfmodels.compiler.coefficients import Marks
from cfmodels.domain.names import listing
from cfmodels.reading.numbers import is_number
from cfmodels.reading.relation import Relation
from cfmodels.reading.times import is_time

_MEASURED = re.compile(
    r"\d{1,4}[.,]\d{1,6}|[\d.,]+ ?(?:[mck]m|k?g|lbs?|%|€)|[$€£] ?[\d.,]+", re.IGNORECASE
)
_DATE = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?[./]\d\d?[./]\d{4}.*")
# Below so many machines, it is no surprise if each serves one part.
FEW = 10


def question(relation: Relation, visits: Marks, insisted: bool) -> None:
    """Refuse a reading that is only a guess and makes no sense. Warn, if the user `insisted`."""
    table, names, rows = relation.table, relation.machines.names, relation.machines.rows

    def doubt(message: str, machine: int) -> None:
        if relation.doubted and not insisted:
            raise table.error(message, rows[machine])
        table.warn(f"check the reading: {message}")

    measured = [
        m for m, n in enumerate(names) if _MEASURED.fullmatch(n) or is_time(n) or _DATE.fullmatch(n)
    ]
    figures = [m for m, name in enumerate(names) if is_number(name) or m in measured]
    words = len(names) - len(figures)
    if (
        measured
        and 2 * len(figures) > len(names)
        and (not words or 3 * len(measured) > len(names))
        and len(figures) > 2
    ):
        some = listing((repr(names[m]) for m in measured), 3)
        doubt(
            f"{some} look like times or measurements, and not like machines. "
            "The table has to say which machine does each step.",
            measured[0],
        )
    elif words and len(figures) > 2 and relation.doubted:
        some = listing((repr(names[m]) for m in figures), 3)
        later = figures[0] == words and rows[figures[0]] > rows[words - 1]
        cause = "Does another table start here?" if later else "Are they times or quantities?"
        if later or 2 * len(figures) > len(names):
            doubt(
                f"most machines have names, but {some} are numbers. {cause}"
                if 2 * words > len(names)
                else f"some machines have names, but {some} are numbers. {cause}",
                figures[0],
            )
    once = int((visits.sum(axis=1) == 1).sum())
    if len(names) >= FEW and visits.shape[1] > 2 and once >= 0.8 * len(names):
        some = listing((repr(names[m]) for m in np.flatnonzero(visits.sum(axis=1) == 1)), 3)
        table.warn(
            f"check the reading: {once} of the {len(names)} machines serve only one part, such as "
            f"{some}. Are they really machines? `cfmodels inspect` shows what was read."
        )
    elif min(visits.shape) > 2 and visits.all():
        table.warn(
            "check the reading: every part visits every machine, so no cells can be told apart."
        )
