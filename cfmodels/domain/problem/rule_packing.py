"""Placing the machines that rules name into cells, within the size limits."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from cfmodels.compiler.arrays import Integers, Marks
from cfmodels.compiler.dzn import Limits

MOST_STEPS = 20_000


@dataclass(frozen=True)
class Units:
    """The machines in units: those that must stay together form one, and move as one."""

    of_machine: Integers
    size: Integers
    apart: Marks

    @classmethod
    def of(
        cls, machines: int, together: Iterable[Iterable[int]], apart: Iterable[Iterable[int]]
    ) -> "Units":
        """The units that these rules make, and which units must be kept apart."""
        label = np.arange(machines)
        for group in together:
            joined = label[list(group)]
            label[np.isin(label, joined)] = joined.min()
        _, unit, size = np.unique(label, return_inverse=True, return_counts=True)
        conflicts = np.zeros((len(size), len(size)), dtype=bool)
        for group in apart:
            for one, other in combinations(unit[list(group)], 2):
                conflicts[one, other] = conflicts[other, one] = True
        return cls(unit, size, conflicts)


def pack(machines: int, limits: Limits, counts: Iterable[int]) -> Integers | None:
    """Cells for all machines, with the first number in `counts` that works; None if none does.

    This is graph colouring and bin packing, so it may give up: then it raises TimeoutError.
    """
    units = Units.of(machines, limits.together, limits.apart)
    if units.apart.diagonal().any():
        return None
    ruled = (units.size > 1) | units.apart.any(axis=1)
    order = sorted(
        np.flatnonzero(ruled).tolist(), key=lambda u: (-units.size[u], -units.apart[u].sum())
    )
    least, most = limits.min_machines, limits.max_machines
    cell = np.full(len(units.size), -1)
    steps = 0

    def options(unit: int, load: Integers) -> list[int]:
        fits = load + units.size[unit] <= most
        conflicts = cell[units.apart[unit]]
        fits[conflicts[conflicts >= 0]] = False
        fits[np.flatnonzero(load == 0)[1:]] = False  # Empty cells are all alike.
        return sorted(np.flatnonzero(fits).tolist(), key=lambda c: -load[c])

    for count in counts:
        if not count * least <= machines <= count * most:
            continue
        load = np.zeros(count, dtype=np.int64)
        untried: list[list[int]] = []
        while len(untried) < len(order):
            untried.append(options(order[len(untried)], load))
            while untried:
                unit = order[len(untried) - 1]
                if cell[unit] >= 0:
                    load[cell[unit]] -= units.size[unit]
                    cell[unit] = -1
                if not untried[-1]:
                    untried.pop()
                    continue
                if (steps := steps + 1) > MOST_STEPS:
                    raise TimeoutError
                cell[unit] = untried[-1].pop()
                load[cell[unit]] += units.size[unit]
                if np.maximum(load, least).sum() <= machines:
                    break
            if not untried:
                break
        else:
            for unit in np.flatnonzero(~ruled).tolist():
                cell[unit] = load.argmin()
                load[cell[unit]] += 1
            return cell[units.of_machine]
    return None
