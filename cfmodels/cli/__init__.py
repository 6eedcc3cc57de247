"""The `cfmodels` command. Errors become messages and exit statuses here, and nowhere else."""

import gc
import logging
import os
import signal
import sys
from contextlib import AbstractContextManager, nullcontext, suppress

from cfmodels.cli import console
from cfmodels.domain.errors import CfmodelsError
from cfmodels.domain.names import quoted, shown

log = logging.getLogger("cfmodels")


def _minizinc_started(arguments: list[str]) -> AbstractContextManager[None]:
    """Start MiniZinc now, if this command line will most likely need it."""
    if arguments[:1] not in (["solve"], ["sweep"], ["compare"]) or "--help" in arguments:
        return nullcontext()
    from cfmodels.engine import early_start

    return early_start.webassembly()


def _run() -> int:
    """Run the command, and return its exit status."""
    try:
        with _minizinc_started(sys.argv[1:]):
            from cfmodels.cli.commands import app

            app(prog_name="cfmodels")
    except SystemExit as end:
        return end.code if isinstance(end.code, int) else 0
    except CfmodelsError as error:
        log.error("%s", error)
        for answer in getattr(error.args[0], "answers", ()):
            command = " ".join(["  cfmodels", *map(quoted, sys.argv[1:]), answer])
            print(shown(command), file=sys.stderr)
        return error.exit_status
    except KeyboardInterrupt:
        return 130
    except MemoryError:
        log.error("this machine ran out of memory.")
    except Exception as error:
        if os.environ.get("CFMODELS_DEBUG"):
            raise
        log.error("%s: %s. Set CFMODELS_DEBUG=1 to see where.", type(error).__name__, error)
    return 1


def main() -> None:
    """The entry point of the `cfmodels` command."""
    # Loading Numba or a large file makes many objects and no garbage.
    gc.set_threshold(500_000)
    # The matrices are small, and idle threads of OpenBLAS would spin on the cores of MiniZinc.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    console.set_up()
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        # Under nohup a hang-up is to be ignored.
        if hasattr(signal, name) and (
            name != "SIGHUP" or signal.getsignal(signal.SIGHUP) == signal.SIG_DFL
        ):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    status = _run()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    # A thread may still be compiling, which cannot be stopped and can crash an orderly exit.
    os._exit(status)
