"""Ryan and Foster's branching: two items share a cell, or they do not."""

from collections.abc import Iterator
from itertools import combinations, product

import numpy as np

from cfmodels.bounds.column_values import Statuses
from cfmodels.compiler.arrays import Floats, Integers, Marks
from cfmodels.compiler.dzn import Limits
from cfmodels.domain.problem.rule_packing import Units

Pair = tuple[int, int]
Decisions = tuple[tuple[Pair, ...], tuple[Pair, ...]]  # Pairs together, and pairs apart.


def rules(limits: Limits) -> Decisions:
    """The user's rules as branching decisions."""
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


def obeys(columns: Marks, decisions: Decisions) -> Marks:
    """Whether each column meets the decisions."""
    allowed = np.ones(len(columns), dtype=bool)
    for one, other in decisions[0]:
        allowed &= columns[:, one] == columns[:, other]
    for one, other in decisions[1]:
        allowed &= ~(columns[:, one] & columns[:, other])
    return allowed


def undecided_pairs(
    columns: Marks, weights: Floats, branching_weights: Floats, most: int
) -> list[Pair]:
    """The best pairs to branch on: those most evenly together and apart, by their weights."""
    shared = (columns[:, : len(branching_weights)].T * weights) @ columns
    doubt = np.triu(np.minimum(shared, 1 - shared), 1)
    doubt *= branching_weights * (doubt > 1e-6)
    first = np.argsort(-doubt, axis=None, kind="stable")[: min(most, np.count_nonzero(doubt))]
    return [divmod(place, doubt.shape[1]) for place in first.tolist()]


def branches(decisions: Decisions, pair: Pair, kinds: Integers) -> tuple[Decisions, Decisions]:
    """Two branches: the pair together, or it and every pair like it apart (orbital branching).

    Items of one kind can change places, unless a decision tells them apart. So if a plan has a like
    pair together, one as good has this pair together.
    """
    together, apart = decisions
    units = Units.of(len(kinds), together, apart)
    unit = units.of_machine

    def twins(item: int) -> Iterator[int]:
        for other in np.flatnonzero(kinds == kinds[item]).tolist():
            one, two = unit[item], unit[other]
            differ = np.delete(units.apart[one] != units.apart[two], [one, two])
            if one == two or (np.isin(unit, [one, two]).sum() == 2 and not differ.any()):
                yield other

    alike = {(min(like), max(like)) for like in product(*map(twins, pair)) if len(set(like)) == 2}
    return ((*together, pair), apart), (together, (*apart, *sorted(alike)))
