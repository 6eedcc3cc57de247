"""One start of MiniZinc: one job on one solver, held to a deadline."""

import asyncio
import re
import tempfile
from collections import deque
from collections.abc import Callable, Iterator
from datetime import timedelta
from pathlib import Path
from typing import Any

from cfmodels.domain.errors import EngineError
from cfmodels.engine import solver_limits
from cfmodels.engine.minizinc_bindings import Driver, Instance, minizinc
from cfmodels.engine.process_pool import Message, Process, Processes
from cfmodels.engine.solver_choice import CP_SAT, Solver
from cfmodels.engine.solver_job import DATA, EXTRA, Outcome, Solution, SolverJob
from cfmodels.system.clock import Clock

_COMPLETE = (minizinc.Status.OPTIMAL_SOLUTION, minizinc.Status.UNSATISFIABLE)
_BUG_REPORT = re.compile(r'MiniZinc has encountered an internal error.* was: "(?:Error: )?(.*)"')
_FLAT_ITEMS = ("predicate ", "array ", "var ", "constraint ", "solve ")


class Attempt:
    """One run of one solver on one job. Its outcome counts only with no `obstacle` or `failure`."""

    def __init__(self, job: SolverJob, solver: Solver, seed: int, clock: Clock) -> None:
        self.job, self.solver, self.seed, self.clock = job, solver, seed, clock.child()
        self.outcome = Outcome()
        self.demands: solver_limits.Demands | None = None  # Read only if the models are edited.
        self.obstacle: str | None = None
        self.failure: str | None = None
        self.complaints: list[Message] = []
        self._folder = ""
        self._flat: list[str] = []
        self._chatter: deque[str] = deque(maxlen=6)

    def run(self, processes: Processes, found: Callable[[Solution], bool]) -> None:
        """Run the solver, passing each solution to `found`, which says whether to go on.

        It must be called from a thread with no running event loop.
        """
        try:
            with tempfile.TemporaryDirectory(prefix="cfmodels-", ignore_cleanup_errors=True) as top:
                self._folder = Path(top).name
                for name, text in self.job.texts().items():
                    if self.solver.name == CP_SAT and name != DATA:  # Version 9.2 stops on it.
                        text = text.replace("dom_w_deg", "first_fail")
                    Path(top, name).parent.mkdir(parents=True, exist_ok=True)
                    Path(top, name).write_bytes(text.encode())
                asyncio.run(self._solve(processes, Path(top), found))
        except OSError as error:
            raise EngineError(f"cannot run MiniZinc: {error}") from error

    def places(self, complaint: Message) -> Iterator[tuple[str, int]]:
        """The files of the job and the lines that a complaint points to, innermost first."""
        for frame in (complaint, *reversed(complaint.get("stack", []))):
            name = (frame.get("location", {}).get("filename") or "").replace("\\", "/")
            name = name.split(f"{self._folder}/")[-1].removeprefix("./")
            if name in self.job.files:
                yield name, frame["location"]["firstLine"]

    def _options(self) -> dict[str, Any]:
        """The solver's flags, as minizinc-python takes them."""
        job, configuration = self.job, self.solver.configuration
        flags = configuration.stdFlags
        options: dict[str, Any] = {"intermediate_solutions": "-a" in flags or "-i" in flags}
        # MiniZinc 2.10 can drop half of a constraint when it half-reifies for a MIP solver.
        options["no-half-reifications"] = True
        options["output-fzn-to-stdout"] = job.edited
        if job.flat:
            flat = dict.fromkeys(("compile", "no-output-ozn", "-Gstd"), True)
            return options | flat | {"intermediate_solutions": False}
        # CP-SAT is far stronger when it need not follow the model's search.
        options["free_search"] = self.solver.name == CP_SAT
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
            options["time_limit"] = timedelta(seconds=min(max(self.clock.left + margin, 0.1), 1e6))
        return options

    def _hear(self, message: Message) -> None:
        """Take in one message from MiniZinc.

        The flat model comes first, and can stop an unfit solver.
        """
        line = message.get("value") if message["type"] == "text" else None
        if line and line.startswith(_FLAT_ITEMS) and not self.demands:
            self._flat.append(line)
            if line.startswith("solve"):
                flat, self._flat = "".join(self._flat), []
                self.demands = solver_limits.demands(flat)
                self.outcome.flat = flat * self.job.flat
                self.obstacle = None if self.job.flat else self.demands.obstacle(self.solver)
                if self.obstacle:
                    self.clock.stop()
        elif message["type"] in ("error", "warning"):
            self.complaints.append(message)
        elif text := line or message.get("stderr"):
            self._chatter.extend(filter(str.strip, text.splitlines()))

    async def _solve(
        self, processes: Processes, folder: Path, found: Callable[[Solution], bool]
    ) -> None:
        job, launcher, reuse = self.job, self.solver.runtime == "wasm", False

        def start(arguments: list[str]) -> Process:
            process = processes.start(self.solver.command, arguments, launcher)
            if self.clock.over:
                process.kill()
            return process

        driver = Driver(start, self._hear)
        instance = Instance(self.solver.configuration, driver=driver)
        for name in (job.main, EXTRA, DATA):
            instance.add_file(folder / name)
        try:
            with self.clock.calling(driver.kill):
                async for result in instance.solutions(**self._options()):
                    if self.obstacle or not await asyncio.to_thread(self._take, result, found):
                        return
            reuse = launcher and not self.clock.over
        # On Windows the bindings answer an error by opening a pipe that may not exist.
        except (minizinc.MiniZincError, OSError) as error:
            if isinstance(error, OSError) and not driver.process:
                raise
            cause = error.__context__ if isinstance(error, OSError) else None
            self.failure = None if self.clock.over else str(cause or error)
            # After a mistake in a model, unlike a crash, WebAssembly ends in good order.
            reuse = (
                launcher and bool(self.failure) and any(map(any, map(self.places, self.complaints)))
            )
        finally:
            if driver.process:
                if not reuse:
                    driver.kill()
                await driver.finished()
                processes.release(driver.process, reuse)
        if self.failure is not None:
            errors = (c.get("message", "") for c in self.complaints if c["type"] == "error")
            said = " ".join(errors) or " ".join(self._chatter)[-600:] or self.failure
            said = _BUG_REPORT.sub(r"\1", " ".join(said.split()))
            self.failure = said or "it ended without an answer"

    def _take(self, result: minizinc.Result, found: Callable[[Solution], bool]) -> bool:
        outcome, names = self.outcome, self.job.arrays + self.job.numbers
        limit = result.statistics.get("objectiveBound")
        if isinstance(limit, float | int) and abs(limit) < 2**31:
            outcome.limit = limit
        if result.solution is not None:
            solution = {name: result.solution[f"cfmodels_{name}"] for name in names}
            solution["objective"] = result.solution.get("objective", 0)
            solution["outputs"] = result.solution
            if not found(solution):
                return False
            outcome.solution = solution
        outcome.complete = result.status in _COMPLETE
        return True
