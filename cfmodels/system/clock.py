"""Deadlines, and background work that keeps to them."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

TICK = 0.02
Flag = NDArray[np.int64]
T = TypeVar("T")


class Clock:
    """A deadline that can also be called off early. A child's ends no later than its parent's.

    A `steady` clock never cuts a step short, so that the steps are the same on any machine.
    """

    def __init__(
        self,
        seconds: float,
        parent: "Clock | None" = None,
        steady: bool = False,
        spent: float = 0.0,
    ) -> None:
        self.steady: bool = parent.steady if parent else steady
        self._start = time.monotonic() - spent
        self._end = self._start + seconds
        self._parent = parent
        self._stopped = False

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def left(self) -> float:
        own = 0.0 if self._stopped else max(0.0, self._end - time.monotonic())
        return min(own, self._parent.left) if self._parent else own

    @property
    def over(self) -> bool:
        return self.left <= 0

    def wait(self) -> None:
        while not self.over:
            time.sleep(TICK / 2)

    def stop(self) -> None:
        self._stopped = True

    def child(self, seconds: float = float("inf")) -> "Clock":
        return Clock(float("inf") if self.steady else seconds, self)

    def share(self, fraction: float) -> "Clock":
        """A child with that fraction of the time left."""
        return self.child(fraction * self.left)

    @contextmanager
    def flag(self, also: Callable[[], bool] = lambda: False) -> Iterator[Flag]:
        """A one-element array for compiled code, set when time is over or `also` is true."""
        flag = np.array([self.over], dtype=np.int64)
        done = threading.Event()

        def watch() -> None:
            while not (done.wait(TICK) or self.over or also()):
                pass
            flag[0] = 1

        threading.Thread(target=watch, daemon=True).start()
        try:
            yield flag
        finally:
            done.set()


class Task(Generic[T]):
    """A function running on a daemon thread, so that it can be left behind at a deadline."""

    def __init__(self, function: Callable[[], T]) -> None:
        self._done = threading.Event()
        self._value: T | None = None
        self._error: BaseException | None = None
        threading.Thread(target=self._run, args=(function,), daemon=True).start()

    def _run(self, function: Callable[[], T]) -> None:
        try:
            self._value = function()
        except BaseException as error:
            self._error = error
        self._done.set()

    def finished(self, wait: float = 0.0) -> bool:
        """Whether the function has returned within `wait` seconds. Raises what it raised."""
        done = self._done.wait(wait)
        if done and self._error:
            raise self._error
        return done

    def result(self, clock: Clock | None = None) -> T | None:
        """What the function returns, or None if `clock` runs out first."""
        while not self.finished(TICK):
            if clock and clock.over:
                return None
        return self._value
