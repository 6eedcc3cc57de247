"""From-to charts and lists: each entry is a job of two steps."""

import re
from collections.abc import Iterable

from cfmodels.domain.names import key, listing
from cfmodels.reading import vocabulary
from cfmodels.reading.body import Body
from cfmodels.reading.columns import Header
from cfmodels.reading.grid import Grid, register
from cfmodels.reading.relation import Register, Relation
from cfmodels.reading.table import Table, at, filled
from cfmodels.reading.vocabulary import mark


def is_chart(grid: Grid) -> bool:
    """The same names on both axes make one, unless they are mere numbers."""
    if not grid.named:
        return False
    down, across = ({key(name) for name in names} for names in grid.names)
    common = {name for name in down & across if not name.isdecimal()}
    if vocabulary.directions(grid.corner) and down & across:
        return True
    if 2 * len(common) <= max(len(down), len(across)) or re.search(
        r"\bparts?\b", grid.corner.lower()
    ):
        return False
    diagonal = (
        grid.entries[column].get(row, "")
        for row, (name, *_) in grid.rows.items()
        for column, (other, *_) in grid.columns.items()
        if key(name) == key(other)
    )
    # Machines A, B, C and parts A, B, C: nothing moves from a machine to itself.
    if any(text == "1" for text in diagonal) and set(grid.texts()) <= {"1", "-"}:
        return False
    if down != across:
        raise grid.table.error(
            f"the rows and columns have mostly the same names, but not "
            f"{listing(sorted(down ^ across), 4)}. "
            "For a from-to chart, correct those or give --shape from-to; else give --shape matrix."
        )
    return True


def _add(relation: Relation, moves: Iterable[tuple[str, str, str, int]]) -> Relation:
    """From each entry's two machines, volume and row."""
    stays = []
    for count, (here, there, volume, row) in enumerate(moves):
        here, there = (
            relation.machines.names[relation.machines.add(n, row)] for n in (here, there)
        )
        if here == there:
            stays += [here] * volume[0].isdecimal()
            continue
        for machine in (here, there):
            relation.add(row, [f"{here} → {there}", machine, volume, str(count)])
    if stays:
        relation.table.warn(f"left out the moves from a machine to itself, for {listing(stays)}.")
    return relation


def _start(table: Table, shape: str) -> Relation:
    relation = Relation(table, "part", shape, {"quantity": ("", None), "job": ("entry", None)})
    relation.doubted = False
    return relation


def read_chart(grid: Grid, transpose: bool) -> Relation:
    if grid.fault:
        raise grid.fault
    outward = (vocabulary.directions(grid.corner)[:1] != ["to"]) != transpose
    relation = _start(grid.table, f"a from-to chart, from each {'row' if outward else 'column'}")
    relation.skipped = grid.skipped
    rows = register(relation.machines, grid.rows, "M")
    columns = register(Register(grid.table, "machine"), grid.columns, "M")
    relation.declare((), columns.values(), min(rows))
    moves = []
    for row, here in rows.items():
        for column, there in columns.items():
            if mark(text := grid.entries[column].get(row, "")) is not False:
                volume = (
                    text
                    if key(here) == key(there)
                    or not mark(text)
                    or text[0].isdecimal()
                    or text[0] == vocabulary.UNCALCULATED
                    else "1"
                )
                moves.append((here, there, volume, row) if outward else (there, here, volume, row))
    return _add(relation, moves)


def list_header(table: Table) -> Header | None:
    """Of a table with the columns From and To, and none for a part."""
    headers = (Header(table, row, {}) for row in table.sample[:10])
    return next(
        (
            h
            for h in headers
            if h.candidates("from")
            and h.candidates("to")
            and not (h.candidates("machine") or h.candidates("route"))
        ),
        None,
    )


def read_list(header: Header) -> Relation:
    table, ends = header.table, [header.candidates(role)[0] for role in ("from", "to")]
    others = [c for c in filled(header.cells) if c not in ends]
    quantity = header.column("quantity")
    if quantity is None and "quantity" not in header.asked and others:
        if (
            len(others) > 1
            or vocabulary.is_measure(header.cells[others[0]])
            or "dist" in header.cells[others[0]].lower()
        ):
            raise table.error(
                f"which column is the volume moved? Name one of {header.samples(others)} with "
                "--quantity-column, or give it none.",
                header.row[0],
            )
        quantity = others[0]
    said = "" if quantity is None else f", quantity {header.heading(quantity)}"
    relation = _start(table, f"a from-to list; columns: {header.names(ends)}{said}")
    moves = []
    for number, cells in Body(table, header.row, relation.skipped):
        here, there, volume = (
            at(cells, ends[0]),
            at(cells, ends[1]),
            "1" if quantity is None else at(cells, quantity),
        )
        if vocabulary.is_total(cells[filled(cells)[0]]):
            relation.skipped.append(f"row {number} (a total)")
        elif not (here and there and volume):
            raise table.error("a move needs two machines and a volume.", number)
        else:
            moves.append((here, there, volume, number))
    return _add(relation, moves)
