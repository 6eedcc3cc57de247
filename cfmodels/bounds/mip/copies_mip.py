"""Cells, work and purchases as one integer program."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from cfmodels.bounds.mip.highs_mip import Program
from cfmodels.compiler.coefficients import Floats
from cfmodels.compiler.dzn import Integers
from cfmodels.domain.copies.task_graph import Web
from cfmodels.domain.problem.plan import IN_SHARED, Plan
from cfmodels.system.clock import Clock

# With --effort, what one node of the solver's tree counts as.
NODE_WORK = 2_000_000
# Past this, whole steps of the objective are lost in the solver's tolerances.
MOST_STEPS = 10**9


def _most_cells(web: Web, merges: bool = True) -> int:
    """With no rule against it, two cells that fit in one lose nothing by being merged."""
    split, settings = web.problem, web.problem.settings
    machines = len(split.shop.machines) + split.spare
    most = min(settings.cells[1] if settings.cells else machines, machines // settings.min_machines)
    most = min(most, len(split.shop.parts) // settings.min_parts) if settings.min_parts else most
    if merges and not split.limits.apart:
        most = min(most, 2 * machines // ((settings.max_machines or machines) + 1) + 1)
    return max(most, split.limits.min_cells)


def _nodes(web: Web, fixed: Integers) -> Integers:
    """For each node, the first that must be where it is: all work of a `fixed` type is one."""
    kind, node = web.problem.work.type, np.arange(web.nodes)
    node[: len(kind)] = np.where(fixed[kind], np.searchsorted(kind, kind), node[: len(kind)])
    return node


def size(web: Web) -> float:
    """Links times cells."""
    split, (start, end, weight, _) = web.problem, web.links
    if split.spare > 20 or int(weight.sum()) * (split.most_bought + 1) > MOST_STEPS:
        return math.inf
    node = _nodes(web, (split.copies == 1) & (not split.spare))
    return len(np.unique(node[start] * web.nodes + node[end])) * _most_cells(web)


class Assignment(Program):
    """It minimises the cost times one more than --buy, plus the machines bought.

    Like machines are counted, not named. The last workplace is the shared area. With a `given`
    plan, only the undecided work is free.
    """

    named = False  # Whether like machines are told apart after all.

    def __init__(self, web: Web, given: Plan | None = None) -> None:
        self.web, self.given, root = web, given, web.problem
        every = tuple(range(len(root.work.types))) * max(0, root.spare)
        self.split = root.buying(given.bought if given else root.needed + every)
        self.cells = given.n_cells if given else _most_cells(web, merges=not self.named)
        super().__init__(gap=0.9)
        self.groups = self._alike()
        self.count = self._given_machines(given) if given else self._machines()
        self.place = self._work()
        self._links()

    def _alike(self) -> list[list[int]]:
        split, limits = self.split, self.split.limits
        named = {m for group in (*limits.together, *limits.apart) for m in group}
        groups: dict[object, list[int]] = {}
        for at, own in enumerate(split.machines):
            alone = at if at in named or self.given or self.named else None
            kind = own.type, own.facts.hours, own.facts.shared, own.new, alone
            groups.setdefault(kind, []).append(at)
        return list(groups.values())

    def _given_machines(self, given: Plan) -> Integers:
        """Whether each machine stands in each workplace, which is fixed."""
        area = self.split.with_shared(given).machine_cell
        fixed = np.equal.outer(area, np.arange(self.cells + 1))
        self.used = self.columns(1, np.ones(self.cells))
        return self.columns(fixed, fixed)

    def _machines(self) -> Integers:
        """How many of each group stand in each workplace."""
        split, cells = self.split, self.cells
        first = [split.machines[group[0]] for group in self.groups]
        sizes, new = np.array(list(map(len, self.groups))), np.array([own.new for own in first])
        allowed = np.equal.outer([own.facts.shared for own in first], np.arange(cells + 1) == cells)
        self.cost(count := self.columns(0, allowed * sizes[:, None]), new[:, None])
        for own, most, optional in zip(count, sizes, new, strict=True):
            self.rows(0 if optional else most, own[None], 1, most)
        self.rows(0, count[new].reshape(1, -1), 1, split.most_bought)
        self.used = self.columns(np.arange(cells) < split.limits.min_cells, np.ones(cells))
        self._cell_limits(count, sizes.sum())
        return count

    def _cell_limits(self, count: Integers, machines: int) -> None:
        """The sizes of the cells in use, and the rules."""
        split, settings = self.split, self.split.settings
        members, ones = np.column_stack([count.T[: self.cells], self.used]), [1] * len(count)
        self.rows(0, members, [*ones, -settings.min_machines], math.inf)
        self.rows(-math.inf, members, [*ones, -min(settings.max_machines or machines, machines)], 0)
        row = {group[0]: own for group, own in zip(self.groups, count, strict=True)}
        for one, *others in split.limits.together:
            for other in others:
                self.rows(0, np.column_stack([row[one], row[other]]), [1, -1], 0)
        for pair in split.limits.apart:
            self.rows(0, np.column_stack([row[m] for m in pair]), 1, 1)

    def _work(self) -> Integers:
        """Whether each node is in each workplace."""
        split, work, web, cells = self.split, self.split.work, self.web, self.cells
        first = [group[0] for group in self.groups]
        kinds, hours = split.machine_type[first], split.machine_hours[first]
        place = np.zeros((web.nodes, cells + 1), dtype=np.int64)
        known = np.full(web.nodes, -1)
        if self.given and self.given.work is not None:
            known = np.append(self.given.work, self.given.part_cell)[: web.nodes]
        least = np.equal.outer(np.where(known == IN_SHARED, cells, known), np.arange(cells + 1))
        for kind in np.unique(work.type):
            tasks, own = np.flatnonzero(work.type == kind), self.count[kinds == kind]
            if split.copies[kind] == 1:
                place[tasks] = own
                continue
            place[tasks] = self.columns(least[tasks], np.ones((len(tasks), cells + 1)))
            self.rows(1, place[tasks], 1, 1)
            present = np.column_stack([place[tasks].ravel(), np.tile(own.T, (len(tasks), 1))])
            self.rows(0, present, [-1, *[1] * len(own)], math.inf)
            if hours[kinds == kind].min() < work.need[kind]:
                loads = np.append(-work.whole_hours[tasks], hours[kinds == kind])
                both = np.column_stack([place[tasks].T, own.T])
                self.rows(0, both, loads * min(1, 1e4 / abs(loads).max()), math.inf)
        if web.parts:
            most = np.tile(np.arange(cells + 1) < cells, (web.parts, 1))
            parts = place[len(work) :] = self.columns(least[len(work) :], most)
            self.rows(1, parts, 1, 1)
            family, ones = np.column_stack([parts.T[:cells], self.used]), [1] * web.parts
            self.rows(0, family, [*ones, -split.limits.min_parts * (known[-1] < 0)], math.inf)
            self.rows(-math.inf, family, [*ones, -web.parts], 0)
        return place

    def _links(self) -> None:
        """A link is cut in the workplace that has its start and not its end."""
        start, end, weight, _ = self.web.links
        node = _nodes(self.web, self.split.copies == 1)
        ends = np.sort([node[start], node[end]], axis=0)
        (start, end), link = np.unique(ends, axis=1, return_inverse=True)
        cost = np.bincount(link.ravel(), weight.astype(float)) * (self.split.most_bought + 1)
        places = self.cells + (bool(self.split.shared) and not self.web.parts)
        self.cost(cut := self.columns(0, np.ones((len(cost), places)), False), cost[:, None])
        self.cut, self.cut_cost = cut, cost[:, None] / (self.split.most_bought + 1)
        trio = np.stack([cut, self.place[start, :places], self.place[end, :places]], axis=2)
        self.rows(0, trio.reshape(-1, 3), [1, -1, 1], math.inf)
        # Cells are interchangeable, so the k-th busiest node can be in one of the first k.
        busiest = np.argsort(-np.bincount(np.append(start, end), np.tile(cost, 2)), kind="stable")
        for rank, own in enumerate(() if self.given else busiest[: self.cells - 1]):
            self.rows(0, self.place[None, own, rank + 1 : self.cells], 1, 0)

    def _plan(self, values: Floats) -> Plan:
        split, whole = self.split, np.rint(values).astype(np.int64)
        nodes = whole[self.place].argmax(axis=1)
        work, parts = np.split(np.where(nodes == self.cells, IN_SHARED, nodes), [len(split.work)])
        if self.given:
            machine_cell = whole[self.count].argmax(axis=1)[: len(self.given.machine_cell)]
            parts = parts if len(parts) else self.given.part_cell
            return replace(self.given, machine_cell=machine_cell, part_cell=parts, work=work)
        cell = np.full(len(split.machines), -1)
        for group, own in zip(self.groups, whole[self.count], strict=True):
            cell[group[: own.sum()]] = np.repeat(np.arange(self.cells + 1), own)
        bought = (
            own.type for own, c in zip(split.machines, cell, strict=True) if own.new and c >= 0
        )
        in_cells = cell[(cell >= 0) & (cell < self.cells)]
        return Plan(in_cells, parts, work=work, bought=tuple(sorted(bought))).renumbered()

    def best_plan(self, clock: Clock) -> Plan | None:
        """Within the time, or None if the work cannot fit."""
        values = self.solve(clock)
        return None if values is None else self._plan(values)

    def findings(
        self, incumbent: Callable[[], int], clock: Clock, work: float
    ) -> Iterator[int | Plan]:
        """Objectives that no plan is below, and plans below the incumbent's.

        Early on, a better incumbent starts it again: a lower cutoff makes the run far easier.
        """
        if work < math.inf:
            self.options(mip_max_nodes=int(min(work / NODE_WORK, 1e9)))
        early, overtaken = clock.share(0.3), True
        while overtaken and not self.finished and not clock.over:
            cutoff, turn, overtaken = incumbent(), clock.child(), False
            self.lp.clearSolver()
            for found in self.run(turn, cutoff - 0.5):
                if isinstance(found, np.ndarray):
                    yield self._plan(found)
                elif found is not None and math.isfinite(found):
                    yield min(cutoff, math.ceil(found * (1 - 1e-9) - 0.01))
                if not (early.over or clock.steady) and incumbent() < min(cutoff, self.best) - 0.5:
                    overtaken = True
                    turn.stop()
        if self.finished:
            yield round(min(cutoff, self.best))
