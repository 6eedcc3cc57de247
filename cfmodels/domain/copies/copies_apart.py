"""A plain problem whose fewest moves bound those of a plan with copies.

The flow between a machine that is alone of its type and another type stays in the cell at best if
any copy of that type is there. So each copy gets all of that flow, and copies are kept apart, so
that it counts once. Hours are left out, and so is the flow between two types that both have copies.
"""

from dataclasses import replace

import numpy as np

from cfmodels.compiler.arrays import Floats
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.settings import Settings
from cfmodels.domain.shop.shop import Shop


def relaxed(problem: Problem, affinity: Floats, plan: Plan) -> tuple[Problem, Plan, int] | None:
    """The plain problem, that plan as one of it, and by how much its moves overcount at the most.

    `affinity` is between types, in whole numbers. It is None if no flow is left.
    """
    count = len(problem.shop.machines)
    kind, shared = np.split(problem.machine_type, [count])
    copies = problem.copies[kind]
    counted = np.outer(*[~np.isin(kind, shared)] * 2) & (np.minimum.outer(copies, copies) == 1)
    flow = np.triu(affinity[np.ix_(kind, kind)] * counted)
    if not flow.any():
        return None
    names = list(map(str, range(count)))
    routes = [[names[a], names[b]] for a, b in np.argwhere(flow)]
    shop = Shop.from_routes(routes, machines=names, volumes=flow[flow > 0].tolist())
    most = problem.settings.max_machines
    plain = Problem.of(shop, Settings(min_machines=1, max_machines=most, min_parts=0))
    twins = (tuple(np.flatnonzero(kind == own).tolist()) for own in np.unique(kind[copies > 1]))
    plain = replace(plain, limits=replace(plain.limits, apart=tuple(twins)))
    # A second copy in a cell gets a cell of its own.
    first = np.unique([kind, plan.machine_cell[:count]], axis=1, return_index=True)[1]
    cell = plan.n_cells + np.arange(count)
    cell[first] = plan.machine_cell[first]
    surplus = flow.sum() - (flow / np.maximum.outer(copies, copies)).sum()
    return plain, Plan(np.unique(cell, return_inverse=True)[1], cell[:0]), round(surplus)
