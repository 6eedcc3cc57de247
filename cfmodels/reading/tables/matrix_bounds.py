"""Where a matrix starts in its table, and whether its first row and column are names."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from cfmodels.reading.containers.table import Row, Table, at, filled
from cfmodels.reading.words.vocabulary import corner_role, directions, is_total, mark

# How many of these cells are no entries of a matrix.
Counter = Callable[[list[str]], int]


@dataclass(frozen=True)
class MatrixBounds:
    """Where a matrix starts.

    `header` holds the column names. With none it is empty, and numbered just above the marks.
    """

    header: Row
    left: int
    row_names: bool


def _serial(cells: list[str]) -> bool:
    """Whether the cells are all different numbers, as names are and marks hardly are."""
    return (
        len(set(cells)) == len(cells) > 1
        and all(map(str.isdecimal, cells))
        and set(cells) != {"0", "1"}
    )


def _without_titles(rows: list[Row], texts: Counter) -> list[Row]:
    """The rows from the first that belongs to the matrix."""
    for start, (_, cells) in enumerate(rows[:-1]):
        used, below = filled(cells), rows[start + 1][1]
        if not texts(cells):
            return rows[start:]
        if len(used) == 1 or cells[used[0]].startswith("# "):
            continue
        if corner_role(cells[used[0]]) and not corner_role(below[filled(below)[0]]):
            return rows[start:]
        # Two rows of text: the upper is a title, unless the lower is a row with a bad mark.
        rest = [cell for cell in below[used[0] + 1 :] if cell]
        heading_below = (
            not rest or 2 * texts(rest) > len(rest) or corner_role(below[filled(below)[0]])
        )
        if not (heading_below and _heading_later(rows[start + 1 :], len(used), texts)):
            return rows[start:]
    return rows[-1:]


def _heading_later(rows: list[Row], width: int, texts: Counter) -> bool:
    return any(
        corner_role(cells[filled(cells)[0]]) or texts(cells) > 1
        for _, cells in rows[:10]
        if len(filled(cells)) >= min(width, 2)
    )


def find_bounds(table: Table, is_entry: Callable[[str], bool]) -> MatrixBounds:
    """Find the matrix's first row and column, and whether they hold names."""

    def texts(cells: list[str]) -> int:
        return sum(not is_entry(cell) for cell in cells)

    rows = _without_titles(table.sample, texts)
    (number, first), body = rows[0], [cells for _, cells in rows[1:]]
    body = [cells for cells in body if not is_total(cells[filled(cells)[0]])]
    wide = [cells for cells in body if len(filled(cells)) > 1] or body
    left = min(filled(cells)[0] for cells in [first, *wide])
    side = [at(cells, left) for cells in wide]
    inner = [cell for cells in wide for cell in cells[left + 1 :]]
    # Operation numbers could pass for numbered names, but not among marks of 0 and 1 alone.
    plain = not any(cell.isdecimal() and int(cell) > 1 for cell in inner)
    corner, top = first[left], [cell for cell in first[left + 1 :] if cell]
    side_names = table.named_rows or 2 * texts(side) > len(side) or (plain and _serial(side))

    # With no corner cell, as when text is split at blanks, the names sit one column early.
    if (
        side_names
        and body
        and all(len(cells) == len(first) + 1 for cells in wide)
        and (not corner_role(corner) and corner and (texts(top) or _serial([corner, *top])))
    ):
        return MatrixBounds((number, [*first[:left], "", *first[left:]]), left, True)
    if corner_role(corner) or directions(corner) or (not corner and (texts(top) or _serial(top))):
        return MatrixBounds((number, first), left, True)
    if 2 * texts(top) > len(top):
        alike = re.sub(r"\d+", "", corner) == re.sub(r"\d+", "", top[0])
        return MatrixBounds((number, first), left, side_names or (_serial(side) and not alike))
    if _serial(top) and body and not _alike_names(corner, side):
        if plain:
            return MatrixBounds((number, first), left, side_names)
        numbered = [int(cell) for cell in top] == list(range(1, len(top) + 1))
        diagonal = (mark(at(cells, left + number)) for number, cells in enumerate(wide, 1))
        if side == top and not is_entry(corner) and not any(diagonal):  # A from-to chart.
            return MatrixBounds((number, first), left, True)
        if numbered and len(top) == len(first) - left - 1 > 2:
            raise table.error(
                "this row could be names or operation numbers. If it is names, write `machine` "
                "or `part` in its first cell; if not, add a row of names above it.",
                number,
            )
    return MatrixBounds((number - 1, []), left, side_names or (not body and not is_entry(corner)))


def _alike_names(corner: str, side: list[str]) -> bool:
    return (
        len({re.sub(r"\d+", "", name) for name in (corner, *side)}) == 1 and not corner.isdecimal()
    )
