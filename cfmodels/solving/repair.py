"""Learning why an edited model rejects a proposal, from its answers to parts of that proposal."""

from dataclasses import replace

import numpy as np

from cfmodels.clock import Clock
from cfmodels.plan import Plan
from cfmodels.problem import Problem
from cfmodels.solving.cell_model import CellModel

LARGEST_CONFLICT = 4


def only(plan: Plan, items: list[int]) -> Plan:
    """The plan for these items alone; machines are numbered first, then parts."""
    cells = np.concatenate([plan.machine_cell, plan.part_cell])
    kept = np.full_like(cells, -1)
    kept[items] = cells[items]
    return Plan(*np.split(kept, [len(plan.machine_cell)]))


def without(plan: Plan, items: list[int]) -> Plan:
    count = len(plan.machine_cell) + len(plan.part_cell)
    return only(plan, [item for item in range(count) if item not in items])


def conflict(model: CellModel, plan: Plan, clock: Clock, seconds: float) -> list[int]:
    """A few decided items of a rejected plan that the model will not have grouped as they are."""

    def rejected(items: list[int]) -> bool:
        return model.imitate(only(plan, items), clock.child(seconds)) is None

    decided = np.flatnonzero(np.concatenate([plan.machine_cell, plan.part_cell]) >= 0).tolist()
    named = [item for item in model.named_items if item in decided]
    suspects = (
        named if named and rejected(named) else named + [i for i in decided if i not in named]
    )
    culprits: list[int] = []
    # The shortest rejected run of suspects ends in a culprit.
    while suspects and len(culprits) < LARGEST_CONFLICT and not clock.over:
        low, high = 1, len(suspects)
        while low < high:
            middle = (low + high) // 2
            low, high = (
                (low, middle) if rejected(culprits + suspects[:middle]) else (middle + 1, high)
            )
        culprits.append(suspects[high - 1])
        suspects = suspects[: high - 1]
        if suspects and len(culprits) > 1 and rejected(culprits):
            break
    return culprits


def with_guessed_rule(problem: Problem, plan: Plan, culprits: list[int]) -> Problem | None:
    """The problem with a rule that keeps the search away from this conflict, if one would."""
    if len(culprits) < 2 or max(culprits) >= len(plan.machine_cell):
        return None
    limits, pair = problem.limits, (culprits[0], culprits[1])
    if plan.machine_cell[pair[0]] == plan.machine_cell[pair[1]]:
        return replace(problem, limits=replace(limits, apart=(*limits.apart, pair)))
    return replace(problem, limits=replace(limits, together=(*limits.together, pair)))
