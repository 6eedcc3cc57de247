"""The shortlist of cells: it keeps the best plan, and its bound is one."""

import math

import pytest
from oracles.buildings import Site
from oracles.lead_time import Queues
from support import seeds

from cfmodels.api.solve import settings_of
from cfmodels.api.today import scored
from cfmodels.bounds.mip import shortlist
from cfmodels.bounds.mip.copies_mip import CopiesMip
from cfmodels.objectives.integer_program import Pricing
from cfmodels.stages.pipeline import Pipeline
from cfmodels.system.clock import Clock


def posed(seed, folder):
    """An objective with copies, and its least value by enumeration."""
    if seed % 3 == 0:
        case = Queues(seed, buy=seed % 2, apart=seed % 5 == 0, shared=("Paint",) * (seed % 4 == 3))
    else:
        limits = [("budget",), ("max_moved", "fixed"), ("bay_length", "budget")][seed // 3 % 3]
        goal, shape = ("moves", "lead-time")[seed % 3 - 1], "line" if seed % 4 else None
        limits = [name for name in limits if shape or name != "bay_length"]
        case = Site(seed, folder, goal=goal, shape=shape, limits=limits, copies=True, kinds=3)
    options = dict(case.options)
    today, settings = options.pop("today", None), settings_of(options)
    goal = Pipeline(case.shop, settings, today=scored(case.shop, today, settings))
    assert goal.problem.shares_work
    return goal.objective, case.best()


@pytest.mark.sampled(quick=5, slow=0)
@pytest.mark.parametrize("longest", [300, 1])
@pytest.mark.parametrize("seed", seeds(10))
def test_the_best_plan_is_on_the_list_or_above_its_bound(tmp_path, monkeypatch, seed, longest):
    monkeypatch.setattr(shortlist, "LONGEST", longest)
    goal, best = posed(seed, tmp_path)
    if not best:
        assert Pricing(goal).priced(CopiesMip(goal.task_graph)).best_plan(Clock()) is None
        return
    cost = best[0] * (1 if goal.terms.delays else float(goal.task_graph.links.factor)) + 1e-6
    program = CopiesMip(goal.task_graph, ordered=False)
    found = shortlist.Shortlist(program, goal.terms, 1.0)
    plan = found.narrow(lambda: cost, Clock(), math.inf) and Pricing(goal).priced(
        program
    ).best_plan(Clock())
    assert min(found.others, goal.terms.cost(plan) if plan else math.inf) <= cost * 1.001
    if found.others >= cost:
        assert goal.terms.cost(plan) == pytest.approx(cost, rel=1e-3, abs=1e-5)
