"""The check of a plan that owes nothing to MiniZinc: its scores, and each limit that it breaks."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from cfmodels.domain.equipment import Facts
from cfmodels.domain.floor import bays_of
from cfmodels.domain.names import counted, listing
from cfmodels.domain.plan import Plan
from cfmodels.domain.problem import Problem
from cfmodels.domain.result import SHARED, Bay, Layout, Load, Metrics, Staffing, Status
from cfmodels.domain.settings import Settings

_NO_LAYOUT = {
    "infeasible": "layout.mzn, as edited, allows no layout of these cells",
    "unknown": "no layout was found in the time given",
}


def metrics(problem: Problem, plan: Plan) -> Metrics:
    voids, exceptions = problem.counts(plan)
    weighted = problem.shop.volumes is not None
    floor = problem.floor
    traffic = None if problem.plant.jobs.no_order else problem.traffic
    return Metrics(
        smm=problem.smm(plan),
        spp=problem.spp(plan) if problem.has_few_part_pairs(plan) else None,
        smp=problem.smp(plan),
        voids=voids,
        exceptions=exceptions,
        efficacy=float(problem.efficacy(plan)),
        weighted_exceptions=float(problem.weighted_exceptions(plan)) if weighted else None,
        moves=float(traffic.between(plan.machine_cell)) if traffic else None,
        all_moves=float(traffic.total / traffic.factor) if traffic else None,
        travel=float(floor.travel(plan.place)) if floor and plan.place is not None else None,
    )


def loads(problem: Problem) -> dict[str, Load] | None:
    plant = problem.plant
    if plant.jobs.hours is None:
        return None
    limits = (plant.facts.get(name, Facts()).hours for name in plant.machines)
    return {
        name: Load(hours, hours / limit if limit else None)
        for name, hours, limit in zip(plant.machines, plant.loads().tolist(), limits, strict=True)
    }


def layout(problem: Problem, plan: Plan, status: Status, bound: float | None = None) -> Layout:
    """The plan's layout in names, and its travel."""
    floor, names = problem.floor, problem.staffed.shop.machines
    assert floor
    if plan.place is None:
        return Layout(status, floor.shape, float(floor.pitch), reason=_NO_LAYOUT[status])
    area = problem.with_shared(plan).machine_cell
    bays = []
    for sides in bays_of(plan.place, floor.sides):
        cell = int(area[max(sides, key=len)[0]]) + 1
        named = tuple(tuple(names[machine] for machine in row) for row in sides)
        bays.append(Bay(cell if cell <= plan.n_cells else None, named))
    travel = float(floor.travel(plan.place))
    return Layout(status, floor.shape, float(floor.pitch), travel, bound, tuple(bays))


def staffing(problem: Problem, plan: Plan, status: Status, bound: float | None = None) -> Staffing:
    """The scores of the plan's workers."""
    shop = problem.staffed.shop
    assert plan.operator is not None
    return Staffing(
        status=status,
        value=problem.z2(plan),
        bound=bound,
        workers=len(set(plan.operator.tolist())),
        mean_similarity=float(problem.fits(plan).mean()),
        operators={m: shop.workers[w] for m, w in zip(shop.machines, plan.operator, strict=True)},
    )


def violations(
    problem: Problem, settings: Settings, plan: Plan, labels: Sequence[str]
) -> Iterator[str]:
    """Each limit or rule that the plan breaks. `labels` are the names of its cells."""
    limits, names = problem.limits, problem.shop.machines
    if settings.cells and not settings.cells[0] <= plan.n_cells <= settings.cells[1]:
        asked = " to ".join(map(str, dict.fromkeys(settings.cells)))
        yield f"the plan has {counted(plan.n_cells, 'cell')}, not {asked} (--cells)"
    for label, (machines, parts) in zip(labels, plan.cells(), strict=True):
        has = f"cell {label} has {counted(len(machines), 'machine')}"
        if len(machines) < limits.min_machines:
            yield f"{has}, fewer than --min-machines {limits.min_machines}"
        if len(machines) > limits.max_machines:
            yield f"{has}, more than --max-machines {limits.max_machines}"
        if len(parts) < limits.min_parts:
            has = f"cell {label} has {counted(len(parts), 'part')}"
            yield f"{has}, fewer than --min-parts {limits.min_parts}"

    def cells_of(machines: Sequence[int]) -> list[str]:
        return [labels[cell] for cell in np.unique(plan.machine_cell[list(machines)])]

    for position, group in enumerate(limits.together):
        if len(cells := cells_of(group)) > 1:
            rule = settings.rules.describe("together", position)
            yield f"{rule}: these machines are in cells {listing(cells)}"
    for position, group in enumerate(limits.apart):
        for pair in combinations(group, 2):
            if len(cells := cells_of(pair)) == 1:
                rule = settings.rules.describe(*problem.rule("apart", position))
                yield f"{rule}: {names[pair[0]]} and {names[pair[1]]} are both in cell {cells[0]}"

    yield from problem.breaches(labels)

    problem, plan, labels = problem.staffed, problem.with_shared(plan), [*labels, SHARED]
    if plan.operator is None or problem.shop.skills is None:
        return
    names = problem.shop.machines
    for worker in np.unique(plan.operator):
        name, runs = problem.shop.workers[worker], np.flatnonzero(plan.operator == worker).tolist()
        if unable := [names[m] for m in runs if not problem.shop.skills[worker, m]]:
            yield f"{name} cannot run {listing(unable)}"
        if len(runs) > problem.max_load:
            yield f"{name} runs {len(runs)} machines, more than --max-load {problem.max_load}"
        if len(cells := cells_of(runs)) > 1:
            yield f"{name} runs machines in cells {listing(cells)}, not in one"
