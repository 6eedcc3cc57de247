"""Forming cells with one model: who works on it when, and the best plan that it has accepted."""

import threading
from fractions import Fraction

from cfmodels.clock import TICK, Clock, Task
from cfmodels.problem import Merit
from cfmodels.settings import Settings
from cfmodels.solving.cell_model import Candidate, CellModel


class Forming:
    def __init__(self, model: CellModel, settings: Settings) -> None:
        self.model, self.settings = model, settings
        self.best: Candidate | None = None
        self.bound: Merit | None = None
        self.proof: str | None = None
        self._lock = threading.Lock()

    def offer(self, candidate: Candidate) -> None:
        with self._lock:
            if self.best is None or candidate.merit > self.best.merit:
                self.best = candidate

    def run(self, clock: Clock, enough: Clock | None = None) -> None:
        """Work until the best plan is proven, `clock` is over, or `enough` is and there is a plan."""
        clock = clock.child()
        solver = Task(lambda: self._solve(clock))
        while not solver.finished(TICK):
            if enough and enough.over and self.best:
                clock.stop()

    def _solve(self, clock: Clock) -> None:
        verdict = self.model.improve(self.best, self.offer, clock, guess=Fraction(1, 2))
        self.bound = verdict.bound
        self.proof = "solver" if verdict.complete else None
