"""Telling the shapes of a shop apart. A shape is taken only if it explains the whole table."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from cfmodels.domain.errors import InputError
from cfmodels.reading.containers.table import Row, Table, at, filled
from cfmodels.reading.options import NONE, ReadOptions
from cfmodels.reading.shapes import benchmark_formats, foreign_formats, from_to, matrix
from cfmodels.reading.shapes.operation_columns import FLAGGED
from cfmodels.reading.shapes.routing_sheet import read_sheet
from cfmodels.reading.shapes.routing_table import read_table
from cfmodels.reading.tables.header import Header, find_header, unstacked, widest
from cfmodels.reading.tables.raw_matrix import read_grid
from cfmodels.reading.tables.records import Records
from cfmodels.reading.tables.table_rows import TableRows
from cfmodels.reading.values import routes
from cfmodels.reading.values.numbers import is_number
from cfmodels.reading.words import headings, vocabulary

_STATION_TIME = re.compile(r"(?i)(.+?)[ _-]*(?:time|duration)(?:[ _(\[]+[a-z]+[)\]]?)?")
_STEP_NUMBER = re.compile(r"\d+(?:\.\d+)?")
_AN_ID = re.compile(r"(?i)(?:id|no\.?|number|code|serial)$")


def read_records(table: Table, options: ReadOptions) -> Records:
    """The records of a shop's table, in the shape that is given or detected."""
    if not table.sample:
        raise table.error("there is nothing to read.")
    shape, table = options.shape, unstacked(table)
    if not shape:
        foreign_formats.refuse(table)
    if shape in (None, "from-to"):
        table = from_to.flows_alone(table)
    asked = options.columns("part", "machine", "worker", "quantity", *FLAGGED)
    header = None
    if shape in (None, "table", "sheet"):
        header = find_header(table, "part", asked)
        records = (header and under_header(header, "part", shape)) or _without_header(
            table, shape, asked
        )
        if records:
            return records
    header = header or widest(table, asked)
    named = [role for role, name in asked.items() if role != "quantity" and name.lower() != NONE]
    if named and shape not in (None, "table", "sheet"):
        raise table.error(
            f"{header.flag(named[0])} is for a routing table, and not for --shape {shape}."
        )
    if shape == "table" or set(named) & {"part", "machine"}:
        raise ask_for_columns(header, "part")
    records = _without_columns(table, header, options)
    if named:
        raise table.error(
            f"{header.flag(named[0])} is for a routing table, and this is {records.shape}."
        )
    return records


def _without_columns(table: Table, header: Header, options: ReadOptions) -> Records:
    """The records of a benchmark file, a from-to list or chart, or a matrix."""
    shape = options.shape or benchmark_formats.shape_of(table)
    if shape == "matrix" and benchmark_formats.shape_of(table) == "sized matrix":
        shape = "sized matrix"
    if shape in ("list", "job-shop", "sized matrix"):
        return benchmark_formats.read_instance(table, shape)
    pairs = from_to.list_header(table) if shape != "matrix" else None
    if shape != "matrix" and (pairs := pairs or from_to.bare_list(table, sure=bool(shape))):
        return from_to.read_list(pairs, options.columns("quantity"))
    raw = read_grid(table, matrix.is_entry)
    if shape == "from-to" or (not shape and from_to.is_chart(raw)):
        return from_to.read_chart(raw, options.transpose)
    explained = shape or matrix.explains(raw)
    sure = shape or (explained and vocabulary.corner_role(raw.corner))
    if not sure and (stations := _by_station(header)):
        raw = read_grid(stations, matrix.is_entry)
        return matrix.read_matrix(raw, replace(options, entries="times", transpose=True))
    if not explained:
        raise ask_for_columns(header, "part")
    return matrix.read_matrix(raw, options)


def _by_station(header: Header) -> Table | None:
    """The matrix in a table with a row for each unit, and columns such as `Sawing time`."""
    cells, table = header.cells, header.table
    named = {
        column: found[1]
        for column in _unknown(header, None)
        if (found := _STATION_TIME.fullmatch(cells[column]))
        and headings.could_be_work(cells[column])
        and all(map(is_number, header.values(column)))
    }
    units = {headings.unit(cells[column]) for column in named}
    ids = [
        column
        for column in filled(cells)
        if column not in named and len(set(header.values(column))) == len(header.body)
        if headings.role(cells[column]) in ("part", "job") or _AN_ID.search(cells[column])
    ]
    if len(named) < 2 or not ids or len(units) > 1:
        return None
    unit = units.pop() or ""

    def source() -> Iterator[Row]:
        yield header.row[0], ["part", *named.values()]
        for number, row in TableRows(table, header.row, []):
            times = (at(row, column) for column in named)
            yield number, [at(row, ids[0]), *(t + unit * bool(t.strip("0.,")) for t in times)]

    table.warn(
        f"each of {header.names(named)} is read as a machine with its time for one piece, and "
        f"{header.heading(ids[0])} as the part. No other column is used."
    )
    return replace(table, source=source)


def _unknown(header: Header, owner: int | None) -> list[int]:
    """The columns whose headings say nothing of what they hold."""
    return [
        c
        for c in filled(header.cells)
        if c != owner
        and not (headings.role(header.cells[c]) or vocabulary.is_measure(header.cells[c]))
    ]


def _sharing(header: Header, columns: list[int]) -> list[int]:
    """The columns that have values in common with another, as the steps of routes do."""
    values = {column: set(header.values(column)) for column in columns}
    counts = Counter(value for texts in values.values() for value in texts)
    return [column for column in columns if any(counts[value] > 1 for value in values[column])]


def ask_for_columns(header: Header, kind: str) -> InputError:
    """The error that asks the user which column is which."""
    owners = header.candidates(kind)
    machines = header.candidates("machine") or _routes(header)
    for role in header.asked:
        header.column(role)
    roles = [role for role, found in ((kind, owners), ("machine", machines)) if not found] or [
        kind,
        "machine",
    ]
    columns = [c for c in filled(header.cells) if len(roles) > 1 or c not in (*owners, *machines)]
    message = (
        f"which column is the {', and which the '.join(roles)}? The columns are "
        f"{header.samples(columns or None)}. "
        f"Give a heading or a column number with {' and '.join(map(header.flag, roles))}."
    )
    steps = _unknown(header, next(iter(owners), filled(header.cells)[0]))
    wordy = any(not matrix.is_entry(value) for column in steps for value in header.values(column))
    if (
        kind == "part"
        and not machines
        and wordy
        and len(steps) > 1
        and _sharing(header, steps)[:2] == steps[:2]
    ):
        message += (
            f" If {header.names(steps)} are the steps of a route, give --shape sheet instead."
        )
    elif kind == "part" and not wordy and len(steps) > 1:
        message += (
            " Only if each number is a part's time on a machine, give --shape matrix instead."
        )
    owner = next(iter(owners), filled(header.cells)[0])
    machine = header.likeliest_machines(c for c in filled(header.cells) if c != owner)
    answers = {}
    if machine is not None and not machines:
        answers[f"{header.heading(machine)} holds the machines"] = " ".join(
            header.naming(role, machine if role == "machine" else owner) for role in roles
        )
    return InputError(header.table.question(message, answers, header.row[0]))


def _machine_column(header: Header) -> int | None:
    """The column of machines, by an option or by its heading."""
    cells, machine = header.cells, header.column("machine")
    if "machine" in header.asked:
        return machine
    # In Business Central, No. is a machine or a work centre, and Work Center No. is its parent.
    for column, pair in enumerate(pairwise(map(headings.plain, cells))):
        kinds = set(map(headings.role, header.values(column))) if pair == ("type", "no") else ()
        if kinds == {"machine"} and column + 1 not in header.ignored:
            return column + 1
    free = (c for c in filled(cells) if c not in header.ignored and not headings.role(cells[c]))
    found = [column for column in free if vocabulary.qualifies_machines(cells[column])]
    return found[0] if machine is None and len(found) == 1 and not _routes(header) else machine


def under_header(header: Header, kind: str, shape: str | None) -> Records | None:
    """The records of a routing table or sheet under that header; None if it is neither."""
    owner = header.column(kind)
    machine = _machine_column(header) if kind == "part" else header.column("machine")
    if owner is None and kind == "worker" and machine != filled(header.cells)[0]:
        owner = next(iter(header.candidates("name")), None)
    if owner is None:
        return None
    by_number = any(name.isdecimal() and name not in header.cells for name in header.asked.values())
    if machine is not None and by_number and (header.recurs(owner) or header.recurs(machine)):
        header = header.as_data()
    if machine is not None and shape != "sheet":
        # In a matrix, a part or a machine may happen to be named like a column of a table.
        marks = {value for c in filled(header.cells)[1:] for value in header.values(c)}
        if (
            len(filled(header.cells)) > 2
            and marks
            and marks <= {"0", "1", "x", "X"}
            and not (shape or header.asked)
        ):
            return None
        return read_table(header, kind, owner, machine, sure=shape == "table")
    route = machine if machine is not None else _route(header, owner)
    if route is not None:
        # Under a heading such as Process, a part may still have a row for each step.
        owners, single = header.values(owner), not routes.separator(header.values(route))
        several = 2 * len(set(owners)) <= len(header.body) + 1 and len(set(owners)) < len(
            header.body
        )
        narrow = all(len(cells) <= len(header.cells) for cells in header.body)
        # Beside an operation number, a list is a choice of machines.
        numbered = any(c != route and not m.tier for c, m in header.known("step").items())
        single = single or (numbered and not any(map(routes.is_route, header.values(route))))
        rows = single and several and narrow and not header.candidates("worker")
        if shape == "table" or (rows and not shape):
            return read_table(header, kind, owner, route, sure=True)
        return read_sheet(header, kind, owner, [route], split=True)
    return _across_columns(header, kind, owner, shape)


def _across_columns(header: Header, kind: str, owner: int, shape: str | None) -> Records | None:
    """The records of a sheet with a column for each step, or with one column of routes."""
    others = _unknown(header, owner)
    timed = [
        c for c in others if headings.role(re.sub(r"\d", "", header.cells[c])) in headings.TIMES
    ]
    steps = [c for c in others if vocabulary.is_step(header.cells[c])]
    numbered = [c for c in others if vocabulary.is_numbered(header.cells[c])]
    values = [value for column in numbered or others for value in header.values(column)]
    marks = 2 * sum(map(matrix.is_entry, values)) >= len(values)
    # Beside `Machine 1`, `Operation 1` says what is done there.
    if len(steps) == len(numbered) and not any(header.cells[c].isdecimal() for c in numbered):
        steps = numbered
    if steps or shape == "sheet" or (numbered and (not marks or len(timed) == len(numbered))):
        worded = [c for c in others if not all(map(is_number, header.values(c)))] or others
        listed = [c for c in others if routes.separator(header.values(c))]
        chosen = steps or numbered or (worded if _sharing(header, worded) else listed[:1] or worded)
        return read_sheet(header, kind, owner, chosen, split=len(chosen) == 1) if chosen else None
    rest = [value for column in others if column not in numbered for value in header.values(column)]
    if numbered and not any(map(matrix.is_entry, rest)) and _could_be_steps(header.body, numbered):
        raise header.table.error(
            "the numbers below could be operation numbers in a matrix, or machine numbers in "
            "a routing sheet. Give --shape matrix or --shape sheet.",
            header.row[0],
        )
    arrows = [
        c
        for c in filled(header.cells)
        if c != owner and any(map(routes.is_route, header.values(c)))
    ]
    if len(arrows) == 1 and not (marks and len(others) > 2):
        return read_sheet(header, kind, owner, arrows, split=True)
    return None


def _routes(header: Header) -> list[int]:
    """The columns that could hold routes. Headings such as Sequence stand over step numbers too."""
    found = header.candidates("route")
    return [c for c in found if not all(map(_STEP_NUMBER.fullmatch, header.values(c)))]


def _route(header: Header, owner: int) -> int | None:
    """The column of whole routes."""
    named = [column for column in _routes(header) if column != owner]
    if len(named) > 1:
        header.column("route")
    return next(iter(named), None)


def _could_be_steps(body: list[list[str]], columns: list[int]) -> bool:
    """Whether every row is filled from the left, with whole numbers beyond 0 and 1."""
    rows = [[at(cells, c) for c in columns] for cells in body]
    packed = all(sorted(row, key=lambda v: not vocabulary.mark(v)) == row for row in rows)
    whole = all(vocabulary.mark(value) is not None for row in rows for value in row)
    return packed and whole and any(v.isdecimal() and int(v) > 1 for row in rows for v in row)


def _without_header(table: Table, shape: str | None, asked: dict[str, str]) -> Records | None:
    """The records of rows such as `P1, Saw > Lathe`; None if the table is not like that."""
    rows = [row for row in table.sample if len(filled(row[1])) > 1]
    if not rows or any(name.lower() != NONE for name in asked.values()):
        return None
    number, cells = rows[0]
    owner, first = filled(cells)[:2]
    # An arrow lower down is not enough if the first row could be a header.
    lists = [routes.ARROW.split(at(row, first)) for _, row in rows]
    routed = all(len(filled(row)) == 2 for _, row in rows) and (
        len(lists[0]) > 1 or any(cells[first] in names for names in lists if len(names) > 1)
    )
    if shape != "sheet" and not routed:
        return None
    below = [
        name
        for _, row in rows[1:]
        for text in row[first:]
        for name in routes.ARROW.split(text)
        if name
    ]
    if (
        not routed
        and len(set(below)) < len(below)
        and not set(cells[first:]) & set(below)
        and not is_number(cells[first])
    ):
        # Names recur below, but none of the first row does, so that row is a header.
        return _across_columns(Header(table, rows[0], {}), "part", owner, shape)
    header = Header(table, (number - 1, [""] * (first + 1)), {})
    return read_sheet(header, "part", owner, [first], split=routed)
