"""minizinc-python, adapted so that cfmodels owns each solver process and hears each message."""

import asyncio
import builtins
import json
import logging
import subprocess
import sys
from collections.abc import Callable
from importlib import util
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from cfmodels.engine.process_pool import Message, Process


def _own_copy() -> ModuleType:
    """The bindings under another name, without what `import minizinc` does.

    That starts whatever `minizinc` it finds, warns or crashes if there is none or a broken one, and
    sets a default driver. cfmodels does its own looking, and leaves a caller's bindings alone.
    """
    found = util.find_spec("minizinc")
    assert found and found.submodule_search_locations
    name = f"{__name__}_copy"
    package = sys.modules[name] = ModuleType(name)
    package.__path__ = found.submodule_search_locations
    vars(package).update(logger=logging.getLogger("minizinc"), default_driver=None)

    def importing(wanted: str, *more: Any) -> ModuleType:
        return package if wanted == "minizinc" else __import__(wanted, *more)

    for part in ("solver", "driver", "instance"):  # These import the package by its usual name.
        spec = util.find_spec(f"{name}.{part}")
        assert spec and spec.loader
        module = sys.modules[spec.name] = vars(package)[part] = util.module_from_spec(spec)
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": importing}
        spec.loader.exec_module(module)
    for own in ("Driver", "Instance", "Method", "MiniZincError", "Result", "Solver", "Status"):
        vars(package)[own] = getattr(package.instance, own)
    return package


if TYPE_CHECKING:
    import minizinc
else:
    minizinc = _own_copy()

__all__ = ["Driver", "Instance", "minizinc"]


class _Stream:
    """One run, in the form of the asyncio process that the bindings expect."""

    def __init__(self, process: Process, hear: Callable[[Message], None]) -> None:
        self.stdout, self.stderr = asyncio.StreamReader(limit=2**28), asyncio.StreamReader()
        self.pid, self.terminate, self._hear = process.pid, process.kill, hear
        loop = asyncio.get_running_loop()
        self._reading = loop.run_in_executor(None, self._read, process, loop.call_soon_threadsafe)

    def _read(self, process: Process, call: Callable[..., object]) -> int:
        """Pass MiniZinc's messages to the bindings, except plain text and complaints."""
        try:
            for message in process.messages():
                self._hear(message)
                if message["type"] not in ("error", "warning", "text", "exit"):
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
        self,
        start: Callable[[list[str]], Process] | None = None,
        hear: Callable[[Message], None] = lambda _: None,
        solver_list: bytes = b"[]",
    ) -> None:
        self._start, self._hear, self._solver_list = start, hear, solver_list
        self.process: Process | None = None

    def kill(self) -> None:
        if self.process:
            self.process.kill()

    def _run(self, args: list[str | Path], solver: object = None) -> Any:
        assert args == ["--solvers-json"]
        return subprocess.CompletedProcess(args, 0, self._solver_list)

    async def _create_process(self, args: list[str | Path], solver: str | None = None) -> Any:
        assert self._start and solver
        flags = ["--solver", solver, "--allow-multiple-assignments", "--json-stream"]
        if "--compile" in args:  # The bindings always ask for this, which only solving has.
            args.remove("--output-time")
        self.process = self._start([*flags, *map(str, args)])
        stream = _Stream(self.process, self._hear)
        self.finished = stream.wait
        return stream


class Instance(minizinc.Instance):
    """An instance whose solutions are plain dictionaries, which saves a start to analyse it."""

    def analyse(self) -> None:
        self._method_cache = minizinc.Method.MAXIMIZE  # Matters only to flags that are not used.
        self._has_output_item_cache = False
        self.output_type = dict
