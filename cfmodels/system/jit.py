"""Numba, as cfmodels uses it: compiled in a process of its own, and cached on disk.

Compiling in this process would hold the interpreter's lock for seconds, and could not be stopped.
Each function is cached as soon as it is done, so a run that ends early loses little.

Compiled code counts no references, which would dominate its time, so it cannot allocate arrays.
"""

import gc
import hashlib
import importlib
import logging
import os
import pickle
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import filelock
import numba
from numba.core import event

from cfmodels.system import child_processes, kernel_cache
from cfmodels.system.clock import Clock

log = logging.getLogger("cfmodels")
Function = TypeVar("Function", bound=Callable[..., Any])
# A kernel, and arguments of the types that it will be called with.
Call = tuple[Any, tuple[object, ...]]


def _jit(function: Function, **options: object) -> Any:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    return kernel_cache.cached_jit(function, options)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return cast(Function, _jit(function))


def helper(function: Function, **options: object) -> Function:
    """Compile a function that only compiled code calls, which is far quicker to do."""
    compiled = _jit(function, no_cpython_wrapper=True, **options)
    # Numba would compile it again for every constant that it is called with.
    with suppress(AttributeError):
        resolve, plain = compiled.get_call_template, cast(Any, numba.types.unliteral)
        compiled.get_call_template = lambda types, named: resolve(tuple(map(plain, types)), named)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Compile a helper that is copied into its callers."""
    return helper(function, forceinline=True)


def approximate(function: Function) -> Function:
    """Compile a helper whose sums may be taken in any order, and so in vectors."""
    return helper(function, forceinline=True, fastmath={"reassoc", "nsz"})


class _NotCachedError(Exception):
    pass


class _CacheOnly(event.Listener):
    """Stops a compilation while kernels are only to be loaded from the cache.

    Numba announces a compilation only after its cache has failed it.
    """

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


def _compile(function: Any, signature: tuple[object, ...]) -> None:
    """Load or compile a kernel. A file of the cache that cannot be read may raise anything."""
    try:
        function.compile(signature)
    except _NotCachedError:
        raise
    except Exception:
        kernel_cache.forget()
        function.compile(signature)


def load(calls: Sequence[Call]) -> bool:
    """Load these kernels from the cache, and say whether all of them were there."""
    _CACHE_ONLY.thread.loading = True
    try:
        for function, arguments in calls:
            _compile(function, _signature(arguments))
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
        with suppress(OSError), child_processes.python("-m", __name__, str(os.getpid())) as child:
            assert child.stdin
            child.stdin.write(pickle.dumps(order))
            child.stdin.flush()
            with clock.calling(child.kill):
                child.wait()
    # This loads them or, with no cache or no second process to be had, compiles them after all.
    for function, arguments in () if clock.over else calls:
        _compile(function, _signature(arguments))
    kernel_cache.seal()


def _serve() -> None:
    """The compiling process: compile the functions that standard input lists, and exit."""
    import psutil

    # Not by a read of standard input: on Windows that stops libraries from loading meanwhile.
    def end_with_parent() -> None:
        with suppress(psutil.Error):
            parent = psutil.Process(int(sys.argv[1]))
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.1)
        os._exit(1)

    gc.disable()
    order = pickle.load(sys.stdin.buffer)
    threading.Thread(target=end_with_parent, daemon=True).start()
    for module, name, signature in order:
        function = getattr(importlib.import_module(module), name)
        # A second process then loads what the first has compiled.
        lock = f"{module}-{hashlib.sha256(repr(signature).encode()).hexdigest()[:16]}.lock"
        with filelock.FileLock(Path(function.stats.cache_path, lock)):
            _compile(function, signature)
    os._exit(0)


if __name__ == "__main__":
    _serve()
