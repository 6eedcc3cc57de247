"""Simulated annealing of cells, in rounds on all cores. The cooling schedule is set here.

Rounds come in generations. Each depends only on the seed and on earlier generations, so the plans
do not depend on the clock or the number of threads, only on how many generations ran.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cfmodels.compiler.arrays import Integers
from cfmodels.domain.edits.constraints import NO_CONSTRAINTS, Constraints
from cfmodels.domain.edits.expressions import Kind
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.problem.rank import NO_TIES, Rank, Ties
from cfmodels.domain.problem.staffing_problem import StaffingProblem
from cfmodels.search.cells import cell_kernels
from cfmodels.search.cells.search_arrays import SearchObjective, cell_count, to_arrays
from cfmodels.search.edit_kernels import network
from cfmodels.system.clock import Clock, Flag
from cfmodels.system.jit import Call

FIRST_ROUND = 400_000  # Moves.


@dataclass(frozen=True)
class RoundResult:
    """The best plan of one round, as a row of the kernel's state. A score below 0 means none."""

    score: float
    cells: int
    row: Integers  # As in State.plans.
    ties: Ties = field(default=NO_TIES, kw_only=True)

    @property
    def rank(self) -> Rank:
        return Rank(-self.score, self.ties)


class Annealer:
    """The search for cells and part families, in generations of fresh and reheated rounds."""

    def __init__(
        self,
        problem: Problem,
        search_objective: SearchObjective,
        staffable: bool,
        seed: int,
        width: int = 4,
        staff: StaffingProblem | None = None,
        constraints: Constraints = NO_CONSTRAINTS,
    ) -> None:
        """Prepare the search, with `width` rounds in each generation."""
        self.arrays, self.pairs, self.skills, self.unit_of = to_arrays(
            problem, search_objective, staffable, staff
        )
        items, slots = len(self.arrays.size), {Kind.MACHINE: self.unit_of}
        if items > self.arrays.units:
            slots[Kind.PART] = np.arange(self.arrays.units, items)
        self._network = network(constraints, slots, items)
        self.seed, self.width = seed, width
        self.best: RoundResult | None = None
        self.generations = self.improved_at = 0

    def begin_with(self, plan: Plan) -> None:
        """Let the first rounds go on from this plan."""
        row = self.empty_state(np.random.default_rng(0)).plans[cell_kernels.KEPT]
        row[self.unit_of], units = plan.machine_cell, self.arrays.units
        row[units : len(self.arrays.size)] = plan.part_cell[: len(self.arrays.size) - units]
        self.best = RoundResult(0.0, plan.n_cells, row)

    def generation(self, clock: Clock, threads: int = 1) -> Plan | None:
        """Run one generation, and return its plan if that is the best so far."""
        with clock.flag() as stop, ThreadPoolExecutor(threads) as pool:
            results = list(pool.map(lambda slot: self._round(slot, stop), range(self.width)))
        self._update_population(results)
        self.generations += 1
        best = min(results, key=lambda result: result.rank)
        old = self.best
        same = old and abs(best.score - old.score) <= 1e-10
        if best.score < 0 or (old and (best.ties > old.ties if same else best.score < old.score)):
            return None
        self.best = best
        if old and same and best.ties == old.ties:
            return None
        self.improved_at = self.generations
        return self._plan(best)

    def _update_population(self, results: list[RoundResult]) -> None:
        """Keep a generation's results, in searches that go on from more than the best plan."""
        return

    def _plan(self, result: RoundResult) -> Plan:
        """The plan in a round's result."""
        units, parts, crew = np.split(result.row, [self.arrays.units, len(self.arrays.size)])
        return Plan(
            units[self.unit_of], parts, crew[: len(self.skills.unit_of)] if self.skills else None
        )

    def _schedule(self, random: np.random.Generator) -> cell_kernels.Schedule:
        """The temperatures and lengths of one round, which depend on the objective's form."""
        arrays, items = self.arrays, len(self.arrays.size)
        if self.pairs is not None:
            # One part moves a mean less, the more parts there are under it.
            last_temperature = 0.002 * min(1, 5 * arrays.max_cells / (items - arrays.units)) ** 2
            temperatures = 0.08, 0.01, 0.06, last_temperature, 0.004
        elif len(arrays.affinity):
            # Affinities range from a few moves to thousands, so temperatures span more.
            temperatures = random.uniform(0.4, 1.2), 0.03, 0.5, 0.008, 0.0001
        else:
            temperatures = (
                random.uniform(0.5, 1.5),
                0.15,
                0.4,
                0.08 if arrays.ratio else 0.02,
                0.003,
            )
        # Rounds grow longer as the easy gains run out.
        effort = FIRST_ROUND * min(1 + self.generations / 2, 10)
        moves = int(min((300 if len(arrays.affinity) else 150) * items, max(30 * items, effort)))
        first_moves = int(min(1000 * items, max(100 * items, 2 * effort)))
        return cell_kernels.Schedule(first_moves, max(1, int(effort / moves)), moves, *temperatures)

    @property
    def calls(self) -> list[Call]:
        """The kernels that this search needs, with arguments of the right types."""
        return [(cell_kernels.search, self._arguments(0, np.zeros(1, dtype=np.int64)))]

    def _round(self, slot: int, stop: Flag) -> RoundResult:
        """Run the round in one slot of this generation."""
        arguments = self._arguments(slot, stop)
        score, cells = cell_kernels.search(*arguments)
        return RoundResult(score, cells, arguments[3].plans[cell_kernels.BEST])

    def _state(self, random: np.random.Generator) -> cell_kernels.State:
        """An empty state for the kernel."""
        arrays, skills, items = self.arrays, self.skills, len(self.arrays.size)
        posts = len(skills.unit_of) if skills else 0
        crew = posts + 3 * skills.workers + 1 if skills else 0
        return cell_kernels.State(
            plans=np.zeros((5, items + crew), dtype=np.int64),
            link=np.zeros((arrays.max_cells, items)),
            pair=np.zeros((arrays.max_cells, items)),
            sums=np.zeros((arrays.max_cells, 6)),
            counts=np.zeros(4, dtype=np.int64),
            seed=random.integers(2**63, size=1, dtype=np.uint64),
        )

    def _arguments(self, slot: int, stop: Flag) -> tuple[Any, ...]:
        """The kernel's arguments. Even slots start afresh, and odd ones from the best plan."""
        arrays, skills, items = self.arrays, self.skills, len(self.arrays.size)
        random = np.random.default_rng([self.seed, self.generations, slot])
        posts, state = len(skills.unit_of) if skills else 0, self._state(random)
        schedule, start = self._schedule(random), state.plans[cell_kernels.KEPT]
        if self.best and slot % 2:
            cells, start[:] = self.best.cells, self.best.row
            schedule = schedule._replace(
                first_temperature=schedule.least_temperature, first_moves=schedule.moves
            )
        else:
            cells = cell_count(
                arrays, random, self.best.cells if self.best else None, self.generations < 2
            )
            start[: arrays.units] = random.permutation(arrays.units) % cells
            start[arrays.units : items] = random.permutation(items - arrays.units) % cells
            start[items : items + posts] = cell_kernels.NOBODY
            start[items:][-1:] = arrays.max_cells
        return arrays, self.pairs, skills, state, cells, schedule, stop, self._network.copy()

    def fresh_cells(self, near: int | None, random: np.random.Generator, stop: Flag) -> RoundResult:
        """Good cells from a short round, for a search of layouts to start from."""
        count = cell_count(self.arrays, random, near, early=True)
        arrays, pairs, skills, state, _, schedule, _, net = self._arguments(0, stop)
        state.plans[cell_kernels.KEPT, : arrays.units] = random.permutation(arrays.units) % count
        state.seed[:] = random.integers(2**63, dtype=np.uint64)
        arrays = arrays._replace(min_cells=count, max_cells=count)
        schedule = schedule._replace(runs=2)
        score, _ = cell_kernels.search(arrays, pairs, skills, state, count, schedule, stop, net)
        return RoundResult(score, count, state.plans[cell_kernels.BEST])

    def empty_state(self, random: np.random.Generator) -> cell_kernels.State:
        """A state for the kernel in which nobody has a post."""
        state = self._state(random)
        if self.skills:
            row = state.plans[cell_kernels.KEPT, len(self.arrays.size) :]
            row[: len(self.skills.unit_of)], row[-1] = cell_kernels.NOBODY, self.arrays.max_cells
        return state
