"""A plan in a moment, without Numba: for small shops, and while the search is first compiled."""

import numpy as np

from cfmodels.compiler.dzn import Integers
from cfmodels.packing import pack
from cfmodels.plan import Plan
from cfmodels.problem import Problem


def _with_parts(problem: Problem, machine_cell: Integers) -> Plan:
    """Each part in the cell that suits it best, then moved as needed to fill the small cells."""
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


def _allowed(problem: Problem, machine_cell: Integers, cells: int) -> bool:
    limits, sizes = problem.limits, np.bincount(machine_cell, minlength=cells)
    return (
        bool(limits.min_machines <= sizes.min() and sizes.max() <= limits.max_machines)
        and all(len(set(machine_cell[list(group)])) == 1 for group in limits.together)
        and all(len(set(machine_cell[list(group)])) == len(group) for group in limits.apart)
    )


def quick_plan(problem: Problem, steps: int) -> Plan | None:
    """Climb by moving and swapping machines, for `steps` in all, whoever can run them.

    Exceptions are minimised if that is the objective; otherwise efficacy is maximised.
    """
    limits, machines = problem.limits, len(problem.shop.machines)
    merit = problem.merit if problem.objective == "exceptions" else problem.efficacy
    random = np.random.default_rng(0)
    counts = range(limits.min_cells, limits.max_cells + 1)
    plans = []
    for cells in counts:
        try:
            start = pack(machines, limits, [cells])
        except TimeoutError:
            continue
        if start is None or cells * limits.min_parts > len(problem.shop.parts):
            continue
        plan = _with_parts(problem, start)
        best = merit(plan)
        for one, other, cell in random.integers(
            (machines, machines, 2 * cells), size=(steps // len(counts), 3)
        ):
            moved = plan.machine_cell.copy()
            moved[one], moved[other] = (
                (cell, moved[other]) if cell < cells else (moved[other], moved[one])
            )
            if (moved != plan.machine_cell).any() and _allowed(problem, moved, cells):
                trial = _with_parts(problem, moved)
                if (value := merit(trial)) >= best:
                    plan, best = trial, value
        plans.append(plan)
        if not steps:
            break
    return max(plans, key=merit, default=None)
