"""Rounds of annealing on cells and their work. Each round buys what it has drawn at its start."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from cfmodels.compiler.dzn import Integers
from cfmodels.domain.copies.copies_problem import Split
from cfmodels.domain.copies.task_graph import Web
from cfmodels.domain.problem.plan import IN_SHARED, Plan
from cfmodels.domain.problem.staffing_problem import Roster
from cfmodels.search.cells import cell_kernels
from cfmodels.search.cells.cell_annealing import Annealer, Find
from cfmodels.search.cells.search_arrays import Graph, Terrain, cell_count
from cfmodels.search.copies import copies_kernels
from cfmodels.search.copies.copies_kernels import (
    FOUND,
    OVER,
    TRIED,
    Machines,
    Schedule,
    Sharing,
    Tasks,
)
from cfmodels.system.clock import Flag
from cfmodels.system.jit import Call

Bought = tuple[int, ...]


@dataclass(frozen=True)
class SharingFind(Find):
    plan: Plan


def _tasks(web: Web, scale: float) -> Tasks:
    """An hour too many is fined at what the type's links weigh for each of its hours."""
    work, (start, to, weight) = web.problem.work, web.neighbours
    types = len(work.types)
    kind = np.append(work.type, np.full(web.parts, types))
    hours = np.append(work.whole_hours, np.full(web.parts, -1))
    own = np.bincount(np.repeat(np.arange(web.nodes), np.diff(start)), weight, web.nodes) * scale
    stakes = np.bincount(kind, own, types + 1) + own.mean() + 1e-3
    return Tasks(
        kind,
        np.searchsorted(kind, np.arange(types + 2)),
        hours,
        own * bool(web.parts),
        Graph(start, to),
        weight * scale,
        stakes / np.maximum(1, np.bincount(kind, abs(hours), types + 1)),
        0.05 * stakes / np.maximum(1, np.bincount(kind, minlength=types + 1)),
    )


class SharingAnnealer(Annealer):
    def __init__(
        self, problem: Split, web: Web, terrain: Terrain, staffable: bool, seed: int, width: int
    ) -> None:
        super().__init__(problem, terrain, staffable, seed, width)
        self.problem, self.web, self.staffable = problem, web, staffable
        self.by_hours = staffable and bool(problem.terms.worker_hours)
        # As in the terrain, the average machine has ties of 10.
        self.total = float(web.links.weight.sum())
        self.tasks = _tasks(web, 5 * len(problem.machines) / (self.total or 1))
        self.affinity = web.affinity * 10 * len(problem.machines) / (web.affinity.sum() or 1)
        self._cells = lru_cache(200)(self._cells_of)

    def _cells_of(
        self, bought: Bought, even: bool = False, roster: Roster | None = None
    ) -> Annealer:
        """For its arrays. Where posts vary, a run goes by one for each machine, or by those of
        `even` loads."""
        split = self.problem.buying(bought)
        if even:
            roster = Roster.of(split.plant, split.terms, split.even_labour())
        kind = split.machine_type[: len(split.shop.machines)]
        terrain = Terrain(np.zeros(0), ties=self.affinity[np.ix_(kind, kind)])
        return Annealer(split, terrain, self.staffable, 0, roster=roster)

    @property
    def calls(self) -> list[Call]:
        random, stop = np.random.default_rng(0), np.zeros(1, dtype=np.int64)
        arguments = self._from(None, self.problem.bought, random, stop)
        staff = [(copies_kernels.staff, (*arguments[:2], arguments[4], 1))] * self.staffable
        return [(copies_kernels.search, arguments), *staff]

    def _purchases(self, best: Plan | None, random: np.random.Generator) -> Bought:
        """The best plan's, or with some changed. A type is drawn by the cost of its work."""
        split, kind = self.problem, self.problem.work.type
        if split.spare <= 0:
            return split.bought
        more = list(best.bought if best else split.needed)
        if best and random.random() < 0.3:
            return best.bought
        for own in split.needed:
            more.remove(own)
        cost = (self.web.crossing(best) if best else self.web.links.weight).astype(float)
        ends = np.append(self.web.links.start, self.web.links.end)
        odds = np.bincount(
            kind, np.bincount(ends, np.tile(cost, 2), len(kind))[: len(kind)], len(split.copies)
        )
        odds += 0.1 * odds.mean() + 1e-9
        odds[more] += odds.mean()
        odds[list(split.barred)] = 0
        kept = random.permutation(more)[
            random.geometric(0.6) - (len(more) < split.spare) :
        ].tolist()
        most = min(split.spare, len(split.machines) + 2 * len(more))
        count = (
            most if random.random() < 0.7 else random.integers(len(kept), max(len(kept), most) + 1)
        )
        if best and not cost.any():
            count = len(kept)
        if odds.any() and count > len(kept):
            kept += random.choice(len(odds), count - len(kept), p=odds / odds.sum()).tolist()
        return tuple(sorted([*split.needed, *kept]))

    def _round(self, slot: int, stop: Flag) -> Find:
        random = np.random.default_rng([self.seed, self.generations, slot])
        best = self.best.plan if isinstance(self.best, SharingFind) else None
        bought = self._purchases(best, random)
        arguments = self._from(best if slot % 2 else None, bought, random, stop)
        state, sharing, count = arguments[4:7]
        find = Find(-1.0, count, state.plans[cell_kernels.BEST])
        if not copies_kernels.search(*arguments):
            return find
        nodes = np.where(sharing.cell[FOUND] == count, IN_SHARED, sharing.cell[FOUND])
        work, parts = np.split(nodes, [len(self.problem.work)])
        plan = replace(
            self._cells(bought, False)._plan(find), part_cell=parts, work=work, bought=bought
        )
        cost = float(self.web.crossing(plan).sum()) + len(bought) / (self.problem.most_bought + 1)
        merit = self.total + 1 - cost
        if self.by_hours:
            worse = self.best and merit < self.best.merit
            if worse or (operator := self._crew(plan, random)) is None:
                return find
            plan = replace(plan, operator=operator)
        return SharingFind(merit, count, find.row, plan)

    def _crew(self, plan: Plan, random: np.random.Generator) -> Integers | None:
        """For the posts that the plan's work really makes."""
        cells = self._cells_of(plan.bought, False, roster := self.problem.under(plan).roster)
        assert cells.skills
        state, units = self._blank(cells, random), cells.land.units
        state.plans[cell_kernels.KEPT, cells.unit_of] = plan.machine_cell
        found = copies_kernels.staff(cells.land, cells.skills, state, plan.n_cells)
        return state.plans[cell_kernels.NOW, units : units + len(roster)] if found else None

    @staticmethod
    def _blank(cells: Annealer, random: np.random.Generator) -> cell_kernels.State:
        state = cells._state(random)
        if cells.skills:
            row = state.plans[cell_kernels.KEPT, cells.land.units :]
            row[: len(cells.skills.unit_of)], row[-1] = cell_kernels.NOBODY, cells.land.max_cells
        return state

    def _plan(self, find: Find) -> Plan:
        assert isinstance(find, SharingFind)
        return find.plan

    def _from(
        self, start: Plan | None, bought: Bought, random: np.random.Generator, stop: Flag
    ) -> tuple[Any, ...]:
        even = self.by_hours and random.random() < 0.5
        split, cells, tasks = self.problem.buying(bought), self._cells(bought, even), self.tasks
        land, types, nodes = cells.land, len(split.copies), self.web.nodes
        near = self.best.cells if self.best else None
        count = (
            min(start.n_cells, land.max_cells) if start else cell_count(land, random, near, True)
        )
        state = self._blank(cells, random)
        row = state.plans[cell_kernels.KEPT]
        row[: land.units] = random.permutation(land.units) % count
        sharing = Sharing(
            cell=np.array(
                [random.integers(count, size=nodes), *np.full((2, nodes), cell_kernels.NOBODY)]
            ),
            moved=np.zeros(nodes, dtype=np.int64),
            room=np.zeros((types + 1, count + 1), dtype=np.int64),
            copies=np.zeros((types + 1, count + 1), dtype=np.int64),
            share=np.zeros((count + 1, types)),
            overlap=np.zeros((types, types)),
            sums=np.zeros(3),
            counts=np.zeros(2, dtype=np.int64),
            open=np.zeros(count + 2, dtype=np.int64),
        )
        least = split.limits.min_parts * bool(self.web.parts)
        sharing.copies[types, :count], sharing.room[types, :count] = 1, -least
        sharing.counts[OVER] = count * bool(least)
        if start and start.work is not None:
            cell = dict(
                zip(
                    self.problem.buying(start.bought).shop.machines, start.machine_cell, strict=True
                )
            )
            for unit, name in zip(cells.unit_of, split.shop.machines, strict=True):
                row[unit] = cell.get(name, random.integers(count)) % count
            before = np.append(start.work, start.part_cell)[:nodes]
            sharing.cell[TRIED] = np.where(before == IN_SHARED, count, before % count)
        share = split.machine_hours / np.maximum(1, split.work.need[split.machine_type])
        hours = split.machine_hours
        if self.by_hours and random.random() < 0.7:
            # With fewer hours on some machines the work is shared otherwise, which may suit.
            busy = split.work.need / np.maximum(1, np.bincount(split.machine_type, hours))
            odds = random.uniform(1 if even else 0.7, 1.6, len(hours))
            odds[split.copies[split.machine_type] == 1] = 2
            hours = np.ceil(hours * np.minimum(1, busy[split.machine_type] * odds)).astype(np.int64)
        machines = Machines(
            split.machine_type,
            hours,
            np.where(share > 0, np.minimum(1, share * random.uniform(1, 3)), 1),
            np.append(cells.unit_of, [-1] * len(split.shared)).astype(np.int64),
            self.affinity,
            np.flatnonzero(np.append(split.copies, 2)[tasks.type] > 1),
        )
        schedule = self._heats(machines, random, fresh=not start)
        return land, cells.skills, tasks, machines, state, sharing, count, schedule, stop

    def _heats(self, machines: Machines, random: np.random.Generator, fresh: bool) -> Schedule:
        """Rounds grow longer as the easy gains run out."""
        count, free = len(machines.type), len(machines.free)
        effort = min(1 + self.generations / 4, 6 if count > 30 else 2)
        link = float(self.tasks.weight.mean()) if len(self.tasks.weight) else 1.0
        steps = int(effort * min(100, 3 * count) * count)
        warm = 10 ** random.uniform(-1, 0)
        return Schedule(
            rough_moves=int(fresh * effort * min(1000, 10 * count) * count),
            rough_heats=(random.uniform(0.4, 1.2), 0.02),
            steps=steps,
            batch=1 + int(40 * effort * free / steps),
            machine_heats=(0.8 * (warm**0.4 if fresh else warm), 0.01),
            task_heats=(link * (0.5 if fresh else warm), 0.01 * link),
            rates=(10 ** random.uniform(-1.7, 0 if fresh else 0.3), 30.0),
            sieve=10 ** random.uniform(-0.3, 0.6),
        )
