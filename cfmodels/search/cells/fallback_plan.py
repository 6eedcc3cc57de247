"""Any plan within the limits and rules, for when they are too tight for annealing to meet."""

import numpy as np

from cfmodels.compiler.dzn import Integers
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.problem.rule_packing import pack


def _with_parts(problem: Problem, machine_cell: Integers) -> Plan:
    """A plan for these cells: each part where it suits best, and then as --min-parts needs."""
    sizes = np.bincount(machine_cell)
    machines, parts = problem.operations
    gain = np.zeros((len(problem.shop.parts), len(sizes))) - sizes / 3
    np.add.at(gain, (parts, machine_cell[machines]), 1)
    part_cell = gain.argmax(axis=1)
    least = problem.limits.min_parts
    while (counts := np.bincount(part_cell, minlength=len(sizes))).min() < least:
        cell = counts.argmin()
        loss = gain[np.arange(len(gain)), part_cell] - gain[:, cell]
        part_cell[np.where(counts[part_cell] > least, loss, np.inf).argmin()] = cell
    return Plan(machine_cell, part_cell)


def any_plan(problem: Problem) -> Plan | None:
    """A plan with the fewest cells that the machines can be packed into, ignoring workers."""
    limits, (machines, parts) = problem.limits, problem.shop.visits.shape
    most = min(limits.max_cells, parts // limits.min_parts if limits.min_parts else machines)
    try:
        machine_cell = pack(machines, limits, range(limits.min_cells, most + 1))
    except TimeoutError:
        return None
    return None if machine_cell is None else _with_parts(problem, machine_cell)
