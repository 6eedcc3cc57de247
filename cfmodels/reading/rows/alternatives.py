"""Steps with a choice of machines. The step is done once, on the first choice."""

import math
import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from cfmodels.compiler.arrays import Floats, Integers, Marks
from cfmodels.domain.names import counted, listing
from cfmodels.reading.options import ReadOptions
from cfmodels.reading.rows.groups import grouped, highest
from cfmodels.reading.tables.records import Records
from cfmodels.reading.values import routes
from cfmodels.reading.words import row_states, vocabulary
from cfmodels.reading.words.headings import plain

ROLES = ("alternate", "primary", "priority")


def keep_first_choices(records: Records, options: ReadOptions) -> None:
    """Give each step to its first choice, where a column ranks its rows or a cell lists them."""
    for role in ROLES:
        if role in records.columns:
            _in_rows(records, role)
    if records.shape.startswith("a routing table"):
        _in_cells(records, options)


def _rank(role: str, text: str) -> float:
    """A row's place among the choices, the lowest first; NaN if the text does not say."""
    word, yes = plain(text), vocabulary.mark(text)
    if word in row_states.FIRST_CHOICE | row_states.OTHER_CHOICE:
        return 2.0 * (word in row_states.OTHER_CHOICE)
    if role == "primary":
        return math.nan if yes is None else float(not yes)
    if number := re.fullmatch(r"(?:alt[a-z]*|p|prio)?(\d{1,9})", word):
        return float(number[1])
    return math.nan if yes is None else float(yes)


def _in_rows(records: Records, role: str) -> None:
    """Drop the rows that a column marks as other choices."""
    columns = records.columns
    column = columns[role]
    rank, job = column.each(lambda text: _rank(role, text)), grouped(records)
    step = grouped(records, "step")
    if np.isnan(rank).any():
        # A work order's priority, such as High, is the same for all rows of a step.
        groups = column.groups().astype(float)
        if (groups == highest(groups, step)).all():
            records.unuse(role)
        elif records.account:
            records.account.uses.pop(columns.pop(role).position or 0)
        return
    worded = any(plain(text) in row_states.OTHER_CHOICE for text in column.texts)
    other: Marks = -rank < highest(-rank, job if role != "priority" or worded else step)
    if "step" not in columns and not records.whole_routes:
        other &= role != "priority" or worded
    if not other.any():
        records.unuse(role)
    elif records.whole_routes:
        records.table.note(f"of a part's routes, the first by {column.heading!r} counts.")
        records.keep(~other)
    else:
        drop_others(records, other, rank, step)


def drop_others(records: Records, other: Marks, rank: Floats | Integers, step: Integers) -> None:
    """Drop the records that are `other` choices for their `step`, but for their machines."""
    columns, machines = records.columns, records.columns["machine"]
    # An alternative with no first choice under its own number stands in for the row above it.
    above = np.maximum.accumulate(np.arange(len(other)) * ~other)
    first = highest(np.where(other, -1.0, np.arange(len(other))), step).astype(np.int64)
    first = np.where((first >= 0) & ("step" in columns), first, above)
    others = defaultdict[int, list[str]](list)
    for record in sorted(np.flatnonzero(other).tolist(), key=rank.__getitem__):
        others[int(first[record])].append(machines.texts[machines.codes[record]])
    for record, names in others.items():
        choices = filter(None, [machines.texts[machines.codes[record]], *names])
        if len(distinct := tuple(dict.fromkeys(choices))) > 1:
            records.choices[distinct] += 1
    records.keep(~other)


def _in_cells(records: Records, options: ReadOptions) -> None:
    """Cut each machine such as `Lathe or Mill` down to its first choice."""
    column = records.columns["machine"]
    sure = options.same_step == "first" or vocabulary.offers_choice(column.heading)
    whole = options.shape == "table" and not sure
    choices = list(map(routes.choices, column.texts)) if whole else routes.lists(column.texts, sure)
    if max(map(len, choices), default=0) > 1:
        for names, count in zip(choices, np.bincount(column.codes).tolist(), strict=False):
            if len(names) > 1 and count:
                records.choices[tuple(names)] += count
        records.columns["machine"] = replace(column, texts=[names[0] for names in choices])
        records.renamed()


def stand_ins(records: Records) -> list[str]:
    """Say which steps had a choice, and return the machines that are left with no work.

    They stay in the shop, where a `type` can give them a share.
    """
    if not records.choices:
        return []
    row, used = int(records.columns["machine"].rows[0]), set(np.unique(records.machine).tolist())
    named = {records.machines.add(name, row) for names in records.choices for name in names}
    examples = (f"{first} before {listing(others, 3)}" for first, *others in records.choices)
    message = (
        f"for {counted(records.choices.total(), 'step')} with alternative machines, the first "
        f"gets the work: {'; '.join(list(examples)[:3])}. Give machines that can do each other's "
        "work one `type` in the machines file, and the plan chooses among them."
    )
    sets = dict.fromkeys(map(frozenset, records.choices))
    rivals = defaultdict[str, int](int)
    for name in (name for names in sets for name in names):
        rivals[name] += 1
    if alike := [sorted(names) for names in sets if all(rivals[name] == 1 for name in names)]:
        message += f" {listing(alike[0])} always stand in for each other."
    records.table.warn(message)
    return [records.machines.names[machine] for machine in named - used]
