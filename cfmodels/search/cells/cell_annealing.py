"""Rounds of annealing on all cores.

Rounds come in generations. Each depends only on the seed and on earlier generations, so the
plans do not depend on the clock or the number of threads, only on how many generations ran.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from cfmodels.compiler.dzn import Integers
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.problem.staffing_problem import Roster
from cfmodels.search.cells import cell_kernels
from cfmodels.search.cells.search_arrays import Terrain, cell_count, flatten
from cfmodels.system.clock import Clock, Flag
from cfmodels.system.jit import Call

FIRST_ROUND = 400_000  # Moves.


@dataclass(frozen=True)
class Find:
    merit: float
    cells: int
    row: Integers  # As in State.plans.


class Annealer:
    def __init__(
        self,
        problem: Problem,
        terrain: Terrain,
        staffable: bool,
        seed: int,
        width: int = 4,
        roster: Roster | None = None,
    ) -> None:
        """`width` is the number of rounds in a generation."""
        self.land, self.pairs, self.skills, self.unit_of = flatten(
            problem, terrain, staffable, roster
        )
        self.seed, self.width = seed, width
        self.best: Find | None = None
        self.generations = self.improved_at = 0

    def generation(self, clock: Clock, threads: int = 1) -> Plan | None:
        """Run one generation, and return its plan if that is the best so far."""
        with clock.flag() as stop, ThreadPoolExecutor(threads) as pool:
            finds = list(pool.map(lambda slot: self._round(slot, stop), range(self.width)))
        self._remember(finds)
        self.generations += 1
        best = max(finds, key=lambda find: find.merit)
        if best.merit < 0 or (self.best and best.merit < self.best.merit - 1e-10):
            return None
        improved = not self.best or best.merit > self.best.merit + 1e-10
        self.best = best
        if not improved:
            return None
        self.improved_at = self.generations
        return self._plan(best)

    def _remember(self, finds: list[Find]) -> None:
        """For searches that go on from more than the best. `finds` is by slot."""
        return

    def _plan(self, find: Find) -> Plan:
        units, parts, crew = np.split(find.row, [self.land.units, len(self.land.size)])
        return Plan(
            units[self.unit_of], parts, crew[: len(self.skills.unit_of)] if self.skills else None
        )

    def _schedule(self, random: np.random.Generator) -> cell_kernels.Schedule:
        land, items = self.land, len(self.land.size)
        if self.pairs is not None:
            # One part moves a mean less, the more parts there are under it.
            cold = 0.002 * min(1, 5 * land.max_cells / (items - land.units)) ** 2
            heats = 0.08, 0.01, 0.06, cold, 0.004
        elif len(land.ties):
            # Ties range from a few moves to thousands, so the heats span more, in longer runs.
            heats = random.uniform(0.4, 1.2), 0.03, 0.5, 0.008, 0.0001
        else:
            heats = random.uniform(0.5, 1.5), 0.15, 0.4, 0.08 if land.ratio else 0.02, 0.003
        # Rounds grow longer as the easy gains run out.
        effort = FIRST_ROUND * min(1 + self.generations / 2, 10)
        moves = int(min((300 if len(land.ties) else 150) * items, max(30 * items, effort)))
        first_moves = int(min(1000 * items, max(100 * items, 2 * effort)))
        return cell_kernels.Schedule(first_moves, max(1, int(effort / moves)), moves, *heats)

    @property
    def calls(self) -> list[Call]:
        """What has to be compiled for this problem."""
        return [(cell_kernels.search, self._arguments(0, np.zeros(1, dtype=np.int64)))]

    def _round(self, slot: int, stop: Flag) -> Find:
        arguments = self._arguments(slot, stop)
        merit, cells = cell_kernels.search(*arguments)
        return Find(merit, cells, arguments[3].plans[cell_kernels.BEST])

    def _state(self, random: np.random.Generator) -> cell_kernels.State:
        land, skills, items = self.land, self.skills, len(self.land.size)
        posts = len(skills.unit_of) if skills else 0
        crew = posts + 3 * skills.workers + 1 if skills else 0
        return cell_kernels.State(
            plans=np.zeros((5, items + crew), dtype=np.int64),
            link=np.zeros((land.max_cells, items)),
            pair=np.zeros((land.max_cells, items)),
            sums=np.zeros((land.max_cells, 6)),
            counts=np.zeros(3, dtype=np.int64),
            seed=random.integers(2**63, size=1, dtype=np.uint64),
        )

    def _arguments(self, slot: int, stop: Flag) -> tuple[Any, ...]:
        """Even slots start afresh, and odd ones go on from the best plan."""
        land, skills, items = self.land, self.skills, len(self.land.size)
        random = np.random.default_rng([self.seed, self.generations, slot])
        posts, state = len(skills.unit_of) if skills else 0, self._state(random)
        schedule, start = self._schedule(random), state.plans[cell_kernels.KEPT]
        if self.best and slot % 2:
            cells, start[:] = self.best.cells, self.best.row
            schedule = schedule._replace(first_heat=schedule.least_heat, first_moves=schedule.moves)
        else:
            cells = cell_count(
                land, random, self.best.cells if self.best else None, self.generations < 2
            )
            start[: land.units] = random.permutation(land.units) % cells
            start[land.units : items] = random.permutation(items - land.units) % cells
            start[items : items + posts] = cell_kernels.NOBODY
            start[items:][-1:] = land.max_cells
        return land, self.pairs, skills, state, cells, schedule, stop
