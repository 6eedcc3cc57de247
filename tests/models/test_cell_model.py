"""Each solver on its own, on the real models, against exhaustive enumeration."""

import pytest
from oracles.matrices import Oracle
from support import (
    OBJECTIVES,
    SOLVERS,
    crossed,
    needs_native,
    plan_of,
    random_settings,
    random_shop,
    seeds,
)

from cfmodels import Shop, solve

pytestmark = pytest.mark.usefixtures("webassembly")


def assert_optimal(shop, options, **how):
    oracle, result = Oracle(shop), solve(shop, **options, **how, time_limit=150)
    optimum = oracle.best(**options, staffed=shop.skills is not None)
    if optimum is None:
        assert (result.status, result.cells) == ("infeasible", ())
        assert result.reason
        return result
    plan, objective = plan_of(result), result.objective
    assert result.status == "optimal"
    assert objective.value == pytest.approx(
        oracle.value(objective.name, plan.machine_cell, plan.part_cell)
    )
    assert objective.value == pytest.approx(optimum, abs=objective.rounding_error + 1e-12)
    assert -1e-12 <= objective.bound - optimum <= 2 * objective.rounding_error + 1e-12
    if shop.skills is not None:
        staffings = {
            o: z2 for z2, o in oracle.staffings(plan.machine_cell, options.get("max_load"))
        }
        chosen = tuple(shop.workers.index(result.staffing.operators[m]) for m in shop.machines)
        assert result.staffing.status == "optimal"
        assert result.staffing.value == pytest.approx(staffings[chosen])
        assert result.staffing.value == pytest.approx(max(staffings.values()), abs=1e-4)
    return result


@pytest.mark.sampled(quick=1, slow=0)
@pytest.mark.parametrize(
    ("solver", "objective", "rules"),
    [(*pair, rules) for rules in (0, 1) for pair in crossed(SOLVERS, OBJECTIVES, rules)],
)
def test_agrees_with_enumeration(solver, objective, rules):
    workers = 5 * rules
    seed = 100 * SOLVERS.index(solver) + 10 * OBJECTIVES.index(objective) + workers + rules
    shop = random_shop(seed, 5, 5, workers, volumes=rules)
    options = random_settings(seed, objective, shop, rules) | {
        "max_load": 2 if shop.workers else None
    }
    assert_optimal(shop, options, solver=solver, search=False)


def shop_whose_best_cells_cannot_be_staffed(objective, start):
    options = {"objective": objective, "cells": (2, 2), "min_parts": 1, "max_load": 3}
    for seed in range(start, start + 100):
        oracle = Oracle(random_shop(seed, 5, 4, workers=3))
        staffed, free = oracle.best(**options, staffed=True), oracle.best(**options)
        if staffed is not None and abs(free - staffed) > 0.01:
            return oracle.shop, options, abs(free - staffed)
    raise AssertionError("no such shop")


@pytest.mark.sampled(slow=1)
@pytest.mark.parametrize(("solver", "objective"), crossed(SOLVERS, OBJECTIVES, 2))
def test_returns_the_best_cells_that_can_be_staffed(solver, objective):
    shop, options, cost = shop_whose_best_cells_cannot_be_staffed(objective, 50 * len(solver))
    result = assert_optimal(shop, options, solver=solver, search=False)
    assert result.unstaffable.cost == pytest.approx(cost, abs=1e-3)
    assert "H" in result.unstaffable.reason


@pytest.mark.sampled(slow=1)
@pytest.mark.parametrize("solver", SOLVERS)
def test_the_general_form_of_the_means(solver):
    """Past 12 parts, subsets are no longer listed."""
    options = {"cells": (2, 2), "min_machines": 1, "min_parts": 6}
    assert_optimal(random_shop(3, 2, 13), options, solver=solver, search=False)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_idle_machines_and_parts_and_cells_of_one(objective):
    shop = Shop([[1, 1, 0, 0], [0, 0, 0, 0], [0, 1, 1, 0]])
    assert_optimal(
        shop, {"objective": objective, "cells": (3, 3), "min_machines": 1, "min_parts": 1}
    )


def test_quantities_too_large_to_be_exact_are_not_called_optimal_by_the_solver():
    shop = Shop(random_shop(1, 5, 6).visits, volumes=[1e12, 1, 3, 7e11, 11, 5])
    options = {"objective": "exceptions", "cells": (2, 2)}
    result = solve(shop, **options, search=False)
    assert result.status == "feasible"
    assert result.objective.bound <= Oracle(shop).best(**options) <= result.objective.value


@needs_native
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_native_minizinc(objective, monkeypatch):
    monkeypatch.setenv("CFMODELS_RUNTIME", "native")
    shop, options, _ = shop_whose_best_cells_cannot_be_staffed(objective, 0)
    assert assert_optimal(shop, options, solver="gecode").solver["runtime"] == "native"
    for seed in seeds(4):
        shop = random_shop(seed, 5, 6, workers=5 * (seed % 2), volumes=True)
        assert_optimal(shop, random_settings(seed, objective, shop), solver="gecode", search=False)
