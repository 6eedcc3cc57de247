"""What the user asks for, checked without looking at the shop."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from cfmodels.domain.errors import InputError

DEFAULT_OBJECTIVE, DEFAULT_SECONDS = "similarity", 60.0


@dataclass(frozen=True)
class Rules:
    """Groups of machines, by name, that must share a cell, or in which no two may."""

    together: Sequence[Sequence[str]] = ()
    apart: Sequence[Sequence[str]] = ()
    source: str = field(default="rules", compare=False, kw_only=True)

    def __post_init__(self) -> None:
        for kind in ("together", "apart"):
            groups = getattr(self, kind)
            if not isinstance(groups, list | tuple) or not all(
                isinstance(group, list | tuple) and all(isinstance(name, str) for name in group)
                for group in groups
            ):
                raise InputError(
                    f"{self.source}: {kind} must be a list of lists of quoted names, "
                    f'such as {kind} = [["M1", "M2"]].'
                )
            object.__setattr__(self, kind, tuple(map(tuple, groups)))

    def describe(self, kind: str, position: int) -> str:
        return f"{kind} rule {position + 1} ({', '.join(getattr(self, kind)[position])})"


def cell_range(cells: int | str | Sequence[int] | None) -> tuple[int, int] | None:
    """The fewest and most cells, from 4, (2, 6), "4" or "2-6"."""
    if cells is None:
        return None
    text = "-".join(map(str, cells)) if isinstance(cells, list | tuple) else str(cells)
    found = re.fullmatch(r"\s*(\d{1,9})\s*(?:-\s*(\d{1,9})\s*)?", text)
    if not found or not 1 <= int(found[1]) <= int(found[2] or found[1]):
        raise InputError(f"--cells: {text!r} is not a number from 1, such as 4, or a range: 2-6.")
    return int(found[1]), int(found[2] or found[1])


@dataclass(frozen=True)
class Settings:
    """The arguments of `solve`, which describes them."""

    objective: str = DEFAULT_OBJECTIVE
    cells: tuple[int, int] | None = None
    min_machines: int = 2
    max_machines: int | None = None
    min_parts: int = 2
    max_load: int | None = None
    rules: Rules = field(default_factory=Rules)
    models: Path | None = None
    solver: str | None = None
    time_limit: float = DEFAULT_SECONDS
    seed: int = 0
    threads: int | None = None
    search: bool = True
    effort: int | None = None
    shared: tuple[str, ...] = ()
    layout: str | None = None
    bay_pitch: float | None = None
    buy: int | None = None
    worker_hours: float | None = None
    min_level: float | None = None
    max_workers: int | None = None
    train: int | None = None
    stop_early: bool = False  # No time limit was given, so a run that has stalled may end.

    @classmethod
    def of(cls, **given: Any) -> "Settings":
        """From arguments as users give them. None stands for the default."""
        given = {name: value for name, value in given.items() if value is not None}
        given["cells"] = cell_range(given.get("cells"))
        shared = given.get("shared", ())
        given["shared"] = (shared,) if isinstance(shared, str) else tuple(map(str, shared))
        given["models"] = Path(given["models"]) if given.get("models") else None
        return cls(**given, stop_early="time_limit" not in given)

    def __post_init__(self) -> None:
        counts = ("min_machines", "max_machines", "min_parts", "max_load", "threads", "effort")
        for name in ("worker_hours", "min_level"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
                flag = "--" + name.replace("_", "-")
                raise InputError(f"{flag} must be a number above 0, not {value!r}.")
        for name in (*counts, "max_workers", "seed", "buy", "train"):
            value, least = (
                getattr(self, name),
                int(name not in ("seed", "min_parts", "buy", "train")),
            )
            if value is None and name not in ("min_machines", "min_parts", "seed"):
                continue
            if not isinstance(value, Integral) or int(value) < least:
                flag = "--" + name.replace("_", "-")
                raise InputError(f"{flag} must be a whole number from {least}, not {value!r}.")
            object.__setattr__(self, name, int(value))
        if self.max_machines is not None and self.max_machines < self.min_machines:
            raise InputError(
                f"--max-machines {self.max_machines} is below --min-machines {self.min_machines}."
            )
        if self.layout not in (None, "line", "u"):
            raise InputError(f"--layout must be line or u, not {self.layout!r}.")
        if self.bay_pitch is not None and not 0 <= self.bay_pitch < 1e9:
            raise InputError(f"--bay-pitch must be a length from 0, not {self.bay_pitch:g}.")
        if not 0 < self.time_limit < math.inf:
            raise InputError(f"--time-limit must be above 0 seconds, not {self.time_limit:g}.")

    @property
    def cores(self) -> int:
        usable = getattr(os, "sched_getaffinity", None)
        return self.threads or (len(usable(0)) if usable else os.cpu_count()) or 1

    @property
    def side_by_side(self) -> int:
        """How many things may race. With --effort, nothing may depend on which is faster."""
        return 1 if self.effort else self.cores

    @property
    def highs_threads(self) -> int:
        """The threads for HiGHS outside MiniZinc. 0 is its default, which is half the cores."""
        return 1 if self.effort else self.threads or 0

    def to_dict(self) -> dict[str, Any]:
        document = dict(vars(self))
        return document | {
            "cells": self.cells and list(self.cells),
            "rules": {
                "together": [list(group) for group in self.rules.together],
                "apart": [list(group) for group in self.rules.apart],
            },
            "models": self.models and str(self.models),
        }
