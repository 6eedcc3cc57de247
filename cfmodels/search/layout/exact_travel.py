"""The best cells and layout of a small shop, exactly, by dynamic programming over sets of machines.

What a bay costs depends on its machines alone, and what passes between two bays in the main aisle
depends only on the set of machines in the bays before them.
"""

from itertools import combinations

import numpy as np

from cfmodels.compiler.arrays import Floats, Integers
from cfmodels.domain.problem.floor import Floor, place_of
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.search.layout import single_bay
from cfmodels.search.layout.fixed_cells import bay_of
from cfmodels.search.layout.single_bay_kernels import NEVER
from cfmodels.system.clock import Flag
from cfmodels.system.jit import Call, kernel

# By the number of sides: some seconds of work.
MOST_MACHINES = {1: 17, 2: 11}


@kernel
def add_bay(cost: Floats, aisle: Floats, before: Floats, after: Floats, stop: Flag) -> None:
    """One step of the dynamic program: each set's least travel in one more bay than `before`."""
    everything = len(cost) - 1
    for placed in range(len(cost)):
        if before[placed] < NEVER and not stop[0]:
            rest = bay = everything ^ placed
            while bay:
                travel = before[placed] + aisle[placed] + cost[bay]
                after[placed | bay] = min(after[placed | bay], travel)
                bay = (bay - 1) & rest


def calls(floor: Floor) -> list[Call]:
    """The kernels that this method needs, with arguments of the right types."""
    some, stop = np.zeros(1), np.zeros(1, dtype=np.int64)
    return [*single_bay.calls(floor.sides, exact=True), (add_bay, (some, some, some, some, stop))]


def _costs(problem: Problem, floor: Floor, sets: Integers, stop: Flag) -> Floats:
    """The least travel of each set of machines as one bay; NEVER if it may not be a bay."""
    limits, core, size = problem.limits, len(problem.shop.machines), sets.sum(axis=1)
    allowed = (
        (limits.min_machines <= size) & (size <= limits.max_machines) & ~sets[:, core:].any(axis=1)
    )
    for group in limits.together:
        allowed &= sets[:, group].sum(axis=1) % len(group) == 0
    for pair in (pair for group in limits.apart for pair in combinations(group, 2)):
        allowed &= sets[:, pair].sum(axis=1) < 2
    if problem.caps:
        allowed &= problem.caps.allow(sets[:, :core] > 0)
    allowed[len(sets) - 2**core] = bool(problem.shared)
    cost = np.full(len(sets), NEVER)
    if floor.sides == 1:
        lines = bay_of(floor, np.arange(sets.shape[1])).every_line(stop)
        return cost if lines is None else np.where(allowed, lines, NEVER)
    for members in np.flatnonzero(allowed):
        row = bay_of(floor, np.flatnonzero(sets[members]))
        cost[members] = row.travel(sides) if (sides := row.exact(stop)) else NEVER
    return cost


def best_plan(problem: Problem, floor: Floor, stop: Flag) -> Plan | None:
    """The cells and layout of least travel, without parts or workers; None if none, or stopped."""
    machines, limits, extra = len(floor.lengths), problem.limits, bool(problem.shared)
    every = np.arange(2**machines)
    sets = (every[:, None] >> np.arange(machines)) & 1
    # In units in which the pitch is whole too.
    across, along = (floor.pitch * floor.whole_lengths[1]).as_integer_ratio()
    cost = np.minimum(along * _costs(problem, floor, sets, stop), NEVER)
    aisle = across * (sets @ floor.affinity * (1 - sets)).sum(axis=1)
    least = [np.where(every, NEVER, 0.0)]
    for _ in range(limits.max_cells + extra):
        least.append(np.full(len(every), NEVER))
        add_bay(cost, aisle, least[-2], least[-1], stop)
    count = min(range(limits.min_cells + extra, len(least)), key=lambda n: least[n][-1])
    if stop[0] or least[count][-1] >= NEVER:
        return None
    placed, bays = every[-1], []
    for before in reversed(least[:count]):
        inner = every[every & placed == every]
        earlier = inner[(before[inner] + aisle[inner] + cost[placed ^ inner]).argmin()]
        members, placed = np.flatnonzero(sets[placed ^ earlier]), earlier
        if not (sides := bay_of(floor, members).exact(stop)):
            return None
        bays.append([members[row].tolist() for row in sides])
    place = place_of(bays)
    cell = np.unique(place[0, : len(problem.shop.machines)], return_inverse=True)[1]
    return Plan(cell, cell[:0], None, place)
