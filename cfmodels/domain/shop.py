"""The shop: which parts visit which machines, and who can run them."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cfmodels.compiler.coefficients import Marks
from cfmodels.domain.errors import InputError


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Shop:
    """A shop, from `read_shop` or from your own arrays.

    `visits` has a row for each machine and a column for each part. `skills` has a row for each
    worker and a column for each machine. Names default to M1.., P1.. and H1...
    """

    visits: Marks
    machines: tuple[str, ...]
    parts: tuple[str, ...]
    volumes: tuple[float, ...] | None
    skills: Marks | None
    workers: tuple[str, ...]

    def __init__(
        self,
        visits: ArrayLike,
        *,
        machines: Sequence[str] | None = None,
        parts: Sequence[str] | None = None,
        volumes: Sequence[float] | None = None,
        skills: ArrayLike | None = None,
        workers: Sequence[str] | None = None,
    ) -> None:
        marks = _marks(visits, "visits")
        if not marks.any():
            raise InputError("no part visits any machine.")
        able = None if skills is None else _marks(skills, "skills")
        if able is not None and able.shape[1] != len(marks):
            raise InputError(f"skills has {able.shape[1]} columns for {len(marks)} machines.")
        if volumes is not None and (
            len(volumes) != marks.shape[1] or not all(0 <= v < math.inf for v in volumes)
        ):
            raise InputError("volumes must hold one number, 0 or more, for each part.")
        vars(self).update(
            visits=marks,
            machines=_names(machines, len(marks), "machines", "M"),
            parts=_names(parts, marks.shape[1], "parts", "P"),
            volumes=None if volumes is None else tuple(map(float, volumes)),
            skills=able,
            workers=_names(workers, 0 if able is None else len(able), "workers", "H"),
        )

    def __repr__(self) -> str:
        return (
            f"Shop({len(self.machines)} machines, {len(self.parts)} parts, "
            f"{len(self.workers)} workers)"
        )


def _marks(values: ArrayLike, what: str) -> Marks:
    problem = InputError(f"{what} must be a matrix of 0 and 1, with at least one row and column.")
    try:
        array = np.asarray(values)
    except ValueError:
        raise problem from None
    if (
        array.ndim != 2
        or not array.size
        or (array.dtype != bool and not np.isin(array, (0, 1)).all())
    ):
        raise problem
    marks = array.astype(bool, order="C")
    marks.flags.writeable = False
    return marks


def _names(names: Sequence[str] | None, count: int, what: str, letter: str) -> tuple[str, ...]:
    if names is None:
        return tuple(f"{letter}{number}" for number in range(1, count + 1))
    texts = tuple(map(str, names))
    if len(texts) != count:
        raise InputError(f"{what}: {len(texts)} names for {count} {what}.")
    if len(set(texts)) != count:
        raise InputError(f"{what}: {Counter(texts).most_common(1)[0][0]!r} is named twice.")
    return texts
