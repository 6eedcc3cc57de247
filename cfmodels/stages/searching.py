"""The local search as a source of proposals, and how long it goes on."""

import time
from collections.abc import Sequence

from cfmodels.domain.plan import Plan
from cfmodels.domain.problem import Problem
from cfmodels.domain.settings import Settings
from cfmodels.engine.sources import Edit
from cfmodels.search.fallback import any_plan
from cfmodels.search.sweeps import Sweeper
from cfmodels.stages.stage import Standing
from cfmodels.system.clock import TICK, Clock, Task

SOURCE = "local search"


def _stand_in(
    standing: Standing,
    settings: Settings,
    problem: Problem,
    calls: Sequence[object],
    clock: Clock,
    brief: bool,
) -> Plan | None:
    """Search in NumPy until the compiled search is ready."""
    if clock.steady:
        standing.kernels.prepare("the search", calls, clock)
        return None
    sweeper, best, compiling = Sweeper(problem, settings.seed), None, None
    while not (clock.over or (compiling and compiling.finished())):
        if sweeper.generations > (3 if brief else 12) + 2 * sweeper.improved_at:
            if brief:
                break
            time.sleep(TICK)
        elif plan := sweeper.generation(clock) or (None if best else any_plan(problem)):
            best = plan
            if problem is standing.model.problem:
                standing.propose(plan, SOURCE)
                if standing.prover:
                    standing.prover.start()
        if sweeper.generations > 3 and not (compiling or brief):
            compiling = Task(lambda: standing.kernels.prepare("the search", calls, clock))
    return best


def search(
    standing: Standing, settings: Settings, problem: Problem, clock: Clock, brief: bool
) -> Plan | None:
    """Anneal, and return the best plan. Plans for the model's own problem are proposed."""
    from cfmodels.search.annealing import Annealer

    form, prover, effort = standing.model.form, standing.prover, settings.effort
    own, parallel = problem is form.problem, settings.side_by_side > 1
    staffable = form.staffable and form.models.edit("workers.mzn") < Edit.REWRITTEN
    annealer = Annealer(problem, staffable, settings.seed, max(4, settings.side_by_side))
    # The search gets a share of the time, or twice as long as its last improvement took.
    patience = (0.7 if parallel else 0.3) * clock.left
    timing, best = clock.child(), None
    if not standing.kernels.cached(annealer.calls):
        best = _stand_in(standing, settings, problem, annealer.calls, clock, brief)
        if not standing.kernels.cached(annealer.calls):
            return best

    def done() -> bool:
        if effort:
            return annealer.generations >= effort
        if best and clock.left < 1.3 * standing.check_seconds + 0.2:
            return True
        if brief and annealer.generations > 3 + 2 * annealer.improved_at:
            return True
        if own and standing.proposal and standing.meets_bound(standing.proposal.merit):
            return True
        return timing.elapsed > patience and annealer.generations > 0

    with clock.flag(lambda: not effort and done()) as stop:
        while not (stop[0] or done() or clock.over):
            threads = settings.cores - bool(prover and prover.busy) - standing.checking
            if threads < 1 and standing.checking:
                time.sleep(TICK)
            elif plan := annealer.generation(max(1, threads), stop):
                best = max(filter(None, (best, plan)), key=problem.merit)
                patience = max(patience, 2 * timing.elapsed)
                if own:
                    standing.propose(plan, SOURCE)
                    if prover and parallel:
                        prover.start()
    return best
