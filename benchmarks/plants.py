"""Made-up plants with planted cells."""

import numpy as np

from cfmodels import Shop
from cfmodels.domain.problem.plan import Plan


def planted(machines, parts, cells, workers=0, seed=0, astray=0.2):
    """A shop and its planted plan.

    A part has 4 to 8 operations, each outside its cell with chance `astray`. A worker can run
    2 to 4 machines of one cell and one anywhere; the first of the workers cover a machine each.
    """
    random = np.random.default_rng(seed)
    machine_cell = random.permutation(machines) % cells
    part_cell = random.permutation(parts) % cells
    members = [np.flatnonzero(machine_cell == cell) for cell in range(cells)]
    others = [np.flatnonzero(machine_cell != cell) for cell in range(cells)]
    visits = np.zeros((machines, parts), dtype=bool)
    for part, cell in enumerate(part_cell):
        operations = random.integers(4, 9)
        away = random.binomial(operations, astray)
        for pool, count in ((members[cell], operations - away), (others[cell], away)):
            visits[random.choice(pool, min(count, len(pool)), replace=False), part] = True
    skills = np.zeros((workers, machines), dtype=bool)
    for worker in range(workers):
        own = members[machine_cell[worker % machines]]
        skills[worker, [worker % machines, random.integers(machines)]] = True
        skills[worker, random.choice(own, random.integers(1, 4), replace=False)] = True
    return Shop(visits, skills=skills if workers else None), Plan(machine_cell, part_cell)


def routed(shop, seed=0):
    """The same shop, with each part's steps in a random order and a volume from 1 to 100."""
    random = np.random.default_rng(seed)
    routes = [
        [shop.machines[m] for m in random.permutation(np.flatnonzero(own))] for own in shop.visits.T
    ]
    volumes = random.integers(1, 101, len(routes)).tolist()
    return Shop.from_routes(routes, volumes=volumes, machines=shop.machines)
