"""From-to charts and lists: each entry is a job of two steps."""

import re
from collections.abc import Iterable
from itertools import product

from cfmodels.domain.names import key, listing, mistyped
from cfmodels.reading.containers.table import Table, at, filled
from cfmodels.reading.shapes.matrix import is_entry
from cfmodels.reading.tables.header import Header
from cfmodels.reading.tables.raw_matrix import RawMatrix, register
from cfmodels.reading.tables.records import NameList, Records, check_calculated
from cfmodels.reading.tables.table_rows import TableRows
from cfmodels.reading.words import vocabulary
from cfmodels.reading.words.vocabulary import mark


def is_chart(raw: RawMatrix) -> bool:
    """Whether a matrix is a from-to chart: it has the same names, not numbers, on both axes."""
    if not raw.named:
        return False
    wordy = {raw.columns[column][0] for column in raw.wordy(is_entry)}
    down, across = ({key(name) for name in names if name not in wordy} for names in raw.names)
    common = {name for name in down & across if not name.isdecimal()}
    if vocabulary.directions(raw.corner) and down & across:
        return True
    sides = {vocabulary.corner_role(f"{word}/") for word in re.findall(r"\w+", raw.corner)}
    if 2 * len(common) <= max(len(down), len(across)) or "part" in sides:
        return False
    places = {key(name): column for column, (name, *_) in raw.columns.items()}
    diagonal = [
        raw.entries[places[key(name)]].get(row, "")
        for row, (name, *_) in raw.rows.items()
        if key(name) in places
    ]
    # Machines A, B, C and parts A, B, C: nothing moves from a machine to itself.
    letters, marks = all(len(name) == 1 for name in common), len(set(raw.texts()) - {"-"}) == 1
    crossed_out = set(diagonal) <= {"x", "X"} and not marks
    if any(map(mark, diagonal)) and (letters or marks) and not crossed_out:
        return False
    if down != across:
        raise raw.table.error(
            "the rows and columns have mostly the same names, but not "
            f"{listing(sorted(down ^ across), 4)}. "
            "For a from-to chart, correct those or give --shape from-to; else give --shape matrix."
        )
    return True


def _add(records: Records, moves: Iterable[tuple[str, str, str, int]]) -> Records:
    """Add a job of two steps for each move, given as two machines, a volume and a row."""
    stays = []
    for count, (here, there, volume, row) in enumerate(moves):
        here, there = (records.machines.names[records.machines.add(n, row)] for n in (here, there))
        if here == there:
            stays += [here] * volume[0].isdecimal()
            continue
        for machine in (here, there):
            records.add(row, [f"{here} → {there}", machine, volume, str(count)])
    if stays:
        records.table.warn(f"left out the moves from a machine to itself, for {listing(stays)}.")
    return records


def _start(table: Table, shape: str) -> Records:
    records = Records(table, "part", shape, {"quantity": ("", None), "job": ("entry", None)})
    records.doubted = False
    return records


def read_chart(raw: RawMatrix, transpose: bool) -> Records:
    """The records of a from-to chart."""
    table = raw.table
    if raw.fault:
        raise raw.fault
    outward = (vocabulary.directions(raw.corner)[:1] != ["to"]) != transpose
    records = _start(table, f"a from-to chart, from each {'row' if outward else 'column'}")
    records.skipped = raw.skipped
    if wordy := raw.leave_out(raw.wordy(is_entry)):
        table.warn(f"left out {listing(wordy)}, which holds no volumes.")
    rows = register(records.machines, raw.rows, "M")
    columns = register(NameList(table, "machine"), raw.columns, "M")
    records.declare((), columns.values(), min(rows))
    down, across = ({key(name): name for name in label.values()} for label in (rows, columns))
    for name in (down[label] for label in down.keys() - across.keys()):
        if meant := mistyped(name, [across[label] for label in across.keys() - down.keys()]):
            raise table.error(f"a row is named {name!r} and a column {meant!r}. Spell them alike.")
    moves = []
    for (row, here), (column, there) in product(rows.items(), columns.items()):
        check_calculated(table, text := raw.entries[column].get(row, ""))
        if key(here) != key(there) and not is_entry(text):
            raise table.error(f"{text!r} is not a volume.", row, column)
        if mark(text) is not False:
            volume = "1" if text.isalpha() and key(here) != key(there) else text
            moves.append((here, there, volume, row) if outward else (there, here, volume, row))
    return _add(records, moves)


def list_header(table: Table) -> Header | None:
    """The header of a from-to list, which has the columns From and To; None if there is none."""
    for header in (Header(table, row, {}) for row in table.sample[:10]):
        if header.known("from") and header.known("to") and not header.known("machine"):
            return header
    return None


def read_list(header: Header, asked: dict[str, str]) -> Records:
    """The records of a from-to list."""
    table, ends = header.table, [header.candidates(role)[0] for role in ("from", "to")]
    header = Header(table, header.row, asked)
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
    records = _start(table, f"a from-to list; columns: {header.names(ends)}{said}")
    moves = []
    for number, cells in TableRows(table, header.row, records.skipped):
        here, there, volume = (
            at(cells, ends[0]),
            at(cells, ends[1]),
            "1" if quantity is None else at(cells, quantity),
        )
        if vocabulary.is_total(cells[filled(cells)[0]]):
            records.skipped.append(f"row {number} (a total)")
        elif not (here and there and volume):
            raise table.error("a move needs two machines and a volume.", number)
        else:
            moves.append((here, there, volume, number))
    return _add(records, moves)
