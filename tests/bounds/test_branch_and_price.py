"""No bound may cut off the enumerated optimum."""

from itertools import permutations, product

import numpy as np
import pytest
from oracles.matrices import Oracle
from support import OBJECTIVES, means, objective_of, planted, random_settings, random_shop, seeds

from cfmodels import Shop, solve
from cfmodels.bounds import prove
from cfmodels.bounds.branch_and_price import branching, column_generation
from cfmodels.bounds.column_values import ColumnValues
from cfmodels.bounds.pricing import pricers
from cfmodels.domain.problem.plan import Plan
from cfmodels.search.cells.fallback_plan import any_plan


@pytest.mark.sampled(slow=2)
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_bounds_hold_and_close_from_a_poor_plan(objective):
    proven = 0
    for seed in seeds(30):
        shop = random_shop(seed, 4 + seed % 3, 5 + (seed % 6 == 0), volumes=seed % 2)
        options = random_settings(seed, objective, shop, rules=seed % 4 > 1)
        goal, oracle = objective_of(shop, **options), Oracle(shop)
        limits = {name: value for name, value in options.items() if name != "objective"}
        plans = {plan: oracle.value(objective, *plan) for plan in oracle.plans(**limits)}
        if not plans:
            continue
        sign = -1 if objective == "exceptions" else 1
        optimum = max(sign * value for value in plans.values())
        poor = Plan(*map(np.array, min(plans, key=lambda plan: sign * plans[plan])))
        # Cut short at three points, then left to finish.
        for work in (1, 5_000, 50_000, float("inf")):
            bounds_and_plans = list(prove(goal, lambda poor=poor: poor, means(60, work)))
            bound = min(f for f in bounds_and_plans if not isinstance(f, Plan))
            assert bound >= optimum - 1e-12, (seed, work)
        best = [poor, *(f for f in bounds_and_plans if isinstance(f, Plan))][-1].renumbered()
        assert sign * plans[tuple(best.machine_cell), tuple(best.part_cell)] == optimum, seed
        assert bound - optimum <= (2e-6 if objective == "similarity" else 0), seed
        proven += 1
    assert proven >= 18


@pytest.mark.sampled(slow=1)
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_pricing_finds_the_best_of_all_cells(objective):
    every = np.array(list(product([False, True], repeat=15)))
    for seed in range(60):
        random, shop = np.random.default_rng(seed), random_shop(seed, 7, 8, volumes=True)
        least = int(random.integers(1, 3)), int(random.integers(1, 4))
        limits = {
            "cells": (1, 2),
            "min_machines": least[0],
            "max_machines": 6,
            "min_parts": least[1],
        }
        goal = objective_of(shop, objective=objective, **limits)
        column_values = goal.column_values(goal.score(any_plan(goal.problem)))
        items = random.permutation(7).tolist()
        decisions = (
            ((items[0], items[1]), (items[2], 7 + seed % 8))[: seed % 3],
            ((items[1], items[3]), (items[4], 7 + seed % 8), (items[0], 7 + (seed + 1) % 8))[
                : seed % 4
            ],
        )
        low, high = goal.problem.cell_sizes
        cells = every[branching.obeys(every, decisions)]
        sizes = cells[:, :7].sum(axis=1)
        cells = cells[(low <= sizes) & (sizes <= high) & (cells[:, 7:].sum(axis=1) >= least[1])]
        duals = random.normal(seed % 5, 4, 16) * column_values.step
        pricer = pricers.pricer(
            column_values,
            branching.relation(decisions, column_values.related, 15),
            np.zeros(1, dtype=np.int64),
        )
        priced = pricer.exact(duals, -1e5 * column_values.step, float("inf"))
        assert priced.most == pytest.approx((column_values.of(cells) - cells @ duals[:-1]).max()), (
            seed
        )
        allowed = {cell.tobytes() for cell in cells}
        guessed = pricer.heuristic(duals, -1e5 * column_values.step, cells[:5], 0)
        assert {column.tobytes() for column in (*priced.columns, *guessed.columns)} <= allowed


@pytest.mark.slow
def test_a_margin_moved_onto_large_cells_still_bounds_every_plan():
    every = np.array(list(product([False, True], repeat=15)))
    sizes = np.add.reduceat(every.astype(int), [0, 5], axis=1)
    for seed in range(40):
        random, least = np.random.default_rng(seed), 1 + seed % 2
        limits = {"cells": (2, 2), "min_machines": least, "min_parts": least}
        goal = objective_of(random_shop(seed, 5, 10), objective="similarity", **limits)
        column_values = goal.column_values(0.0)
        decisions = (((5, 6), (0, 7))[: seed % 3], ((6, 8), (9, 10), (1, 7))[: seed % 4])
        cells = every[((least <= sizes) & (sizes <= np.array([5, 10]) - least)).all(axis=1)]
        cells = cells[branching.obeys(cells, decisions) & branching.obeys(~cells, decisions)]
        duals = random.normal(0, 1, 16) * column_values.step
        mean = ((column_values.of(cells) + column_values.of(~cells)).max() - duals[:-1].sum()) / 2
        pricer = pricers.pricer(
            column_values, branching.relation(decisions, 15, 15), np.zeros(1, int)
        )
        for margin in (0.1, 1, 10):
            duals[-1] = mean - (margin + 1) * column_values.step
            assert (
                pricer.exact(duals, mean - column_values.step, float("inf")).most >= mean - 1e-6
            ), seed
            assert pricer.exact(duals, mean - column_values.step, 10).most is None


def test_branches_on_like_items_keep_a_twin_of_every_plan():
    kinds = np.array([0, 0, 0, 0, 1, 1])
    plans = np.array(list(product(range(3), repeat=6)))
    swaps = [(*one, *two) for one in permutations(range(4)) for two in permutations((4, 5))]

    def allowed(plans, decisions):
        return np.all([branching.obeys(plans == cell, decisions) for cell in range(3)], axis=0)

    cut_more = 0
    for seed in range(60):
        random = np.random.default_rng(seed)
        pairs = [tuple(random.choice(6, 2, replace=False).tolist()) for _ in range(5)]
        decisions = tuple(pairs[: seed % 3]), tuple(pairs[2 : 2 + seed // 3 % 3])
        branches = branching.branches(decisions, pairs[4], kinds)
        kept = [allowed(plans[:, swap], branch) for swap in swaps for branch in branches]
        assert np.any(kept, axis=0)[allowed(plans, decisions)].all(), seed
        cut_more += len(branches[1][1]) > len(decisions[1]) + 1
    assert cut_more > 20


@pytest.mark.sampled(quick=2, slow=0)
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_bounds_on_the_way_hold_in_shops_with_like_parts(objective, monkeypatch):
    """The root is bounded early and by steps, as that of a large shop is."""
    monkeypatch.setattr(column_generation, "FIRST_BOUND", 0)
    monkeypatch.setattr(ColumnValues, "largest_margin", 1e9)
    for seed in seeds(8):
        shop = Shop(random_shop(seed, 6, 3).visits[:, [0, 0, 0, 1, 1, 1, 2]])
        goal = objective_of(shop, objective=objective, cells=(3, 3))
        sign = -1 if objective == "exceptions" else 1
        optimum = sign * Oracle(shop).best(objective=objective, cells=(3, 3))
        poor = any_plan(goal.problem)
        bounds_and_plans = prove(goal, lambda poor=poor: poor, means(60))
        bound = min(f for f in bounds_and_plans if not isinstance(f, Plan))
        assert -1e-12 <= bound - optimum <= 2e-6, seed


def test_a_run_ends_when_bound_and_plan_meet():
    result = solve(Shop(planted(3, 20, 40, 5)), objective="efficacy", time_limit=200)
    assert (result.status, result.proof) == ("optimal", "bound")
    assert result.objective.bound == result.objective.value


@pytest.mark.sampled(slow=1)
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_whole_run_agrees_with_enumeration(objective):
    """Thirteen parts are too many for the solver to go first."""
    shop, options = random_shop(5, 4, 13), {"objective": objective, "cells": (2, 2)}
    result = solve(shop, **options)
    assert result.status == "optimal"
    assert result.objective.value == pytest.approx(Oracle(shop).best(**options))
