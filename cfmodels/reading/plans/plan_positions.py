"""The bay, side and position that a plan gives each machine, checked and turned into a layout."""

import math
from collections.abc import Sequence

import numpy as np

from cfmodels.compiler.dzn import Integers
from cfmodels.domain.errors import InputError
from cfmodels.domain.problem.floor import Sides, place_of
from cfmodels.reading.plans.plan_files import POSITION_COLUMNS, Entry

_AFRESH = "or clear the bay, side and position of all machines and give --layout"


def _number(entry: Entry, at: int) -> float:
    """One of an entry's bay, side and position, as a number."""
    text = entry.spot[at] or "1" * (POSITION_COLUMNS[at] == "side")
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    # A position such as 1.5 puts a machine between two others.
    if not math.isfinite(number) or (
        POSITION_COLUMNS[at] != "position" and (number < 1 or number % 1)
    ):
        said = f"is {text!r}, and not a number from 1" if text else "is blank"
        raise InputError(
            f"{entry.place}: the {POSITION_COLUMNS[at]} of {entry.name!r} {said}. "
            f"Correct it, {_AFRESH}."
        )
    return number


def place(entries: Sequence[Entry], area: Integers, sides: int) -> Integers | None:
    """The layout that the entries give; None if they give none. `area` has each machine's cell."""
    if not any(text for entry in entries for text in entry.spot):
        return None
    spots = [(int(_number(e, 0)), int(_number(e, 1)), _number(e, 2)) for e in entries]
    first: dict[object, int] = {}
    for machine, (entry, spot) in enumerate(zip(entries, spots, strict=True)):
        if spot[1] > sides:
            shape = "a U has two sides" if sides == 2 else "a line has one. Give --layout u"
            raise InputError(f"{entry.place}: {entry.name!r} is on side {spot[1]}, but {shape}.")
        if (other := first.setdefault(spot, machine)) != machine:
            raise InputError(
                f"{entry.place}: {entry.name!r} is in the same place as {entries[other].name!r}."
            )
        for other in (
            first.setdefault(group, machine)
            for group in (f"bay {spot[0]}", f"cell {area[machine]}")
        ):
            if (area[other] == area[machine]) != (spots[other][0] == spot[0]):
                same, differs = ("cell", "bay") if area[other] == area[machine] else ("bay", "cell")
                raise InputError(
                    f"{entry.place}: {entry.name!r} has the {same} of {entries[other].name!r} but "
                    f"another {differs}. Each cell has one bay. Correct it, {_AFRESH}."
                )
    bays: list[Sides] = [[[], []] for _ in np.unique(area)]
    for machine in sorted(range(len(spots)), key=spots.__getitem__):
        bay, side, _ = spots[machine]
        if bay > len(bays):
            raise InputError(
                f"{entries[machine].place}: the bays are 1 to {len(bays)}, and not {bay}."
            )
        bays[bay - 1][side - 1].append(machine)
    return place_of(bays)
