"""A problem of travel as the flat arrays that the annealing and the enumeration read.

A row is one side of one bay. A node is a task or, for a type of one machine, all of its tasks.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from cfmodels.compiler.coefficients import Floats, Marks
from cfmodels.compiler.dzn import Integers
from cfmodels.domain.copies.copies_problem import CopiesProblem
from cfmodels.domain.copies.station_flows import share_weight
from cfmodels.domain.problem.floor import Sides, place_of
from cfmodels.domain.problem.plan import IN_SHARED, Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.search.cells.search_arrays import Graph


class Machines(NamedTuple):
    """All machines, the shared ones last. A group is a machine of the shop and its owned copies."""

    length: Floats
    type: Integers
    weight: Floats  # In its station.
    hours: Integers
    group: Integers  # -1 if it is bought, or if anything may move.
    apart: Marks
    in_cells: int
    of_type: Graph


class Bays(NamedTuple):
    """The bays, and the limits on the cells in them."""

    ways: Floats
    reach: Floats
    sides: int
    given: int  # A bay past so many exists only if all before it are in use.
    min_cells: int
    max_cells: int
    min_machines: int
    max_machines: int


class Places(NamedTuple):
    """Today's places, by row and then from the aisle outward, and the limits on leaving them."""

    row: Integers
    start: Floats
    group: Integers
    first: Integers  # Of each row.
    cost: Integers  # Of moving one machine of each group,
    fixed: Marks  # and whether none may be.
    most: int
    budget: int


class Nodes(NamedTuple):
    """The work, by type, with the whole flows between its nodes."""

    type: Integers
    first: Integers  # Of each type.
    hours: Integers
    links: Graph
    weight: Floats


class BuildingArrays:
    """The arrays for one choice of purchases, and the way back from them to a plan."""

    def __init__(self, problem: Problem) -> None:
        floor, limits, moving = problem.floor, problem.limits, problem.moving
        assert floor
        self.problem, self.floor, count = problem, floor, len(floor.lengths)
        kind, hours, self.task_node = np.arange(count), np.zeros(count, np.int64), None
        if isinstance(problem, CopiesProblem):
            kind, hours = problem.machine_type, problem.machine_hours
            self.nodes, self.task_node = _task_nodes(problem)
        else:
            start, end = np.nonzero(floor.flow)
            self.nodes = _nodes(kind, hours, start, end, floor.flow[start, end].astype(float))
        apart, group = np.zeros((count, count), dtype=bool), np.full(count, -1)
        for one, other in (pair for rule in limits.apart for pair in combinations(rule, 2)):
            apart[one, other] = apart[other, one] = True
        for at, twins in enumerate(moving.twins if moving else ()):
            group[twins] = at
        order = np.argsort(kind, kind="stable")
        self.machines = Machines(
            np.array(floor.lengths, dtype=float),
            kind,
            np.array(list(map(share_weight, problem.machines)), dtype=float),
            hours,
            group,
            apart,
            len(problem.shop.machines),
            Graph(np.searchsorted(kind[order], np.arange(kind.max() + 2)), order),
        )
        areas = limits.max_cells + bool(problem.shared)
        bays = floor.bay_count(areas) if floor.building or moving else areas
        self.bays = Bays(
            floor.ways(bays).astype(float),
            np.minimum(floor.reaches(bays), 1e18),
            floor.sides,
            floor.bay_count(0) if floor.building or moving else 0,
            limits.min_cells,
            limits.max_cells,
            limits.min_machines,
            limits.max_machines,
        )
        self.places = _places(problem, bays * floor.sides)

    def plan(self, row: Integers, start: Floats, node_bay: Integers) -> Plan:
        """The plan with each machine at that start of that row, and each node in that bay."""
        sides, problem = self.bays.sides, self.problem
        rows: list[Sides] = [[[] for _ in range(sides)] for _ in self.bays.reach]
        for machine in np.argsort(start, kind="stable").tolist():
            rows[row[machine] // sides][row[machine] % sides].append(machine)
        used, cell = np.unique(row[: self.machines.in_cells] // sides, return_inverse=True)
        cell_of = np.full(len(rows), IN_SHARED)
        cell_of[used] = np.arange(len(used))
        work = None if self.task_node is None else cell_of[node_bay[self.task_node]]
        place = self.floor.at_starts(place_of(rows), start)
        return Plan(cell, cell[:0], None, place, work, problem.bought)


def _nodes(kind: Integers, hours: Integers, start: Integers, end: Integers, flow: Floats) -> Nodes:
    """These nodes, with the flows between each two added up."""
    count, apart = len(kind), start != end
    ends = np.append(start[apart], end[apart]) * count + np.append(end[apart], start[apart])
    ends, link = np.unique(ends, return_inverse=True)
    links = Graph(np.searchsorted(ends // count, np.arange(count + 1)), ends % count)
    weight = np.bincount(link, np.tile(flow[apart], 2), len(ends)).astype(float)
    return Nodes(kind, np.searchsorted(kind, np.arange(kind.max() + 2)), hours, links, weight)


def _task_nodes(problem: CopiesProblem) -> tuple[Nodes, Integers]:
    """The nodes of a problem with copies, and each task's node. Every type has at least one."""
    work, (start, end, weight, _) = problem.work, problem.work.moves
    kind = np.append(work.type, np.arange(len(problem.copies)))
    own = (problem.copies[kind] > 1) * np.append(1 + np.arange(len(work)), 0 * problem.copies)
    keys, node = np.unique(kind * (len(work) + 1) + own, return_inverse=True)
    hours = np.bincount(node[: len(work)], work.whole_hours, len(keys)).astype(np.int64)
    nodes = _nodes(keys // (len(work) + 1), hours, node[start], node[end], weight.astype(float))
    return nodes, node[: len(work)]


def _places(problem: Problem, rows: int) -> Places:
    moving, floor = problem.moving, problem.floor
    assert floor
    places = moving.places if moving else []
    ordered = sorted((p.bay * floor.sides + p.side, p.start, group) for group, p in places)
    row, start, group = np.array(ordered, dtype=float).reshape(-1, 3).T.copy()
    first = [twins[0] for twins in moving.twins] if moving else []
    return Places(
        row.astype(np.int64),
        start,
        group.astype(np.int64),
        np.searchsorted(row, np.arange(rows + 1)),
        moving.cost[first] if moving else np.zeros(0, dtype=np.int64),
        moving.fixed[first] if moving else np.zeros(0, dtype=bool),
        moving.most if moving else 0,
        moving.budget if moving else 0,
    )
