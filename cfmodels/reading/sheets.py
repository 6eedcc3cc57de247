"""Routing sheets, with a row for each part; and lists of machines for each worker."""

import re

from cfmodels.reading import headings, routes, vocabulary
from cfmodels.reading.body import Body
from cfmodels.reading.columns import Header
from cfmodels.reading.details import Details, of_skill
from cfmodels.reading.relation import Relation
from cfmodels.reading.table import at, filled

_NO_STEP = ("", "-", "0")


def _with_unnamed(header: Header, steps: list[int], cells: list[str], owner: int) -> list[int]:
    """A route may run on into the columns that have no heading."""
    columns, running = [], False
    for column in range(steps[0], len(cells)):
        running = column in steps or (running and not at(header.cells, column))
        columns += [column] * (running and column != owner)
    return columns


def _paired_times(header: Header, steps: list[int]) -> tuple[str, str, dict[int, int]] | None:
    """`Time 1` beside `Step 1`: their role and heading, and each step's column of times."""
    ends = [*steps[1:], len(header.cells)]
    bare = [re.sub(r"\s*\d+", "", cell) for cell in header.cells]
    timed = [c for c, cell in enumerate(bare) if headings.role(cell) in headings.TIMES]
    beside = [[c for c in timed if step < c < end] for step, end in zip(steps, ends, strict=True)]
    found = [own[0] for own in beside] if all(len(own) == 1 for own in beside) else timed
    if len(steps) < 2 or len(found) != len(steps) or len({bare[c] for c in found}) > 1:
        return None
    return str(headings.role(bare[found[0]])), bare[found[0]], dict(zip(steps, found, strict=True))


def _listed_times(text: str, count: int) -> list[str] | None:
    """`10-20-15`, beside a route of three steps."""
    for pattern in (r"\s*(?:-+>|[-;|/>→+])\s*", r"\s*,\s+|\s+", r"\s*,\s*"):
        if len(pieces := re.split(pattern, routes.unwrapped(text))) == count:
            return pieces
    return None if text else [""] * count


def read_sheet(header: Header, kind: str, owner: int, steps: list[int], split: bool) -> Relation:
    """Machines are in `steps` and in any unnamed columns after them; `split` allows lists."""
    table, fields, faults = header.table, {}, {}
    paired = _paired_times(header, steps) if kind == "part" else None
    if kind == "part":
        details = Details(header, [owner, *steps], steps=False)
        fields, faults = details.fields(), details.faults
    else:
        fields = {role: (header.cells[c], c) for role, c in of_skill(header).items()}
    if paired:
        role = next((r for r in ("run", "duration") if r in header.asked), paired[0])
        fields = {r: f for r, f in fields.items() if r not in headings.TIMES} | {
            role: (paired[1], None)
        }
        faults.pop("hours", None)
    shape = "a routing sheet" if kind == "part" else "a list of machines for each worker"
    if any(header.cells):
        shape += f"; columns: {kind} {header.heading(owner)}, machines {header.names(steps)}"
        shape += "".join(f", {role} {heading!r}" for role, (heading, _) in fields.items())
    own = {kind: (at(header.cells, owner), owner), "machine": (at(header.cells, steps[0]), None)}
    relation = Relation(table, kind, shape, own | fields)
    relation.faults = faults

    rows = []
    for number, cells in Body(table, header.row, relation.skipped):
        columns = _with_unnamed(header, steps, cells, owner)
        first = at(cells, steps[0])
        figure = re.fullmatch(r"[\d.,\s-]*|\d+ \w+s|=.*\)", first) or vocabulary.mark(first)
        if any(
            map(
                vocabulary.is_total,
                (at(cells, owner), cells[filled(cells)[0]]) if figure else [first],
            )
        ):
            relation.skipped.append(f"row {number} (a total)")
        elif not (at(cells, owner) or any(cells[c] for c in columns)):
            relation.skipped.append(f"row {number} (no {kind} and no machine)")
        else:
            rows.append((number, cells, columns))
            for column in (c for c in columns if routes.is_nested(cells[c])):
                raise table.error(routes.nested(at(header.cells, column)), number, column)
    unwrapped = routes.unwrapped if split else str
    texts = (unwrapped(cells[c]) for _, cells, columns in rows for c in columns)
    separator = routes.separator(texts) if split else None

    seen: dict[tuple[str, str], tuple[int, list[str]]] = {}
    for number, cells, columns in rows:
        route = [
            (name, column)
            for column in columns
            for name in (
                separator.split(unwrapped(cells[column]))
                if separator
                else [unwrapped(cells[column])]
            )
            if name not in _NO_STEP
        ]
        name, names = at(cells, owner), [name for name, _ in route]
        values = []
        for role, (heading, place) in fields.items():
            if place is None and paired:
                values.append([at(cells, paired[2].get(step)) for _, step in route])
            elif role not in headings.TIMES:
                values.append([at(cells, place)] * max(1, len(route)))
            elif listed := _listed_times(at(cells, place), len(route)):
                values.append(listed)
            else:
                values.append([])
                if route:
                    fault = (
                        f"{heading!r} does not give one time for each of the {len(route)} steps."
                    )
                    faults.setdefault("hours", str(table.error(fault, number, place)))
        job = at(cells, fields["job"][1]) if "job" in fields else ""
        earlier, before = seen.setdefault((name, job), (number, names))
        if before != names:
            fault = (
                f"{name!r} has another route in row {earlier}, so its order is not known. If the "
                "rows are work orders, name their column with --job-column."
            )
            faults.setdefault("order", str(table.error(fault, number)))
        # A row that says the same again is no more work.
        for step, machine in enumerate(
            ([] if earlier != number and before == names else names) or [""]
        ):
            relation.add(number, [name, machine, *(at(own, step) for own in values)])

    names = relation.columns["machine"].texts
    if (
        split
        and not separator
        and len(names) == len(rows) > 2
        and all(re.search(r"[\s/+-]", n) for n in names)
    ):
        raise table.error(
            f"cannot tell the machines apart in {names[0]!r}. Write them as "
            "Saw > Lathe, or give --shape table if each cell is one machine.",
            rows[0][0],
            steps[0],
        )
    if kind == "part" and (worker := header.column("worker")) is not None:
        relation.skipped.append(
            f"column {header.cells[worker]!r} (skills need a row for each operation)"
        )
    return relation
