"""The text of the models in use, and how it differs from the shipped text."""

import posixpath
import re
from collections import Counter
from collections.abc import Iterator
from enum import IntEnum
from pathlib import Path

from cfmodels import mzn
from cfmodels.domain.errors import InputError, ModelError

SHIPPED = Path(mzn.__file__).parent
# Written for each run, never read from a folder of models.
OBJECTIVE, STAFFABLE = "objective.mzn", "staffable.mzn"

_STRING = r'"(?:\\.|[^"\\\n])*"'
_COMMENT = re.compile(rf"({_STRING})|%[^\n]*|/\*.*?\*/", re.DOTALL)
_BRACKET = re.compile(rf"{_STRING}|[][(){{}};]")
_INCLUDE = re.compile(r'include\s*"([^"]*)"')
# What workers.mzn says that cells.mzn says too, or that a model may say only once.
_SHARED = re.compile(
    r"(solve|output)\b|[^=(]*:\s*(n_machines|max_cells|MACHINE|CELL|machine_cell)\b"
)


class Edit(IntEnum):
    """How far a model has been edited, which decides the shortcuts that still hold."""

    NONE = 0
    CONSTRAINTS = 1  # Constraints were added: fewer plans, valued as before.
    REWRITTEN = 2  # Anything else: only the model itself can judge a plan.


def _split(text: str) -> Iterator[str]:
    """The top-level items without comments. Joined by semicolons, they keep the line numbers."""
    text = _COMMENT.sub(lambda found: found[1] or " " + "\n" * found[0].count("\n"), text)
    depth = start = 0
    for found in _BRACKET.finditer(text):
        depth += (found[0] in "([{") - (found[0] in ")]}")
        if found[0] == ";" and depth == 0:
            yield text[start : found.start()]
            start = found.end()
    yield text[start:]


def _items(files: dict[str, str]) -> list[str]:
    items = (" ".join(item.split()) for text in files.values() for item in _split(text))
    return [item for item in items if item and not _INCLUDE.match(item)]


class Models:
    """A folder of models. The shipped files stand in for any that it lacks."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder
        self._texts: dict[str, str | None] = {OBJECTIVE: None, STAFFABLE: None}
        if folder and not (folder.is_dir() and any(folder.glob("*.mzn"))):
            raise InputError(
                f"--models: {folder} is not a folder with .mzn files. "
                "Make one with `cfmodels models DIR`."
            )

    def path(self, name: str) -> Path:
        """Where the file of that name is read from."""
        name = "workers.mzn" if name == STAFFABLE else name
        return (
            self.folder / name if self.folder and (self.folder / name).exists() else SHIPPED / name
        )

    def text(self, name: str) -> str | None:
        """The file's text, read once; None if neither folder has it."""
        if name not in self._texts:
            path = self.path(name)
            try:
                data = path.read_bytes() if path.is_file() else None
            except OSError as error:
                raise InputError(f"{path}: {error.strerror}") from error
            # Bytes that are not UTF-8 can only be in comments and strings.
            wide = data and data[:2] in (b"\xff\xfe", b"\xfe\xff")
            self._texts[name] = (
                None if data is None else data.decode("utf-16" if wide else "utf-8-sig", "replace")
            )
        return self._texts[name]

    def includes(self, name: str) -> list[str]:
        items = (_INCLUDE.match(item.strip()) for item in _split(self.text(name) or ""))
        return [found[1] for found in items if found]

    def files(self, *names: str) -> dict[str, str]:
        """These files and all that they include, but for MiniZinc's own library."""
        found: dict[str, str] = {}
        waiting = list(names)
        while waiting:
            name = waiting.pop()
            if name in found or (text := self.text(name)) is None:
                continue
            found[name] = text
            for include in self.includes(name):
                target = posixpath.normpath(posixpath.join(posixpath.dirname(name), include))
                if target.startswith("..") or Path(target).is_absolute():
                    line = text[: text.find(include)].count("\n") + 1
                    raise ModelError(
                        f"{self.path(name)}, line {line}: {include} is outside the folder of "
                        "models. Copy it into that folder."
                    )
                waiting.append(target)
        return found

    def edit(self, *names: str) -> Edit:
        """The edits to these files and their includes. Comments and layout do not count."""
        ours, shipped = Counter(_items(self.files(*names))), Counter(_items(Models().files(*names)))
        added = ours - shipped
        if shipped - ours or not all(re.match(r"constraint\b", item) for item in added):
            return Edit.REWRITTEN
        return Edit.CONSTRAINTS if added else Edit.NONE

    def code(self, *names: str) -> str:
        """These files and their includes, without comments."""
        return ";".join(_items(self.files(*names)))

    def goal(self, *names: str) -> tuple[int, str]:
        """1 to maximise, -1 to minimise or 0 to satisfy, and the expression in question."""
        for item in _items(self.files(*names)):
            if found := re.match(r"solve\b.*?\b(maximize|minimize)\b(.*)", item):
                return 1 if found[1] == "maximize" else -1, found[2].strip()
        return 0, ""

    def staffable(self) -> dict[str, str]:
        """workers.mzn as constraints on cells.mzn, line for line, with what it includes."""
        files = self.files("workers.mzn")
        kept = (
            "\n" * item.count("\n")
            if _SHARED.match(item.strip()) or not item.strip()
            else item + ";"
            for item in _split(files.pop("workers.mzn"))
        )
        header = "/* Written by cfmodels: the constraints of workers.mzn. */"
        return files | {STAFFABLE: header + "".join(kept)}
