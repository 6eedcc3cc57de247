"""The compiled kernels of one command. Numba is imported only when one is asked for."""

import math
import sys
import threading
from collections.abc import Sequence
from concurrent.futures import Future, wait
from typing import TYPE_CHECKING, NamedTuple

from cfmodels.system.clock import Clock, background

if TYPE_CHECKING:
    from cfmodels.system.jit import Call


class KernelLoader:
    """Loads kernels from Numba's cache, and has those that are missing compiled."""

    def __init__(self, clock: Clock, at_once: int = 1) -> None:
        self.clock, self._turns = clock, threading.Semaphore(at_once)
        self._tasks: list[Future[None]] = []
        self.missed: set[str] = set()  # What was not in the cache when it was needed.

    @property
    def imported(self) -> bool:
        """Whether Numba has been imported, which takes most of a second."""
        return "numba" in sys.modules

    def cached(self, what: str, calls: "Sequence[Call]") -> bool:
        """Whether these kernels can be called at once."""
        from cfmodels.system import jit

        if not (loaded := jit.load(calls)):
            self.missed.add(what)
        return loaded

    def request(self, what: str, calls: "Sequence[Call]") -> Future[None]:
        """A task that is done when these kernels can be called, or when the clock is over."""
        from cfmodels.system import jit

        def build() -> None:
            if not self.cached(what, calls):
                with self._turns:
                    if not jit.load(calls):
                        jit.build(what, calls, self.clock)

        self._tasks.append(background(build))
        return self._tasks[-1]

    def close(self) -> None:
        """Wait briefly for the compiling processes to end, once the clock is over."""
        wait(self._tasks, 0.3)


class Means(NamedTuple):
    """What the work on a bound may use: compiled kernels, time and, under --effort, steps."""

    kernels: KernelLoader
    clock: Clock
    work: float = math.inf

    def loaded(self, calls: "Sequence[Call]") -> bool:
        """Wait for these kernels, and say whether there is time left to call them."""
        return self.clock.wait(self.kernels.request("the bound", calls)) and not self.clock.over

    def share(self, fraction: float) -> "Means":
        """The same with that fraction of the time left."""
        return self._replace(clock=self.clock.share(fraction))
