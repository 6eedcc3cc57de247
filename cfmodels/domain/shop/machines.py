"""What the machines file says of a machine."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class MachineSpec:
    length: float = 1.0  # Its frontage on the aisle.
    shared: bool = False  # It serves all cells.
    type: str | None = None  # Machines of one type can do each other's work.
    count: int = 1
    hours: float | None = None  # What one copy can run in the period that the volumes cover.
    attendance: float = 1.0  # The share of its running time that needs a worker.


def given(facts: Mapping[str, MachineSpec], column: str) -> list[str]:
    """The machines for which the file says something in that column."""
    return [
        name for name, spec in facts.items() if vars(spec)[column] != getattr(MachineSpec, column)
    ]
