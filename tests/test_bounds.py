"""No bound may cut off the enumerated optimum."""

from itertools import product

import numpy as np
import pytest
from oracle import Oracle
from support import OBJECTIVES, objective_of, planted, random_settings, random_shop, seeds

from cfmodels import Shop, solve
from cfmodels.bounds import branching, prove
from cfmodels.bounds.pricing import Pricer
from cfmodels.domain.plan import Plan
from cfmodels.search.fallback import any_plan
from cfmodels.system.clock import Clock
from cfmodels.system.kernels import Kernels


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
            findings = list(prove(goal, lambda poor=poor: poor, Kernels(Clock()), Clock(60), work))
            bound = min(f for f in findings if not isinstance(f, Plan))
            assert bound >= optimum - 1e-12, (seed, work)
        best = [poor, *(f for f in findings if isinstance(f, Plan))][-1].renumbered()
        assert sign * plans[tuple(best.machine_cell), tuple(best.part_cell)] == optimum, seed
        assert bound - optimum <= (2e-6 if objective == "similarity" else 0), seed
        proven += 1
    assert proven >= 18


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
        worth = goal.worth(goal.merit(any_plan(goal.problem)))
        items = random.permutation(7).tolist()
        decisions = (
            ((items[0], items[1]), (items[2], 7 + seed % 8))[: seed % 3],
            ((items[1], items[3]), (items[4], 7 + seed % 8), (items[0], 7 + (seed + 1) % 8))[
                : seed % 4
            ],
        )
        low, high = goal.problem.cell_sizes
        cells = branching.obeying(every, decisions)
        sizes = cells[:, :7].sum(axis=1)
        cells = cells[(low <= sizes) & (sizes <= high) & (cells[:, 7:].sum(axis=1) >= least[1])]
        duals = random.normal(seed % 5, 4, 16) * worth.step
        pricer = Pricer(worth, branching.relation(decisions, 7, 15), np.zeros(1, dtype=np.int64))
        priced = pricer.search(duals, -1e5 * worth.step, float("inf"))
        assert priced.most == pytest.approx((worth.of(cells) - cells @ duals[:-1]).max()), seed
        allowed = {cell.tobytes() for cell in cells}
        guessed = pricer.guess(duals, -1e5 * worth.step, cells[:5], 0)
        assert {column.tobytes() for column in (*priced.columns, *guessed.columns)} <= allowed


def test_a_run_ends_when_bound_and_plan_meet():
    result = solve(Shop(planted(3, 20, 40, 5)), objective="efficacy", time_limit=200)
    assert (result.status, result.proof) == ("optimal", "bound")
    assert result.objective.bound == result.objective.value


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_whole_run_agrees_with_enumeration(objective):
    """Thirteen parts are too many for the solver to go first."""
    shop, options = random_shop(5, 4, 13), {"objective": objective, "cells": (2, 2)}
    result = solve(shop, **options)
    assert result.status == "optimal"
    assert result.objective.value == pytest.approx(Oracle(shop).best(**options))
