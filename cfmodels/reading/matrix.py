"""Matrices of marks, either way round."""

import logging
from collections.abc import Sequence

from cfmodels.domain.names import Index, key
from cfmodels.reading import limits, vocabulary
from cfmodels.reading.frame import find_frame
from cfmodels.reading.relation import Register, Relation
from cfmodels.reading.table import Options, Table, at

log = logging.getLogger("cfmodels")

# A name with its row number and, along the top, its column.
Label = tuple[str, int, int | None]
_BLANKS = frozenset(("", "0"))


def _rows_are_machines(
    table: Table,
    corner: str,
    rows: list[str],
    columns: list[str],
    kind: str,
    machines: Sequence[str],
) -> tuple[bool, str]:
    """Which way round the matrix is, and what says so."""
    index = Index(machines)
    down, across = (
        sum(index.find(name) is not None for name in names) for names in (rows, columns)
    )
    if down != across:
        return down > across, ""
    said = vocabulary.corner_role(corner)
    looks = [vocabulary.look_like(names) if any(names) else None for names in (rows, columns)]
    votes = (
        (looks[0] == "machine") + (looks[1] == kind) - (looks[1] == "machine") - (looks[0] == kind)
    )
    if said and said not in ("machine", kind):
        raise table.error(
            f"the corner cell says {corner!r}, but this file should link {kind}s to machines."
        )
    if said and abs(votes) == 2 and (said == "machine") != (votes > 0):
        log.warning("%s: the names overrule the corner cell, %r.", table.place, corner)
    elif said:
        return said == "machine", ""
    if votes:
        return votes > 0, ""
    return kind == "part", "; --transpose if they are parts" if kind == "part" else ""


def _register(register: Register, labels: dict[int, Label], letter: str) -> dict[int, int]:
    """Each line's position in the register. In a matrix, a name may stand only once."""
    places: list[str] = []
    positions = {}
    for line, (name, row, column) in labels.items():
        positions[line] = register.add(name or f"{letter}{len(places) + 1}", row)
        if positions[line] < len(places):
            raise register.table.error(
                f"the {register.kind} {name!r} is named twice, here and in "
                f"{places[positions[line]]}. Rename one, or merge the two.",
                row,
                column,
            )
        places.append(f"row {row}" if column is None else f"column {column + 1}")
    return positions


def read_matrix(table: Table, kind: str, options: Options, machines: Sequence[str]) -> Relation:
    """`machines` are the shop's, when these are its skills."""
    frame = find_frame(table)
    (top, heads), start = frame.header, frame.left + frame.row_names
    relation = Relation.start(table, kind, "")
    most = max(limits.MOST["parts"], limits.MOST["machines"]) + 2
    rows: dict[int, Label] = {}
    entries: dict[int, list[tuple[int, str]]] = {}
    used = {column for column in range(start, len(heads)) if heads[column]}
    short = None
    for number, cells in relation.body(frame.header):
        name = at(cells, frame.left) if frame.row_names else ""
        if vocabulary.is_total(at(cells, frame.left)):
            relation.skipped.append(f"row {number} (a total)")
            continue
        if (frame.row_names and not name) or any(cells[: frame.left]):
            raise table.error("this row has marks but no name in this column.", number, frame.left)
        rows[number] = name, number, None
        entries[number] = [
            (c, cells[c]) for c in range(start, len(cells)) if cells[c] not in _BLANKS
        ]
        if heads:
            used.update(column for column, _ in entries[number])
        else:
            used.update(column for column in range(start, len(cells)) if cells[column])
        if (
            "0" in cells[start:]
            and "" not in cells[start:]
            and (not short or len(cells) < short[1])
        ):
            short = number, len(cells)
        if min(len(rows), len(used)) > limits.MOST["workers"] or max(len(rows), len(used)) > most:
            limits.check(f"{table.place}, row {number}", "parts", max(len(rows), len(used)))
            limits.check(f"{table.place}, row {number}", "machines", min(len(rows), len(used)))

    columns: dict[int, Label] = {}
    for column in sorted(used):
        if vocabulary.is_total(at(heads, column)):
            relation.skipped.append(f"column {column + 1} (a total)")
        elif heads and not at(heads, column):
            row = next(n for n, marks in entries.items() if any(c == column for c, _ in marks))
            raise table.error(f"this cell has no column name above it in row {top}.", row, column)
        else:
            columns[column] = at(heads, column), top, column
    if not rows or not columns:
        raise table.error("there is no matrix, routing table or instance list here.")
    if short and short[1] <= max(columns):
        raise table.error(
            "this row writes 0 for none but ends early. Is the file cut short?", *short
        )

    names = [[name for name, *_ in labels.values()] for labels in (rows, columns)]
    if kind == "worker" and not (heads and frame.row_names):
        raise table.error(
            "skills are matched by name, so the matrix needs worker and machine names."
        )
    if options.transpose and kind == "part":
        down, hint = False, ""
    else:
        corner = at(heads, frame.left) if frame.row_names else ""
        down, hint = _rows_are_machines(table, corner, names[0], names[1], kind, machines)
    relation.shape = f"a matrix whose rows are {'machine' if down else kind}s{hint}"
    machine_labels, owner_labels = (rows, columns) if down else (columns, rows)
    volume = _quantity_line(table, machine_labels, options) if kind == "part" else None
    if volume is not None:
        relation.quantities = {}
        relation.shape += f", quantities in {machine_labels[volume][0]!r}"
    if volume is not None or (options.quantity_column or "").lower() == "none":
        machine_labels = {
            n: label
            for n, label in machine_labels.items()
            if n != volume and vocabulary.role(label[0]) != "quantity"
        }
    machine_at = _register(relation.machines, machine_labels, "M")
    owner_at = _register(relation.owners, owner_labels, "P")
    for number, marks in entries.items():
        for column, text in marks:
            machine, owner = (number, column) if down else (column, number)
            if machine == volume and owner in owner_at:
                relation.add_quantity(owner_at[owner], text, number)
            elif machine in machine_at and owner in owner_at:
                if (says := vocabulary.mark(text)) is None:
                    raise table.error(
                        f"{text!r} is not a mark. Use 1, x, √, yes or an operation number, and "
                        "0, - or a blank for none. If this is a routing table, name its columns "
                        f"with --{kind}-column and --machine-column; for a routing sheet, give "
                        "--shape sheet.",
                        number,
                        column,
                    )
                if says:
                    relation.links.add((owner_at[owner], machine_at[machine]))
    if relation.quantities is not None:
        for position in owner_at.values():
            relation.quantities.setdefault(position, {"0": top})
    return relation


def _quantity_line(table: Table, labels: dict[int, Label], options: Options) -> int | None:
    """The row or column among the machines that holds the parts' quantities."""
    asked = options.quantity_column
    if not asked:
        return next(
            (n for n, label in labels.items() if vocabulary.role(label[0]) == "quantity"), None
        )
    found = next((n for n, label in labels.items() if key(label[0]) == key(asked)), None)
    if found is None and asked.lower() != "none":
        raise table.error(f"--quantity-column: the matrix has no row or column {asked!r}.")
    return found
