"""The compiled search against its plain twin and against enumeration."""

import subprocess
import sys

import numpy as np
import pytest
from oracles.matrices import Oracle
from support import EXAMPLES, OBJECTIVES, objective_of, planted, random_settings, random_shop, seeds

from cfmodels import Shop, solve
from cfmodels.domain.results import plan_check
from cfmodels.domain.settings import Settings
from cfmodels.search.cells.cell_annealing import Annealer
from cfmodels.search.cells.fallback_plan import any_plan
from cfmodels.search.cells.numpy_annealing import NumpyAnnealer
from cfmodels.system.clock import Clock


def broken(problem, settings, plan):
    return list(
        plan_check.violations(problem, settings, plan, [str(c) for c in range(plan.n_cells)])
    )


@pytest.mark.sampled(slow=1)
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("workers", [0, 5])
def test_finds_the_optimum_within_limits_rules_and_skills(objective, workers):
    for seed in seeds(8):
        shop = random_shop(seed, 6, 5, workers, volumes=True)
        options = random_settings(seed, objective, shop, rules=seed % 3) | {
            "max_load": 2 if shop.workers else None
        }
        settings, goal = Settings(**options), objective_of(shop, **options)
        problem = goal.problem
        optimum = Oracle(shop).best(**options, staffed=bool(workers))
        plan = Annealer(problem, goal.search_objective, bool(workers), seed, width=2).generation(
            Clock()
        )
        assert (plan is None) == (optimum is None), seed
        if plan:
            assert not broken(problem, settings, plan)
            assert goal.value(goal.score(plan)) == pytest.approx(optimum), seed
        if quick := any_plan(problem):
            assert not broken(problem, settings, quick)


@pytest.mark.sampled(quick=1, slow=0)
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_search_in_numpy_finds_the_optimum_within_limits_and_rules(objective):
    for seed in seeds(8):
        shop = random_shop(seed, 6, 5, volumes=True)
        options = random_settings(seed, objective, shop, rules=seed % 3)
        settings, goal = Settings(**options), objective_of(shop, **options)
        problem, optimum = goal.problem, Oracle(shop).best(**options)
        numpy_annealer = NumpyAnnealer(problem, goal.search_objective, seed)
        plans = list(filter(None, (numpy_annealer.generation(Clock(60)) for _ in range(3))))
        assert bool(plans) == (optimum is not None), seed
        assert not [plan for plan in plans if broken(problem, settings, plan)]
        if plans:
            assert goal.value(goal.score(plans[-1])) == pytest.approx(optimum), seed


@pytest.mark.parametrize("objective", ["similarity", "efficacy"])
def test_running_sums_match_a_fresh_computation(objective):
    shop = random_shop(1, 25, 40)
    goal = objective_of(shop, **random_settings(4, objective, shop))
    annealer = Annealer(goal.problem, goal.search_objective, False, 0)
    plan = annealer.generation(Clock(), threads=2)
    assert annealer.best.score == pytest.approx(goal.score(plan), abs=1e-9)


@pytest.mark.slow
def test_the_same_effort_and_seed_give_the_same_result_on_any_number_of_threads():
    shop = random_shop(2, 26, 60)
    one, other = (solve(shop, cells=5, effort=2, seed=7, threads=n) for n in (1, 3))
    assert (one.cells, one.objective) == (
        other.cells,
        other.objective,
    )
    assert one.source == "local search"


@pytest.mark.slow
def test_a_large_shop_gets_cells_that_can_be_staffed():
    # Machines 1 and 2 belong in different cells, but only H1 can run either.
    skills = np.eye(16, dtype=bool)
    skills[0, 1], skills[1, 1] = True, False
    result = solve(Shop(planted(1, 16, 30, 4), skills=skills), objective="efficacy", effort=2)
    assert result.staffing.operators["M2"] == "H1"
    assert result.unstaffable.cost > 0
    assert "only H1 can run M1 and M2" in result.unstaffable.reason
    assert (result.status, result.objective.bound) == ("feasible", result.unstaffable.value)


@pytest.mark.slow
def test_a_small_shop_does_not_import_numba():
    script = (
        "import sys, cfmodels as c; "
        f"c.solve(c.read_shop({str(EXAMPLES / 'case3.csv')!r}), cells=2, solver='gecode'); "
        "print(sorted({'numba', 'highspy'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
