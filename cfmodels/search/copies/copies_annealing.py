"""Simulated annealing of cells and tasks together. Each round first draws what to buy."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from cfmodels.compiler.coefficients import Floats
from cfmodels.compiler.dzn import Groups, Integers
from cfmodels.domain.copies.copies_problem import CopiesProblem
from cfmodels.domain.copies.task_graph import TaskGraph
from cfmodels.domain.problem.plan import IN_SHARED, Plan
from cfmodels.domain.problem.staffing_problem import StaffingProblem
from cfmodels.search.cells import cell_kernels, near_today
from cfmodels.search.cells.cell_annealing import Annealer, RoundResult
from cfmodels.search.cells.search_arrays import Graph, SearchObjective, cell_count
from cfmodels.search.copies import copies_kernels
from cfmodels.search.copies.copies_kernels import (
    FOUND,
    OVER,
    TRIED,
    MachineArrays,
    Schedule,
    TaskArrays,
    WorkState,
)
from cfmodels.system.clock import Flag
from cfmodels.system.jit import Call

Bought = tuple[int, ...]


@dataclass(frozen=True)
class CopiesResult(RoundResult):
    """The best plan of one round, with its tasks and purchases."""

    plan: Plan


def task_arrays(task_graph: TaskGraph, scale: float) -> TaskArrays:
    """The tasks as the kernel reads them.

    The penalty for an hour too many is what the type's links weigh for each of its hours.
    """
    work, (start, to, weight) = task_graph.problem.work, task_graph.neighbours
    types = len(work.types)
    kind = np.append(work.type, np.full(task_graph.parts, types))
    hours = np.append(work.whole_hours, np.full(task_graph.parts, -1))
    degree = (
        np.bincount(
            np.repeat(np.arange(task_graph.nodes), np.diff(start)), weight, task_graph.nodes
        )
        * scale
    )
    stakes = np.bincount(kind, degree, types + 1) + degree.mean() + 1e-3
    return TaskArrays(
        kind,
        np.searchsorted(kind, np.arange(types + 2)),
        hours,
        degree * bool(task_graph.parts),
        Graph(start, to),
        weight * scale,
        stakes / np.maximum(1, np.bincount(kind, abs(hours), types + 1)),
        0.05 * stakes / np.maximum(1, np.bincount(kind, minlength=types + 1)),
        np.zeros(types + 1),
        0.0,
        float(work.utilisation),
    )


class CopiesAnnealer(Annealer):
    """The search for cells, work and purchases, where copies share their work."""

    def __init__(
        self,
        problem: CopiesProblem,
        task_graph: TaskGraph,
        search_objective: SearchObjective,
        staffable: bool,
        seed: int,
        width: int,
    ) -> None:
        super().__init__(problem, search_objective, staffable, seed, width)
        self.problem, self.task_graph, self.staffable = problem, task_graph, staffable
        self.by_hours = staffable and bool(problem.staffing_limits.worker_hours)
        # As in the search objective, the average machine has affinities of 10.
        self.total = float(task_graph.links.weight.sum())
        self.tasks = task_arrays(task_graph, 5 * len(problem.machines) / (self.total or 1))
        self.affinity = (
            task_graph.affinity * 10 * len(problem.machines) / (task_graph.affinity.sum() or 1)
        )
        # The cost of a typical move of one task.
        self.task_cost = float(self.tasks.weight.mean()) if len(self.tasks.weight) else 1.0
        self.cells = lru_cache(200)(self._cells_of)

    def _cells_of(
        self,
        bought: Bought,
        even: bool = False,
        staffing_problem: StaffingProblem | None = None,
        pools: Groups = (),
    ) -> Annealer:
        """The plain annealer for these purchases, whose arrays the kernel needs.

        Where posts vary, it has the fewest for each machine, or those of `even` loads. Each of the
        `pools` moves as one.
        """
        problem = self.problem.buying(bought)
        if pools:
            limits = replace(problem.limits, together=(*problem.limits.together, *pools))
            problem = replace(problem, limits=limits)
        if even:
            staffing_problem = StaffingProblem.of(
                problem.plant, problem.staffing_limits, problem.even_labour()
            )
        kind = problem.machine_type[: len(problem.shop.machines)]
        search_objective = SearchObjective(np.zeros(0), affinity=self.affinity[np.ix_(kind, kind)])
        return Annealer(
            problem, search_objective, self.staffable, 0, staffing_problem=staffing_problem
        )

    @property
    def calls(self) -> list[Call]:
        random, stop = np.random.default_rng(0), np.zeros(1, dtype=np.int64)
        arguments = self._kernel_arguments(None, self.problem.bought, (), random, stop)
        staff = [(copies_kernels.staff, (*arguments[:2], arguments[4], 1))] * self.staffable
        return [(copies_kernels.search, arguments), *staff]

    def purchases(self, best: Plan | None, random: np.random.Generator) -> Bought:
        """What a round buys: as the best plan does, or with some changes.

        A type is drawn with odds that follow the cost of its work.
        """
        problem = self.problem
        if problem.spare <= 0:
            return problem.bought
        more = list(best.bought if best else problem.needed)
        if best and random.random() < 0.3:
            return best.bought
        for needed in problem.needed:
            more.remove(needed)
        odds = self._cost_by_type(best)
        free_of_cost = not odds.any()
        odds += 0.1 * odds.mean() + 1e-9
        odds[more] += odds.mean()
        odds[list(problem.barred)] = 0
        odds *= [problem.affords((*problem.needed, kind)) for kind in range(len(odds))]
        kept = random.permutation(more)[
            random.geometric(0.6) - (len(more) < problem.spare) :
        ].tolist()
        most = min(problem.spare, len(problem.machines) + 2 * len(more))
        count = (
            most if random.random() < 0.7 else random.integers(len(kept), max(len(kept), most) + 1)
        )
        if best and free_of_cost:
            count = len(kept)
        if odds.any() and count > len(kept):
            kept += random.choice(len(odds), count - len(kept), p=odds / odds.sum()).tolist()
        while kept and not problem.affords([*problem.needed, *kept]):
            kept.pop(random.integers(len(kept)))
        if problem.site.allowance.money is not None:  # Moves need money too.
            kept = kept[random.geometric(0.6) - 1 :]
        return tuple(sorted([*problem.needed, *kept]))

    def _cost_by_type(self, best: Plan | None) -> Floats:
        """The weight of the cut links at each type's tasks; with no plan, of all links."""
        links, kind = self.task_graph.links, self.problem.work.type
        cost = (self.task_graph.crossing(best) if best else links.weight).astype(float)
        by_task = np.bincount(np.append(links.start, links.end), np.tile(cost, 2), len(kind))
        return np.bincount(kind, by_task[: len(kind)], len(self.problem.copies)).astype(float)

    def _score(self, plan: Plan) -> float:
        """A score from 0 that ranks plans as the objective does."""
        tie_break = float(self.problem.tie_break(plan.bought))
        tie_break += 1e-5 * self.problem.count_moved(plan)
        return self.total + 2 - float(self.task_graph.crossing(plan).sum()) - tie_break

    def _pools(self, start: Plan | None, bought: Bought, random: np.random.Generator) -> Groups:
        """Groups of like machines that a round moves as one."""
        return ()

    def _station_costs(self, problem: CopiesProblem) -> Floats:
        """The table `MachineArrays.pooled`, which only a search with queues needs."""
        return np.zeros((0, 0))

    def _round(self, slot: int, stop: Flag) -> RoundResult:
        random = np.random.default_rng([self.seed, self.generations, slot])
        best = self.best.plan if isinstance(self.best, CopiesResult) else None
        bought = self.purchases(best, random)
        start = best if slot % 2 else None
        pools = self._pools(start, bought, random)
        arguments = self._kernel_arguments(start, bought, pools, random, stop)
        state, work_state, count = arguments[4:7]
        result = RoundResult(-1.0, count, state.plans[cell_kernels.BEST])
        if not copies_kernels.search(*arguments):
            return result
        nodes = np.where(work_state.cell[FOUND] == count, IN_SHARED, work_state.cell[FOUND])
        work, parts = np.split(nodes, [len(self.problem.work)])
        plan = replace(
            self.cells(bought, False, None, pools)._plan(result),
            part_cell=parts,
            work=work,
            bought=bought,
        )
        score = self._score(plan)
        if self.by_hours:
            worse = self.best and score < self.best.score
            if worse or (operator := self.crew(plan, random)) is None:
                return result
            plan = replace(plan, operator=operator)
        return CopiesResult(score, count, result.row, plan)

    def crew(self, plan: Plan, random: np.random.Generator) -> Integers | None:
        """Workers for the posts that the plan's work really makes; None if none are found."""
        cells = self._cells_of(
            plan.bought, False, staffing_problem := self.problem.under(plan).staffing_problem
        )
        assert cells.skills
        state, units = cells.empty_state(random), cells.arrays.units
        state.plans[cell_kernels.KEPT, cells.unit_of] = plan.machine_cell
        found = copies_kernels.staff(cells.arrays, cells.skills, state, plan.n_cells)
        return (
            state.plans[cell_kernels.NOW, units : units + len(staffing_problem)] if found else None
        )

    def _plan(self, result: RoundResult) -> Plan:
        assert isinstance(result, CopiesResult)
        return result.plan

    def _kernel_arguments(
        self,
        start: Plan | None,
        bought: Bought,
        pools: Groups,
        random: np.random.Generator,
        stop: Flag,
    ) -> tuple[Any, ...]:
        """The kernel's arguments for a run from `start`, or from random cells."""
        even = self.by_hours and random.random() < 0.5
        problem, cells, tasks = (
            self.problem.buying(bought),
            self.cells(bought, even, None, pools),
            self.tasks,
        )
        arrays, types, nodes = cells.arrays, len(problem.copies), self.task_graph.nodes
        near = self.best.cells if self.best else None
        count = (
            min(start.n_cells, arrays.max_cells)
            if start
            else cell_count(arrays, random, near, True)
        )
        state = cells.empty_state(random)
        row = state.plans[cell_kernels.KEPT]
        row[: arrays.units] = random.permutation(arrays.units) % count
        if start:
            names = self.problem.buying(start.bought).shop.machines
            cell = dict(zip(names, start.machine_cell, strict=True))
            for unit, name in zip(cells.unit_of, problem.shop.machines, strict=True):
                row[unit] = cell.get(name, random.integers(count)) % count
        if cells.by_cell:
            earlier = (
                row[cells.unit_of] if start and row[: arrays.units].max() + 1 == count else None
            )
            arrays, count, row[: arrays.units] = near_today.start(
                cells.by_cell, arrays, cells.unit_of, earlier, random
            )
        work_state = WorkState(
            cell=np.array(
                [random.integers(count, size=nodes), *np.full((2, nodes), cell_kernels.NOBODY)]
            ),
            moved=np.zeros(nodes, dtype=np.int64),
            room=np.zeros((types + 1, count + 1), dtype=np.int64),
            copies=np.zeros((types + 1, count + 1), dtype=np.int64),
            share=np.zeros((count + 1, types)),
            hours=np.zeros((types + 1, count + 1), dtype=np.int64),
            load=np.zeros((types + 1, count + 1), dtype=np.int64),
            cost=np.zeros((types + 1, count + 1)),
            overlap=np.zeros((types, types)),
            sums=np.zeros(3),
            counts=np.zeros(2, dtype=np.int64),
            open=np.zeros(count + 2, dtype=np.int64),
        )
        least = problem.limits.min_parts * bool(self.task_graph.parts)
        work_state.copies[types, :count], work_state.room[types, :count] = 1, -least
        work_state.counts[OVER] = count * bool(least)
        if start and start.work is not None:
            before = np.append(start.work, start.part_cell)[:nodes]
            work_state.cell[TRIED] = np.where(before == IN_SHARED, count, before % count)
        share = problem.machine_hours / np.maximum(1, problem.work.need[problem.machine_type])
        hours = problem.machine_hours
        if self.by_hours and random.random() < 0.7:
            # With fewer hours on some machines the work is shared otherwise, which may suit.
            busy = problem.work.need / np.maximum(1, np.bincount(problem.machine_type, hours))
            odds = random.uniform(1 if even else 0.7, 1.6, len(hours))
            odds[problem.copies[problem.machine_type] == 1] = 2
            hours = np.ceil(hours * np.minimum(1, busy[problem.machine_type] * odds)).astype(
                np.int64
            )
        machines = MachineArrays(
            problem.machine_type,
            hours,
            np.where(share > 0, np.minimum(1, share * random.uniform(1, 3)), 1),
            np.append(cells.unit_of, [-1] * len(problem.shared)).astype(np.int64),
            self.affinity,
            np.flatnonzero(np.append(problem.copies, 2)[tasks.type] > 1),
            self._station_costs(problem),
            problem.machine_hours,
        )
        schedule = self._temperatures(machines, random, fresh=not start)
        return arrays, cells.skills, tasks, machines, state, work_state, count, schedule, stop

    def _temperatures(
        self, machines: MachineArrays, random: np.random.Generator, fresh: bool
    ) -> Schedule:
        """The cooling schedule of one round. Rounds grow longer as the easy gains run out."""
        count, free = len(machines.type), len(machines.free)
        effort = min(1 + self.generations / 4, 6 if count > 30 else 2)
        link = self.task_cost
        steps = int(effort * min(100, 3 * count) * count)
        warmth = 10 ** random.uniform(-1, 0)
        return Schedule(
            rough_moves=int(fresh * effort * min(1000, 10 * count) * count),
            rough_temperatures=(random.uniform(0.4, 1.2), 0.02),
            steps=steps,
            batch=1 + int(40 * effort * free / steps),
            machine_temperatures=(0.8 * (warmth**0.4 if fresh else warmth), 0.01),
            task_temperatures=(link * (0.5 if fresh else warmth), 0.01 * link),
            rates=(10 ** random.uniform(-1.7, 0 if fresh else 0.3), 30.0),
            screening=10 ** random.uniform(-0.3, 0.6),
        )
