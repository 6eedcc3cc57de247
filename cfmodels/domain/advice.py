"""What a plant could change to get more from a plan."""

import numpy as np

from cfmodels.compiler.coefficients import Floats
from cfmodels.compiler.dzn import Integers
from cfmodels.domain.plan import Plan
from cfmodels.domain.problem import Problem
from cfmodels.domain.result import Advice, Bottleneck, SoleOperator, Traveller

LISTED = 10


def _worst(owners: Integers, volumes: Floats) -> list[int]:
    """Who owns the most volume of exceptions, and then the most exceptions."""
    counts, weights = np.bincount(owners), np.bincount(owners, volumes)
    order = np.lexsort((-counts, -weights))[:LISTED]
    return [owner for owner in order.tolist() if counts[owner]]


def advise(problem: Problem, plan: Plan) -> Advice:
    """The worst machines and parts come first, by volume where the shop has quantities."""
    shop = problem.shop
    machines, parts = problem.outside(plan)
    volumes = np.asarray(problem.volumes)[parts]
    weighted = shop.volumes is not None

    bottlenecks = []
    for machine in _worst(machines, volumes):
        own = machines == machine
        cells = plan.part_cell[parts[own]]
        target = _worst(cells, volumes[own])[0]
        bottlenecks.append(
            Bottleneck(
                machine=shop.machines[machine],
                exceptions=len(cells),
                copy_in_cell=target + 1,
                removes=int((cells == target).sum()),
                removes_volume=float(volumes[own][cells == target].sum()) if weighted else None,
            )
        )
    travellers = [
        Traveller(
            part=shop.parts[part],
            exceptions=int((parts == part).sum()),
            operations=int(shop.visits[:, part].sum()),
            volume=problem.volumes[part] if weighted else None,
        )
        for part in _worst(parts, volumes)
    ]
    sole = [
        SoleOperator(machine=name, worker=shop.workers[int(able.argmax())])
        for name, able in zip(
            shop.machines, [] if shop.skills is None else shop.skills.T, strict=False
        )
        if able.sum() == 1
    ]
    return Advice(tuple(bottlenecks), tuple(travellers), tuple(sole))
