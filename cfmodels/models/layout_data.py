"""The floor, and the limits on moving, in the whole numbers of the models."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from cfmodels.compiler import dzn
from cfmodels.compiler.arrays import Floats, Integers
from cfmodels.compiler.scaling import Scale
from cfmodels.domain.errors import InputError
from cfmodels.domain.limits.rows import Row
from cfmodels.domain.problem.floor import BAY, GAP, SIDE, bays_of
from cfmodels.domain.problem.moving import Moving, WholeRow
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.problem.site import Place
from cfmodels.domain.settings import summed_limits
from cfmodels.engine.model_edits import MOVED, RELOCATED, Models


def whole_rows(moving: Moving) -> dict[tuple[str, ...], WholeRow]:
    """Each limit on moving by its parameters in the models. One that is not given allows all."""
    given = {row.limit: row for row in moving.rows}
    return {
        own.parameters: moving.whole(given.get(own) or Row(name, own, Fraction(10**30)))
        for name, own in summed_limits().items()
        if own.moved
    }


def _limits(moving: Moving, members: list[int], models: Models) -> str:
    """The `.dzn` text of the limits that moved.mzn and relocated.mzn share, for these machines.

    A model from before a limit is given none of its data, and is refused if that limit is set.
    """
    file, values = MOVED if moving.floor else RELOCATED, dict[str, Any]()
    for names, row in whole_rows(moving).items():
        if (names[0], False) in models.declared(file):
            values |= zip(
                names,
                (max(-1, row.most), row.adds[members].tolist(), float(1 / row.factor)),
                strict=False,
            )
        elif row.most < row.adds.sum():
            raise InputError(
                f"{models.path(file)} has no `{names[0]}`, and so cannot keep to that limit."
            )
    return dzn.render("values", values=values)


def relocated(moving: Moving, models: Models) -> str:
    """The `.dzn` text for relocated.mzn."""
    counts = np.vstack([moving.counts, 0 * moving.counts[0]])
    first = [group[0] for group in moving.twins]
    fixed = np.flatnonzero(moving.fixed[first]).tolist()
    return dzn.render("relocated", groups=moving.twins, counts=counts, fixed=fixed) + _limits(
        moving, first, models
    )


class LayoutData:
    """One problem's floor on the scales of lengths and flows.

    Lengths that are not whole on their scale are rounded down, so whatever fits still does.
    """

    def __init__(self, problem: Problem, length: Scale, flow: Scale) -> None:
        assert problem.floor
        self.floor = problem.floor
        self.moving = problem.moving
        self.length = length
        self.flow = flow
        self.starts = problem.extent().starts
        self.lengths = np.array([2 * max(1, self._whole(own) // 2) for own in self.floor.lengths])

    def _whole(self, length: float) -> int:
        return math.floor(Fraction(str(length)) * self.length.factor)

    def machines(self, flows: bool = True) -> str:
        """The `.dzn` text that every edition of layout.mzn takes, with or without its flows."""
        floor = self.floor
        volumes = flows * floor.flow.astype(np.float64) / float(floor.flow_factor)
        return dzn.layout(floor.sides, self.lengths, floor.pitch, volumes, self.length, self.flow)

    def bays(self, areas: int) -> str:
        """The `.dzn` text on the bays, for so many cells and any shared area."""
        floor, factor = self.floor, self.length.factor
        count = floor.bay_count(areas)
        longest = int(self.lengths.sum()) + self._whole(max(self.starts, default=0))
        reach = [min(longest, self._whole(min(own, 1e15))) for own in floor.reaches(count).tolist()]
        ways = np.rint((floor.ways(count) * np.array(factor)).astype(float))
        if not floor.building:
            ways = round(floor.pitch * factor) * abs(np.subtract.outer(*[np.arange(count)] * 2))
        return dzn.render(
            "bays",
            bay_length=np.array(reach),
            bay_distance=ways.astype(int),
            gaps=bool(self.starts),
        )

    def moved(self, models: Models) -> str:
        """The `.dzn` text for moved.mzn."""
        moving = self.moving
        assert moving
        places = np.array([(p.bay, p.side, self._whole(p.start)) for _, p in moving.places]).T
        places_of: list[list[int]] = [[] for _ in moving.machines]
        for at, (group, _) in enumerate(moving.places):
            for machine in moving.twins[group]:
                places_of[machine].append(at)
        limits = _limits(moving, list(range(len(places_of))), models)
        return (
            dzn.render(
                "moved",
                places=places,
                places_of=places_of,
                fixed=np.flatnonzero(moving.fixed).tolist(),
            )
            + limits
        )

    def _today(self, machine: int, place: Integers) -> list[Place]:
        """The places that a machine or its copies have today, on its side of its bay."""
        moving = self.moving
        if not (moving and moving.owned[machine]):
            return []
        own = moving.today.places.get(moving.machines[machine].origin, ())
        return [p for p in own if p[:2] == (place[BAY, machine], place[SIDE, machine])]

    def far_ends(self, place: Integers) -> Integers:
        """The model's `far_end` for a layout."""
        starts, ends = self.floor.starts(place).tolist(), np.zeros_like(self.lengths)
        for row in (row for sides in bays_of(place) for row in sides):
            end = 0
            for m in row:
                kept = [
                    p.start for p in self._today(m, place) if p.is_at(p._replace(start=starts[m]))
                ]
                start = self._whole([*kept, starts[m]][0]) if kept or place[GAP, m] else end
                ends[m] = end = start + self.lengths[m]
        return ends

    def starts_of(self, place: Integers, far_ends: Integers) -> Floats:
        """The plain starts for the model's `far_end`; NaN for a machine that follows no gap."""
        near, starts = far_ends - self.lengths, np.full(len(far_ends), math.nan)
        for row in (row for sides in bays_of(place) for row in sides):
            for m, end in zip(row, [0, *far_ends[row]], strict=False):
                kept = [p.start for p in self._today(m, place) if self._whole(p.start) == near[m]]
                if kept or near[m] > end:
                    starts[m] = [*kept, float(int(near[m]) / self.length.factor)][0]
        return starts
