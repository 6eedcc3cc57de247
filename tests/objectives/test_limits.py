"""Each objective under each limit of the site, and under pairs of them, against enumeration."""

from itertools import combinations, product

import pytest
from oracles.buildings import Site
from support import SOLVERS, THOROUGH, seeds

from cfmodels import evaluate, solve

LIMITS = ("max_moved", "budget", "fixed", "bay_length", "floor", "copies")
MIXES = [mix for size in (1, 2) for mix in combinations(LIMITS, size)]
CASES = [*product(("moves", "lead-time", "travel"), MIXES)]


def site(goal, mix, seed, folder):
    copies, floor = "copies" in mix, "file" if "floor" in mix else None
    kinds, seed = 4 - copies, 100 * seed + CASES.index((goal, mix))
    return Site(seed, folder, goal=goal, limits=mix, copies=copies, floor=floor, kinds=kinds)


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize(("goal", "mix"), CASES, ids=str)
def test_the_plan_is_the_best_and_breaks_ties_in_order(tmp_path, goal, mix, seed):
    case = site(goal, mix, seed, tmp_path)
    result, best = solve(case.shop, **case.options), case.best()
    if best and result.source == "today":  # Its work stays where it is, whatever that travels.
        best = (*best[:3], *case.outcome(result)[3:])
    assert (result.status, case.outcome(result)) == ("optimal" if best else "infeasible", best)
    if best:
        again = evaluate(case.shop, result, **case.options)
        assert (again.violations, case.outcome(again)) == ((), best)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("goal", "mix", "solver"),
    [
        (*case, solver)
        for (at, case), (turn, solver) in product(enumerate(CASES), enumerate(SOLVERS))
        if THOROUGH or (at + at // len(MIXES)) % 3 == turn
    ],
    ids=str,
)
def test_each_solver_alone_finds_the_value(tmp_path, goal, mix, solver):
    case = site(goal, mix, 7, tmp_path)
    result, best = solve(case.shop, **case.options, solver=solver, search=False), case.best()
    assert result.status == ("optimal" if best else "infeasible")
    if best:
        error = result.objective.rounding_error
        assert case.outcome(result)[0] == pytest.approx(best[0], abs=error + 1e-6)
        assert result.objective.bound <= best[0] + 1e-6
