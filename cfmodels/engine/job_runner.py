"""Running a job until there is an answer that can be trusted."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cfmodels.domain.errors import EngineError, InputError, ModelError
from cfmodels.domain.settings import Settings
from cfmodels.engine import solver_choice
from cfmodels.engine.model_edits import LAID_OUT, LAYOUT, OBJECTIVE, SHIPPED, STAFFABLE, Models
from cfmodels.engine.process_pool import Processes
from cfmodels.engine.solver_attempt import Attempt
from cfmodels.engine.solver_choice import Solver
from cfmodels.engine.solver_job import Outcome, Solution, SolverJob, other_than
from cfmodels.system.clock import Clock

# Takes a solution. To refuse it, returns a constraint that rules it out, and the run starts again.
Taker = Callable[[Solution], str | None]
# Where the user has named no solver and one fails, these take over, in this order.
STAND_INS = ("gecode", "chuffed", "highs", "coin-bc")


def _agree(one: float, other: float) -> bool:
    return one == other or (isinstance(one, float) and math.isclose(one, other, rel_tol=1e-7))


class Engine:
    """MiniZinc for one command: its processes, the models in use, and the choice of solvers."""

    def __init__(
        self, settings: Settings, models: Models, processes: Processes | None = None
    ) -> None:
        self.settings, self.models, self.processes = settings, models, processes or Processes()
        self.used: dict[str, Solver] = {}  # The latest solver of each main file.
        self.notes: list[str] = []
        # MiniZinc only warns of an index out of range, and then finds no solution. That is a
        # mistake if no plan at all is found, and otherwise just rules out some plans.
        self.undefined: ModelError | None = None
        self.warnings: dict[str, str] = {}  # MiniZinc's first on each line of the user's.
        self.explain: Callable[[str], str] = str  # Adds to a complaint what was perhaps meant.
        self._chosen: dict[tuple[str, str], Solver] = {}
        self._failed = defaultdict[str, dict[str, str]](dict)  # By main file and solver: why.

    def solver(self, main: str, prefers: str, clock: Clock) -> Solver:
        """The solver for a main file.

        Raises TimeoutError if time runs out while MiniZinc is installed.
        """
        if (main, prefers) not in self._chosen:
            self._chosen[main, prefers] = solver_choice.choose(self.settings.solver, prefers, clock)
        self.used[main] = self._chosen[main, prefers]
        return self.used[main]

    def warm_up(self, main: str, clock: Clock) -> None:
        """Start WebAssembly now, while the first job is still being prepared."""
        if (solver := self.solver(main, SolverJob.prefers, clock)).runtime == "wasm":
            self.processes.warm_up(solver.command)

    def run(self, job: SolverJob, clock: Clock, take: Taker = lambda _: None) -> Outcome:
        """Solve until done or `clock` is over. Call it from a thread with no event loop."""
        latest = None
        while not clock.over:
            attempt = Attempt(
                job, self.solver(job.main, job.prefers, clock), self.settings.seed, clock
            )
            cuts = ""

            def found(solution: Solution, attempt: Attempt = attempt) -> bool:
                nonlocal latest, cuts
                exact = self._confirmed(attempt, solution, clock)
                cuts = (take(exact) if exact else None) or ""
                latest = exact if exact and not cuts else latest
                if not (exact and _agree(exact["objective"], solution["objective"])):
                    cuts += other_than(solution, *attempt.job.arrays)
                return not cuts

            attempt.run(self.processes, found)
            if attempt.obstacle:
                self._change_solver(attempt, clock)
                continue
            # What one solver has compiled has no mistake, though a stand-in may not take it.
            if not (attempt.failure and self._failed[job.main]):
                self._raise_mistakes(attempt)
            if attempt.failure:
                self._replace_failed(attempt, clock)
                continue
            if not cuts:
                return replace(attempt.outcome, solution=latest)
            job = replace(job, extra=job.extra + cuts)
        return Outcome(latest)

    def _confirmed(self, attempt: Attempt, solution: Solution, clock: Clock) -> Solution | None:
        """The solution as MiniZinc computes it exactly, since a solver can overlook a breach."""
        job, demands = attempt.job, attempt.demands
        doubtful = demands and (demands.floats or demands.lone_term or attempt.solver.is_mip)
        if not (doubtful and job.decides):
            return solution
        given = {name: np.array(solution[name]) - 1 for name in job.arrays}
        return self.run(replace(job, given=job.given | given, tuning=()), clock).solution

    def _replace_failed(self, attempt: Attempt, clock: Clock) -> None:
        """Go on with another solver, unless the user named this one. Else raise EngineError."""
        job, name = attempt.job, attempt.solver.name
        cause = f"{name} failed: {attempt.failure}".rstrip(".")
        if self.settings.solver or job.flat:
            raise EngineError(f"{cause}. Another --solver may do it.")
        (failed := self._failed[job.main]).setdefault(name, cause)
        for other in (solver_choice.choose(None, own, clock) for own in STAND_INS):
            unfit = attempt.demands and attempt.demands.obstacle(other)
            if not unfit and other.name not in failed:
                return self._hand_over(job, other, f"{cause}. So {other.name} goes on.")
        raise EngineError(f"{next(iter(failed.values()))}. No other solver here can do it.")

    def _hand_over(self, job: SolverJob, other: Solver, note: str) -> None:
        if self._chosen[job.main, job.prefers] != other:
            self._chosen[job.main, job.prefers] = other
            self.notes.append(note)

    def _change_solver(self, attempt: Attempt, clock: Clock) -> None:
        """Change to a solver that can hold the edited model, or raise InputError."""
        assert attempt.demands
        job, remedy = attempt.job, attempt.demands.remedy
        cause = f"the model in {self.models.folder}, as edited, {attempt.obstacle}"
        other = None
        if remedy and not self.settings.solver:
            other = solver_choice.choose(None, remedy, clock)
        if other and other.name in self._failed[job.main]:
            attempt.failure = cause
            return self._replace_failed(attempt, clock)
        if not other or attempt.demands.obstacle(other):
            advice = f"Use --solver {remedy}, or change" if remedy else "No solver here can. Change"
            change = "the numbers to a larger unit" if remedy != "gecode" else "the model"
            raise InputError(f"{cause}. {advice} {change}.")
        return self._hand_over(job, other, f"T{cause[1:]}, so {other.name} solves it.")

    def _raise_mistakes(self, attempt: Attempt) -> None:
        """Report a mistake in an edited model with its file and line."""
        models, outcome = self.models, attempt.outcome
        for complaint in attempt.complaints if models.folder else ():
            message = " ".join(complaint.get("message", "").split())
            what, error = complaint.get("what", "error"), complaint["type"] == "error"
            # Joined, layout.mzn keeps its lines.
            named = (
                (LAYOUT if name == LAID_OUT else name, line)
                for name, line in attempt.places(complaint)
            )
            places = (
                f"{models.path(name)}, line {line}"
                for name, line in named
                if name not in (OBJECTIVE, STAFFABLE) and models.path(name).parent != SHIPPED
            )
            place = next(places, None)
            if error and place:
                said = message if message.lower().startswith(what) else f"{what}: {message}"
                raise ModelError(f"{place}: {self.explain(said)}")
            if error and what != "error":
                said = message.removeprefix("Assertion failed: ")
                own = "" if said != message else models.own_lines(*attempt.job.files)
                where = f". MiniZinc names no line; yours are {own}." if own else ""
                raise ModelError(f"the models in {models.folder}: {said}{where}")
            if place and not error and "inconsistency" not in message:
                self.warnings.setdefault(place, message)
            none = "bool_eq(false,true)" in outcome.flat or (
                outcome.complete and not outcome.solution
            )
            if place and "undefined result" in message and none:
                self.undefined = ModelError(f"{place}: {message}")
