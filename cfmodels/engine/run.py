"""One run of a model on a solver, held to a deadline."""

import asyncio
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from cfmodels.compiler.dzn import Integers
from cfmodels.domain.errors import EngineError, ModelError
from cfmodels.engine.driver import Driver, Instance, minizinc
from cfmodels.engine.processes import Processes
from cfmodels.engine.runtimes import Solver
from cfmodels.engine.sources import OBJECTIVE, SHIPPED, Models
from cfmodels.system.clock import TICK, Clock

Solution = dict[str, Any]
_DATA, _EXTRA = "data.dzn", "cfmodels-run.mzn"
_COMPLETE = (minizinc.Status.OPTIMAL_SOLUTION, minizinc.Status.UNSATISFIABLE)


def indices(solution: Solution, name: str) -> Integers:
    """An array of the solution, numbered from 0."""
    values = np.array(solution[name], dtype=np.int64) - 1
    if values.min() < 0:
        raise ModelError(f"the model set {name} to {values.min() + 1}; numbers start at 1.")
    return values


@dataclass
class Outcome:
    """`complete`: the solver showed that nothing beats `solution`, or that there is none."""

    solution: Solution | None = None
    complete: bool = False
    limit: float | None = None  # A MIP solver's bound on the model's objective.


@dataclass(frozen=True)
class Job:
    """Model files by name, the first being the main one, with data and any further items."""

    files: dict[str, str]
    data: str
    arrays: tuple[str, ...]  # The variables to report.
    numbers: tuple[str, ...] = ()
    extra: str = ""
    threads: int = 1
    tuning: tuple[tuple[str, str], ...] = ()  # Flags and values, for solvers that know them.


@dataclass(frozen=True)
class Engine:
    """A solver, and the models that errors are traced back to."""

    solver: Solver
    models: Models
    seed: int
    processes: Processes

    def warm_up(self) -> None:
        """Start WebAssembly now, while the first job is still being prepared."""
        if self.solver.runtime == "wasm":
            self.processes.warm_up(self.solver.command)

    def run(
        self, job: Job, clock: Clock, found: Callable[[Solution], None] = lambda _: None
    ) -> Outcome:
        """Solve until done or `clock` is over. Call it from a thread with no event loop."""
        if clock.over:
            return Outcome()
        # Copies tied by a constraint: MiniZinc 2.6 fails to report some defined variables.
        declared = {name: f"array[index_set({name})] of var int" for name in job.arrays}
        declared |= dict.fromkeys(job.numbers, "var int")
        reports = "".join(
            f"{kind}: cfmodels_{name} :: add_to_output; constraint cfmodels_{name} = {name};\n"
            for name, kind in declared.items()
        )
        files = job.files | {_EXTRA: reports + job.extra, _DATA: job.data}
        try:
            with tempfile.TemporaryDirectory(prefix="cfmodels-") as directory:
                for name, text in files.items():
                    path = Path(directory, name)
                    path.parent.mkdir(parents=True, exist_ok=True)
                    path.write_bytes(text.encode())
                return asyncio.run(self._solve(job, Path(directory), clock, found))
        except OSError as error:
            raise EngineError(f"cannot run MiniZinc: {error}") from error

    def _options(self, job: Job, clock: Clock) -> dict[str, Any]:
        configuration = self.solver.configuration
        flags = configuration.stdFlags
        options: dict[str, Any] = {"intermediate_solutions": "-a" in flags or "-i" in flags}
        # MiniZinc 2.10 can drop half of a constraint when it half-reifies for a MIP solver.
        options["no-half-reifications"] = True
        if "-r" in flags:
            options["random_seed"] = self.seed % (2**31 - 1) + 1  # To Chuffed, 0 is the time.
        if self.solver.is_mip and "api" in configuration.tags:
            options["relGap"] = "0"
        known = {flag[0] for flag in configuration.extraFlags}
        options |= {flag: value for flag, value in job.tuning if flag in known}
        if self.solver.runtime == "native":
            if "-p" in flags and job.threads > 1:
                options["processes"] = job.threads
            # Solvers overrun their own limits, so cfmodels kills them instead. One that reports
            # only at its end has to stop by itself, though.
            margin = 2.0 if options["intermediate_solutions"] else -0.5
            options["time_limit"] = timedelta(seconds=min(max(clock.left + margin, 0.1), 1e6))
        return options

    async def _solve(
        self, job: Job, directory: Path, clock: Clock, found: Callable[[Solution], None]
    ) -> Outcome:
        launcher = self.solver.runtime == "wasm"
        driver = Driver(
            lambda arguments: self.processes.start(self.solver.command, arguments, launcher)
        )
        instance = Instance(self.solver.configuration, driver=driver)
        for name in (next(iter(job.files)), _EXTRA, _DATA):
            instance.add_file(directory / name)
        outcome = Outcome()

        async def watch() -> None:
            while True:
                await asyncio.sleep(TICK)
                if clock.over and driver.process:
                    driver.process.kill()

        watching = asyncio.create_task(watch())
        failure, reuse = None, False
        try:
            async for result in instance.solutions(**self._options(job, clock)):
                outcome.complete = result.status in _COMPLETE
                limit = result.statistics.get("objectiveBound")
                if isinstance(limit, float | int) and abs(limit) < 2**31:
                    outcome.limit = limit
                if result.solution is not None:
                    outcome.solution = {
                        name: result.solution[f"cfmodels_{name}"]
                        for name in job.arrays + job.numbers
                    } | {"objective": result.solution.get("objective", 0)}
                    found(outcome.solution)
            # Chuffed keeps state in globals, so its process is not trusted with another run.
            reuse = launcher and self.solver.name in ("gecode", "highs")
        except minizinc.MiniZincError as error:
            failure = None if clock.over else str(error)
        finally:
            watching.cancel()
            if driver.process:
                if not reuse:
                    driver.process.kill()
                await driver.finished()
                self.processes.release(driver.process, reuse)
        self._raise_complaints(driver.complaints, job, directory, outcome)
        if failure is not None:
            cause = " ".join(
                c.get("message", "") for c in driver.complaints if c["type"] == "error"
            )
            raise EngineError(f"{self.solver.name} failed: {cause or failure[-600:]}")
        return outcome

    def _raise_complaints(
        self, complaints: list[dict[str, Any]], job: Job, directory: Path, outcome: Outcome
    ) -> None:
        """Report a mistake in an edited model with its file and line."""
        if self.models.folder is None:
            return
        for complaint in complaints:
            message = " ".join(complaint.get("message", "").split())
            # MiniZinc only warns of an index out of range, and then finds no solution.
            undefined = "undefined result" in message and outcome.complete and not outcome.solution
            if complaint["type"] != "error" and not undefined:
                continue
            frames = [complaint, *reversed(complaint.get("stack", []))]
            for place in (frame["location"] for frame in frames if "location" in frame):
                name = (place.get("filename") or "").replace("\\", "/")
                name = name.split(f"{directory.name}/")[-1].removeprefix("./")
                path = self.models.path(name)
                if name in job.files and name != OBJECTIVE and path.parent != SHIPPED:
                    what = "" if undefined else f"{complaint.get('what', 'error')}: "
                    what = "" if message.startswith(what[:-2]) else what
                    raise ModelError(f"{path}, line {place['firstLine']}: {what}{message}")
            if complaint["type"] == "error" and complaint.get("what") not in (None, "error"):
                raise ModelError(f"the models in {self.models.folder}: {message}")
