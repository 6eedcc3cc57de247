"""Starting MiniZinc before Python has loaded, since WebAssembly takes longer still."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from cfmodels.engine import wasm
from cfmodels.engine.process_pool import EARLY, Process


@contextmanager
def webassembly() -> Iterator[None]:
    """Keep a process ready for the first job, unless there is a native MiniZinc.

    A wrong guess only costs time.
    """
    runtime = os.environ.get("CFMODELS_RUNTIME", "").lower()
    native = runtime == "native" or shutil.which(os.environ.get("CFMODELS_MINIZINC") or "minizinc")
    with suppress(OSError):
        if (runtime == "wasm" or not native) and wasm.installed():
            EARLY.append(Process(wasm.command()))
    try:
        yield
    finally:
        while EARLY:
            EARLY.pop().close()
