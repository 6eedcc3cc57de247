"""Telling the shapes apart."""

from collections.abc import Sequence

from cfmodels.domain.errors import InputError
from cfmodels.domain.names import Index
from cfmodels.reading import vocabulary
from cfmodels.reading.columns import NONE, Header, find_header
from cfmodels.reading.instances import is_instance, read_instance
from cfmodels.reading.matrix import read_matrix
from cfmodels.reading.relation import Relation
from cfmodels.reading.routings import ARROW, read_sheet, read_table
from cfmodels.reading.table import Options, Table, at, filled

SHAPES = ("matrix", "table", "sheet", "list")


def read_relation(
    table: Table, kind: str, options: Options, machines: Sequence[str] = ()
) -> Relation:
    """Parts or workers (`kind`) against machines. For skills, `machines` are the shop's."""
    shape = options.shape if kind == "part" else None
    if shape not in (None, *SHAPES):
        raise InputError(f"--shape: {shape!r} is not one of {', '.join(SHAPES)}.")
    if not table.sample:
        raise table.error("there is nothing to read.")
    if shape == "list":
        return read_instance(table)
    asked = _asked(table, kind, options)
    header = None if shape == "matrix" else find_header(table, kind, asked)
    relation = header and _under_header(header, kind, shape)
    if relation:
        return relation
    if shape != "matrix" and (relation := _without_header(table, kind, shape, machines)):
        return relation
    for role, name in asked.items():
        if role != "quantity" and name.lower() != NONE:
            raise table.error(
                f"--{role}-column is for a routing table. Name both its part and machine columns."
            )
    if shape == "table":
        raise table.error("name the columns with --part-column and --machine-column.")
    if kind == "part" and not shape and is_instance(table):
        return read_instance(table)
    return read_matrix(table, kind, options, machines)


def _asked(table: Table, kind: str, options: Options) -> dict[str, str]:
    """The column flags. They serve a table of skills too, if it has those headings."""
    roles = ("part", "machine", "worker", "quantity")
    asked = {role: name for role in roles if (name := getattr(options, f"{role}_column"))}
    if kind == "part":
        return asked
    headings = {cell.casefold() for _, cells in table.sample for cell in cells}
    return {r: name for r, name in asked.items() if r in roles[1:3] and name.casefold() in headings}


def _under_header(header: Header, kind: str, shape: str | None) -> Relation | None:
    owner, machine = header.column(kind), header.column("machine")
    if owner is None and kind == "worker" and machine != filled(header.cells)[0]:
        owner = header.column("name")
    others = [
        c for c in filled(header.cells) if c != owner and not vocabulary.role(header.cells[c])
    ]
    body = [cells for number, cells in header.table.sample if number > header.row[0]]
    values = [at(cells, c) for cells in body for c in others if at(cells, c)]
    marks = 2 * sum(vocabulary.mark(value) is not None for value in values) >= len(values)
    if owner is None:
        if (
            machine is not None
            and not marks
            and kind == "part"
            and not vocabulary.look_like([header.cells[c] for c in others])
        ):
            raise header.table.error(
                f"which column is the part? Name one of {header.names()} with --part-column. "
                "If this is a matrix, its cells must be marks such as 1 and 0.",
                header.row[0],
            )
        return None
    if machine is not None and shape != "sheet":
        return read_table(header, kind, owner, machine, sure=shape == "table")
    route = machine if machine is not None else _route(header, body)
    if route is not None:
        if shape == "table":
            return read_table(header, kind, owner, route, sure=True)
        return read_sheet(header, kind, owner, [route], split=True)

    steps = [c for c in others if vocabulary.is_step(header.cells[c])]
    numbered = [c for c in others if vocabulary.is_numbered(header.cells[c])]
    if steps or shape == "sheet" or (numbered and not marks):
        chosen = steps or numbered or others
        return read_sheet(header, kind, owner, chosen, split=len(chosen) == 1) if chosen else None
    if marks:
        if numbered == others and _could_be_steps(body, numbered):
            raise header.table.error(
                "the numbers below could be operation numbers in a matrix, or machine numbers in "
                "a routing sheet. Give --shape matrix or --shape sheet.",
                header.row[0],
            )
        return None
    if len(others) == 1 and any(map(ARROW.search, values)):
        return read_sheet(header, kind, owner, others, split=True)
    if vocabulary.look_like([header.cells[c] for c in others]):
        return None
    raise header.table.error(
        f"which column is the machine? Name one of {header.names(others)} with --machine-column, "
        "or give --shape sheet if they all hold machines.",
        header.row[0],
    )


def _route(header: Header, body: list[list[str]]) -> int | None:
    """The column of whole routes. Headings such as Sequence also stand over step numbers."""
    found = header.candidates("route")
    named = [c for c in found if not all(at(cells, c).isdecimal() for cells in body)]
    if len(named) > 1:
        header.column("route")
    return next(iter(named), None)


def _could_be_steps(body: list[list[str]], columns: list[int]) -> bool:
    """Every row is filled from the left, and with more than 0 and 1."""
    rows = [[at(cells, c) for c in columns] for cells in body]
    packed = all(sorted(row, key=lambda v: not vocabulary.mark(v)) == row for row in rows)
    return packed and any(value.isdecimal() and int(value) > 1 for row in rows for value in row)


def _without_header(
    table: Table, kind: str, shape: str | None, machines: Sequence[str]
) -> Relation | None:
    """Rows such as `P1, Saw > Lathe`, or `Ann, Saw` where Saw is known to be a machine."""
    rows = [row for row in table.sample if len(filled(row[1])) > 1]
    if not rows:
        return None
    number, cells = rows[0]
    owner, first = filled(cells)[:2]
    index = Index(machines)
    known = not vocabulary.role(cells[owner]) and all(
        index.find(row[c]) is not None and vocabulary.mark(row[c]) is None
        for _, row in rows[:2]
        for c in filled(row)[1:]
    )
    # An arrow lower down is not enough if the first row could be a header.
    lists = [ARROW.split(at(row, first)) for _, row in rows]
    routes = all(len(filled(row)) == 2 for _, row in rows) and (
        len(lists[0]) > 1 or any(cells[first] in names for names in lists if len(names) > 1)
    )
    if shape == "sheet" or known or routes:
        header = Header(table, (number - 1, [""] * (first + 1)), {})
        return read_sheet(header, kind, owner, [first], split=routes)
    return None
