"""Routing tables, with a row for each operation, and sheets, with a row for each part."""

import logging
import re
from collections.abc import Iterator

from cfmodels.names import listing
from cfmodels.reading import vocabulary
from cfmodels.reading.columns import Header
from cfmodels.reading.relation import Relation
from cfmodels.reading.table import Row, at, filled

log = logging.getLogger("cfmodels")

ARROW = re.compile(r"\s*(?:-+>|=>|→|⇒|＞)\s*|\s+>\s+|(?<=[\w)])>(?=\w)")
# Within a cell, the first of these that occurs in the column is the separator.
_SEPARATORS = (ARROW, *map(re.compile, (r"\s*[;；|\n]\s*", r"\s*[,，、]\s*", r"\s+[-/]\s+")))


def _entries(
    relation: Relation, header: Header, owner: int, machines: list[int]
) -> Iterator[tuple[int, Row]]:
    """Each row with its owner's position, leaving out totals and noting quantities."""
    table, kind = header.table, relation.owners.kind
    quantity = header.column("quantity") if kind == "part" else None
    relation.quantities = None if quantity is None else {}
    relation.shape += f", quantity {header.cells[quantity]!r}" if quantity is not None else ""
    real: set[str] = set()
    for row in relation.body(header.row):
        number, cells = row
        name, machine = at(cells, owner), at(cells, machines[0])
        if not (machine in real and name and cells[0][-4:] != "otal") and _is_total(
            cells, name, machine
        ):
            relation.skipped.append(f"row {number} (a total)")
            continue
        if not name:
            if not any(at(cells, column) for column in machines):
                relation.skipped.append(f"row {number} (no {kind} and no machine)")
                continue
            raise table.error(f"the {kind} is blank. Fill it in on every row.", number, owner)
        if machine and machine not in real and not _NUMBER.fullmatch(machine):
            real.add(machine)
        position = relation.owners.add(name, number)
        if quantity is not None:
            relation.add_quantity(position, at(cells, quantity), number)
        yield position, row


_NUMBER = re.compile(r"[\d.,\s-]*|\d+ \w+|=.*\)")


def _is_total(cells: list[str], name: str, machine: str) -> bool:
    """A row that says total and is no operation: a part may well be called Total."""
    if not name and vocabulary.is_total(machine):
        return True
    first = cells[filled(cells)[0]]
    return bool(_NUMBER.fullmatch(machine)) and (
        vocabulary.is_total(first) or vocabulary.is_total(name)
    )


def read_table(header: Header, kind: str, owner: int, machine: int) -> Relation:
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
    # One row for each part, and arrows: the column holds whole routes.
    if rows == len(relation.owners.names) and any(map(ARROW.search, relation.machines.names)):
        return read_sheet(header, kind, owner, [machine], split=True)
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
