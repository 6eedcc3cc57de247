"""Under edits drawn from a grammar, status and value are those of enumeration."""

import os
from functools import cache
from random import Random

import numpy as np
import pytest
from oracles.edits import constraint
from oracles.matrices import Oracle
from support import OBJECTIVES, SOLVERS, crossed, plan_of, random_shop

from cfmodels import InputError, Shop, solve

# Set this for a longer hunt.
SEEDS = range(int(os.environ.get("CFMODELS_SEEDS", 5)))


@pytest.mark.sampled(slow=2)
@pytest.mark.parametrize(("seed", "solver"), crossed(SEEDS, SOLVERS))
def test_status_and_value(edited, seed, solver):
    random, wide = Random(seed), seed % 4 == 3
    skills = np.random.default_rng(seed).random((4, 5)) < 0.55
    skills[[0, 1, 2, 3, 0], range(5)] = True
    shop = Shop(random_shop(seed, 5, 4).visits, skills=skills)
    objective = random.choice(OBJECTIVES)
    cells = (2, 2) if objective == "similarity" else random.choice([(2, 2), (1, 3), (2, 3)])
    limits = {"cells": cells, "min_machines": 1, "max_machines": 4, "min_parts": 1}
    checks = {"cells.mzn": [], "workers.mzn": []}
    for number, file in enumerate(random.choices(list(checks), (2, 3), k=2)):
        text, holds = constraint(random, shop, file, wide and number == 0)
        models = edited(file, text)
        checks[file].append(holds)
        print(file, text)
    oracle = Oracle(shop)

    @cache
    def best_z2(cell):
        allowed = (
            z2
            for z2, crew in oracle.staffings(cell)
            if all(holds(cell, max(cell) + 1, crew) for holds in checks["workers.mzn"])
        )
        return max(allowed, default=None)

    def allowed(cell, part_cell):
        kept = all(holds(cell, cells[1], part_cell) for holds in checks["cells.mzn"])
        return kept and best_z2(cell) is not None

    options = {"objective": objective, "models": models, **limits}
    try:
        result = solve(shop, **options, solver=solver)
    except InputError as error:
        assert wide and solver != "highs" and "needs numbers up to" in str(error)
        result = solve(shop, **options)
    optimum = oracle.best(objective, allowed=allowed, **limits)
    assert result.status == ("infeasible" if optimum is None else "optimal")
    if optimum is not None:
        plan = plan_of(result)
        cell, part_cell = tuple(plan.machine_cell.tolist()), tuple(plan.part_cell.tolist())
        assert result.objective.value == pytest.approx(optimum, abs=1e-5)
        assert allowed(cell, part_cell)
        assert result.staffing.status == "optimal"
        assert result.staffing.value == pytest.approx(best_z2(cell), abs=1e-5)
