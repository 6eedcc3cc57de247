"""Branch and price for moves, against enumeration."""

from itertools import product

import numpy as np
import pytest
from oracles.matrices import Oracle
from oracles.moves import Case, small_cases
from support import (
    means,
    objective_of,
    random_shop,
)

from cfmodels.bounds import prove
from cfmodels.bounds.branch_and_price import branching, column_generation
from cfmodels.bounds.column_values import FlowValues
from cfmodels.bounds.pricing import pricers
from cfmodels.domain.problem.plan import Plan


@pytest.mark.sampled(slow=1)
@pytest.mark.parametrize("stepped", [False, True])
def test_bounds_hold_and_close_from_a_poor_plan(stepped, monkeypatch):
    """The root of a whole plant is bounded early and by steps."""
    if stepped:
        monkeypatch.setattr(column_generation, "FIRST_BOUND", 0)
        monkeypatch.setattr(FlowValues, "few", 0)
    closed = 0
    for seed, case, goal, plans in small_cases():
        optimum = -case.moves(plans[0])
        assert (goal.column_values(optimum).largest_margin > 0) == stepped
        poor = goal.completed(Plan(np.array(list(plans[-1].values())), np.zeros(0, dtype=int)))
        for work in (1, 3_000, float("inf")):
            bounds_and_plans = list(prove(goal, lambda poor=poor: poor, means(60, work)))
            bound = min(f for f in bounds_and_plans if not isinstance(f, Plan))
            assert bound >= optimum, (seed, work)
        best = [poor, *(f for f in bounds_and_plans if isinstance(f, Plan))][
            -1
        ].machine_cell.tolist()
        assert dict(zip(case.core, best, strict=True)) in plans
        assert bound == optimum == -case.moves(dict(zip(case.core, best, strict=True))), seed
        closed += 1
    assert closed > 12


def test_pricing_finds_the_best_of_all_cells():
    every = np.array(list(product([False, True], repeat=10)))
    for seed in range(150):
        random = np.random.default_rng(seed)
        limits = {"cells": (1, 5), "min_machines": 1 + seed % 3, "max_machines": 3 + seed % 5}
        goal = objective_of(Case(seed, 10).shop, objective="moves", min_parts=0, **limits)
        column_values, (low, high), m = (
            goal.column_values(goal.simple_bound()),
            goal.problem.cell_sizes,
            random.permutation(10).tolist(),
        )
        decisions = (
            ((m[0], m[1]), (m[1], m[2]))[: seed % 3],
            ((m[2], m[3]), (m[4], m[5]))[: seed % 4],
        )
        cells = every[branching.obeys(every, decisions)]
        cells = cells[(low <= cells.sum(axis=1)) & (cells.sum(axis=1) <= high)]
        if not len(cells):
            continue
        duals = random.normal(seed % 30, 15, 11) * column_values.step
        pricer = pricers.pricer(
            column_values, branching.relation(decisions, 10, 10), np.zeros(1, dtype=np.int64)
        )
        priced = pricer.exact(duals, -1e9, float("inf"))
        assert priced.most == pytest.approx((column_values.of(cells) - cells @ duals[:-1]).max()), (
            seed
        )
        columns = (*priced.columns, *pricer.heuristic(duals, -1e9, cells[:5], 0).columns)
        assert {column.tobytes() for column in columns} <= {cell.tobytes() for cell in cells}


@pytest.mark.sampled(slow=1)
@pytest.mark.parametrize("objective", ["efficacy", "exceptions"])
def test_the_bound_holds_with_empty_families(objective):
    for seed in range(25):
        shop = random_shop(seed, 6, 3, volumes=True)
        options = {
            "objective": objective,
            "cells": (2, 4),
            "min_machines": 1,
            "max_machines": 2,
            "min_parts": 0,
        }
        goal, poor = objective_of(shop, **options), Plan(np.arange(6) // 2, np.zeros(3, dtype=int))
        bounds_and_plans = prove(goal, lambda poor=poor: poor, means(60))
        bound = min(f for f in bounds_and_plans if not isinstance(f, Plan))
        assert goal.sense * bound == Oracle(shop).best(**options), seed
