"""Forming cells with one model: which of search, bound and solver works when."""

import time
from fractions import Fraction

from cfmodels.domain.problem import Problem
from cfmodels.domain.settings import Settings
from cfmodels.engine.sources import Edit
from cfmodels.models.cells import Candidate
from cfmodels.search.fallback import any_plan
from cfmodels.search.sweeps import Sweeper
from cfmodels.stages import neighbourhoods, repair, searching
from cfmodels.stages.stage import Standing
from cfmodels.system.clock import TICK, Clock, Task

# A solver proves a shop of up to this many entries sooner than the search is even loaded.
SMALL = 100
# A whole model of more terms than this takes a solver longer to read than a run lasts.
MOST_TERMS = 60_000


def is_small(problem: Problem) -> bool:
    visits = problem.shop.visits
    return visits.size <= SMALL and max(visits.shape) <= 12


class Forming:
    def __init__(self, standing: Standing, settings: Settings) -> None:
        self.standing, self.settings = standing, settings
        self.model, self.problem = standing.model, standing.model.problem
        self.threads = settings.side_by_side

    def run(
        self,
        clock: Clock,
        enough: Clock | None = None,
        last: bool = True,
        unless: Candidate | None = None,
    ) -> None:
        """Work until a proof, or `clock` is over, or `enough` is over and there is a plan
        other than `unless`.

        If this is not the `last` forming of the run, a large shop gets the search alone.
        """
        standing, clock = self.standing, clock.child()
        enough = enough or clock
        tasks = [Task(lambda: self._work(clock, enough, last))]
        try:
            while not (
                standing.proof or clock.over or (enough.over and standing.best is not unless)
            ):
                if clock.steady:
                    if tasks[0].finished(TICK):
                        break
                    continue
                tasks[1:] = [task for task in tasks[1:] if not task.finished()]
                if self.settings.search and standing.check_is_due and len(tasks) == 1:
                    tasks.append(Task(lambda: standing.check(clock)))
                proving = last and standing.prover and standing.prover.busy
                if tasks[-1].finished(TICK) and tasks[0].finished() and not standing.pending:
                    if not proving:
                        break
                    time.sleep(TICK)
            if clock.steady:
                tasks[0].result(clock)
        finally:
            clock.stop()
            for task in tasks:
                task.finished(0.3)

    def _work(self, clock: Clock, enough: Clock, last: bool) -> None:
        standing, solver = self.standing, None
        if not self.settings.search or is_small(self.problem):
            solver = Task(lambda: self._solve(clock))
            patience = min(0.4 * enough.left, 30 if self.settings.solver else 5)
            if self.settings.search:
                solver.result(clock.child(patience))
            if not self.settings.search or standing.proof or clock.over:
                return solver.result()
        self._explore(clock, enough)
        if standing.proof or clock.over or (standing.best and (clock.steady or not last)):
            return None
        if solver:
            return solver.result()
        if self.threads == 1 and standing.prover and standing.prover.task:
            standing.prover.task.result(enough.share(0.8))
        if standing.best and self.model.form.terms > MOST_TERMS:
            return self._by_neighbourhoods(clock, patience=2**62)
        return self._solve(clock)

    def _solve(self, clock: Clock) -> None:
        """The chosen solver on the whole model."""
        standing, guess = self.standing, Fraction(0)
        if self.model.form.in_rounds and not standing.best:
            plan = Sweeper(self.problem, 0).generation(clock) if self.settings.search else None
            plan = plan or any_plan(self.problem)
            guess = self.problem.efficacy(plan) if plan else guess
        # Parallel solvers break ties by chance, and gain nothing on a small shop.
        threads = 1 if is_small(self.problem) else self.threads
        standing.record(
            self.model.improve(standing.best, standing.accept, clock, guess=guess, threads=threads)
        )

    def _explore(self, clock: Clock, enough: Clock) -> None:
        """Search and, where an edited model disagrees with the search, go on through the model."""
        standing, edit = self.standing, self.model.form.edit
        if edit:
            searching.search(standing, self.settings, self.problem, enough.share(0.15), brief=True)
            standing.check(clock)
        if not standing.rejected and edit < Edit.REWRITTEN:
            searching.search(standing, self.settings, self.problem, enough, brief=False)
            standing.check(clock)
        if prover := standing.prover:
            prover.start()
            if clock.steady and prover.task:
                prover.task.result(clock)
                standing.check(clock)
        if standing.proof or not (standing.rejected or edit == Edit.REWRITTEN or not standing.best):
            return
        if standing.rejected:
            repair.repair(standing, self.settings, standing.rejected.plan, enough.share(0.7))
        if not standing.best and not is_small(self.problem):
            self._first_plan(clock.child())
        if standing.best and not standing.proof:
            self._by_neighbourhoods(enough.share(0.85), patience=self.settings.effort or 20)

    def _first_plan(self, clock: Clock) -> None:
        def take(candidate: Candidate) -> None:
            self.standing.accept(candidate)
            clock.stop()

        self.standing.record(self.model.improve(None, take, clock))

    def _by_neighbourhoods(self, clock: Clock, patience: int) -> None:
        standing = self.standing
        assert standing.best is not None
        neighbourhoods.improve(
            self.model,
            standing.best,
            standing.accept,
            clock,
            seconds=1 + 3 * standing.check_seconds,
            threads=self.threads,
            patience=patience,
        )
