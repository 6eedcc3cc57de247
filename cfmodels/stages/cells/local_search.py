"""The local search as a source of proposals."""

from collections.abc import Iterator
from dataclasses import dataclass

from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.models.cell_model import CellModel
from cfmodels.search.cells.fallback_plan import any_plan
from cfmodels.search.cells.numpy_annealing import Sweeper
from cfmodels.stages.cells.prover import Prover
from cfmodels.stages.stage import Stage
from cfmodels.stages.time_budget import Patience
from cfmodels.system.clock import Clock
from cfmodels.system.kernel_loader import Kernels

SOURCE = "local search"


@dataclass(frozen=True)
class Search:
    stage: Stage[CellModel]
    kernels: Kernels
    prover: Prover | None

    def run(self, clock: Clock, brief: bool, guessed: Problem | None = None) -> Plan | None:
        """Propose ever better plans, and return the best. Those for a `guessed` problem, which
        has more rules, are not proposed."""
        stage, best = self.stage, None
        patience = Patience(stage.turn, clock, brief)
        for found in self._plans(guessed or stage.model.problem, patience):
            plan = found and stage.model.completed(found)
            if (
                plan
                and stage.model.objective.allows(plan)
                and (not best or stage.model.merit(plan) > stage.model.merit(best))
            ):
                best = plan
                patience.improved()
                if not guessed:
                    stage.propose(plan, SOURCE)
                if self.prover and stage.turn.budget.settings.side_by_side > 1:
                    self.prover.start()
            if not guessed and stage.proposal and stage.meets_bound(stage.proposal.merit):
                break
        return best

    def _plans(self, problem: Problem, patience: Patience) -> Iterator[Plan | None]:
        """After each generation, its plan if that was an improvement."""
        stage, model, budget = self.stage, self.stage.model, self.stage.turn.budget
        terrain, settings = model.objective.terrain, budget.settings
        staffable = model.workers is not None and not model.workers.rewritten
        width = max(4, settings.side_by_side)
        annealer = model.objective.searcher(problem, staffable, settings.seed, width)
        if not self.kernels.cached("the search", annealer.calls):
            budget.hold(compiling=True)
            sweeper = Sweeper(problem, terrain, settings.seed)
            # A bound that may prove the plan is compiled first, and this when a core is free.
            at_once = budget.clock.steady or not (self.prover and model.objective.within_reach)
            task = self.kernels.request("the search", annealer.calls) if at_once else None
            while not (budget.clock.steady or patience.step().over or (task and task.done())):
                yield sweeper.generation(patience.step()) or (
                    None if sweeper.elite else any_plan(problem)
                )
                if patience.is_stale(sweeper):
                    break
            task = task or self.kernels.request("the search", annealer.calls)
            stage.settle()
            ready = not (patience.brief and not budget.clock.steady) and patience.step().wait(task)
            budget.hold(compiling=False)
            stage.notify()
            if not ready:
                return
        while not patience.is_spent(annealer):
            threads = settings.cores - bool(self.prover and self.prover.busy) - stage.checking
            if threads < 1 and stage.checking and patience.can_wait(annealer):
                stage.settle()
            yield annealer.generation(patience.step(), max(1, threads))
