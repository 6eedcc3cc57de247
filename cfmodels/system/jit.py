"""Numba, as cfmodels uses it: compiled in a process of its own, and cached on disk.

Compiling in this process would hold the interpreter's lock for seconds, and could not be stopped.
Each function is cached as soon as it is done, so a run that ends early loses little.

Compiled code counts no references, which would dominate its time, so it cannot allocate arrays.
"""

import gc
import importlib
import logging
import os
import pickle
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import filelock
import numba
from numba.core import event

from cfmodels.system import children
from cfmodels.system.clock import Clock

log = logging.getLogger("cfmodels")
Function = TypeVar("Function", bound=Callable[..., Any])
# A kernel, and arguments of the types that it will be called with.
Call = tuple[Any, tuple[object, ...]]


def _forgiving(cached: Any) -> Any:
    """Treat an index of the cache that cannot be read as empty.

    Numba unpickles one before it sees that it is stale. An upgrade leaves the old ones in place,
    and they may name a class that is gone.
    """

    def load_index() -> Any:
        with suppress(AttributeError, ImportError, EOFError, pickle.UnpicklingError):
            return read()
        return {}

    with suppress(AttributeError):  # These names are Numba's own, and may change.
        read = cached._cache._cache_file._load_index
        cached._cache._cache_file._load_index = load_index
    return cached


def _jit(function: Function, **options: object) -> Any:
    jit: Any = numba.njit
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    try:
        return _forgiving(jit(cache=True, **options)(function))
    except RuntimeError:  # No folder can be written to.
        return jit(**options)(function)


def kernel(function: Function) -> Function:
    """A function that Python calls."""
    return cast(Function, _jit(function))


def helper(function: Function, **options: object) -> Function:
    """A function that only compiled code may call, which makes it far quicker to compile."""
    compiled = _jit(function, no_cpython_wrapper=True, **options)
    # Numba would compile it again for every constant that it is called with.
    resolve, plain = compiled.get_call_template, cast(Any, numba.types.unliteral)
    compiled.get_call_template = lambda types, named: resolve(tuple(map(plain, types)), named)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """A helper that is worth copying into its callers."""
    return helper(function, forceinline=True)


def approximate(function: Function) -> Function:
    """A helper whose sums may be taken in any order, and so in vectors."""
    return helper(function, forceinline=True, fastmath={"reassoc", "nsz"})


class _NotCachedError(Exception):
    pass


class _CacheOnly(event.Listener):
    """Numba announces a compilation only after its cache has failed it."""

    def __init__(self) -> None:
        self.thread = threading.local()

    def on_start(self, event: Any) -> None:
        if getattr(self.thread, "loading", False):
            raise _NotCachedError

    def on_end(self, event: Any) -> None:
        pass


_CACHE_ONLY = _CacheOnly()
event.register("numba:compile", _CACHE_ONLY)  # type: ignore[no-untyped-call]


def _signature(arguments: tuple[object, ...]) -> tuple[object, ...]:
    return tuple(map(numba.typeof, arguments))


def load(calls: Sequence[Call]) -> bool:
    """Load these kernels from the cache, and say whether all of them were there."""
    _CACHE_ONLY.thread.loading = True
    try:
        for function, arguments in calls:
            function.compile(_signature(arguments))
    except _NotCachedError:
        return False
    finally:
        _CACHE_ONLY.thread.loading = False
    return True


def build(what: str, calls: Sequence[Call], clock: Clock) -> None:
    """Compile these kernels and load them, unless `clock` runs out first."""
    if clock.over:
        return
    log.info("Compiling %s for this machine. `cfmodels install` does that ahead of time.", what)
    order = [(f.__module__, f.__name__, _signature(arguments)) for f, arguments in calls]
    if all(function.stats.cache_path for function, _ in calls):
        with suppress(OSError), children.python("-m", __name__) as child:
            assert child.stdin
            child.stdin.write(pickle.dumps(order))
            child.stdin.flush()
            with clock.calling(child.kill):
                child.wait()
    # This loads them or, with no cache or no second process to be had, compiles them after all.
    for function, arguments in () if clock.over else calls:
        function.compile(_signature(arguments))


def _serve() -> None:
    def end_with_parent() -> None:
        os.read(0, 1)
        os._exit(1)

    gc.disable()
    order = pickle.load(sys.stdin.buffer)
    threading.Thread(target=end_with_parent, daemon=True).start()
    for module, name, signature in order:
        function = getattr(importlib.import_module(module), name)
        # Two processes that add to Numba's index at once can cross its entries.
        with filelock.FileLock(Path(function.stats.cache_path, f"{module}.lock")):
            function.compile(signature)
    os._exit(0)


if __name__ == "__main__":
    _serve()
