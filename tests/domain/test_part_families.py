"""Placing the parts once the machines have their cells."""

from itertools import product

import numpy as np
from support import (
    objective_of,
    random_shop,
)

from cfmodels.domain.problem.part_families import fewest_exceptions
from cfmodels.domain.problem.plan import Plan


def test_parts_are_placed_for_the_fewest_exceptions_that_the_limit_allows():
    for seed in range(60):
        shop, least = random_shop(seed, 6, 7, volumes=True), seed % 3
        machine_cell = np.random.default_rng(seed).permutation([0, 0, 0, 0, 1, 2])
        problem = objective_of(shop, min_parts=least, min_machines=1).problem
        outside = [[shop.visits[machine_cell != c, p].sum() for c in range(3)] for p in range(7)]
        costs = {
            cells: sum(own[cell] for own, cell in zip(outside, cells, strict=True))
            for cells in product(range(3), repeat=7)
            if min(map(cells.count, range(3))) >= least
        }
        placed = fewest_exceptions(problem, Plan(machine_cell, machine_cell[:0])).part_cell
        assert costs[tuple(placed)] == min(costs.values()), seed
