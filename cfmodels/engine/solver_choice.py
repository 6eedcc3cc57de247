"""Which MiniZinc runs a solver: a native one if it has it, else the WebAssembly build."""

import difflib
import logging
import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from functools import cache

from cfmodels.domain.errors import EngineError, InputError
from cfmodels.engine import wasm
from cfmodels.engine.minizinc_bindings import Driver, minizinc
from cfmodels.system.clock import Clock

log = logging.getLogger("cfmodels")

USUAL = ("gecode", "chuffed", "highs")
CP_SAT = "cp-sat"  # Its older releases go by other names.
_WASM_NAMES = (*USUAL, "coin-bc", "cbc", "coinbc")


@dataclass(frozen=True)
class Solver:
    """A solver, and the MiniZinc that runs it."""

    name: str
    runtime: str
    minizinc_version: str
    command: tuple[str, ...]
    configuration: minizinc.Solver

    @property
    def is_mip(self) -> bool:
        return "mip" in self.configuration.tags

    def describe(self) -> dict[str, str]:
        return {
            "name": self.name,
            "version": self.configuration.version,
            "runtime": self.runtime,
            "minizinc": self.minizinc_version,
        }


def _solvers(
    runtime: str, version: tuple[int, ...], command: list[str], listing: bytes
) -> dict[str, Solver]:
    """One MiniZinc's solvers under all their tags, without graphical ones and unloaded plug-ins."""
    found = {}
    for tag, options in Driver(solver_list=listing).available_solvers().items():  # type: ignore[no-untyped-call]
        for option in options:
            if not option.isGUIApplication and option.version != "<unknown version>":
                name = option.id.split(".")[-1].removesuffix("_presolver")
                name = CP_SAT if name in ("or-tools", "ortools", "sat") else name
                dotted = ".".join(map(str, version))
                found[tag.lower()] = Solver(name, runtime, dotted, tuple(command), option)
                break
    return {solver.name: solver for solver in found.values() if solver.name == CP_SAT} | found


def _forced() -> str:
    """The runtime that CFMODELS_RUNTIME asks for."""
    runtime = os.environ.get("CFMODELS_RUNTIME", "").lower() or "auto"
    if runtime not in ("auto", "native", "wasm"):
        raise InputError(f"CFMODELS_RUNTIME is {runtime!r}; it must be auto, native or wasm.")
    return runtime


@cache
def _native_at(executable: str) -> dict[str, Solver]:
    def ask(flag: str) -> bytes:
        return subprocess.run(
            [executable, flag], capture_output=True, timeout=10, check=True
        ).stdout

    try:
        numbers = re.findall(rb"version (\d+)\.(\d+)\.(\d+)", ask("--version"))
        version = tuple(map(int, numbers[0]))
        if version >= (2, 6, 0):
            return _solvers("native", version, [executable], ask("--solvers-json"))
        log.warning("%s is older than MiniZinc 2.6 and is not used.", executable)
    except (
        OSError,
        subprocess.SubprocessError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
    ):
        log.warning("%s does not answer as MiniZinc does and is not used.", executable)
    return {}


def _native() -> dict[str, Solver]:
    """The solvers of the native MiniZinc, if there is one."""
    if _forced() == "wasm":
        return {}
    named = os.environ.get("CFMODELS_MINIZINC")
    usual = [*minizinc.driver.MAC_LOCATIONS, *minizinc.driver.WIN_LOCATIONS]
    path = os.pathsep.join([os.environ.get("PATH", ""), *usual])
    executable = shutil.which(named or "minizinc", path=path)
    if named and not executable:
        raise InputError(f"CFMODELS_MINIZINC: {named} is not a program.")
    if not executable and _forced() == "native":
        raise EngineError("CFMODELS_RUNTIME is native, but there is no `minizinc` on the PATH.")
    return _native_at(executable) if executable else {}


def _webassembly(clock: Clock) -> dict[str, Solver]:
    if _forced() == "native":
        return {}
    wasm.install(clock)
    return _solvers("wasm", wasm.VERSION, wasm.command(), wasm.solver_list())


def available(clock: Clock) -> list[Solver]:
    """Every solver that can run here, each from the MiniZinc that would be used for it."""
    found = list(_native().values())
    try:
        found += _webassembly(clock).values()
    except EngineError as error:
        if not found:
            raise
        log.warning("%s", error)
    return sorted(
        {solver.name: solver for solver in reversed(found)}.values(), key=lambda s: s.name
    )


def find(name: str, clock: Clock) -> Solver:
    """The solver of that name. Raises TimeoutError if `clock` runs out during installation."""
    tag = name.lower()
    native = _native()
    if solver := native.get(tag) or (tag in _WASM_NAMES and _webassembly(clock).get(tag)):
        return solver
    known = {solver.name for solver in native.values()}
    known |= set() if _forced() == "native" else set(_WASM_NAMES[:4])
    nearest = "".join(f" Did you mean {n}?" for n in difflib.get_close_matches(tag, known, 1))
    raise InputError(f"--solver: {name!r} is not one of {', '.join(sorted(known))}.{nearest}")


def choose(asked: str | None, name: str, clock: Clock) -> Solver:
    """The solver that the user `asked` for; else `name` or, failing that, a usual native one."""
    if asked:
        return find(asked, clock)
    try:
        return find("gecode" if name == CP_SAT and name not in _native() else name, clock)
    except (EngineError, InputError):
        native = _native()
        for other in USUAL:
            if other in native:
                log.warning("%s cannot be had here, so %s stands in for it.", name, other)
                return native[other]
        raise
