"""Each objective under each limit of the site, and under pairs of them, against enumeration."""

from dataclasses import dataclass
from itertools import combinations, product

import pytest
from oracles.buildings import Site
from support import SOLVERS, THOROUGH, means, seeds

from cfmodels import InputError, evaluate, solve
from cfmodels.api.defaults import settled
from cfmodels.api.solve import run
from cfmodels.api.today import scored
from cfmodels.domain.limits.rows import Limit
from cfmodels.domain.options import MOVING, option
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.rank import Rank
from cfmodels.domain.settings import Settings, summed_limits
from cfmodels.objectives import provers
from cfmodels.reports.content import wording
from cfmodels.stages.pipeline import Pipeline
from cfmodels.system.clock import Clock

LIMITS = ("max_moved", "budget", "fixed", "bay_length", "floor", "copies")
MIXES = [mix for size in (1, 2) for mix in combinations(LIMITS, size)]
CASES = [*product(("moves", "lead-time", "travel"), MIXES)]


def site(goal, mix, seed, folder):
    copies, floor = "copies" in mix, "file" if "floor" in mix else None
    kinds, seed = 4 - copies, 100 * seed + CASES.index((goal, mix))
    return Site(seed, folder, goal=goal, limits=mix, copies=copies, floor=floor, kinds=kinds)


def pipeline(case, kind=Settings, **more):
    options = case.options | more
    today, settings = options.pop("today"), settled(case.shop, kind.of(**options))
    return Pipeline(case.shop, settings, today=scored(case.shop, today, settings))


def reaches_the_best(run, best):
    """Hold the search and the provers, each on its own, to that value or to there being none."""
    objective, value = run.objective, lambda plan: run.objective.value(run.objective.score(plan))
    annealer = objective.annealer(run.problem, False, 0, 4)
    plans = (annealer.generation(Clock()) for _ in range(3 * (not run.obstacle)))
    plans = [own for own in map(objective.completed, filter(None, plans)) if run.problem.fits(own)]
    if best is None:
        assert (plans, bool(run.obstacle or not provers.any_plan(objective, means()))) == ([], True)
        return
    assert value(plans[-1]) == pytest.approx(best)
    known, bounds = plans[:1], []
    for found in provers.findings(objective, lambda: known[0], means()):
        if isinstance(found, Plan):
            known[0] = min(known[0], objective.completed(found), key=objective.rank)
        else:
            bounds.append(found.loss if isinstance(found, Rank) else -found)
    assert value(known[0]) == pytest.approx(best)
    assert best * 0.998 - 1e-6 <= max(bounds) <= best + 1e-6


@pytest.mark.sampled(quick=21)
@pytest.mark.parametrize(("goal", "mix"), CASES, ids=str)
def test_the_search_and_the_provers_each_reach_the_best(tmp_path, goal, mix):
    case = site(goal, mix, 0, tmp_path)
    reaches_the_best(pipeline(case), (best := case.best()) and best[0])


@pytest.mark.sampled(quick=1, slow=7)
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


@pytest.mark.sampled(slow=9)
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


CRANE = Limit(
    "lifts", "a crane for {}", "length", "length", parameters=("crane", "lift", "lift_unit")
)
CRANE_LINES = """array[MACHINE] of int: lift; int: crane; float: lift_unit;
constraint sum(m in MACHINE)(lift[m] * moved[m]) <= crane;"""


@dataclass(frozen=True, kw_only=True)
class WithCrane(Settings):
    crane: float | None = option(MOVING, "L", "Most length to move.", limit=CRANE)


@pytest.mark.sampled(quick=1, slow=0)
@pytest.mark.parametrize(("goal", "seed"), [("moves", 0), ("lead-time", 1), ("travel", 0)])
def test_a_new_limit_is_its_lines_its_record_and_its_option(
    tmp_path, monkeypatch, edited, goal, seed
):
    monkeypatch.setattr(Settings, "crane", None, raising=False)
    monkeypatch.setitem(summed_limits(), "crane", CRANE)
    case = Site(seed, tmp_path, goal=goal, limits=("budget",))
    free, allows = case.best()[0], case.allows
    case.allows = lambda spots: (
        allows(spots) and sum(map(case.length.get, case.moved(spots))) <= 1.5
    )
    best = case.best()[0]
    assert best > free
    with pytest.raises(InputError, match="has no `crane`"):
        pipeline(case, WithCrane, crane=1.5).form.job(cells=2)
    reaches_the_best(pipeline(case, WithCrane, crane=1.5), best)
    result = run(pipeline(case, WithCrane, crane=1.5, models=edited("moved.mzn", CRANE_LINES)))
    assert (result.status, result.objective.value) == ("optimal", pytest.approx(best))
    assert "a crane for 1.5" in wording.limits(result)
