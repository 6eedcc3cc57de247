"""The bound, as work in the background."""

from concurrent.futures import wait

from oracles.copies import Works

from cfmodels import solve
from cfmodels.search.plans.plan_annealing import PlanAnnealer
from cfmodels.stages.cells import prover
from cfmodels.system.clock import background


def test_the_bound_starts_however_soon_the_look_for_a_first_plan_ends(monkeypatch):
    """The first generation is made to find no plan, so that look comes before the bound."""
    started = []

    def returning_late(work):
        started.append(work.__name__)
        wait([task := background(work)], 0.2)
        return task

    monkeypatch.setattr(prover, "background", returning_late)
    rounds = PlanAnnealer.generation
    monkeypatch.setattr(PlanAnnealer, "generation", lambda *own: rounds(*own) if started else None)
    case = Works(0, buy=1)
    result = solve(case.shop, **case.options, max_utilisation=0.9, period=1000)
    assert (started, result.proof) == (["_look", "_run"], "bound")
