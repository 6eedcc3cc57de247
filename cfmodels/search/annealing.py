"""Rounds of annealing on all cores.

Rounds come in generations. Each depends only on the seed and on earlier generations, so the
plans do not depend on the clock or the number of threads, only on how many generations ran.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from cfmodels.clock import Flag
from cfmodels.compiler.dzn import Integers
from cfmodels.plan import Plan
from cfmodels.problem import Problem
from cfmodels.search import kernels
from cfmodels.search.landscape import EFFICACY, SIMILARITY, flatten

FIRST_ROUND = 400_000  # Moves.


@dataclass(frozen=True)
class Find:
    merit: float
    cells: int
    items: Integers
    crew: Integers


class Annealer:
    def __init__(self, problem: Problem, staffable: bool, seed: int, width: int = 4) -> None:
        """`width` is the number of rounds in a generation."""
        self.land, self.skills = flatten(problem, staffable)
        self.seed, self.width = seed, width
        self.best: Find | None = None
        self.generations = self.improved_at = 0

    def generation(self, threads: int, stop: Flag) -> Plan | None:
        """Run one generation, and return its plan if that is the best so far."""
        with ThreadPoolExecutor(threads) as pool:
            finds = list(pool.map(lambda slot: self._round(slot, stop), range(self.width)))
        self.generations += 1
        best = max(finds, key=lambda find: find.merit)
        if best.merit < 0 or (self.best and best.merit < self.best.merit - 1e-10):
            return None
        improved = not self.best or best.merit > self.best.merit + 1e-10
        self.best = best
        if not improved:
            return None
        self.improved_at = self.generations
        operator = best.crew[: len(self.skills.able.start) - 1]
        machine_cell, part_cell = best.items[self.skills.unit_of], best.items[self.land.units :]
        return Plan(machine_cell, part_cell, operator if len(operator) else None)

    def _cell_count(self, random: np.random.Generator) -> int:
        """Near the best so far or, before there is one, anywhere that the limits allow."""
        land = self.land
        machines = len(self.skills.unit_of)
        low = min(max(land.min_cells, -(-machines // land.max_machines)), land.max_cells)
        if self.best:
            count = self.best.cells * math.exp(random.normal(0, 0.2))
        else:
            count = (
                machines ** random.uniform(0.3, 0.8)
                if self.generations < 2
                else low * (land.max_cells / low) ** random.random()
            )
        return min(max(round(count), low), land.max_cells)

    def _round(self, slot: int, stop: Flag) -> Find:
        land, skills = self.land, self.skills
        random = np.random.default_rng([self.seed, self.generations, slot])
        items, machines = len(land.size), len(skills.able.start) - 1
        state = kernels.State(
            plans=np.zeros((5, items), dtype=np.int64),
            link=np.zeros((land.max_cells, items)),
            pair=np.zeros((land.max_cells, items)),
            sums=np.zeros((land.max_cells, 6)),
            counts=np.zeros(5, dtype=np.int64),
            crews=np.zeros((5, machines + 2 * skills.workers), dtype=np.int64),
            seed=random.integers(2**63, size=1, dtype=np.uint64),
        )
        if land.kind == SIMILARITY:
            # One part moves a mean less, the more parts there are under it.
            cold = 0.002 * min(1, 5 * land.max_cells / (items - land.units)) ** 2
            heats = [0.08, 0.01, 0.06, cold, 0.004]
        else:
            heats = [
                random.uniform(0.5, 1.5),
                0.15,
                0.4,
                0.08 if land.kind == EFFICACY else 0.02,
                0.003,
            ]
        # Rounds grow longer as the easy gains run out.
        effort = FIRST_ROUND * min(1 + self.generations / 2, 10)
        moves = int(min(150 * items, max(30 * items, effort)))
        first_moves = int(min(1000 * items, max(100 * items, 2 * effort)))
        runs = max(1, int(effort / moves))
        if self.best and slot % 2:
            cells, heats[0], first_moves = self.best.cells, heats[1], moves
            state.plans[kernels.SAVED], state.crews[kernels.SAVED] = self.best.items, self.best.crew
        else:
            cells = self._cell_count(random)
            start = [
                random.permutation(count) % cells for count in (land.units, items - land.units)
            ]
            state.plans[kernels.SAVED] = np.concatenate(start)
            state.crews[kernels.SAVED, :machines] = -1
        state.counts[kernels.CELLS] = cells
        merit = kernels.search(land, skills, state, np.array(heats), first_moves, runs, moves, stop)
        cells = int(state.counts[kernels.BEST_CELLS])
        return Find(merit, cells, state.plans[kernels.BEST], state.crews[kernels.BEST])
