"""The text of the models in use, and how it differs from the shipped text."""

import posixpath
import tomllib
from enum import IntEnum
from pathlib import Path

from cfmodels import mzn
from cfmodels.domain.errors import InputError, ModelError
from cfmodels.engine.mzn_parser import Item, Name, items, replaced

SHIPPED = Path(mzn.__file__).parent
# Written for each run, never read from a folder of models.
OBJECTIVE, STAFFABLE, LAID_OUT = "objective.mzn", "staffable.mzn", "laid-out.mzn"
LAYOUT, MOVED, RELOCATED = "layout.mzn", "moved.mzn", "relocated.mzn"
_RELEASED = tomllib.loads(Path(__file__).with_name("released.toml").read_text())


class Edit(IntEnum):
    """How far a model has been edited, which decides the shortcuts that still hold."""

    NONE = 0
    CONSTRAINTS = 1  # Constraints and new names were added: fewer plans, valued as before.
    REWRITTEN = 2  # Anything else: only the model itself can judge a plan.


def digests(text: str) -> set[str]:
    """The digests of a file's items that say what a plan is and what it is worth."""
    return {item.digest for item in items(text) if item.kind not in ("include", "output")}


def included(name: str, item: Item) -> str:
    """The file that an include item in the file `name` stands for."""
    return posixpath.normpath(posixpath.join(posixpath.dirname(name), item.includes or ""))


class Models:
    """A folder of models. The shipped files stand in for any that it lacks."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder
        self._texts: dict[str, str | None] = dict.fromkeys((OBJECTIVE, STAFFABLE, LAID_OUT))
        self._origins: dict[str, str] = {}
        if folder and not (folder.is_dir() and any(folder.glob("*.mzn"))):
            raise InputError(
                f"--models: {folder} is not a folder with .mzn files. "
                "Make one with `cfmodels models DIR`."
            )

    def path(self, name: str) -> Path:
        """Where the file of that name is read from."""
        name = self._origins.get(name, name)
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

    def files(self, *names: str) -> dict[str, str]:
        """The texts of these files and of all that they include, without MiniZinc's own library."""
        found: dict[str, str] = {}
        waiting = list(names)
        while waiting:
            name = waiting.pop()
            if name in found or (text := self.text(name)) is None:
                continue
            found[name] = text
            for item in (item for item in items(text) if item.includes):
                if (target := included(name, item)).startswith("..") or Path(target).is_absolute():
                    raise ModelError(
                        f"{self.path(name)}, line {item.line}: {item.includes} is outside the "
                        "folder of models. Copy it into that folder."
                    )
                waiting.append(target)
        return found

    def items(self, *names: str) -> list[Item]:
        """The top-level items of these files and their includes."""
        return [item for text in self.files(*names).values() for item in items(text)]

    def declared(self, *names: str) -> set[Name]:
        """The names that these files and their includes declare."""
        return {item.declares for item in self.items(*names) if item.declares}

    def goal(self, *names: str) -> tuple[int, str]:
        """The sense (1 to maximise, -1 to minimise, 0 to satisfy) and the objective's text."""
        return next((item.goal for item in self.items(*names) if item.kind == "solve"), (0, ""))

    def _compare(self, *names: str) -> tuple[list[Item], bool]:
        """The items that were added, and whether all of the original ones are still there.

        A file's original is the shipped one or, if that fits better, that of an earlier release.
        """
        have = set().union(*map(digests, self.files(*names).values()))
        original: set[str] = set()
        for name, text in Models().files(*names).items():
            editions = [digests(text), *(set(old.split()) for old in _RELEASED.get(name, ()))]
            original |= min(editions, key=lambda edition: len(edition - have))
        return [
            item for item in self.items(*names) if item.digest in have - original
        ], original <= have

    def added(self, *names: str) -> list[Item]:
        """The user's own items in these files and their includes."""
        return self._compare(*names)[0] if self.folder else []

    def edited(self, name: str) -> bool:
        """Whether that file itself differs from the shipped one, whatever it includes."""
        return bool(self.folder) and digests(self.text(name) or "") != digests(
            Models().text(name) or ""
        )

    def carry_over(self, source: str, target: str) -> None:
        """Make what the user added to one file hold in another, which is used in its place."""
        alias = f"added-to-{source}"
        if alias in self._origins or not (edit := self.edit(source)):
            return
        if edit == Edit.REWRITTEN:
            if self.edit(target) == Edit.REWRITTEN:
                return
            raise ModelError(
                f"{self.path(source)} is rewritten, but with machines that share their work the "
                f"objective is {target}. Make the same change there."
            )
        new = {item.digest for item in self.added(source)} - {i.digest for i in self.items(target)}
        text = replaced(self.text(source) or "", lambda i: not (i.includes or i.digest in new), "")
        self._origins[alias], self._texts[alias] = source, text
        self._texts[target] = f'include "{alias}"; {self.text(target)}'

    def edit(self, *names: str) -> Edit:
        """How far these files and their includes are edited. Comments and layout do not count."""
        if not self.folder:
            return Edit.NONE
        added, whole = self._compare(*names)
        in_use = {name for item in self.items(*names) if item not in added for name in item.names}

        def harmless(item: Item) -> bool:
            # A second function of one name, or an operator such as '+', can take over old calls.
            name = item.declares
            new = name and name[0].isidentifier() and not (name[1] and name in in_use)
            return bool(new) or item.kind == "constraint"

        if not (whole and all(map(harmless, added))):
            return Edit.REWRITTEN
        return Edit.CONSTRAINTS if added else Edit.NONE
