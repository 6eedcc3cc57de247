"""The bound from outside the model, worked on in the background for as long as a run lasts."""

import threading

from cfmodels.bounds import prove
from cfmodels.domain.plan import Plan
from cfmodels.domain.problem import Merit, Problem
from cfmodels.system.clock import Clock, Task
from cfmodels.system.kernels import Kernels

# With --effort, the steps of proving that one unit buys: about as long as a unit of search.
WORK_PER_EFFORT = 400_000_000


class Prover:
    """It bounds the shipped model, and so any model that only adds constraints to it."""

    def __init__(
        self, problem: Problem, clock: Clock, effort: int | None, kernels: Kernels
    ) -> None:
        self.problem, self.clock, self.kernels = problem, clock, kernels
        self.bound: Merit | None = None
        self.found: Plan | None = None
        self.task: Task[None] | None = None
        self._work = float("inf") if effort is None else effort * WORK_PER_EFFORT
        self._incumbent: tuple[Merit, Plan] | None = None
        self._lock = threading.Lock()

    @property
    def busy(self) -> bool:
        return self.task is not None and not self.task.finished()

    def tell(self, plan: Plan, merit: Merit) -> None:
        """Make known a plan within the limits and rules, whether or not an edit allows it."""
        with self._lock:
            if self._incumbent is None or merit > self._incumbent[0]:
                self._incumbent = merit, plan

    def start(self) -> None:
        if self.task is None and self._incumbent is not None:
            self.task = Task(self._run)

    def _plan(self) -> Plan:
        assert self._incumbent is not None
        return self._incumbent[1]

    def _run(self) -> None:
        for finding in prove(self.problem, self._plan, self.clock, self._work, self.kernels):
            if isinstance(finding, Plan):
                self.found = finding
            elif self.bound is None or finding < self.bound:
                self.bound = finding
