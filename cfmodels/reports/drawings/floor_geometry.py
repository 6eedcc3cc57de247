"""A layout in the floor's own coordinates, for the picture and the CAD file. North is up."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from cfmodels.domain.results.result_document import Bay, Layout, ResultData, Spot
from cfmodels.domain.shop.building import DIRECTIONS
from cfmodels.domain.shop.machines import MachineSpec
from cfmodels.reports.content.machine_moves import arrivals
from cfmodels.reports.content.naming import bay_label, bay_name

Point = tuple[float, float]


class Rectangle(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    @classmethod
    def around(cls, *points: Point) -> "Rectangle":
        xs, ys = zip(*points, strict=True)
        return cls(min(xs), min(ys), max(xs), max(ys))

    @property
    def corners(self) -> list[Point]:
        left, bottom, right, top = self
        return [(left, bottom), (right, bottom), (right, top), (left, top)]

    @property
    def centre(self) -> Point:
        return (self.left + self.right) / 2, (self.bottom + self.top) / 2

    @property
    def size(self) -> Point:
        return self.right - self.left, self.top - self.bottom

    def crosses(self, other: "Rectangle") -> bool:
        across = self.left < other.right and other.left < self.right
        return across and self.bottom < other.top and other.bottom < self.top


class Frame(NamedTuple):
    """One bay on the floor: its mouth, the way it runs, how far, and what stands in it."""

    name: str
    mouth: Point
    step: tuple[int, int]
    length: float
    limited: bool  # Its length is a wall, and not just how far its machines reach.
    bay: Bay | None

    def point(self, along: float, across: float) -> Point:
        """The point so far along the bay. Side 1 is north of its aisle, or else west."""
        (x, y), (u, v) = self.mouth, self.step
        return x + u * along - abs(v) * across, y + v * along + abs(u) * across


class Lane(NamedTuple):
    """A stretch of aisle, and the volume that passes along it."""

    start: Point
    end: Point
    volume: float
    between_bays: bool


@dataclass(frozen=True)
class Geometry:
    """Where the bays, machines and aisles of a result are.

    Bays with no coordinates run east, one below the other: `spacing` apart, or else the pitch.
    """

    result: ResultData
    layout: Layout
    spacing: float | None = None
    spare: int = 0  # Further empty bays, in a hall with no floor file.

    @cached_property
    def specs(self) -> dict[str, MachineSpec]:
        plant = self.result.plant
        return {name: plant.spec(name) for name in plant.machines}

    @cached_property
    def usual_length(self) -> float:
        return float(np.mean([spec.length for spec in self.specs.values()]))

    @property
    def has_coordinates(self) -> bool:
        return bool(self.layout.floor and self.layout.floor[0].x is not None)

    @property
    def sides(self) -> int:
        return len(self.layout.bays[0].sides)

    @cached_property
    def frames(self) -> list[Frame]:
        """Every bay of the floor, in order, those that are empty too."""
        layout, today, most = self.layout, self.result.today, self.result.settings.bay_length
        before = today.layout.bays if today and today.layout else ()
        used, reach = {bay.bay: bay for bay in layout.bays}, defaultdict[int, float](float)
        for own in (layout, *([today.layout] if today and today.layout else [])):
            for name, spot in own.places().items():
                end = spot.start + self.specs.get(name, MachineSpec()).length
                reach[spot.bay] = max(reach[spot.bay], end)
        specs = layout.floor or [None] * (max(b.bay for b in (*layout.bays, *before)) + self.spare)
        spacing, frames = self.spacing or layout.pitch or 2 * self.usual_length, []
        for number, spec in enumerate(specs, 1):
            limit = min(filter(None, (most, spec.length if spec else None)), default=None)
            placed = spec and spec.x is not None
            frames.append(
                Frame(
                    spec.name if spec else str(number),
                    (spec.x or 0.0, spec.y or 0.0)
                    if spec and placed
                    else (0.0, spacing * (1 - number)),
                    DIRECTIONS[spec.direction or "east"] if spec and placed else (1, 0),
                    limit or reach[number] or self.usual_length,
                    bool(limit),
                    used.get(number),
                )
            )
        return frames

    @cached_property
    def width(self) -> float:
        """The room across a bay: the least distance between two that run side by side."""
        strips = [Rectangle.around(f.mouth, f.point(f.length, 0)) for f in self.frames[:200]]
        apart = [
            max(a.left - b.right, b.left - a.right, a.bottom - b.top, b.bottom - a.top)
            for (one, a), (other, b) in combinations(zip(self.frames, strips, strict=False), 2)
            if abs(one.step[0]) == abs(other.step[0])
            and a._replace(**_endless(one)).crosses(b._replace(**_endless(other)))
        ]
        return min([*filter(None, apart), self.spacing or (1 + self.sides) * self.usual_length])

    @property
    def aisle(self) -> float:
        """The width of an aisle, as it is drawn."""
        return self.width * (0.22 if self.sides == 1 else 0.16)

    @property
    def depth(self) -> float:
        """The depth of a machine for which the machines file gives none."""
        return (0.9 * self.width - self.aisle) / self.sides

    def label(self, frame: Frame) -> str:
        """A bay's name, and what it holds."""
        return bay_label(self.result, frame.bay) if frame.bay else f"{bay_name(frame.name)} (empty)"

    def outline(self, name: str, spot: Spot) -> Rectangle:
        """The floor that a machine takes, if it stands there."""
        frame, spec, sign = self.frames[spot.bay - 1], self.specs[name], 3 - 2 * spot.side
        near, far = self.aisle / 2, self.aisle / 2 + (spec.depth or self.depth)
        ends = (
            frame.point(spot.start, sign * near),
            frame.point(spot.start + spec.length, sign * far),
        )
        return Rectangle.around(*ends)

    def area(self, frame: Frame) -> Rectangle:
        """The floor that a bay takes."""
        names = [name for row in frame.bay.sides for name in row] if frame.bay else []
        far = self.aisle / 2 + max([self.depth, *(self.specs[name].depth or 0 for name in names)])
        other = -far if self.sides == 2 else -self.aisle / 2
        return Rectangle.around(frame.point(0, far), frame.point(frame.length, other))

    @cached_property
    def machines(self) -> dict[str, Rectangle]:
        return {name: self.outline(name, spot) for name, spot in self.layout.places().items()}

    @cached_property
    def moves(self) -> dict[str, Rectangle]:
        """Where each machine that moves stands today."""
        return {name: self.outline(name, m.before) for name, m in arrivals(self.result).items()}

    def setback(self, frame: Frame) -> float:
        """From a bay's mouth back to the middle of the main aisle, which facing bays share."""
        (x, y), (u, v) = frame.mouth, frame.step
        facing = (other.mouth for other in self.frames if other.step == (-u, -v))
        across = ((x - a) * u + (y - b) * v for a, b in facing)
        return min((way for way in across if 0 <= way <= self.width), default=self.aisle) / 2

    def junction(self, frame: Frame) -> Point:
        """Where a bay's aisle meets the main aisle."""
        x, y = frame.point(-self.setback(frame), 0)
        return round(x, 9), round(y, 9)

    @cached_property
    def lanes(self) -> list[Lane]:
        """The traffic on every stretch of aisle: within each bay, and then between them."""
        plant, places, lanes = self.result.plant, self.layout.places(), []
        flows = plant.flows() + plant.flows().T
        bay = np.array([places[name].bay - 1 for name in plant.machines])
        x = np.array([places[name].start + self.specs[name].length / 2 for name in plant.machines])
        for number, frame in enumerate(self.frames):
            for near, far in pairwise([-self.setback(frame), *sorted({*x[bay == number]})]):
                beyond = (bay == number) & (x >= far)
                volume = float(flows[np.ix_(beyond, ~beyond)].sum())
                lanes.append(Lane(frame.point(near, 0), frame.point(far, 0), volume, False))
        member = np.eye(len(self.frames))[bay]
        return [lane for lane in (*lanes, *self._between(member.T @ flows @ member)) if lane.volume]

    @cached_property
    def _stops(self) -> list[Point]:
        return list(map(self.junction, self.frames))

    @cached_property
    def _areas(self) -> list[Rectangle]:
        return list(map(self.area, self.frames))

    def corner(self, a: int, b: int) -> Point:
        """Where the way between two bays turns: once, so that it goes through fewer bays."""
        (x, y), (u, v) = ends = self._stops[a], self._stops[b]

        def blocked(corner: Point) -> int:
            legs = [Rectangle.around(corner, end) for end in ends]
            return sum(leg.crosses(area) for leg in legs for area in self._areas)

        return (x, v) if x == u or y == v else min(sorted([(x, v), (u, y)]), key=blocked)

    def _between(self, flows: np.ndarray) -> Iterator[Lane]:
        """The lanes between bays."""
        stops, volumes = self._stops, dict[tuple[Point, Point], float]()
        xs, ys = (sorted(set(axis)) for axis in zip(*stops, strict=True))
        for a, b in np.argwhere(np.triu(flows, 1)).tolist():
            way = [stops[a], self.corner(a, b), stops[b]]
            for leg in (Rectangle.around(*ends) for ends in pairwise(way)):
                across = [x for x in xs if leg.left <= x <= leg.right]
                points = [(x, y) for y in ys if leg.bottom <= y <= leg.top for x in across]
                for stretch in pairwise(points):
                    volumes[stretch] = volumes.get(stretch, 0.0) + float(flows[a, b])
        return (Lane(*stretch, volume, True) for stretch, volume in volumes.items())


def _endless(frame: Frame) -> dict[str, float]:
    """The sides that make a bay's strip reach without end across the bay."""
    return (
        {"bottom": -np.inf, "top": np.inf} if frame.step[0] else {"left": -np.inf, "right": np.inf}
    )
