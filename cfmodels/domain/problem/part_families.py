"""Part families: the best cell for each part, once the machines have theirs."""

from dataclasses import replace

import numpy as np

from cfmodels.domain.problem.assignment import assign
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem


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
