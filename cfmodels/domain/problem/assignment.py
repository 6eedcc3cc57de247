"""The assignment of rows to columns that gains most, for part families and for matching cells."""

import numpy as np

from cfmodels.compiler.arrays import Integers

_NEVER = np.iinfo(np.int64).max // 4


def assign(gain: Integers, least: int) -> Integers:
    """A column for each row of `gain`, for the most in all, with `least` rows in every column.

    This is a transportation problem, solved by successive shortest paths: each row starts in its
    best column, and one that is short takes a row by the cheapest chain of moves.
    """
    part_cell: Integers = gain.argmax(axis=1)
    parts, cells = gain.shape
    while (counts := np.bincount(part_cell, minlength=cells)).min() < least <= parts // cells:
        loss = gain[np.arange(parts), part_cell][:, None] - gain
        step = np.full((cells, cells), _NEVER)
        np.minimum.at(step, part_cell, loss)
        cost, source = np.where(counts > least, 0, _NEVER), np.full(cells, -1)
        while True:
            through = np.where(
                (cost[:, None] < _NEVER) & (step < _NEVER), cost[:, None] + step, _NEVER
            )
            if not (better := through.min(axis=0) < cost).any():
                break
            cost[better] = through.min(axis=0)[better]
            source[better] = through.argmin(axis=0)[better]
        cell, before = int(counts.argmin()), part_cell.copy()
        while source[cell] >= 0:
            part_cell[np.where(before == source[cell], loss[:, cell], _NEVER).argmin()] = cell
            cell = int(source[cell])
    return part_cell
