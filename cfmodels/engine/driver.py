"""minizinc-python, adapted so that cfmodels owns each solver process and hears each message."""

import asyncio
import json
import os
import subprocess
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cfmodels.engine.processes import Message, Process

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


class _Stream:
    """One run, in the form of the asyncio process that the bindings expect."""

    def __init__(self, process: Process) -> None:
        self.stdout, self.stderr = asyncio.StreamReader(limit=2**28), asyncio.StreamReader()
        self.complaints: list[Message] = []
        self.terminate = process.kill
        loop = asyncio.get_running_loop()
        self._reading = loop.run_in_executor(None, self._read, process, loop.call_soon_threadsafe)

    def _read(self, process: Process, call: Callable[..., object]) -> int:
        """Keep errors and warnings, whose places the bindings drop, and pass on the rest."""
        try:
            for message in process.messages():
                if message["type"] in ("error", "warning"):
                    self.complaints.append(message)
                elif message["type"] == "exit":
                    call(self.stderr.feed_data, message["stderr"].encode())
                else:
                    call(self.stdout.feed_data, json.dumps(message).encode() + b"\n")
            return int(message["code"])
        finally:
            call(self.stdout.feed_eof)
            call(self.stderr.feed_eof)

    async def wait(self) -> int:
        return await self._reading


class Driver(minizinc.Driver):
    """One run of a MiniZinc whose version and solvers are known, which saves two starts."""

    def __init__(
        self, start: Callable[[list[str]], Process] | None = None, solver_list: bytes = b"[]"
    ) -> None:
        self._start, self._solver_list = start, solver_list
        self.process: Process | None = None
        self.complaints: list[Message] = []

    def _run(self, args: list[str | Path], solver: object = None) -> Any:
        assert args == ["--solvers-json"]
        return subprocess.CompletedProcess(args, 0, self._solver_list)

    async def _create_process(self, args: list[str | Path], solver: str | None = None) -> Any:
        assert self._start and solver
        flags = ["--solver", solver, "--allow-multiple-assignments", "--json-stream"]
        self.process = self._start([*flags, *map(str, args)])
        stream = _Stream(self.process)
        self.complaints, self.finished = stream.complaints, stream.wait
        return stream


class Instance(minizinc.Instance):
    """An instance whose solutions are plain dictionaries, which saves a start to analyse it."""

    def analyse(self) -> None:
        self._method_cache = minizinc.Method.MAXIMIZE  # Matters only to flags that are not used.
        self._has_output_item_cache = False
        self.output_type = dict
