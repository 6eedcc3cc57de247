"""Any plan within the limits and rules, for when they are too tight for annealing to meet."""

from cfmodels.domain.problem.part_families import fewest_exceptions
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.problem.rule_packing import pack


def any_plan(problem: Problem) -> Plan | None:
    """A plan with the fewest cells that the machines can be packed into, ignoring workers."""
    limits, (machines, parts) = problem.limits, problem.shop.visits.shape
    most = min(limits.max_cells, parts // limits.min_parts if limits.min_parts else machines)
    try:
        machine_cell = pack(machines, limits, range(limits.min_cells, most + 1))
    except TimeoutError:
        return None
    return (
        None
        if machine_cell is None
        else fewest_exceptions(problem, Plan(machine_cell, machine_cell[:0]))
    )
