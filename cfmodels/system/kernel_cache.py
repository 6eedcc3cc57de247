"""Numba's cache of compiled code, in a folder that is named by a stamp of the sources.

Numba looks only at a function's own file, though its machine code holds the helpers and constants
of others. The stamp covers them all, so nothing in its folder is stale.
"""

import hashlib
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, cast

import numba

from cfmodels.system import files

_IN_USE: set[Path] = set()


@cache
def _digest(folder: Path) -> bytes:
    """A digest of every source under the folder, and of the one that sets Numba's options."""
    sources = (Path(__file__).with_name("jit.py"), *sorted(folder.rglob("*.py")))
    return hashlib.sha256(b"\0".join(file.read_bytes() for file in sources)).digest()


def _constants(module: str, seen: set[str]) -> list[object]:
    """The constants of a module, imported ones too, and the same and the code of its helpers."""
    seen.add(module)
    found: list[object] = []
    for name, value in vars(sys.modules[module]).items():
        if isinstance(value, int | float | tuple) and not name.startswith("__"):
            found.append((name, value))
        elif (inner := getattr(value, "py_func", None)) and inner.__module__ not in seen:
            found += [Path(inner.__code__.co_filename).read_bytes()]
            found += _constants(inner.__module__, seen)
    return found


def _stamp(function: Any) -> str:
    """A digest of the function's layer, such as `search`, and of the constants that it sees."""
    layer = sys.modules[".".join(function.__module__.split(".")[:2])]
    constants = repr(_constants(function.__module__, set())).encode()
    return hashlib.sha256(_digest(Path(layer.__file__ or "").parent) + constants).hexdigest()[:16]


def _files(pattern: str) -> list[Path]:
    return [file for folder in [*_IN_USE] for file in folder.rglob(pattern)]


def _checksum(code: Path) -> bytes:
    return hashlib.sha256(code.read_bytes()).digest()


def seal() -> None:
    """Note the checksums of the machine code, since damaged code would crash the process."""
    for code in _files("*.nbc"):
        with suppress(OSError):
            code.with_suffix(".sum").write_bytes(_checksum(code))


def forget() -> None:
    """Empty the cache, so that all is compiled again."""
    for file in (*_files("*.nb[ic]"), *_files("*.sum")):
        file.unlink(missing_ok=True)


def _folder(stamp: str) -> Path:
    """The folder for a stamp, without any machine code that has changed since it was sealed."""
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or files.cache_folder() / "kernels", stamp)
    for noted in () if folder in _IN_USE else folder.rglob("*.sum"):
        with suppress(OSError):
            if noted.read_bytes() != _checksum(code := noted.with_suffix(".nbc")):
                noted.unlink()
                code.unlink()
    _IN_USE.add(folder)
    return folder


def cached_jit(function: Any, options: dict[str, object]) -> Any:
    """The function, to be compiled with these options and cached where a folder can be written."""
    jit, config = cast(Any, numba.njit), cast(Any, numba.config)
    usual, config.CACHE_DIR = config.CACHE_DIR, str(_folder(_stamp(function)))
    try:
        return jit(cache=True, **options)(function)
    except RuntimeError:  # No folder can be written to.
        return jit(**options)(function)
    finally:
        config.CACHE_DIR = usual
