"""What the machines file says of a machine."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields

from cfmodels.domain.errors import InputError
from cfmodels.domain.names import listing


@dataclass(frozen=True)
class Facts:
    length: float = 1.0  # Its frontage on the aisle.
    shared: bool = False  # It serves all cells.
    type: str | None = None  # Machines of one type can do each other's work.
    count: int = 1
    hours: float | None = None  # What one copy can run in the period that the volumes cover.
    attendance: float = 1.0  # The share of its running time that needs a worker.


def unused(facts: Mapping[str, Facts], laid_out: bool) -> Iterator[str]:
    """The columns that a plan takes no account of. Refuses what would make the plan wrong."""
    for field in fields(Facts):
        machines = [name for name, own in facts.items() if vars(own)[field.name] != field.default]
        if machines and field.name == "count":
            raise InputError(
                f"the machines file sets `count` for {listing(machines, 4)}, but every objective "
                "puts each machine, once, in one cell. Take that column out, or leave out the "
                "file (for a sheet, --machines-sheet none)."
            )
        if machines and field.name not in ("shared", "length" * laid_out):
            yield field.name
