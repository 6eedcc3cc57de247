"""The search and the bounds for copies, against enumeration."""

import numpy as np
import pytest
from oracles.copies import varied
from support import means

from cfmodels import objectives
from cfmodels.domain.infeasibility.capacity_shortage import shortfall
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.rank import Rank
from cfmodels.domain.problem.site import Site
from cfmodels.domain.settings import Settings
from cfmodels.engine.model_edits import Models
from cfmodels.objectives import provers, without_copies
from cfmodels.system.clock import Clock


@pytest.mark.sampled(quick=1, slow=0)
@pytest.mark.parametrize("seeds", [range(8), range(8, 16)])
def test_search_and_bounds(seeds):
    for case in map(varied, seeds):
        site = Site(spares_hours=0 in seeds)
        case.options["max_utilisation"] = None if site.spares_hours else 1
        goal, optimum = (
            objectives.for_shop(case.shop, Settings(**case.options), Models(), [], site),
            case.best(),
        )
        if shortfall(goal.problem):
            assert not optimum
            continue
        annealer, clock = goal.annealer(goal.problem, False, 0, 4), Clock()
        plans = list(filter(None, (annealer.generation(clock) for _ in range(25))))
        assert bool(plans) == bool(optimum)
        if not optimum:
            continue
        score = goal.score(plans[-1])
        assert (goal.value(score), len(plans[-1].bought)) == optimum
        # From a poor plan, so that the program has to find the best one too.
        worse = goal.completed(
            Plan(np.zeros(len(goal.problem.shop.machines), int), np.zeros(0, int))
        )
        worse.work[:] = np.arange(len(worse.work)) + 10
        found = list(provers.findings(goal, lambda worse=worse: worse, means()))
        bounds = [-f.loss if isinstance(f, Rank) else f for f in found if not isinstance(f, Plan)]
        assert max(goal.score(goal.completed(p)) for p in found if isinstance(p, Plan)) == score
        assert min(bounds) == score
        assert (
            min(without_copies.bounds(goal, lambda best=plans[-1]: best, means()), default=0)
            >= score
        )
