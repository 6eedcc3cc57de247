"""Routing tables, with a row for each operation, and sheets, with a row for each part."""

import logging
import re
from collections import Counter
from collections.abc import Iterator

from cfmodels.domain.names import listing
from cfmodels.reading import vocabulary
from cfmodels.reading.columns import Header
from cfmodels.reading.relation import Relation
from cfmodels.reading.table import Row, at, filled

log = logging.getLogger("cfmodels")

ARROW = re.compile(r"\s*(?:-+>|=>|→|⇒|＞)\s*|\s+>\s+|(?<=[\w)]) ?> ?(?=\w)")
# Within a cell, the first of these that occurs in the column is the separator.
_SEPARATORS = (ARROW, *map(re.compile, (r"\s*[;；|\n]\s*", r"\s*[,，、]\s*", r"\s+[-/]\s+")))
_FIGURE = re.compile(r"[\d.,\s-]*|\d+ \w+s|=.*\)")


def _entries(
    relation: Relation, header: Header, owner: int, machines: list[int]
) -> Iterator[tuple[int, Row]]:
    """Each row with its owner's position, leaving out totals and noting quantities."""
    table, kind = header.table, relation.owners.kind
    quantity = header.column("quantity") if kind == "part" else None
    relation.quantities = None if quantity is None else {}
    relation.shape += f", quantity {header.cells[quantity]!r}" if quantity is not None else ""
    machine_names: set[str] = set()  # Which spare their rows the slow look for a total.
    for row in relation.body(header.row):
        number, cells = row
        name, machine = at(cells, owner), at(cells, machines[0])
        if machine not in machine_names:
            # A row that says total and is no operation: a part may well be called Total.
            figure = _FIGURE.fullmatch(machine)
            if any(
                map(vocabulary.is_total, (name, cells[filled(cells)[0]]) if figure else [machine])
            ):
                relation.skipped.append(f"row {number} (a total)")
                continue
            if not figure:
                machine_names.add(machine)
        if not name:
            if not any(at(cells, column) for column in machines):
                relation.skipped.append(f"row {number} (no {kind} and no machine)")
                continue
            raise table.error(f"the {kind} is blank. Fill it in on every row.", number, owner)
        position = relation.owners.add(name, number)
        if quantity is not None:
            relation.add_quantity(position, at(cells, quantity), number)
        yield position, row


def _possible_route(names: list[str], one_row_each: bool) -> int | None:
    """The first name that looks like a list of machines."""
    for separator in _SEPARATORS if one_row_each else [ARROW]:
        pieces = [separator.split(name) for name in names]
        counts = Counter(piece for split in pieces for piece in set(split))
        for position, split in enumerate(pieces):
            if len(split) > 1 and any(counts[piece] > 1 for piece in split):
                return position
    return None


def read_table(header: Header, kind: str, owner: int, machine: int, sure: bool) -> Relation:
    """Unless the user is `sure` of the shape, the machine column may turn out to hold routes."""
    table = header.table
    worker = header.column("worker") if kind == "part" else None
    qualified = next(iter(header.candidates("qualified")), None) if kind == "worker" else None
    shape = "a routing table" if kind == "part" else "worker-machine pairs"
    used = header.describe(
        **{kind: owner, "machine": machine, "qualified": qualified}
        | ({"worker": worker} if kind == "part" else {})
    )
    relation = Relation.start(table, kind, f"{shape}; {used}")
    blank: list[int] = []
    rows = 0
    for position, (number, cells) in _entries(relation, header, owner, [machine]):
        rows += 1
        if len(cells) > len(header.cells) and table.separator:
            raise table.error(
                f"there are {len(cells)} cells under {len(header.cells)} headings. "
                f"Put quotes round a name that contains {table.separator!r}.",
                number,
            )
        name = at(cells, machine)
        if name in ("", "-"):
            blank.append(number)
            continue
        where = relation.machines.add(name, number)
        if qualified is None or vocabulary.mark(at(cells, qualified)) is not False:
            relation.links.add((position, where))
        if worker is not None and (who := at(cells, worker)) not in ("", "-"):
            relation.skills.add((relation.workers.add(who, number), where))
    names, one_row_each = relation.machines.names, rows == len(relation.owners.names)
    if not sure and one_row_each and any(ARROW.search(name) and "<" not in name for name in names):
        return read_sheet(header, kind, owner, [machine], split=True)
    if not sure and kind == "part" and (odd := _possible_route(names, one_row_each)) is not None:
        raise table.error(
            f"{names[odd]!r} could be one machine or several. Give --shape table for one, "
            "or --shape sheet for several.",
            relation.machines.rows[odd],
            machine,
        )
    if blank:
        log.warning("%s: no machine in row %s.", table.place, listing(map(str, blank)))
    return relation


def read_sheet(header: Header, kind: str, owner: int, steps: list[int], split: bool) -> Relation:
    """Machines are in `steps` and in any unnamed columns after them; `split` allows lists."""
    table = header.table
    shape = "a routing sheet" if kind == "part" else "a list of machines for each worker"
    used = f"; {header.describe(**{kind: owner})}, machines {header.names(steps)}"
    relation = Relation.start(table, kind, shape + (used if any(header.cells) else ""))
    entries = []
    for position, (number, cells) in _entries(relation, header, owner, steps):
        further = (c for c in range(steps[0], len(cells)) if c in steps or not at(header.cells, c))
        entries.append((position, number, [cells[c] for c in further if c != owner]))
    separator = next(
        (
            pattern
            for pattern in (_SEPARATORS if split else ())
            if any(pattern.search(text) for *_, texts in entries for text in texts)
        ),
        None,
    )
    for position, number, texts in entries:
        for text in texts:
            for name in separator.split(text) if separator else [text]:
                if name not in ("", "-", "0"):
                    relation.links.add((position, relation.machines.add(name, number)))
    if (
        split
        and not separator
        and len(relation.machines.names) == len(relation.links) > 2
        and all(re.search(r"[\s/+-]", name) for name in relation.machines.names)
    ):
        raise table.error(
            f"cannot tell the machines apart in {relation.machines.names[0]!r}. Write them as "
            "Saw > Lathe, or give --shape table if each cell is one machine.",
            relation.machines.rows[0],
            steps[0],
        )
    worker = header.column("worker") if kind == "part" else None
    if worker is not None:
        relation.skipped.append(
            f"column {header.cells[worker]!r} (skills need a row for each operation)"
        )
    return relation
