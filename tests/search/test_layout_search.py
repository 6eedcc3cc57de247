"""The searches and dynamic programs for layouts, against enumeration."""

from random import Random

import numpy as np
import pytest
from oracles.layouts import SHAPES, Plant
from oracles.moves import cells_of, large
from support import objective_of, seeds

from cfmodels import solve
from cfmodels.search.layout import exact_travel
from cfmodels.search.layout.fixed_cells import LayoutSolver, bay_of
from cfmodels.system.clock import Clock


@pytest.mark.sampled(quick=1, slow=0)
@pytest.mark.parametrize("shape", SHAPES)
def test_search_and_bounds(shape):
    stop = np.zeros(1, dtype=np.int64)
    for seed in seeds(4):
        plant = Plant(seed, shape, 5, shared=seed % 2, rules=seed % 3 == 0)
        goal = objective_of(plant.shop, **plant.options | {"objective": "travel"})
        problem, optimum = goal.problem, plant.least_of_all()
        exact = exact_travel.best_plan(problem, goal.floor, stop)
        found = goal.annealer(problem, False, seed, 4)
        plans = list(filter(None, (found.generation(Clock()) for _ in range(8))))
        assert (exact is None) == (not plans) == (optimum is None), seed
        for plan in [exact, plans[-1]] if plans else ():
            assert plant.travel(plant.named(problem, plan.place)) == optimum == -goal.score(plan), (
                seed
            )
            assert dict(zip(plant.core, plan.machine_cell.tolist(), strict=True)) in list(
                plant.plans()
            )
            assert -goal.simple_bound() <= optimum


@pytest.mark.parametrize("shape", SHAPES)
def test_arranging_given_cells(shape):
    for seed in seeds(4):
        plant, stop = Plant(seed, shape, 6), np.zeros(1, dtype=np.int64)
        problem = objective_of(plant.shop, **plant.options).problem
        area = np.array(
            Random(seed).choice([[0, 0, 0, 0, 0, 1], [0, 1, 0, 1, 0, 0], [0, 1, 2, 3, 0, 1]])
        )
        optimum, solver = (
            plant.least(dict(zip(plant.names, area.tolist(), strict=True))),
            LayoutSolver(problem.floor, area, 0),
        )
        assert solver.bound <= optimum
        assert list(solver.steps(Clock(), 1)) == [True]
        assert plant.travel(plant.named(problem, solver.place)) == solver.bound == optimum, seed
        row = bay_of(problem.floor, np.flatnonzero(area == 0))
        assert row.travel(row.search(None, np.random.default_rng(0), stop)) == row.travel(
            row.exact(stop)
        )


def test_the_search_for_travel_knows_the_workers():
    result = solve(
        large(26), objective="travel", cells=4, max_machines=7, shared=["QC", "Pack"], effort=2
    )
    at = cells_of(result)
    assert (at["M1"], result.source, result.staffing.status) == (
        at["M2"],
        "local search",
        "optimal",
    )
