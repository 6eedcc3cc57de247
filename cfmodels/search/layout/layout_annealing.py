"""Rounds of annealing on cells and layout together. Fresh ones start from cells of few moves."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cfmodels.compiler.coefficients import Floats
from cfmodels.compiler.dzn import Integers
from cfmodels.domain.problem.floor import Floor, place_of
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.search.cells import cell_kernels
from cfmodels.search.cells.cell_annealing import Annealer, Find
from cfmodels.search.cells.search_arrays import Terrain, cell_count
from cfmodels.search.layout import layout_kernels
from cfmodels.search.layout.layout_kernels import FOUND, TRIED
from cfmodels.search.layout.single_bay_kernels import Bay
from cfmodels.system.clock import Flag
from cfmodels.system.jit import Call

MOVES_FOR_A_MACHINE = 4_000
# So many plans are kept and reheated, each replaced only by its own offspring or by a fresh one.
# Going on from the best alone ends in the first good basin.
LINES = 6


@dataclass(frozen=True)
class FloorFind(Find):
    key: Floats
    side: Integers
    bay: Integers


class FloorAnnealer(Annealer):
    def __init__(
        self,
        problem: Problem,
        floor: Floor,
        terrain: Terrain,
        staffable: bool,
        seed: int,
        width: int,
    ) -> None:
        super().__init__(problem, terrain, staffable, seed, width)
        self.lines: list[Find] = []
        # As in the terrain, the average machine has ties of 10. It has a length of 1.
        ties = floor.ties * 10 * len(floor.ties) / (floor.ties.sum() or 1)
        mean, self.sides = float(np.mean(floor.lengths)), floor.sides
        unit_of = np.append(self.unit_of, [-1] * len(problem.shared)).astype(np.int64)
        machines = Bay(np.ascontiguousarray(ties), ties.sum(axis=1), np.array(floor.lengths) / mean)
        self.ground = layout_kernels.Ground(
            machines, unit_of, float(floor.pitch) / mean, self.sides
        )

    @property
    def calls(self) -> list[Call]:
        stop, random = np.zeros(1, dtype=np.int64), np.random.default_rng(0)
        start = Find(0, 1, np.zeros_like(self._state(random).plans[0]))
        return [*super().calls, (layout_kernels.search, self._from(start, random, stop))]

    def _line(self, slot: int) -> int | None:
        """The plan that a slot goes on from: the best, or the others in turn."""
        if slot % 4 == 0 or not self.lines:
            return None
        return 0 if slot % 4 == 1 else (2 * self.generations + slot) % len(self.lines)

    def _remember(self, finds: list[Find]) -> None:
        lines = self.lines.copy()
        for slot, find in enumerate(finds):
            if (line := self._line(slot)) is None:
                lines += [find] * (find.merit > 0)
            elif find.merit >= lines[line].merit:
                lines[line] = find
        distinct = {round(find.merit, 7): find for find in lines}
        self.lines = sorted(distinct.values(), key=lambda find: -find.merit)[:LINES]

    def _round(self, slot: int, stop: Flag) -> Find:
        random = np.random.default_rng([self.seed, self.generations, slot, 1])
        if (line := self._line(slot)) is not None:
            start = self.lines[line]
        else:
            near = self.best.cells if self.best else None
            count = cell_count(self.land, random, near, early=True)
            land, pairs, skills, state, _, schedule, _ = self._arguments(0, stop)
            state.plans[cell_kernels.KEPT, : land.units] = random.permutation(land.units) % count
            state.seed[:] = random.integers(2**63, dtype=np.uint64)
            land, schedule = (
                land._replace(min_cells=count, max_cells=count),
                schedule._replace(runs=2),
            )
            merit, _ = cell_kernels.search(land, pairs, skills, state, count, schedule, stop)
            start = Find(merit, count, state.plans[cell_kernels.BEST])
        if start.merit < 0:
            return start
        arguments = self._from(start, random, stop)
        travel, (state, layout) = layout_kernels.search(*arguments), arguments[3:5]
        found = (own[FOUND] for own in layout[:3])
        # A merit is positive, and more is better.
        return FloorFind(1e9 / (1e3 + travel), start.cells, state.plans[cell_kernels.BEST], *found)

    def _from(self, start: Find, random: np.random.Generator, stop: Flag) -> tuple[Any, ...]:
        land, state, unit_of = self.land, self._state(random), self.ground.unit_of
        state.plans[cell_kernels.KEPT], machines = start.row, len(unit_of)
        area = np.where(unit_of < 0, start.cells, start.row[unit_of])
        layout = layout_kernels.Layout(
            key=np.tile(random.random(machines), (3, 1)),
            side=np.tile(random.integers(self.sides, size=machines), (3, 1)),
            bay=np.tile(random.permutation(area.max() + 1)[area], (3, 1)),
            travel=np.zeros(start.cells + 1),
            bay_of=np.full(start.cells + 1, -1),
            moved=np.zeros(machines + 2, dtype=np.int64),
            members=np.zeros(machines + 1, dtype=np.int64),
            x=np.zeros(machines),
        )
        hot = 10 ** random.uniform(0.1, 0.8)
        if isinstance(start, FloorFind):
            layout.key[TRIED], layout.side[TRIED], layout.bay[TRIED] = (
                start.key,
                start.side,
                start.bay,
            )
            hot = 10 ** random.uniform(-0.4, 0.6)
        layout.bay_of[area] = layout.bay[TRIED]
        # Few machines need few moves, and rounds grow longer as the easy gains run out.
        moves = int(
            min(MOVES_FOR_A_MACHINE, 100 * machines)
            * machines
            * min(0.25 + self.generations / 4, 1.5)
        )
        return land, self.skills, self.ground, state, layout, start.cells, (hot, 0.04), moves, stop

    def _plan(self, find: Find) -> Plan:
        assert isinstance(find, FloorFind)
        order = np.argsort(find.key, kind="stable")
        rows = [
            [
                order[(find.bay[order] == bay) & (find.side[order] == side)].tolist()
                for side in range(self.sides)
            ]
            for bay in range(find.bay.max() + 1)
        ]
        plan = super()._plan(find)
        return Plan(plan.machine_cell, plan.part_cell, plan.operator, place_of(rows))
