"""The plant's own floor, as the floor file and the chart of distances give it."""

from dataclasses import dataclass
from fractions import Fraction

MOST_BAYS = 1_000
# Which way a bay runs from its mouth, as a step in x and y. North is up.
DIRECTIONS = {"east": (1, 0), "west": (-1, 0), "north": (0, 1), "south": (0, -1)}


@dataclass(frozen=True)
class BaySpec:
    """One bay: its mouth on an aisle, how far it reaches and which way, where those are given."""

    name: str
    x: float | None = None
    y: float | None = None
    length: float | None = None
    direction: str | None = None


@dataclass(frozen=True)
class Building:
    """The bays of a plant, and the way from each one's mouth to each other's."""

    bays: tuple[BaySpec, ...]
    ways: tuple[tuple[Fraction, ...], ...]
    source: str  # The file or sheet, for messages.
    flag: str | None = None  # The option that named it; None for a sheet that was detected.
