"""The floor: its bays, the ways between them, and the travel of any layout on it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from cfmodels.compiler.arrays import Floats, Integers
from cfmodels.compiler.scaling import whole_volumes
from cfmodels.domain.shop.building import Building

SIDES = {"line": 1, "u": 2}
# The rows of `Plan.place`, which has a column for each machine. All count from 0. GAP is the free
# floor before a machine, in GAP_UNITS to one unit of length.
BAY, SIDE, POSITION, GAP = range(4)
GAP_UNITS = 10**9
# Two distances from the aisle that are this close are the same.
NEAR = 1e-6
# A bay's machines: for each side, from the aisle outward.
Sides = list[list[int]]


@dataclass(frozen=True)
class Floor:
    """The machines' lengths and flows, and the bays that they can stand in.

    Machines are numbered as in the models. `flow` is `flow_factor` times the true volumes. With no
    `building`, the bays are parallel and `pitch` apart, and there are as many as are needed.
    """

    shape: str
    lengths: tuple[float, ...]
    pitch: Fraction
    flow: Integers
    flow_factor: Fraction
    building: Building | None = None
    bay_length: float | None = None
    least_bays: int = 0  # With no building, so many are there in any case, as today uses them.

    @property
    def sides(self) -> int:
        return SIDES[self.shape]

    @property
    def is_open(self) -> bool:
        """Whether it is an empty hall, with parallel bays of any length."""
        return not (self.building or self.bay_length)

    def bay_count(self, areas: int) -> int:
        """The number of bays for a plan with so many cells, any shared area included."""
        return len(self.building.bays) if self.building else max(areas, self.least_bays)

    def bay_name(self, bay: int) -> str:
        return self.building.bays[bay].name if self.building else str(bay + 1)

    def reaches(self, bays: int) -> Floats:
        """How far each of the first so many bays may reach; infinite where nothing limits it."""
        own = [bay.length for bay in self.building.bays] if self.building else [None] * bays
        return np.minimum([length or math.inf for length in own], self.bay_length or math.inf)[
            :bays
        ]

    def ways(self, bays: int) -> Integers:
        """The way between each two of the first so many bays, as fractions."""
        if self.building:
            return np.array(self.building.ways, dtype=object)[:bays, :bays]
        return np.asarray(
            abs(np.subtract.outer(*[np.arange(bays)] * 2)).astype(object) * np.array(self.pitch)
        )

    @property
    def nearest(self) -> float:
        """The shortest way between two bays."""
        count = self.bay_count(2)
        return float(min(self.ways(count)[~np.eye(count, dtype=bool)], default=0))

    @cached_property
    def whole_lengths(self) -> tuple[Integers, Fraction]:
        """The lengths as even whole numbers, so that centres are whole too, and their factor."""
        whole, factor = whole_volumes(self.lengths)
        return 2 * np.array(whole, dtype=object), 2 * factor

    @cached_property
    def affinity(self) -> Floats:
        """The flow between each two machines in both directions, in whole numbers."""
        return (self.flow + self.flow.T).astype(np.float64)

    def _centres(self, place: Integers) -> tuple[Integers, Fraction]:
        """Each machine's distance from the aisle as a whole number, and the factor in that."""
        length, factor = self.whole_lengths
        gap = place[GAP].astype(object) * factor.numerator
        finer = factor.denominator * GAP_UNITS if place[GAP].any() else 1
        x, length = np.zeros_like(length), length * finer
        for row in (row for sides in bays_of(place) for row in sides):
            x[row] = np.cumsum(length[row] + gap[row]) - length[row] // 2
        return x, factor * finer

    def starts(self, place: Integers) -> Floats:
        """How far from the aisle each machine begins."""
        x, factor = self._centres(place)
        return np.asarray(
            np.round(x.astype(float) / float(factor) - np.array(self.lengths) / 2, 9) + 0.0
        )

    def at_starts(self, place: Integers, starts: Sequence[float] | Floats) -> Integers:
        """The layout with the gaps that put machines at these starts, as far as there is room.

        A start that is NaN puts a machine directly after the one before it.
        """
        place = place.copy()
        for row in (row for sides in bays_of(place) for row in sides):
            end = 0.0
            for machine in row:
                gap = starts[machine] - end if starts[machine] > end + NEAR else 0.0
                place[GAP, machine], end = round(gap * GAP_UNITS), end + gap + self.lengths[machine]
        return place

    def used_lengths(self, place: Integers) -> Floats:
        """How far each bay's line, or the longer side of its U, reaches from the aisle."""
        used = np.zeros(place[BAY].max() + 1)
        np.maximum.at(used, place[BAY], self.starts(place) + self.lengths)
        return used.round(9)

    def too_long(self, place: Integers) -> Integers:
        """The bays that reach further than they may."""
        used = self.used_lengths(place)
        return np.flatnonzero(used > self.reaches(len(used)) + NEAR)

    def distances(self, place: Integers) -> Floats:
        """The length of a move between each two machines."""
        x, bay = self.starts(place) + np.array(self.lengths) / 2, place[BAY]
        ways = self.ways(bay.max() + 1).astype(float)[np.ix_(bay, bay)]
        return np.asarray(np.where(bay[:, None] == bay, abs(x[:, None] - x), x[:, None] + ways + x))

    def travel(self, place: Integers) -> Fraction:
        """The exact sum of volume times distance over all moves, for that layout."""
        here, there = np.nonzero(self.flow)
        (x, factor), flow = self._centres(place), self.flow[here, there].astype(object)
        start, end = place[BAY, here], place[BAY, there]
        along = np.where(start != end, x[here] + x[there], abs(x[here] - x[there]))
        between = np.zeros((place[BAY].max() + 1,) * 2, dtype=object)
        np.add.at(between, (start, end), flow)
        used = np.nonzero(between)
        across: Fraction = (between[used] * self.ways(len(between))[used]).sum()
        return (int(flow @ along) / factor + across) / self.flow_factor

    def rough(self, area: Integers) -> Integers:
        """A layout made without search, with the busiest machines of each cell at the aisle.

        In a building the longest cells get the longest bays, though they may not fit them.
        """
        length = np.array(self.lengths)
        leaving = (self.affinity * np.not_equal.outer(area, area)).sum(axis=1) / length
        order, bay = np.argsort(-leaving, kind="stable"), np.arange(area.max() + 1)
        count = self.bay_count(len(bay))
        if self.building:
            longest = np.argsort(-self.reaches(count), kind="stable")
            bay[np.argsort(-np.bincount(area, length), kind="stable")] = longest[: len(bay)]
        bays: list[Sides] = [[[] for _ in range(self.sides)] for _ in range(count)]
        for machine in order.tolist():
            min(bays[bay[area[machine]]], key=lambda row: length[row].sum()).append(machine)
        return place_of(bays)


def bays_of(place: Integers, sides: int = 2) -> list[Sides]:
    """A layout as lists: for each bay and side, its machines from the aisle outward."""
    bays: list[Sides] = [[[] for _ in range(sides)] for _ in range(place[BAY].max() + 1)]
    for machine in np.argsort(place[POSITION], kind="stable").tolist():
        bays[place[BAY, machine]][place[SIDE, machine]].append(machine)
    return bays


def place_of(bays: list[Sides]) -> Integers:
    """A layout with no gaps as `Plan.place` has it, from the lists that `bays_of` gives."""
    spots = {
        machine: (bay, side, position, 0)
        for bay, sides in enumerate(bays)
        for side, row in enumerate(sides)
        for position, machine in enumerate(row)
    }
    return np.array([spots[machine] for machine in range(len(spots))], dtype=np.int64).T


def one_bay_each(area: Integers, place: Integers) -> bool:
    """Whether every cell, and any shared area, stands in one bay that it has to itself."""
    return len({*zip(area, place[BAY], strict=True)}) == len({*area}) == len({*place[BAY]})
