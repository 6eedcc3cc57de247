"""The limits of the floor and of moving, in an integer program for cells. They know no objective.

The machines that keep today's places cut each row into gaps. Which do is a path from the aisle to
the row's end, and the other machines must fit in its gaps. That is exact, since a gap's machines
can always be pushed together toward the aisle.
"""

import math
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from cfmodels.bounds.mip.highs_mip import Mip
from cfmodels.compiler.arrays import Integers
from cfmodels.domain.problem.floor import NEAR, Floor, Sides, place_of
from cfmodels.domain.problem.moving import Moving
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.problem.site import Place


def add_staying(program: Mip, moving: Moving, first: list[int], there: Integers) -> Integers:
    """Add a column for whether each of today's places is kept, as a fixed machine's is.

    `there` counts each group of like machines in each area, and `first` has one of each group.
    """
    kept = program.columns(0, np.ones(len(moving.places)), whole=bool(moving.floor))
    group, area = np.array([(at, place.bay) for at, place in moving.places]).T
    for at, twins in enumerate(moving.twins):
        for bay in np.unique(area[group == at]):
            own, counts = kept[(group == at) & (area == bay)], there[np.isin(first, twins), bay]
            program.rows(
                0, np.append(own, counts)[None], [-1] * len(own) + [1] * len(counts), math.inf
            )
        program.rows(len(twins) * moving.fixed[twins[0]], kept[None, group == at], 1, math.inf)
    return kept


class Bays:
    """The columns that put the shared area in a bay, and every machine in a gap of its bay."""

    def __init__(
        self,
        program: Mip,
        problem: Problem,
        first: list[int],
        count: Integers,
        used: Integers,
        most_moved: int,
    ) -> None:
        """`count` has each group's machines in each bay and, last, in the shared area.

        The problem has all that is on offer, so its own limits on moving say nothing.
        """
        assert problem.placed
        self.floor: Floor = problem.placed
        self.most_moved, bays = most_moved, len(used)
        self.shared = program.columns(0, np.full(bays, bool(problem.shared)))
        program.rows(bool(problem.shared), self.shared[None], 1, 1)
        program.rows(0, np.column_stack([used, self.shared]), 1, 1)
        self.there = there = count[:, :bays].copy()
        for group in np.flatnonzero(np.array(first) >= len(problem.shop.machines)):
            there[group] = program.columns(0, np.full(bays, len(problem.shared)), whole=False)
            program.rows(0, np.append(there[group], count[group, -1])[None], [1] * bays + [-1], 0)
            program.rows(
                0, np.column_stack([self.shared, there[group]]), [len(problem.shared), -1], math.inf
            )
        # With no building, a bay beyond today's exists only if all before it are in use.
        for bay in range(self.floor.bay_count(0), bays) if problem.moving else ():
            terms = np.tile(1 - (bay + 1) * (np.arange(bays) == bay), 2)
            program.rows(0, np.append(used, self.shared)[None], terms, math.inf)
        self.places = [place for _, place in problem.moving.places] if problem.moving else []
        self.kept = (
            add_staying(program, problem.moving, first, there) if problem.moving else used[:0]
        )
        self.lengths, size = np.unique(np.array(self.floor.lengths)[first], return_inverse=True)
        moving, self.gaps = problem.moving, list[tuple[Place, Integers]]()
        self.owners = [moving.twins[at] for at, _ in moving.places] if moving else []
        own = np.array([self.floor.lengths[twins[0]] for twins in self.owners])
        for bay in range(bays):
            fills = np.array(
                [f for side in range(self.floor.sides) for f in self._row(program, bay, side, own)]
            )
            here = np.array([place.bay == bay for place in self.places], dtype=bool)
            for at in range(len(self.lengths)):
                members = np.append(
                    self.kept[here & (own == self.lengths[at])],
                    fills.reshape(-1, len(self.lengths))[:, at],
                )
                terms = np.repeat([1, -1], [len(members), (size == at).sum()])
                program.rows(
                    0, np.append(members, there[size == at, bay])[None].astype(np.int64), terms, 0
                )

    def _row(self, program: Mip, bay: int, side: int, length: np.ndarray) -> list[Integers]:
        """Add one row's gaps. Returns, for each, the columns that count its machines by length."""
        at = sorted(
            (i for i, p in enumerate(self.places) if p[:2] == (bay, side)),
            key=self.places.__getitem__,
        )
        starts = [self.places[i].start for i in at]
        reach = min(self.floor.reaches(bay + 1)[bay], max([0, *starts]) + sum(self.floor.lengths))
        ends, starts = [0.0, *(starts + length[at])], [0.0, *starts, reach]
        pairs = np.array(
            [
                (i, j)
                for i, j in combinations(range(len(starts)), 2)
                if starts[j] > ends[i] - NEAR and j - i - 1 <= self.most_moved
            ]
        ).reshape(-1, 2)
        path, fills = program.columns(0, np.ones(len(pairs)), whole=False), []
        program.rows(1, path[None, pairs[:, 0] == 0], 1, 1)
        for (node, place), end in product(enumerate(at, 1), (0, 1)):
            through = path[pairs[:, end] == node]
            program.rows(
                0, np.append(through, self.kept[place])[None], [1] * len(through) + [-1], 0
            )
        for (i, j), gap in zip(pairs.tolist(), path, strict=True):
            if (most := ((room := starts[j] - ends[i] + NEAR) // self.lengths)).any():
                fills.append(fill := program.columns(0, most))
                program.rows(0, np.append(fill, gap)[None], [*-self.lengths / room, 1], math.inf)
                self.gaps.append((Place(bay, side, ends[i]), fill))
        return fills

    def place(self, values: Integers, area: Integers) -> Integers:
        """The layout in a solution. `area` has each machine's workplace, or -1 if not bought."""
        bay = np.where(area == len(self.shared), values[self.shared].argmax(), area)
        spots: dict[int, Place] = {}
        for place, twins, kept in zip(self.places, self.owners, values[self.kept], strict=True):
            if kept:
                spots[next(m for m in twins if bay[m] == place.bay and m not in spots)] = place
        for place, fill in self.gaps:
            for length in np.repeat(self.lengths, values[fill]):
                free = (m for m in np.flatnonzero(bay == place.bay).tolist() if m not in spots)
                spots[next(m for m in free if self.floor.lengths[m] == length)] = place
                place = place._replace(start=place.start + length)
        there, floor = [spots[m] for m in sorted(spots)], self.floor
        number = np.arange(bay.max() + 1)
        if not (floor.building or self.places):  # Its bays are alike, and none stays empty.
            number = np.cumsum(np.isin(number, bay)) - 1
        rows: list[Sides] = [[[] for _ in range(floor.sides)] for _ in number]
        for m, spot in sorted(enumerate(there), key=lambda item: item[1]):
            rows[number[spot.bay]][spot.side].append(m)
        floor = replace(floor, lengths=tuple(floor.lengths[m] for m in sorted(spots)))
        return floor.at_starts(place_of(rows), [spot.start for spot in there])
