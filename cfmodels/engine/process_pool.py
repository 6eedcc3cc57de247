"""The processes that run MiniZinc. None outlives its `Processes`, nor cfmodels itself."""

import json
import subprocess
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from cfmodels.system import child_processes

Message = dict[str, Any]
# WebAssembly never gives memory back, so a process that has grown past this is not used again.
MOST_IDLE_BYTES = 400_000_000


class Process:
    """A native MiniZinc, which runs once, or the WebAssembly launcher, which takes many jobs."""

    def __init__(self, command: Sequence[str]) -> None:
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        self._child = child_processes.start(command, stdout=subprocess.PIPE, stderr=self._errors)
        self.pid = self._child.pid

    def send(self, arguments: Sequence[str]) -> None:
        assert self._child.stdin
        with suppress(OSError, ValueError):  # A process that has died says so in `messages`.
            self._child.stdin.write(json.dumps(arguments).encode() + b"\n")
            self._child.stdin.flush()

    def messages(self) -> Iterator[Message]:
        """MiniZinc's JSON stream for one run, and last an `exit` with `code` and `stderr`.

        Any other line comes as the `value` of a `text`.
        """
        assert self._child.stdout
        for line in self._child.stdout:
            try:
                message = json.loads(line)
                ends = message["type"] == "exit"
            except (ValueError, TypeError, KeyError):
                message, ends = {"type": "text", "value": line.decode(errors="replace")}, False
            yield message
            if ends:
                return
        code = self._child.wait()
        self._errors.seek(0)
        yield {"type": "exit", "code": code, "stderr": self._errors.read().decode(errors="replace")}

    @property
    def reusable(self) -> bool:
        """Whether the process is alive, and has not grown too large to keep."""
        import psutil

        with suppress(psutil.Error):
            return (
                self._child.poll() is None
                and psutil.Process(self._child.pid).memory_info().rss < MOST_IDLE_BYTES
            )
        return False

    def kill(self) -> None:
        """End MiniZinc and any solver that it has started."""
        if self._child.poll() is None:
            child_processes.kill_family(self.pid)
        self._child.kill()
        self._child.wait()

    def close(self) -> None:
        self.kill()
        for stream in (self._child.stdin, self._child.stdout, self._errors):
            with suppress(OSError):
                stream and stream.close()


# A launcher that was started before the command knew that it would need one.
EARLY: list[Process] = []


class Processes:
    """The MiniZinc processes of one command. WebAssembly is slow to start, and is kept warm."""

    def __init__(self) -> None:
        self._idle: list[Process] = []
        self._busy: set[Process] = set()
        self._closed = False
        self._guard = child_processes.Guard()
        self._lock = threading.Lock()

    def _spawn(self, command: Sequence[str], early: bool = False) -> Process:
        process = EARLY.pop() if early and EARLY else Process(command)
        if not self._closed:
            self._guard.watch(process.pid)
        return process

    def warm_up(self, launcher: Sequence[str]) -> None:
        with self._lock:
            if not self._closed:
                self._idle.append(self._spawn(launcher, early=True))

    def start(self, command: Sequence[str], arguments: Sequence[str], launcher: bool) -> Process:
        with self._lock:
            if launcher:
                process = self._idle.pop() if self._idle else self._spawn(command, early=True)
                process.send(arguments)
            else:
                process = self._spawn([*command, *arguments])
            self._busy.add(process)
            if self._closed:
                process.kill()
        return process

    def release(self, process: Process, reuse: bool) -> None:
        with self._lock:
            self._busy.discard(process)
            if reuse and not self._closed and process.reusable:
                self._idle.append(process)
            else:
                process.close()
                self._guard.watch(process.pid, running=False)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._busy:
                process.kill()
            while self._idle:
                self._idle.pop().close()
            self._guard.close()
