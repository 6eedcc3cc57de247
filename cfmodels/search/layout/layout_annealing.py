"""Simulated annealing of cells and layout in an empty hall, where flows are fixed.

The search in `search/plans/` can do this too, but makes a fifth as many moves in the time.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cfmodels.compiler.coefficients import Floats
from cfmodels.compiler.dzn import Integers
from cfmodels.domain.problem.floor import Floor, place_of
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.search.cells import cell_kernels
from cfmodels.search.cells.cell_annealing import RoundResult
from cfmodels.search.cells.population import PopulationAnnealer
from cfmodels.search.cells.search_arrays import SearchObjective
from cfmodels.search.layout import layout_kernels
from cfmodels.search.layout.layout_kernels import FOUND, TRIED
from cfmodels.search.layout.single_bay_kernels import BayArrays
from cfmodels.system.clock import Flag
from cfmodels.system.jit import Call

MOVES_FOR_A_MACHINE = 4_000


@dataclass(frozen=True)
class LayoutResult(RoundResult):
    """The best plan of one round, with each machine's key, side and bay."""

    key: Floats
    side: Integers
    bay: Integers


class LayoutAnnealer(PopulationAnnealer):
    """The search for least travel. Fresh rounds start from cells of few moves."""

    def __init__(
        self,
        problem: Problem,
        floor: Floor,
        search_objective: SearchObjective,
        staffable: bool,
        seed: int,
        width: int,
    ) -> None:
        super().__init__(problem, search_objective, staffable, seed, width)
        # As in the search objective, the average machine has affinities of 10; its length is 1.
        affinity = floor.affinity * 10 * len(floor.affinity) / (floor.affinity.sum() or 1)
        mean, self.sides = float(np.mean(floor.lengths)), floor.sides
        unit_of = np.append(self.unit_of, [-1] * len(problem.shared)).astype(np.int64)
        machines = BayArrays(
            np.ascontiguousarray(affinity), affinity.sum(axis=1), np.array(floor.lengths) / mean
        )
        self.floor = layout_kernels.FloorArrays(
            machines, unit_of, float(floor.pitch) / mean, self.sides
        )

    @property
    def calls(self) -> list[Call]:
        stop, random = np.zeros(1, dtype=np.int64), np.random.default_rng(0)
        start = RoundResult(0, 1, np.zeros_like(self._state(random).plans[0]))
        return [
            *super().calls,
            (layout_kernels.search, self._kernel_arguments(start, random, stop)),
        ]

    def _round(self, slot: int, stop: Flag) -> RoundResult:
        random = np.random.default_rng([self.seed, self.generations, slot, 1])
        near = self.best.cells if self.best else None
        start = self._parent(slot) or self.fresh_cells(near, random, stop)
        if start.score < 0:
            return start
        arguments = self._kernel_arguments(start, random, stop)
        travel, (state, layout) = layout_kernels.search(*arguments), arguments[3:5]
        found = (array[FOUND] for array in layout[:3])
        # A score is positive, and more is better.
        return LayoutResult(
            1e9 / (1e3 + travel), start.cells, state.plans[cell_kernels.BEST], *found
        )

    def _kernel_arguments(
        self, start: RoundResult, random: np.random.Generator, stop: Flag
    ) -> tuple[Any, ...]:
        """The kernel's arguments for a run from that plan, with its temperatures and length."""
        arrays, state, unit_of = self.arrays, self._state(random), self.floor.unit_of
        state.plans[cell_kernels.KEPT], machines = start.row, len(unit_of)
        area = np.where(unit_of < 0, start.cells, start.row[unit_of])
        layout = layout_kernels.LayoutState(
            key=np.tile(random.random(machines), (3, 1)),
            side=np.tile(random.integers(self.sides, size=machines), (3, 1)),
            bay=np.tile(random.permutation(area.max() + 1)[area], (3, 1)),
            travel=np.zeros(start.cells + 1),
            bay_of=np.full(start.cells + 1, -1),
            moved=np.zeros(machines + 2, dtype=np.int64),
            order=np.arange(machines),
            members=np.zeros(machines + 1, dtype=np.int64),
            x=np.zeros(machines),
        )
        first_temperature = 10 ** random.uniform(0.0, 0.3)
        if isinstance(start, LayoutResult):
            layout.key[TRIED] = start.key
            layout.side[TRIED] = start.side
            layout.bay[TRIED] = start.bay
            first_temperature = 10 ** random.uniform(-0.45, 0.15)
        layout.bay_of[area] = layout.bay[TRIED]
        # Few machines need few moves, and rounds grow longer as the easy gains run out.
        moves = int(
            min(MOVES_FOR_A_MACHINE, 100 * machines)
            * machines
            * min(0.25 + self.generations / 4, 1.5)
        )
        return (
            arrays,
            self.skills,
            self.floor,
            state,
            layout,
            start.cells,
            (first_temperature, 0.04),
            moves,
            stop,
        )

    def _plan(self, result: RoundResult) -> Plan:
        assert isinstance(result, LayoutResult)
        order = np.argsort(result.key, kind="stable")
        rows = [
            [
                order[(result.bay[order] == bay) & (result.side[order] == side)].tolist()
                for side in range(self.sides)
            ]
            for bay in range(result.bay.max() + 1)
        ]
        plan = super()._plan(result)
        return Plan(plan.machine_cell, plan.part_cell, plan.operator, place_of(rows))
