"""Deadlines, and background work that keeps to them."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Flag = NDArray[np.int64]
T = TypeVar("T")


class Clock:
    """A deadline that can also be called off early. A child's ends no later than its parent's.

    A `steady` clock never cuts a step short, so that the steps are the same on any machine.
    `threads` is how many HiGHS may use for work on this clock; 0 leaves that to HiGHS.
    """

    def __init__(
        self,
        seconds: float = math.inf,
        parent: "Clock | None" = None,
        steady: bool = False,
        spent: float = 0.0,
        threads: int = 0,
    ) -> None:
        self.threads: int = parent.threads if parent else threads
        self.steady: bool = parent.steady if parent else steady
        self._start = time.monotonic() - spent
        self._end = self._start + seconds
        self._line: tuple[Clock, ...] = (self, *parent._line) if parent else (self,)
        self._actions: list[Callable[[], object]] = []

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def left(self) -> float:
        return max(0.0, min(clock._end for clock in self._line) - time.monotonic())

    @property
    def over(self) -> bool:
        return self.left <= 0

    def stop(self) -> None:
        """End this clock and its children now."""
        self._end = -math.inf
        for action in self._actions.copy():
            action()

    def child(self, seconds: float = math.inf) -> "Clock":
        """A clock that ends after so many seconds, or with this one.

        A steady one ignores the seconds.
        """
        return Clock(math.inf if self.steady else seconds, self)

    def within(self, other: "Clock") -> "Clock":
        """A child that also ends with the other clock."""
        child = self.child()
        child._line += tuple(clock for clock in other._line if clock not in child._line)
        return child

    def share(self, fraction: float) -> "Clock":
        """A child with that fraction of the time left."""
        return self.child(fraction * self.left)

    @contextmanager
    def calling(self, action: Callable[[], object]) -> Iterator[None]:
        """If time is over inside this block, another thread calls `action`, at least once."""
        for clock in self._line:
            clock._actions.append(action)
        timer = threading.Timer(min(self.left, threading.TIMEOUT_MAX), self.stop)
        timer.daemon = True
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            for clock in self._line:
                clock._actions.remove(action)

    @contextmanager
    def flag(self) -> Iterator[Flag]:
        """A one-element array for compiled code, set when time is over."""
        flag = np.array([self.over], dtype=np.int64)
        with self.calling(lambda: flag.fill(1)):
            yield flag

    def wait(self, task: Future[Any], tick: Callable[[], object] = lambda: None) -> bool:
        """Wait until the task is done or time is over, and say if it is done. Raises as it did."""
        woken = threading.Event()
        task.add_done_callback(lambda _: woken.set())
        with self.calling(woken.set):
            # On Windows, Ctrl-C cannot break a wait without an end.
            while not woken.wait(0.1):
                tick()
        if done := task.done():
            task.result()
        return done


def background(function: Callable[..., T], *arguments: object) -> Future[T]:
    """Call the function on a daemon thread, so that it can be left behind at a deadline."""
    task: Future[T] = Future()

    def run() -> None:
        try:
            task.set_result(function(*arguments))
        except BaseException as error:
            task.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return task
