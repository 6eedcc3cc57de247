"""Tables as lines of plain text."""

import textwrap
from collections.abc import Container, Sequence
from itertools import zip_longest

from rich.cells import cell_len

from cfmodels.domain.names import shown


def padded(text: str, width: int, right: bool = False) -> str:
    space = " " * (width - cell_len(text))
    return space + text if right else text + space


def aligned(
    rows: Sequence[Sequence[str]], numbers: Container[int] = (), wrap: bool = False
) -> list[str]:
    """The rows in columns, with those of `numbers` to the right.

    With `wrap`, a heading takes several lines sooner than widen its column.
    """
    rows = [[*map(shown, row)] for row in rows]
    if wrap:
        headings = [
            textwrap.wrap(heading, max(11, *map(cell_len, below)), break_long_words=False)[::-1]
            for heading, *below in zip(*rows, strict=True)
        ]
        rows = [*[*zip_longest(*headings, fillvalue="")][::-1], *rows[1:]]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(padded(text, widths[at], at in numbers) for at, text in enumerate(row)).rstrip()
        for row in rows
    ]
