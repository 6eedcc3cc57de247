"""What changes from today's arrangement to a plan: machines that change cell, or change place.

Copies of one machine are alike, so any of them may be the one that stays.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from cfmodels.domain.copies.machine_copies import origins
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.problem.site import Allowance, Arrangement, Place, money
from cfmodels.domain.results.lead_time_warnings import full_stations
from cfmodels.domain.results.payback import purchase_cost
from cfmodels.domain.results.result_document import (
    SHARED,
    MachineMove,
    Relocation,
    ResultData,
    Spot,
    Today,
)
from cfmodels.domain.shop.machines import MachineSpec


def _place(spot: Spot) -> Place:
    return Place(spot.bay - 1, spot.side - 1, spot.start)


@dataclass(frozen=True)
class Baseline:
    """Today's arrangement: scored in `result`, and in numbers as a `plan` for `problem`."""

    result: ResultData
    problem: Problem
    plan: Plan
    source: str  # The file, for messages.

    @cached_property
    def origin(self) -> dict[str, str]:
        """For each machine that the plant owns, the shop's name for it and its copies."""
        return origins(self.result.shop)

    @cached_property
    def cells(self) -> list[list[str]]:
        """The owned machines of each of today's cells."""
        return [[m for m in cell.machines if m in self.origin] for cell in self.result.cells]

    @cached_property
    def spots(self) -> dict[str, Spot]:
        """Where each owned machine stands; empty if today's table has no places."""
        every = self.result.layout.places() if self.result.layout else {}
        return {name: spot for name, spot in every.items() if name in self.origin}

    @cached_property
    def arrangement(self) -> Arrangement:
        """Today's cells and places, as a problem needs them."""
        places: dict[str, list[Place]] = {}
        for name, spot in self.spots.items():
            places.setdefault(self.origin[name], []).append(_place(spot))
        cells = tuple(Counter(self.origin[m] for m in cell) for cell in self.cells)
        return Arrangement(self.source, self.result.shop.facts, cells, places)

    def _cost(self, machine: str) -> float | None:
        return self.result.shop.facts.get(self.origin[machine], MachineSpec()).moving_cost

    def matched(self, cells: Sequence[Sequence[str]], allowance: Allowance) -> list[list[str]]:
        """For each new cell, the machines of the cell of today's that becomes it.

        `cells` holds the shop's names.
        """
        matches = self.arrangement.matched(list(map(Counter, cells)), allowance).tolist()
        return [self.cells[match] if match >= 0 else [] for match in matches]

    def relocations(self, after: ResultData) -> tuple[Relocation, ...]:
        """The fewest machines that change cell. Bought and newly shared ones do not count."""
        before, origin = self.result, self.origin
        was = {m: cell.name for cell in before.cells for m in cell.machines}
        was |= dict.fromkeys(before.shared.machines if before.shared else (), SHARED)
        new = [[m for m in cell.machines if m in origin] for cell in after.cells]
        most, budget = after.settings.max_moved, after.settings.budget
        spare = None if budget is None else money([budget]) - purchase_cost(after)
        matches = self.matched(
            [[origin[m] for m in names] for names in new], Allowance(most, spare)
        )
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
        return tuple(
            Relocation(m, was[take(m, left) or m], cell, self._cost(m)) for m, cell in arriving
        )

    def machine_moves(self, after: ResultData) -> tuple[MachineMove, ...] | None:
        """The owned machines that get another bay, side or start; None unless both have places."""
        if not (self.spots and (spots := after.layout.places() if after.layout else None)):
            return None
        moves = []
        for origin in dict.fromkeys(self.origin.values()):
            twins = [name for name in self.origin if self.origin[name] == origin]
            before, now = ([_place(own[name]) for name in twins] for own in (self.spots, spots))
            left = (t for t, p in zip(twins, before, strict=True) if not any(map(p.is_at, now)))
            came = (t for t, p in zip(twins, now, strict=True) if not any(map(p.is_at, before)))
            for old, new in zip(left, came, strict=True):
                moves.append(MachineMove(new, self.spots[old], spots[new], self._cost(new)))
        return tuple(moves)

    def compared_with(self, after: ResultData) -> ResultData:
        """That result with today beside it."""
        after = replace(after, today=self._beside(after), before=self.result)
        full = full_stations(self.result, "Today's arrangement")
        return replace(after, notes=(*after.notes, *full))

    def _beside(self, after: ResultData) -> Today:
        """Today's scores, and what has to change to get from today to that result."""
        assert self.result.metrics
        changes = self.relocations(after) if after.cells else ()
        relocated = tuple(change.machine for change in changes)
        moves, before = self.machine_moves(after), self.result
        return Today(
            self.result.metrics,
            relocated,
            changes,
            len(self.cells),
            None if moves is None else tuple(move.machine for move in moves),
            before.stations,
            machine_moves=moves,
            layout=before.layout,
        )
