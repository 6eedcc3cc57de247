"""Writing files whole or not at all."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

import platformdirs

from cfmodels.domain.errors import EngineError, InputError


def _draft(path: Path) -> Path:
    return path.with_name(f".cfmodels-{secrets.token_hex(6)}.partial")


def check_writable(path: Path) -> None:
    """Refuse a path that could not be written, before any work is spent on it."""
    try:
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder.")
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {path.parent}.")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only.")
        draft = _draft(path)
        draft.touch()
        draft.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}.") from error


def write(path: Path, content: bytes) -> None:
    """Write a file whole or not at all, by renaming a draft into its place."""
    target = path.resolve()
    draft = _draft(target)
    try:
        draft.write_bytes(content)
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        locked = " Is it open in another program?" * isinstance(error, PermissionError)
        raise EngineError(f"cannot write {path}: {error.strerror}.{locked}") from error
    finally:
        with suppress(OSError):
            draft.unlink(missing_ok=True)


def check_folder(folder: Path, models: dict[str, str], force: bool) -> None:
    """Make the folder, and refuse to overwrite models in it that may hold edits."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in models.items():
            path = folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            check_writable(path)
            if path.exists() and path.read_bytes() != text.encode() and not force:
                raise InputError(
                    f"{path} exists and differs, so it may hold your edits. "
                    "Choose another folder, or overwrite it with --force."
                )
    except OSError as error:
        raise InputError(f"cannot write into {folder}: {error.strerror}.") from error


def cache_folder() -> Path:
    """Where MiniZinc and the compiled search are kept."""
    return Path(
        os.environ.get("CFMODELS_CACHE") or platformdirs.user_cache_dir("cfmodels")
    ).absolute()
