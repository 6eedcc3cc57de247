"""Numba, as cfmodels uses it: cached on disk, and free of the interpreter's lock.

Compiled code counts no references, which would dominate its time, so it cannot allocate arrays.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

log = logging.getLogger("cfmodels")
Function = TypeVar("Function", bound=Callable[..., Any])


def _jit(function: Function, **options: object) -> Function:
    jit: Any = numba.njit
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    try:
        return cast(Function, jit(cache=True, **options)(function))
    except RuntimeError:  # No folder can be written to.
        return cast(Function, jit(**options)(function))


def kernel(function: Function) -> Function:
    """A function that Python calls."""
    return _jit(function)


def helper(function: Function) -> Function:
    """A function that only compiled code may call, which makes it far quicker to compile."""
    return _jit(function, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """A helper that is worth copying into its callers."""
    return _jit(function, no_cpython_wrapper=True, forceinline=True)


def approximate(function: Function) -> Function:
    """A helper whose sums may be taken in any order, and so in vectors."""
    return _jit(function, no_cpython_wrapper=True, forceinline=True, fastmath={"reassoc", "nsz"})


class _Notice(event.Listener):
    told = False

    def on_start(self, event: Any) -> None:
        if not self.told and event.data["dispatcher"].py_func.__module__.startswith("cfmodels."):
            self.told = True
            log.info("Compiling the search for this machine; this happens once.")

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _Notice())  # type: ignore[no-untyped-call]
