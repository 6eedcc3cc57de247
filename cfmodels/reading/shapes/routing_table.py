"""Routing tables and logs, with a row for each operation; and pairs of workers and machines."""

import numpy as np

from cfmodels.domain.names import listing
from cfmodels.reading.containers.table import Row, at, trimmed
from cfmodels.reading.shapes.operation_columns import OperationColumns, of_skill
from cfmodels.reading.shapes.routing_sheet import read_sheet
from cfmodels.reading.tables.header import Header
from cfmodels.reading.tables.records import BATCH, Column, Records
from cfmodels.reading.tables.table_rows import FIGURE, TableRows, says_total
from cfmodels.reading.values import routes


def read_table(header: Header, kind: str, owner: int, machine: int, sure: bool) -> Records:
    """The records of a table with a row for each operation or skill.

    Unless the user is `sure` of the shape, the machine column may turn out to hold routes.
    """
    columns, faults = {kind: owner, "machine": machine}, {}
    if kind == "part":
        if (worker := header.column("worker")) is not None:
            columns["worker"] = worker
        details = OperationColumns(header, list(columns.values()), steps=True)
        columns, faults = columns | details.columns, details.faults
    else:
        columns |= of_skill(header)
    used = ", ".join(f"{role.replace('_', ' ')} {header.heading(c)}" for role, c in columns.items())
    shape = "a routing table" if kind == "part" else "worker-machine pairs"
    fields = {role: (at(header.cells, column), column) for role, column in columns.items()}
    records = Records(header.table, kind, f"{shape}; columns: {used}", fields)
    records.faults, records.doubted = faults, False
    _collect(records, header, list(columns.values()))
    _fill_groups(records, owner > machine)

    names, rows = records.columns["machine"], len(records.owner)
    routes.refuse_nested(names)
    one_row_each = rows == len(records.owners.names) or (
        "job" in columns and rows == len(records.columns["job"].texts)
    )
    if not sure and one_row_each and any(map(routes.is_route, names.texts)):
        return read_sheet(header, kind, owner, [machine], split=True)
    odd = None if sure or kind != "part" else routes.possible_route(names.texts, one_row_each)
    if odd is not None:
        several = "--shape sheet for several" if one_row_each else "put each in a row of its own"
        raise names.error(
            f"{names.texts[odd]!r} could be one machine or several. Give --shape table for one, "
            f"or {several}.",
            odd,
        )
    # A row with no machine that heads its part's rows lacks nothing.
    heads = np.append(records.owner[1:] == records.owner[:-1], False) & np.diff(
        records.owner, prepend=-1
    ).astype(bool)
    if len(
        blank := names.rows[(records.machine < 0) & ~(heads & ("filled down" in records.shape))]
    ):
        header.table.warn(f"no machine in row {listing(map(str, blank.tolist()))}.")
    return records


def _collect(records: Records, header: Header, columns: list[int]) -> None:
    """Add the table's rows.

    Most have a part and a machine that were met before, and go in unseen.
    """
    (owner, machine, *_), least, width = columns, max(columns) + 1, len(header.cells)
    body = TableRows(header.table, header.row, records.skipped)
    owners: set[str] = set()
    machines: set[str] = set()
    numbers: list[int] = []
    rows: list[list[str]] = []

    def look_at(found: list[Row]) -> bool:
        """Whether the last of these rows is an operation."""
        kept = False
        for number, cells in found:
            if kept := _is_operation(records, header, (number, cells), owner, machine):
                numbers.append(number)
                rows.append(cells + [""] * (least - len(cells)))
        return kept

    for number, raw in header.table.source():
        odd = len(raw) != width
        if odd and len(raw) < least:
            raw = raw + [""] * (least - len(raw))
        known = raw[machine] in machines and raw[owner] in owners
        if known and not (body.held or (odd and any(raw[width:]))):
            numbers.append(number)
            rows.append(raw)
            body.last = number
        elif number > header.row[0] and (cells := trimmed(raw)):
            if look_at(body.take((number, cells))) and (where := at(cells, machine)):
                machines.add(raw[machine])
                # Without a part, a figure in the place of a machine may be a total.
                if at(cells, owner) or not FIGURE.fullmatch(where):
                    owners.add(raw[owner])
            if body.ended:
                break
        if len(rows) >= BATCH:
            records.extend(numbers, rows, columns)
            del numbers[:], rows[:]
    look_at([] if body.ended else body.close())
    records.extend(numbers, rows, columns)


def _is_operation(records: Records, header: Header, row: Row, owner: int, machine: int) -> bool:
    """Whether a row is an operation. Totals and empty rows are noted as skipped."""
    (number, cells), table = row, header.table
    name, where = at(cells, owner), at(cells, machine)
    if says_total(cells, owner, machine):
        records.skipped.append(f"row {number} (a total)")
    elif not (name or where or any(at(cells, c) for c in header.known("job"))):
        records.skipped.append(f"row {number} (no {records.kind} and no machine)")
    elif len(cells) > len(header.cells) and table.separator:
        raise table.error(
            f"there are {len(cells)} cells under {len(header.cells)} headings. "
            f"Put quotes round a name that contains {table.separator!r}.",
            number,
        )
    else:
        return True
    return False


def _fill_groups(records: Records, machine_leads: bool) -> None:
    """Fill in the names that reports and pivot tables write on a group's first row alone."""
    columns, kind = records.columns, records.kind

    def heads_groups(column: Column, anywhere: bool = False) -> bool:
        blank = column.blank
        named = column.codes[~blank]
        repeats = column.codes[1:][~blank[1:]] == column.codes[:-1][~blank[1:]]
        if anywhere:
            repeats = np.bincount(named) > 1
        elif column is columns[kind] and (job := columns.get("job")):
            repeats &= (job.codes[1:] == job.codes[:-1])[~blank[1:]]
        return bool(blank.any() and not blank[0] and not repeats.any())

    roles = [role for role in (kind, "job") if role in columns and heads_groups(columns[role])]
    if machine_leads and not roles and heads_groups(columns["machine"], anywhere=True):
        roles = ["machine"]
        records.table.warn("a row with no machine is taken to have the one above it.")
    for role in roles:
        columns[role] = columns[role].filled_down()
        records.shape += f"; {role} filled down"
