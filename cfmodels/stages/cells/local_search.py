"""The local search as a source of proposals."""

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass

from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.models.cell_model import CellModel
from cfmodels.search.cells.fallback_plan import any_plan
from cfmodels.search.cells.numpy_annealing import NumpyAnnealer
from cfmodels.stages.cells.prover import Prover
from cfmodels.stages.stage import Stage
from cfmodels.stages.timetable import StoppingRule
from cfmodels.system.clock import Clock
from cfmodels.system.kernel_loader import KernelLoader

SOURCE, START = "local search", "start"
# A matrix of at most so many entries first gets so many generations in NumPy.
QUICK, QUICK_GENERATIONS = 10_000, 4


def numpy_goes_first(stage: Stage[CellModel]) -> bool:
    """Whether search and bound in NumPy would most likely prove a plan before Numba has loaded."""
    model = stage.model
    slow = model.objective.compiles_bound or model.workers or stage.turn.clock.steady
    slow = (
        slow or model.problem.shares_work or bool(model.objective.constraints(model.problem.bought))
    )
    return not slow and model.problem.shop.visits.size <= QUICK


@dataclass(frozen=True)
class Search:
    """The local search of one stage, with the compiled kernels and the bound that it starts."""

    stage: Stage[CellModel]
    kernels: KernelLoader
    prover: Prover | None

    def run(self, clock: Clock, brief: bool, guessed: Problem | None = None) -> Plan | None:
        """Propose ever better plans, and return the best.

        Those for a `guessed` problem, which has more rules, are not proposed.
        """
        stage, best = self.stage, None
        stopping = StoppingRule(stage.turn, clock, brief)
        for found in self._plans(guessed or stage.model.problem, stopping):
            plan = found and stage.model.completed(found)
            if (
                plan
                and stage.model.problem.fits(plan)
                and stage.model.allows(plan)
                and (not best or stage.rank(plan) < stage.rank(best))
            ):
                best = plan
                stopping.improved()
                if not guessed:
                    stage.propose(plan, SOURCE)
                if self.prover and stage.turn.timetable.settings.side_by_side > 1:
                    self.prover.start()
            elif self.prover and not (best or stage.proposal or stage.turn.clock.steady):
                self.prover.start_alone()
            if not guessed and stage.proposal and stage.meets_bound(stage.proposal.rank):
                break
        return best

    def _quick_plans(self, prover: Prover, stopping: StoppingRule) -> Iterator[Plan | None]:
        """A few generations in NumPy, each followed by the bound."""
        model, turn = self.stage.model, self.stage.turn
        seed = turn.timetable.settings.seed
        annealer = NumpyAnnealer(model.problem, model.objective.search_objective, seed)
        for generation in range(QUICK_GENERATIONS):
            plan = annealer.generation(stopping.step())
            with nullcontext() if generation else self.stage.holding_checks():
                yield plan
                prover.start()
                prover.wait(turn.for_quick_proof())
            yield None

    def _plans(self, problem: Problem, stopping: StoppingRule) -> Iterator[Plan | None]:
        """After each generation, its plan if that was an improvement, and else None."""
        stage, model, timetable = self.stage, self.stage.model, self.stage.turn.timetable
        settings = timetable.settings
        staffable = model.workers is not None and not model.workers.rewritten
        if problem is model.problem and self.prover and numpy_goes_first(stage):
            yield from self._quick_plans(self.prover, stopping)
        if together := model.objective.constraints(problem.bought).rules[0]:
            problem = problem.with_rules(together)
        width = max(4, settings.side_by_side)
        annealer = model.objective.annealer(problem, staffable, settings.seed, width)
        if stage.best and stage.best.source == START:
            annealer.begin_with(stage.best.plan)
        if not self.kernels.cached("the search", annealer.calls):
            timetable.hold(compiling=True)
            numpy_annealer = NumpyAnnealer(problem, model.objective.search_objective, settings.seed)
            # A bound that may prove the plan is compiled first, and this when a core is free.
            at_once = timetable.clock.steady or not (self.prover and model.objective.within_reach)
            task = self.kernels.request("the search", annealer.calls) if at_once else None
            while not (timetable.clock.steady or stopping.step().over or (task and task.done())):
                yield numpy_annealer.generation(stopping.step()) or (
                    None if numpy_annealer.elite else any_plan(problem)
                )
                if stopping.is_stale(numpy_annealer):
                    break
            task = task or self.kernels.request("the search", annealer.calls)
            stage.check_pending()
            ready = not (stopping.brief and not timetable.clock.steady) and stopping.step().wait(
                task
            )
            timetable.hold(compiling=False)
            stage.notify()
            if not ready:
                return
        while not stopping.is_spent(annealer):
            threads = settings.cores - bool(self.prover and self.prover.busy) - stage.checking
            if threads < 1 and stage.checking and stopping.can_wait(annealer):
                stage.check_pending()
            yield annealer.generation(stopping.step(), max(1, threads))
