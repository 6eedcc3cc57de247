"""The bound from outside the model, worked on in the background for as long as a run lasts."""

import threading
from concurrent.futures import Future

from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.rank import Rank
from cfmodels.models.accepted_plan import Verdict
from cfmodels.models.cell_model import CellModel
from cfmodels.objectives import Objective
from cfmodels.stages.stage import Stage
from cfmodels.stages.time_budget import Budget
from cfmodels.system.clock import Clock, background
from cfmodels.system.kernel_loader import KernelLoader


class Prover:
    """The background work on a bound for the shipped model 1.

    The bound holds for every stage whose model only adds constraints to that one.
    """

    def __init__(self, objective: Objective, kernels: KernelLoader, budget: Budget) -> None:
        self.objective, self.kernels, self.budget = objective, kernels, budget
        self.stages: list[Stage[CellModel]] = []
        self.task: Future[None] | None = None
        self._looked = False
        self._starting = threading.Lock()  # A task can end before `task` is set to it.

    @property
    def busy(self) -> bool:
        return self.task is not None and not self.task.done()

    def start(self) -> None:
        """Start the work, if there is a plan to beat by now and it has not started yet."""
        with self._starting:
            if self.task is None and any(stage.proposal or stage.best for stage in self.stages):
                self.task = background(self._run)

    def start_alone(self) -> None:
        """Start the work though there is no plan, by looking for one. That is tried only once."""
        with self._starting:
            if self.task is None and not self._looked:
                self._looked, self.task = True, background(self._look)

    def _look(self) -> None:
        found = self.objective.any_plan(self.kernels, self.budget.clock, self.budget.proving_work)
        for stage in self.stages:
            if isinstance(found, Plan):
                stage.propose(stage.model.completed(found), self.objective.bound_method)
            elif not found:
                stage.record(Verdict(True))
        with self._starting:
            self.task = None
        self.start()

    def wait(self, clock: Clock) -> None:
        """Wait for the work, and for any that it has started in its place."""
        waited = None
        while (task := self.task) and task is not waited:
            clock.wait(waited := task)

    def _incumbent(self) -> Plan:
        """The best plan within the limits and rules, whether or not an edit allows it."""
        plans = [plan for stage in self.stages for plan in (stage.proposal, stage.best) if plan]
        return min(plans, key=lambda plan: plan.rank).plan

    def _run(self) -> None:
        clock, work = self.budget.clock, self.budget.proving_work
        for finding in self.objective.bounds_and_plans(self._incumbent, self.kernels, clock, work):
            for stage in self.stages:
                if isinstance(finding, Plan):
                    stage.propose(stage.model.completed(finding), self.objective.bound_method)
                elif isinstance(finding, Rank):
                    stage.record(Verdict(False, -finding.loss, finding.ties))
                else:
                    stage.record(Verdict(False, finding))
