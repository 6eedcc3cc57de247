"""Ryan and Foster's branching: a machine and another item share a cell, or they do not."""

from itertools import combinations

import numpy as np

from cfmodels.bounds.kernels import Statuses
from cfmodels.compiler.coefficients import Floats, Marks
from cfmodels.compiler.dzn import Limits
from cfmodels.domain.packing import Units

Pair = tuple[int, int]
Decisions = tuple[tuple[Pair, ...], tuple[Pair, ...]]  # Pairs together, and pairs apart.


def rules(limits: Limits) -> Decisions:
    return (
        tuple((group[0], other) for group in limits.together for other in group[1:]),
        tuple(pair for group in limits.apart for pair in combinations(group, 2)),
    )


def relation(decisions: Decisions, machines: int, items: int) -> Statuses:
    """For each machine and item: 1 if they must share a cell, -1 if they must not, else 0."""
    units = Units.of(items, *decisions)
    unit = units.of_machine
    same = np.equal.outer(unit[:machines], unit).astype(np.int8)
    return same - units.apart[np.ix_(unit[:machines], unit)].astype(np.int8)


def obeying(columns: Marks, decisions: Decisions) -> Marks:
    allowed = np.ones(len(columns), dtype=bool)
    for one, other in decisions[0]:
        allowed &= columns[:, one] == columns[:, other]
    for one, other in decisions[1]:
        allowed &= ~(columns[:, one] & columns[:, other])
    return columns[allowed]


def undecided_pair(columns: Marks, weights: Floats, stakes: Floats) -> Pair | None:
    """The pair that is most evenly both together and apart, given what is at stake in each."""
    shared = (columns[:, : len(stakes)].T * weights) @ columns
    doubt = np.minimum(shared, 1 - shared)
    doubt *= stakes * (doubt > 1e-6)
    machine, item = np.unravel_index(doubt.argmax(), doubt.shape)
    return (int(machine), int(item)) if doubt[machine, item] > 0 else None
