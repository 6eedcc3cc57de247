"""The searches for a given building, against enumeration."""

from itertools import permutations, product

import numpy as np
import pytest
from oracles.buildings import table
from support import seeds

from cfmodels import Shop, solve
from cfmodels.search.layout.bay_assignment import BayAssignment


@pytest.mark.parametrize("seed", seeds(4))
def test_the_assignment_of_bays(seed):
    random, stop = np.random.default_rng(seed), np.zeros(1, dtype=np.int64)
    cells, bays = 5, 5 + seed % 3
    flow, ways = (np.triu(random.integers(9, size=(n, n)), 1).astype(float) for n in (cells, bays))
    own = np.where(
        random.random((cells, bays)) < 0.2, np.inf, random.integers(9, size=(cells, bays))
    )
    problem = BayAssignment(flow + flow.T, ways + ways.T, own)
    best = min(
        sum(own[c, bay[c]] for c in range(cells))
        + sum(flow[a, b] * (ways + ways.T)[bay[a], bay[b]] for a, b in np.argwhere(flow))
        for bay in permutations(range(bays), cells)
    )
    first = problem.first()
    found, bound = problem.bounded(first, 1e9, stop)
    assert problem.cost(found) == bound == best
    assert problem.bounded(first, 0, stop)[1] <= best
    assert problem.cost(problem.search(first, True, random, stop)) == best


@pytest.mark.sampled(quick=1, slow=0)
@pytest.mark.parametrize("seed", seeds(2))
def test_few_relocations_are_proven_by_the_tree(tmp_path, seed):
    """The shop is too large to go to the solver first."""
    random, names, most = np.random.default_rng(seed), [f"M{n}" for n in range(12)], 3 + seed % 2
    routes = [random.choice(12, 4, replace=False) for _ in range(15)] + [np.arange(12)]
    shop = Shop.from_routes([[names[m] for m in route] for route in routes])
    home = np.arange(12) % 3
    today = table(tmp_path / "today.csv", ("machine", "cell"), *zip(names, home, strict=True))
    cell = np.array([*product(range(3), repeat=12)], dtype=np.int8)
    cell = cell[(cell != home).sum(axis=1) <= most]
    cell = cell[np.isin([(cell == c).sum(axis=1) for c in range(3)], range(2, 6)).all(axis=0)]
    moves = sum((cell[:, route[1:]] != cell[:, route[:-1]]).sum(axis=1) for route in routes)
    best = min(zip(moves, (cell != home).sum(axis=1), strict=True))
    limits = {"cells": 3, "max_machines": 5, "min_parts": 0, "max_moved": most}
    result = solve(shop, objective="moves", today=today, **limits)
    assert (result.status, result.proof) == ("optimal", "bound")
    assert (result.objective.value, len(result.today.relocated)) == best
