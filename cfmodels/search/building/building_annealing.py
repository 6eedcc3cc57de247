"""Simulated annealing for `travel` in a building, with few machines moved, or with copies."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from cfmodels.compiler.coefficients import Floats
from cfmodels.compiler.dzn import Integers
from cfmodels.domain.problem.floor import BAY, NEAR, SIDE
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.search.building import building_kernels
from cfmodels.search.building.building_arrays import BuildingArrays
from cfmodels.search.building.building_kernels import FOUND, TRIED, Hall, Plant
from cfmodels.search.cells.cell_annealing import Annealer, RoundResult
from cfmodels.search.cells.cell_kernels import BEST, KEPT, NOBODY, NOW
from cfmodels.search.cells.population import PopulationAnnealer
from cfmodels.search.cells.search_arrays import SearchObjective
from cfmodels.search.copies.copies_annealing import CopiesAnnealer
from cfmodels.system.clock import Flag
from cfmodels.system.jit import Call

MOVES_FOR_A_MACHINE, MOST_MOVES = 2_500, 150_000
# Each machine's bay, side and start. One whose bay is -1 has yet to be given a place.
Spots = tuple[Integers, Integers, Floats]


@dataclass(frozen=True)
class BuildingResult(RoundResult):
    """The best plan of one round."""

    plan: Plan


class BuildingAnnealer(PopulationAnnealer):
    """The search for places, work and purchases.

    Fresh rounds start from today if few machines may move, and else from cells of few moves.
    `copies` says what a round buys, where copies share their work.
    """

    def __init__(
        self,
        problem: Problem,
        search_objective: SearchObjective,
        staffable: bool,
        seed: int,
        width: int,
        copies: CopiesAnnealer | None = None,
    ) -> None:
        super().__init__(problem, search_objective, staffable, seed, width)
        self.problem, self.copies = problem, copies
        self._building = lru_cache(50)(lambda bought: BuildingArrays(problem.buying(bought)))
        own = self._building(problem.bought)
        ways = own.bays.ways + np.diag(np.full(len(own.bays.ways), np.inf))
        step = max(
            own.machines.length.mean(), min(np.median(ways.min(axis=1)) / 2, 1e9) * (len(ways) > 1)
        )
        # A tenth of what it costs to take the average machine one step from all its partners.
        self.usual = float(own.nodes.weight.sum() or 1) / len(own.machines.type) / 10 * step

    @property
    def calls(self) -> list[Call]:
        stop, random = np.zeros(1, dtype=np.int64), np.random.default_rng(0)
        own = self._building(self.problem.bought)
        spots = np.full_like(own.machines.type, -1), own.machines.type * 0, own.machines.length
        arguments = self._kernel_arguments(own, self, spots, None, random, stop)
        staff = self.copies.calls[1:] if self.copies else []
        cells = [] if self.problem.moving else super().calls
        return [(building_kernels.search, arguments), *cells, *staff]

    def _round(self, slot: int, stop: Flag) -> RoundResult:
        random = np.random.default_rng([self.seed, self.generations, slot, 1])
        parent, copies = self._parent(slot), self.copies
        earlier = parent.plan if isinstance(parent, BuildingResult) else None
        bought = copies.purchases(earlier, random) if copies else ()
        even = bool(copies and copies.by_hours and random.random() < 0.5)
        own, cells = (
            self._building(bought),
            copies.cells(bought, even, None, ()) if copies else self,
        )
        if earlier:
            spots = self._spots_of(earlier, own)
        else:
            spots = (
                self._today(own, random)
                if own.problem.moving
                else self._fresh(own, cells, random, stop)
            )
        arguments = self._kernel_arguments(own, cells, spots, earlier, random, stop)
        travel, (state, hall) = building_kernels.search(*arguments), arguments[3:5]
        failed = RoundResult(-1.0, 0, state.plans[BEST])
        if travel < 0:
            return failed
        sides, bay = own.bays.sides, hall.bay[FOUND]
        row = bay[hall.row[FOUND] // sides] * sides + hall.row[FOUND] % sides
        plan = own.plan(row, hall.start[FOUND], bay[hall.area[FOUND]])
        if copies and copies.by_hours:
            if (operator := copies.crew(plan, random)) is None:
                return failed
            plan = replace(plan, operator=operator)
        elif cells.skills:
            crew = state.plans[BEST, cells.arrays.units :]
            plan = replace(plan, operator=crew[: len(cells.skills.unit_of)])
        # A score is positive, and more is better.
        score = float(1e9 / (1e3 + travel / self.usual + 1e-4 * len(bought)))
        return BuildingResult(score, plan.n_cells, state.plans[BEST], plan)

    def _plan(self, result: RoundResult) -> Plan:
        assert isinstance(result, BuildingResult)
        return result.plan

    # ---- Where a round starts ----------------------------------------------------------------

    def _spots_of(self, plan: Plan, own: BuildingArrays) -> Spots:
        """The places that a plan gives, which may have bought other machines."""
        theirs, place = self._building(plan.bought), plan.place
        assert place is not None
        number = {machine.name: at for at, machine in enumerate(theirs.problem.machines)}
        same = np.array([number.get(machine.name, -1) for machine in own.problem.machines])
        start = np.append(theirs.floor.starts(place), np.inf)
        return np.append(place[BAY], -1)[same], place[SIDE, same], start[same]

    @staticmethod
    def _today(own: BuildingArrays, random: np.random.Generator) -> Spots:
        """Today's places, which twins share out at random."""
        moving, count = own.problem.moving, len(own.machines.type)
        assert moving
        bay, side, start = np.full(count, -1), np.zeros(count, np.int64), np.full(count, np.inf)
        waiting = [random.permutation(twins).tolist() for twins in moving.twins]
        for group, place in moving.places:
            m = waiting[group].pop()
            bay[m], side[m], start[m] = place
        return bay, side, start

    def _fresh(
        self, own: BuildingArrays, cells: Annealer, random: np.random.Generator, stop: Flag
    ) -> Spots:
        """Cells of few moves, roughly laid out."""
        found = cells.fresh_cells(self.best.cells if self.best else None, random, stop)
        cell = (
            found.row[cells.unit_of]
            if found.score >= 0
            else random.permutation(cells.unit_of) % found.cells
        )
        cell = random.permutation(found.cells)[cell]
        place = own.floor.rough(own.problem.with_shared(Plan(cell, cell[:0])).machine_cell)
        return place[BAY], place[SIDE], own.floor.starts(place)

    @staticmethod
    def _areas(
        own: BuildingArrays, unit_of: Integers, bay: Integers, random: np.random.Generator
    ) -> tuple[Integers, Integers]:
        """Each area's bay and each machine's area. Shared machines get the last to themselves."""
        in_cells, bay_of = own.machines.in_cells, np.arange(len(own.bays.reach))
        if shared := len(bay) > in_cells:
            last = int(np.bincount(bay[in_cells:][bay[in_cells:] >= 0], minlength=1).argmax())
            bay_of[[last, -1]] = bay_of[[-1, last]]
        area = np.append(np.argsort(bay_of), -1)[bay]
        lost = np.isin(area[:in_cells], [-1, len(bay_of) - shared])
        others = area[:in_cells][~lost] if not lost.all() else np.arange(len(bay_of) - shared)
        area[:in_cells][lost] = random.choice(others, lost.sum())
        unit_area = np.zeros(unit_of.max() + 1, dtype=np.int64)
        order = random.permutation(in_cells)
        unit_area[unit_of[order]] = area[order]
        return bay_of, np.append(unit_area[unit_of], np.full(len(bay) - in_cells, len(bay_of) - 1))

    def _hall(
        self, own: BuildingArrays, unit_of: Integers, spots: Spots, random: np.random.Generator
    ) -> Hall:
        """The kernel's state, with the machines in their rows and no node placed."""
        (bay, side, start), places, sides = spots, own.places, own.bays.sides
        count, areas, types = len(bay), len(own.bays.reach), len(own.nodes.first) - 1
        bay_of, area = self._areas(own, unit_of, bay, random)
        start = np.where(bay_of[area] == bay, start, np.inf)
        rows = np.zeros((2, areas * sides, count + 2), dtype=np.int64)
        for m in np.argsort(start, kind="stable").tolist():
            row = rows[TRIED, area[m] * sides + side[m]]
            row[0] += 1
            row[row[0]] = m
        at = np.equal.outer(bay * sides + side, places.row) & (
            abs(start[:, None] - places.start) < NEAR
        )
        at &= np.equal.outer(own.machines.group, places.group)
        return Hall(
            rows=rows,
            row=np.zeros((3, count), dtype=np.int64),
            anchor=np.tile(at @ (1 + np.arange(len(places.row))) - 1, (2, 1)),
            start=np.zeros((3, count)),
            bay=np.tile(bay_of, (3, 1)),
            area=np.full((3, len(own.nodes.type)), NOBODY),
            sent=np.zeros(len(own.nodes.type) + 1, dtype=np.int64),
            away=np.zeros(count, dtype=bool),
            flow=np.zeros((areas, types, types)),
            nearer=np.zeros((areas, types, types)),
            share=np.zeros(count),
            members=np.zeros(count, dtype=np.int64),
            outflow=np.zeros((areas, types)),
            centre=np.zeros((areas, types)),
            weight=np.zeros((areas, types)),
            room=np.zeros((areas, types), dtype=np.int64),
            between=np.zeros((areas, areas)),
            areas=np.zeros((areas, 6)),
            stale=np.zeros(areas, dtype=bool),
            totals=np.zeros(9),
            rates=np.array([20, 100, 20]) * self.usual,
            wish=np.zeros(len(own.nodes.type), dtype=np.int64),
            cost=np.zeros((len(own.nodes.type), np.bincount(own.machines.type).max() + 1)),
            stations=np.zeros((2, count + 1), dtype=np.int64),
            waiting=np.zeros(count, dtype=np.int64),
        )

    def _kernel_arguments(
        self,
        own: BuildingArrays,
        cells: Annealer,
        spots: Spots,
        earlier: Plan | None,
        random: np.random.Generator,
        stop: Flag,
    ) -> tuple[Any, ...]:
        """The kernel's arguments for a run from these places, with its temperatures and length."""
        machines, nodes, count = own.machines, own.nodes, len(own.machines.type)
        hall, state = self._hall(own, cells.unit_of, spots, random), cells.empty_state(random)
        state.plans[NOW] = state.plans[KEPT]
        for r, row in enumerate(hall.rows[TRIED]):
            members = row[1 : row[0] + 1]
            state.plans[NOW, cells.unit_of[members[members < machines.in_cells]]] = (
                r // own.bays.sides
            )
        if cells.skills:
            state.plans[NOW, -1] = len(own.bays.reach)
        if earlier and earlier.work is not None and earlier.place is not None:
            theirs = self._building(earlier.bought)
            bay = np.full(earlier.n_cells + 2, earlier.place[BAY, -1])
            bay[earlier.machine_cell] = earlier.place[BAY, : len(earlier.machine_cell)]
            hall.area[FOUND, own.task_node] = np.argsort(hall.bay[TRIED])[bay[earlier.work]]
            same = np.diff(machines.of_type.start) == np.diff(theirs.machines.of_type.start)
            hall.area[FOUND, nodes.first[:-1]] = np.where(same, 0, NOBODY)
        copies = np.diff(machines.of_type.start)
        plant = Plant(
            machines,
            own.bays,
            own.places,
            nodes,
            np.append(cells.unit_of, [-1] * (count - machines.in_cells)).astype(np.int64),
            np.flatnonzero(copies[nodes.type] > 1),
            np.maximum(1.0, np.bincount(machines.type, machines.hours) / copies),
            float(machines.length.mean()),
        )
        warmth = 10 ** (random.uniform(-0.4, 0.7) if earlier else random.uniform(0.2, 1.0))
        last = 0.04
        if own.problem.moving:  # Few machines are out of place, and each gains much by it.
            warmth, last = 10 ** random.uniform(0.5, 1.2), 10 ** random.uniform(-1.2, 0.3)
        tasks = len(plant.free) / copies[copies > 1].sum() if len(plant.free) else 1
        temperatures = warmth * self.usual, last * self.usual, min(1.0, 2 / tasks**1.5)
        # Few machines need few moves, and rounds grow longer as the easy gains run out.
        moves = min(MOVES_FOR_A_MACHINE, 100 * count) * count * min(0.5 + self.generations / 4, 1.5)
        moves = min(moves, MOST_MOVES * (1 + self.generations / 4))
        steps = int(moves), 1 + int(min(4, len(plant.free) / count)), max(40, int(moves / 300))
        return cells.arrays, cells.skills, plant, state, hall, temperatures, steps, stop
