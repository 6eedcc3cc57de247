"""The compiled kernels of one run. Numba is imported only when one is asked for."""

import threading
from collections.abc import Sequence
from typing import Any

from cfmodels.system.clock import Clock


class Kernels:
    def __init__(self, cores: int = 2) -> None:
        """One core is left to the search that stands in meanwhile."""
        self._turns = threading.Semaphore(max(1, cores - 1))
        self.missed: list[str] = []  # What was not in the cache when it was needed.

    def cached(self, calls: Sequence[Any]) -> bool:
        from cfmodels.system import jit as compiling

        return compiling.load(calls)

    def prepare(self, what: str, calls: Sequence[Any], clock: Clock) -> bool:
        """Wait until these kernels can be called. False if `clock` ran out first."""
        from cfmodels.system import jit as compiling

        if compiling.load(calls):
            return True
        self.missed.append(what)
        with self._turns:
            return compiling.load(calls) or compiling.build(what, calls, clock)
