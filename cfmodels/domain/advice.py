"""What a plant could change to get more from a plan."""

from collections.abc import Iterator

import numpy as np

from cfmodels.compiler.coefficients import Floats
from cfmodels.compiler.dzn import Integers
from cfmodels.domain.plan import Plan
from cfmodels.domain.problem import Problem
from cfmodels.domain.result import Advice, Bottleneck, Hub, SoleOperator, Traveller

LISTED = 10


def _worst(owners: Integers, volumes: Floats, moves: Floats | None = None) -> list[int]:
    """Of those who own exceptions, who has the most moves, then volume, then exceptions."""
    counts, weights = np.bincount(owners), np.bincount(owners, volumes)
    order = np.lexsort((-counts, -weights, *([] if moves is None else [-moves[: len(counts)]])))
    return [owner for owner in order.tolist() if counts[owner]][:LISTED]


def _moves(problem: Problem, plan: Plan) -> tuple[Floats, Floats] | tuple[None, None]:
    """The moves between cells of each machine and each part, if the order is known."""
    plant, shop = problem.plant, problem.shop
    if plant.jobs.no_order:
        return None, None
    cell = problem.with_shared(plan).machine_cell[np.argsort(problem.order)]
    job, here, there = plant.jobs.moves()
    volume, count = plant.jobs.volume[job] * (cell[here] != cell[there]), len(cell)
    by_machine = np.bincount(here, volume, count) + np.bincount(there, volume, count)
    by_part = np.bincount(plant.jobs.part[job], volume, len(plant.parts))
    in_cells = set(shop.parts)
    kept = [name in in_cells for name in plant.parts]
    return by_machine[problem.order].astype(float), by_part[kept].astype(float)


def _hubs(problem: Problem, plan: Plan) -> Iterator[Hub]:
    """Most parts visit these, and parts of two thirds of the cells, or of both if there are two."""
    shop, cells = problem.shop, plan.n_cells
    visitors = shop.visits.sum(axis=1)
    for machine in np.argsort(-visitors, kind="stable")[:LISTED]:
        served = len(np.unique(plan.part_cell[shop.visits[machine]]))
        share = visitors[machine] / len(shop.parts)
        if served >= max(2, 2 * cells / 3) and share > (0.5 if cells > 2 else 0.75):
            yield Hub(shop.machines[machine], int(visitors[machine]), served)


def advise(problem: Problem, plan: Plan) -> Advice:
    """The worst machines and parts come first, by moves where the order is known."""
    shop = problem.shop
    machines, parts = problem.outside(plan)
    volumes = np.asarray(problem.volumes)[parts]
    weighted = shop.volumes is not None
    machine_moves, part_moves = _moves(problem, plan)

    bottlenecks = []
    for machine in _worst(machines, volumes, machine_moves):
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
                moves=None if machine_moves is None else float(machine_moves[machine]),
            )
        )
    travellers = [
        Traveller(
            part=shop.parts[part],
            exceptions=int((parts == part).sum()),
            operations=int(shop.visits[:, part].sum()),
            volume=problem.volumes[part] if weighted else None,
            moves=None if part_moves is None else float(part_moves[part]),
        )
        for part in _worst(parts, volumes, part_moves)
    ]
    shop = problem.staffed.shop
    sole = [
        SoleOperator(machine=name, worker=shop.workers[int(able.argmax())])
        for name, able in zip(
            shop.machines, [] if shop.skills is None else shop.skills.T, strict=False
        )
        if able.sum() == 1
    ]
    return Advice(tuple(bottlenecks), tuple(travellers), tuple(sole), tuple(_hubs(problem, plan)))
