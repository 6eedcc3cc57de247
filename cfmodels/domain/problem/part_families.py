"""Part families: the best cell for each part, once the machines have theirs."""

from dataclasses import replace

import numpy as np

from cfmodels.compiler.dzn import Integers
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem

_NEVER = np.iinfo(np.int64).max // 4


def fewest_exceptions(problem: Problem, plan: Plan) -> Plan:
    """The plan with its parts placed for the fewest exceptions that --min-parts allows.

    Ties go to the least volume of exceptions, and then to the fewest voids.
    """
    sizes, volumes = np.bincount(plan.machine_cell), np.asarray(problem.volumes)
    cells, parts = problem.operation_cells(plan)
    inside = np.zeros((len(volumes), len(sizes)), dtype=np.int64)
    np.add.at(inside, (parts, cells), 1)
    weight = 2**34 + 2**11 * np.rint(2**10 * volumes / (volumes.max() or 1)).astype(np.int64)
    part_cell = assign(inside * weight[:, None] - sizes, problem.limits.min_parts)
    return replace(plan, part_cell=part_cell)


def exceptions(problem: Problem, plan: Plan) -> int:
    """The number of operations that are done outside their part's cell."""
    cells, parts = problem.operation_cells(plan)
    return int((cells != plan.part_cell[parts]).sum())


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
            cost[better], source[better] = (
                through.min(axis=0)[better],
                through.argmin(axis=0)[better],
            )
        cell, before = int(counts.argmin()), part_cell.copy()
        while source[cell] >= 0:
            part_cell[np.where(before == source[cell], loss[:, cell], _NEVER).argmin()] = cell
            cell = int(source[cell])
    return part_cell
