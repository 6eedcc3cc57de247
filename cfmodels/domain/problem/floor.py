"""The floor: bays off one main aisle, and the travel of any layout on it."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from cfmodels.compiler.coefficients import Floats
from cfmodels.compiler.dzn import Integers
from cfmodels.compiler.scaling import whole_volumes

SIDES = {"line": 1, "u": 2}
# The rows of `Plan.place`, which has a column for each machine. All count from 0.
BAY, SIDE, POSITION = range(3)
# A bay's machines: for each side, from the main aisle outward.
Sides = list[list[int]]


@dataclass(frozen=True)
class Floor:
    """The machines' lengths and flows, and the shape and pitch of the bays.

    Machines are numbered as in the models. `flow` is `flow_factor` times the true volumes.
    """

    shape: str
    lengths: tuple[float, ...]
    pitch: Fraction
    flow: Integers
    flow_factor: Fraction

    @property
    def sides(self) -> int:
        return SIDES[self.shape]

    @cached_property
    def whole_lengths(self) -> tuple[Integers, Fraction]:
        """The lengths as even whole numbers, so that centres are whole too, and their factor."""
        whole, factor = whole_volumes(self.lengths)
        return 2 * np.array(whole, dtype=object), 2 * factor

    @cached_property
    def affinity(self) -> Floats:
        """The flow between each two machines in both directions, in whole numbers."""
        return (self.flow + self.flow.T).astype(np.float64)

    def centres(self, place: Integers) -> Integers:
        """Each machine's distance from the main aisle, in whole lengths."""
        length = self.whole_lengths[0]
        x = np.zeros_like(length)
        for row in (row for sides in bays_of(place) for row in sides):
            x[row] = np.cumsum(length[row]) - length[row] // 2
        return x

    def longest_bay(self, place: Integers) -> float:
        """How far the longest line, or side of a U, reaches from the main aisle."""
        length, factor = self.whole_lengths
        return float(max(length[row].sum() for bay in bays_of(place) for row in bay) / factor)

    def travel(self, place: Integers) -> Fraction:
        """The exact sum of volume times distance over all moves, for that layout."""
        here, there = np.nonzero(self.flow)
        x, flow = self.centres(place), self.flow[here, there].astype(object)
        apart = abs(place[BAY, here] - place[BAY, there])
        along = np.where(apart > 0, x[here] + x[there], abs(x[here] - x[there]))
        total = int(flow @ along) / self.whole_lengths[1] + int(flow @ apart) * self.pitch
        return total / self.flow_factor

    def rough(self, area: Integers) -> Integers:
        """A layout made without search, with the busiest machines of each cell at the aisle."""
        leaving = (self.affinity * np.not_equal.outer(area, area)).sum(axis=1) / self.lengths
        order = np.argsort(-leaving, kind="stable")
        bays = (order[area[order] == bay].tolist() for bay in range(area.max() + 1))
        return place_of(
            [[members[side :: self.sides] for side in range(self.sides)] for members in bays]
        )


def bays_of(place: Integers, sides: int = 2) -> list[Sides]:
    """A layout as lists: for each bay and side, its machines from the main aisle outward."""
    bays: list[Sides] = [[[] for _ in range(sides)] for _ in range(place[BAY].max() + 1)]
    for machine in np.argsort(place[POSITION], kind="stable").tolist():
        bays[place[BAY, machine]][place[SIDE, machine]].append(machine)
    return bays


def place_of(bays: list[Sides]) -> Integers:
    """A layout as `Plan.place` has it, from the lists that `bays_of` gives."""
    spots = {
        machine: (bay, side, position)
        for bay, sides in enumerate(bays)
        for side, row in enumerate(sides)
        for position, machine in enumerate(row)
    }
    return np.array([spots[machine] for machine in range(len(spots))], dtype=np.int64).T
