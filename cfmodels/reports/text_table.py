"""Tables as lines of plain text."""

from collections.abc import Container, Sequence

from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from cfmodels.domain.names import shown


def aligned(
    rows: Sequence[Sequence[str]], numbers: Container[int] = (), wrap: bool = False
) -> list[str]:
    """The rows in columns, with those of `numbers` to the right.

    With `wrap`, a heading takes several lines sooner than widen its column.
    """
    table = Table(box=None, pad_edge=False)
    for at, (heading, *below) in enumerate(zip(*rows, strict=True)):
        most = max(11, *map(cell_len, map(shown, (*heading.split(), *below)))) if wrap else None
        table.add_column(
            Text(shown(heading)), justify="right" if at in numbers else "left", max_width=most
        )
    for row in rows[1:]:
        table.add_row(*(Text(shown(text)) for text in row))
    lines = Console(width=1_000_000, height=1).render_lines(table, pad=False)
    return ["".join(part.text for part in line).rstrip() for line in lines]
