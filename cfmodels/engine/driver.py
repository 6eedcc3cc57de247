"""minizinc-python, adapted so that cfmodels owns each solver process and hears each message."""

import asyncio
import json
import os
import subprocess
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

# On import the bindings start whatever `minizinc` is on the PATH, and warn or crash if there is
# none or a broken one. cfmodels does its own looking.
with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    _path = os.environ.get("PATH", os.defpath)
    os.environ["PATH"] = ""
    try:
        import minizinc
    finally:
        os.environ["PATH"] = _path

__all__ = ["Driver", "Instance", "minizinc"]


class Driver(minizinc.Driver):
    """One run of a MiniZinc whose version and solvers are known, which saves two starts."""

    def __init__(self, command: Sequence[str], solver_list: bytes = b"[]") -> None:
        self._executable = Path(command[0])
        self._command = command
        self._solver_list = solver_list
        self._process: asyncio.subprocess.Process | None = None
        self._guard: subprocess.Popen[bytes] | None = None
        self.complaints: list[dict[str, Any]] = []

    def _run(self, args: list[str | Path], solver: object = None) -> Any:
        assert args == ["--solvers-json"]
        return subprocess.CompletedProcess(args, 0, self._solver_list)

    async def _create_process(
        self, args: list[str | Path], solver: str | None = None
    ) -> asyncio.subprocess.Process:
        # In a session of its own, so that Ctrl-C reaches cfmodels alone.
        self._process = process = await asyncio.create_subprocess_exec(
            *self._command,
            *("--solver", str(solver), "--allow-multiple-assignments", "--json-stream"),
            *map(str, args),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
            limit=2**28,
        )
        if os.name == "posix":
            # If cfmodels is killed outright, this pipe closes and the shell ends the solver.
            self._guard = subprocess.Popen(
                ["/bin/sh", "-c", f"read _; kill {process.pid}"],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
        assert process.stdout is not None
        raw, process.stdout = process.stdout, asyncio.StreamReader(limit=2**28)
        self._sorting = asyncio.create_task(self._sort(raw, process.stdout))
        return process

    async def _sort(self, raw: asyncio.StreamReader, passed: asyncio.StreamReader) -> None:
        """Keep errors and warnings, whose places the bindings drop, and pass on the rest."""
        try:
            async for line in raw:
                # A killed solver may leave half a line.
                with suppress(ValueError, TypeError, KeyError):
                    message = json.loads(line)
                    if message["type"] in ("error", "warning"):
                        self.complaints.append(message)
                    else:
                        passed.feed_data(line.rstrip() + b"\n")
        finally:
            passed.feed_eof()

    def kill(self) -> None:
        """End MiniZinc and any solver that it has started."""
        if self._process and self._process.returncode is None:
            with suppress(psutil.Error):
                parent = psutil.Process(self._process.pid)
                parent.suspend()
                for process in (*parent.children(recursive=True), parent):
                    with suppress(psutil.Error):
                        process.kill()
        if self._guard:
            self._guard.kill()
            self._guard.communicate()
            self._guard = None


class Instance(minizinc.Instance):
    """An instance whose solutions are plain dictionaries, which saves a start to analyse it."""

    def analyse(self) -> None:
        self._method_cache = minizinc.Method.MAXIMIZE  # Matters only to flags that are not used.
        self._has_output_item_cache = False
        self.output_type = dict
