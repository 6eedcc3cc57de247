"""The transfers of a plan, machine by machine and cell by cell."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cfmodels.compiler.arrays import Floats, Integers
from cfmodels.domain.results.result_document import ResultData
from cfmodels.reports.content import naming

# Beyond so many, a diagram draws the largest flows alone.
MOST_LINES = 10_000
Point = tuple[float, float]


class Line(NamedTuple):
    """The flow between two machines, in both directions."""

    one: int
    other: int
    volume: float
    share: float  # Of the largest.
    crosses: bool


@dataclass(frozen=True)
class Chart:
    """A from-to chart whose machines are in the order of their cells, and the shared ones last."""

    areas: list[str]
    machines: list[str]
    area: Integers  # Of each machine.
    flows: Floats

    @classmethod
    def of(cls, result: ResultData) -> "Chart | None":
        if not result.cells or result.plant.jobs.no_order:
            return None
        areas = [naming.area(cell.name) for cell in result.cells] + ["shared"] * bool(result.shared)
        groups = [own.machines for own in (*result.cells, result.shared) if own]
        machines = [name for group in groups for name in group]
        position = {name: at for at, name in enumerate(result.plant.machines)}
        order = [position[name] for name in machines]
        area = np.repeat(np.arange(len(groups)), list(map(len, groups)))
        return cls(areas, machines, area, result.plant.flows()[np.ix_(order, order)])

    def by_area(self) -> Floats:
        """The from-to chart between whole cells."""
        member = np.eye(len(self.areas))[self.area]
        return np.asarray(member.T @ self.flows @ member)

    def spans(self) -> Iterator[tuple[str, range]]:
        for number, name in enumerate(self.areas):
            if len(members := np.flatnonzero(self.area == number)):
                yield name, range(members[0], members[-1] + 1)

    def lines(self) -> list[Line]:
        """The flows to draw, the thinnest first so that the thickest are on top."""
        both = np.triu(self.flows + self.flows.T)
        pairs = sorted(np.argwhere(both).tolist(), key=lambda pair: both[pair[0], pair[1]])
        return [
            Line(a, b, both[a, b], both[a, b] / both.max(), self.area[a] != self.area[b])
            for a, b in pairs[-MOST_LINES:]
        ]

    @property
    def places(self) -> int:
        """The number of places on the circle: one for each machine, and a gap after each cell."""
        return len(self.machines) + len(self.areas)

    def angle(self, machine: int, beside: float = 0.0) -> float:
        """A machine's angle on the circle, clockwise from the top."""
        return float(2 * math.pi * (machine + self.area[machine] + beside + 1) / self.places)


def point(angle: float, radius: float) -> Point:
    """The point at that angle and radius, with y downwards."""
    return round(radius * math.sin(angle), 2), round(-radius * math.cos(angle), 2)
