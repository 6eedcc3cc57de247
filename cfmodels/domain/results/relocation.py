"""What changes from today's arrangement to a plan: machines that change cell, or change place.

Copies of one machine are alike, so any of them may be the one that stays.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cfmodels.domain.copies.machine_copies import origins
from cfmodels.domain.problem.part_families import assign
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.results.lead_time_warnings import full_stations, slower_than_today
from cfmodels.domain.results.result_document import SHARED, Relocation, ResultData, Today
from cfmodels.domain.shop.machines import MachineSpec

# A bay and a side, both from 0, and how far from the main aisle a machine begins.
Place = tuple[int, int, float]


def places_in(bay: int, lengths: Sequence[Sequence[float]]) -> Iterator[Place]:
    """The place of each machine in a bay, given the lengths of those on each side."""
    for side, row in enumerate(lengths):
        yield from ((bay, side, round(sum(row[:before]), 9)) for before in range(len(row)))


def _places(result: ResultData) -> dict[str, Place]:
    """Each machine's place; empty without a layout."""
    facts, found = result.plant.facts, dict[str, Place]()
    for number, bay in enumerate(result.layout.bays if result.layout else ()):
        lengths = [[facts.get(name, MachineSpec()).length for name in row] for row in bay.sides]
        found |= zip(sum(bay.sides, ()), places_in(number, lengths), strict=True)
    return found


@dataclass(frozen=True)
class Baseline:
    """Today's arrangement: scored in `result`, and in numbers as a `plan` for `problem`."""

    result: ResultData
    problem: Problem
    plan: Plan

    @cached_property
    def origin(self) -> dict[str, str]:
        """For each machine that the plant owns, the shop's name for it and its copies."""
        return origins(self.result.shop)

    @cached_property
    def cells(self) -> list[list[str]]:
        """The owned machines of each of today's cells."""
        return [[m for m in cell.machines if m in self.origin] for cell in self.result.cells]

    @cached_property
    def standing(self) -> dict[Place, str]:
        """The shop's name for the owned machine in each of today's places."""
        places = _places(self.result).items()
        return {place: self.origin[name] for name, place in places if name in self.origin}

    def matched(self, cells: Sequence[Sequence[str]]) -> list[list[str]]:
        """For each new cell, the machines of the cell of today's that becomes it.

        `cells` holds the shop's names. The match is one to one, and keeps the most machines.
        """
        before = [Counter(self.origin[m] for m in cell) for cell in self.cells]
        overlap = np.zeros((max(len(before), len(cells)),) * 2, dtype=np.int64)
        for new, after in enumerate(map(Counter, cells)):
            overlap[new, : len(before)] = [(after & cell).total() for cell in before]
        matches = assign(overlap, 1).tolist()[: len(cells)]
        return [self.cells[match] if match < len(before) else [] for match in matches]

    def relocations(self, after: ResultData) -> tuple[Relocation, ...]:
        """The fewest machines that change cell. Bought and newly shared ones do not count."""
        before, origin = self.result, self.origin
        was = {m: cell.name for cell in before.cells for m in cell.machines}
        was |= dict.fromkeys(before.shared.machines if before.shared else (), SHARED)
        new = [[m for m in cell.machines if m in origin] for cell in after.cells]
        matches = self.matched([[origin[m] for m in names] for names in new])
        left = [m for m in was if m in origin]  # Those of today that no new cell has kept.

        def take(machine: str, among: list[str]) -> str | None:
            alike = [m for m in among if m in left and origin[m] == origin[machine]]
            if alike:
                left.remove(taken := machine if machine in alike else alike[0])
            return taken if alike else None

        arriving = [
            (machine, cell.name)
            for cell, machines, there in zip(after.cells, new, matches, strict=True)
            for machine in sorted(machines, key=lambda m: m not in there)
            if not take(machine, there)
        ]
        return tuple(Relocation(m, was[take(m, left) or m], cell) for m, cell in arriving)

    def moved(self, after: ResultData) -> tuple[str, ...] | None:
        """The owned machines that get another bay, side or start; None unless both have places."""
        if not (self.standing and (places := _places(after))):
            return None
        return tuple(
            m for m, origin in self.origin.items() if self.standing.get(places[m]) != origin
        )

    def compared_with(self, after: ResultData) -> ResultData:
        """That result with today beside it, and a first warning if it is slower than today."""
        after = replace(after, today=self._beside(after))
        slower = filter(None, [slower_than_today(after)])
        full = full_stations(self.result, "Today's arrangement")
        return replace(after, warnings=(*slower, *after.warnings), notes=(*after.notes, *full))

    def _beside(self, after: ResultData) -> Today:
        """Today's scores, and what has to change to get from today to that result."""
        assert self.result.metrics
        changes = self.relocations(after)
        relocated = tuple(change.machine for change in changes)
        moved, stations = self.moved(after), self.result.stations
        return Today(self.result.metrics, relocated, changes, len(self.cells), moved, stations)
