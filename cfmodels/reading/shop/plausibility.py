"""Whether what was read could be a shop. Any text can pass for a machine, so this looks at all."""

import re
from collections.abc import Iterator

import numpy as np

from cfmodels.compiler.coefficients import Marks
from cfmodels.domain.names import listing
from cfmodels.domain.shop.machines import MachineSpec
from cfmodels.domain.shop.shop import Shop
from cfmodels.reading.containers.table import Table
from cfmodels.reading.tables.records import Records
from cfmodels.reading.values.durations import is_time
from cfmodels.reading.values.numbers import is_number
from cfmodels.reading.words import vocabulary
from cfmodels.reading.words.headings import plain

_MEASURED = re.compile(
    r"\d{1,4}[.,]\d{1,6}|[\d.,]+ ?(?:[mck]m|k?g|lbs?|%|€)|[$€£] ?[\d.,]+"
    r"|\d{4}-\d\d-\d\d.*|\d\d?[./]\d\d?[./]\d{4}.*",
    re.IGNORECASE,
)
# Below so many machines, it is no surprise if each serves one part.
FEW = 10
FIVE_YEARS = 5 * 365 * 24


def question(records: Records, visits: Marks, insisted: bool) -> None:
    """Refuse a reading that is a guess and makes no sense, or warn if the user `insisted` on it."""
    table, names = records.table, records.machines.names
    if odd := _no_machines(records):
        machines, why = odd
        message = f"{listing((repr(names[m]) for m in machines), 3)} {why}"
        if records.doubted and not insisted:
            raise table.error(message, records.machines.rows[machines[0]])
        table.warn(f"check the reading: {message}")
    for doubt in _doubts(names, visits):
        table.warn(f"check the reading: {doubt}")


def _no_machines(records: Records) -> tuple[list[int], str] | None:
    """The machines that are probably something else, and a phrase that says what."""
    names, rows = records.machines.names, records.machines.rows
    measured = [m for m, name in enumerate(names) if _MEASURED.fullmatch(name) or is_time(name)]
    figures = [m for m, name in enumerate(names) if is_number(name) or m in measured]
    words = len(names) - len(figures)
    if len(figures) > 2 and measured and (not words or 4 * len(measured) > len(names)):
        return measured, (
            "look like times or measurements, and not like machines. The table has to say which "
            "machine does each step."
        )
    if not records.doubted:
        return None
    if len(figures) > 2 and words and figures[0] == words:
        below = records.columns["machine"].rows >= rows[words]
        if not ((records.machine[below] >= 0) & (records.machine[below] < words)).any():
            return figures, "are numbers, but the machines above have names. Is this another table?"
    steps = [m for m, name in enumerate(names) if vocabulary.is_step(name)]
    if 1 < len(steps) < len(names) and len({rows[m] for m in steps}) == 1:
        return steps, "look like headings, and not like machines. Put the header on one row."
    return None


def _doubts(names: list[str], visits: Marks) -> Iterator[str]:
    """A phrase for each thing that is odd about the matrix."""
    once = np.flatnonzero(visits.sum(axis=1) == 1)
    if len(names) >= FEW and visits.shape[1] > 2 and len(once) >= 0.8 * len(names):
        yield (
            f"{len(once)} of the {len(names)} machines serve only one part, such as "
            f"{listing((repr(names[m]) for m in once), 3)}. Are they really machines? "
            "`cfmodels inspect` shows what was read."
        )
    if min(visits.shape) > 2 and visits.all():
        yield "every part visits every machine, so no cells can be told apart."
    figures = [name for name in names if is_number(name)]
    if 2 < len(figures) < len(names) <= 2 * len(figures):
        some = listing(map(repr, figures), 3)
        yield f"{some} are numbers, but other machines have names. Are they times or quantities?"
    first: dict[str, str] = {}
    for name in names:
        if re.search(r"[^\W\d]", name) and (other := first.setdefault(plain(name), name)) != name:
            yield f"{other!r} and {name!r} are read as two machines."


def question_loads(table: Table, shop: Shop) -> None:
    """Warn of machines with more work than any period of planning has hours."""
    if shop.jobs.hours is None:
        return
    counts = [shop.facts.get(name, MachineSpec()).count for name in shop.machines]
    loads = shop.loads() / counts
    if len(absurd := np.flatnonzero(loads > FIVE_YEARS)):
        worst = absurd[np.argsort(-loads[absurd])]
        table.warn(
            "check the times: more hours of work than five years have fall on "
            f"{listing((f'{shop.machines[m]} ({loads[m]:,.0f})' for m in worst), 3)}. "
            "Is a time for a lot or a hundred pieces, a rate, or in another unit? See "
            "--base-column, "
            "--duration-column, --rate-column and --time-unit."
        )
