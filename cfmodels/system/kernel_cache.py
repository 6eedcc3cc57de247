"""The cache of compiled code on disk, in which whatever is stale or damaged counts as missing.

Numba looks only at a function's own file, though its machine code holds the helpers and constants
of others. So each function has a stamp that covers them all.
"""

import hashlib
import pickle
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs


@cache
def _digest(folder: Path) -> bytes:
    """A digest of every source under the folder, and of those that set Numba's options."""
    files = (Path(__file__), Path(__file__).with_name("jit.py"), *sorted(folder.rglob("*.py")))
    return hashlib.sha256(b"\0".join(file.read_bytes() for file in files)).digest()


def _constants(module: str, seen: set[str]) -> list[object]:
    """The constants of a module, imported ones too, and of the modules of its compiled helpers."""
    seen.add(module)
    found: list[object] = []
    for name, value in vars(sys.modules[module]).items():
        if isinstance(value, int | float | tuple) and not name.startswith("__"):
            found.append((name, value))
        elif (inner := getattr(value, "py_func", None)) and inner.__module__ not in seen:
            found += _constants(inner.__module__, seen)
    return found


def _stamp(function: Any) -> bytes:
    """A digest of the function's layer, such as `search`, and of the constants that it sees."""
    layer = sys.modules[".".join(function.__module__.split(".")[:2])]
    constants = repr(_constants(function.__module__, set())).encode()
    return hashlib.sha256(_digest(Path(layer.__file__ or "").parent) + constants).digest()


@cache
def _checked_files() -> Any:
    """The class for one function's files. It extends a private one of Numba's, which may change."""
    from numba.core import caching

    base: Any = caching.IndexDataCacheFile
    for name in ("_load_index", "save", "load", "_save_data", "_load_data", "_open_for_write"):
        getattr(base, name)

    class CheckedFiles(base):  # type: ignore[misc]
        def __init__(self, folder: str, name: str, stamp: bytes) -> None:
            self.folder, self.stamp = Path(folder), stamp
            super().__init__(folder, name, stamp)
            self.dump = self._dump

        def _load_index(self) -> Any:
            # Numba unpickles an index before it sees that it is stale, which can raise anything.
            with suppress(Exception):
                return super()._load_index()
            return {}

        # Two processes that add to an index at once can cross its entries, so each holds its key.
        def save(self, key: Any, data: Any) -> None:
            super().save(key, (key, data))

        def load(self, key: Any) -> Any:
            entry = super().load(key)
            return entry[1] if entry and entry[0] == key else None

        def _checksum(self, payload: bytes) -> bytes:
            return hashlib.sha256(self.stamp + payload).digest()

        def _save_data(self, name: str, data: Any) -> None:
            payload = self.dump(data)
            with self._open_for_write(self.folder / name) as file:
                file.write(self._checksum(payload) + payload)

        def _load_data(self, name: str) -> Any:
            content = (self.folder / name).read_bytes()
            checksum, payload = content[:32], content[32:]
            return pickle.loads(payload) if checksum == self._checksum(payload) else None

    return CheckedFiles


def cached_jit(function: Any, options: dict[str, object]) -> Any:
    """The function, to be compiled with these options and cached in the best way that works."""
    jit: Any = numba.njit
    config: Any = numba.config
    stamp = _stamp(function)
    with suppress(AttributeError, ImportError, RuntimeError, TypeError):
        compiled = jit(cache=True, **options)(function)
        own = compiled._cache
        if type(own._cache_file) in (files := _checked_files()).__bases__:
            own._cache_file = files(compiled.stats.cache_path, own._impl.filename_base, stamp)
            return compiled
    # Numba has changed its private names. Its own cache serves, in a folder for this stamp.
    usual = config.CACHE_DIR
    config.CACHE_DIR = str(Path(usual or platformdirs.user_cache_dir("cfmodels"), stamp.hex()[:16]))
    try:
        return jit(cache=True, **options)(function)
    except RuntimeError:  # No folder can be written to.
        return jit(**options)(function)
    finally:
        config.CACHE_DIR = usual
