"""Large-neighbourhood search: free a little of the best plan and let the model re-solve it."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from cfmodels.domain.plan import Plan
from cfmodels.domain.problem import Problem
from cfmodels.models.cells import Candidate, CellModel
from cfmodels.system.clock import Clock


def loosened(problem: Problem, plan: Plan, size: int, random: np.random.Generator) -> Plan:
    """The plan with `size` related machines undecided, and some of the parts that they concern."""
    visits = problem.shop.visits
    seed = random.integers(len(visits))
    cell = plan.machine_cell == plan.machine_cell[seed]
    shared = visits[:, visits[seed]].sum(axis=1) / max(1, visits[seed].sum())
    machines = np.argsort(-(shared + 0.3 * cell + 0.5 * random.random(len(visits))))[:size]
    concerned = visits[machines].sum(axis=0) / np.maximum(1, visits.sum(axis=0))
    concerned += np.isin(plan.part_cell, plan.machine_cell[machines]) * 0.2 + 0.4 * random.random(
        len(concerned)
    )
    # Under similarity parts interact; otherwise each simply follows the machines.
    parts = np.argsort(-concerned)[: size + 1 if problem.objective == "similarity" else 6 * size]
    machine_cell, part_cell = plan.machine_cell.copy(), plan.part_cell.copy()
    machine_cell[machines], part_cell[parts] = -1, -1
    operator = None if plan.operator is None else plan.operator.copy()
    if operator is not None:
        operator[np.isin(plan.machine_cell, plan.machine_cell[machines])] = -1
    return Plan(machine_cell, part_cell, operator)


def improve(
    model: CellModel,
    start: Candidate,
    offer: Callable[[Candidate], object],
    clock: Clock,
    *,
    seconds: float,
    threads: int,
    patience: int,
) -> None:
    """Take steps of `seconds` each, until `patience` of them in a row have brought nothing."""
    random = np.random.default_rng(model.engine.seed)
    best, size, idle = start, 3, 0

    def step(partial: Plan) -> tuple[bool, list[Candidate]]:
        found: list[Candidate] = []

        def take(candidate: Candidate) -> None:
            found.append(candidate)
            offer(candidate)

        return model.improve(best, take, clock.child(seconds), given=partial).complete, found

    with ThreadPoolExecutor(threads) as pool:
        while idle < patience and not clock.over:
            partials = [loosened(model.problem, best.plan, size, random) for _ in range(threads)]
            steps = list(pool.map(step, partials))
            leader = max((best, *(c for _, found in steps for c in found)), key=lambda c: c.merit)
            best, idle = leader, idle + threads if leader is best else 0
            # With no clock to cut a step short, its size has to stay small.
            if not clock.steady:
                easy = all(complete for complete, _ in steps)
                size = min(size + 1, len(best.plan.machine_cell)) if easy else max(2, size - 1)
