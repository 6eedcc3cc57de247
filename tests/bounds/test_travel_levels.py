"""The bound on travel by levels may never pass the least travel."""

import math
from itertools import permutations

import numpy as np
import pytest
from oracles.buildings import Site
from support import means, objective_of, seeds

from cfmodels import Shop, objectives
from cfmodels.bounds import travel_levels
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.settings import Settings
from cfmodels.domain.shop.machines import MachineSpec
from cfmodels.engine.model_edits import Models
from cfmodels.objectives import provers
from cfmodels.search.cells.fallback_plan import any_plan


def by_levels(goal, work=math.inf):
    found = travel_levels.bounds(goal.problem, means(work=work))
    return -min(found, default=0)


@pytest.mark.parametrize("shape", ["line", "u"])
def test_against_dynamic_programming(shape):
    """Odd seeds have a shared machine, and unequal lengths."""
    shares = []
    for seed in seeds(8):
        random, names = (
            np.random.default_rng(seed),
            [f"M{n}" for n in range(12 if shape == "line" else 8)],
        )
        routes = [random.choice(names, 3, replace=False).tolist() for _ in range(25)] + [names]
        shop = Shop.from_routes(routes, volumes=(random.integers(1, 6, 26) ** 2).tolist())
        if seed % 2:
            vars(shop)["facts"] = {m: MachineSpec(length=random.choice([2, 2.5, 4])) for m in names}
        limits = {"max_machines": 2 + seed % 5, "min_machines": 1, "min_parts": 0}
        limits |= {"cells": (1, -(-len(names) // limits["max_machines"]) + seed % 3)}
        floor = {"layout": shape, "bay_pitch": [0.5, 2, 9][seed % 3], "shared": names[: seed % 2]}
        goal = objective_of(shop, objective="travel", **limits, **floor)
        exact = provers.findings(goal, lambda goal=goal: any_plan(goal.problem), means())
        shares.append(by_levels(goal) / -min(own for own in exact if not isinstance(own, Plan)))
    assert max(shares) <= 1
    assert np.median(shares) > (0.65 if shape == "line" else 0.3)


@pytest.mark.parametrize("seed", seeds(2))
def test_against_enumeration_in_a_building(tmp_path, seed):
    site = Site(seed + 2, tmp_path, floor="chart")
    site.options |= {"cells": None, "min_machines": 1}
    options = {name: value for name, value in site.options.items() if name != "today"}
    settings = Settings.of(**options)
    goal = objectives.for_shop(site.shop, settings, Models(), [])
    assert 0 < by_levels(goal) <= site.best()[0]


@pytest.mark.parametrize("size", [1, 2])
@pytest.mark.parametrize("seed", seeds(2))
def test_the_bays_that_are_passed_against_every_order(seed, size):
    upper = np.triu(np.random.default_rng(seed).integers(1, 9, (8, 8)) ** 2, 1)
    bay = np.array(list(permutations(range(8)))) // size
    passed = np.maximum(abs(bay[:, :, None] - bay[:, None]) - 1, 0)
    least = (passed * upper).sum(axis=(1, 2)).min()
    assert 0 < travel_levels._further_bays((upper + upper.T).astype(float), size) <= least


def test_a_bound_that_takes_the_last_of_the_work_is_kept(monkeypatch):
    """Us have one level, and here only its exact search counts as work."""
    monkeypatch.setattr(travel_levels, "ROUND_WORK", 0)
    shop = Shop.from_routes([list("ABCD"), list("CEF"), list("FAE"), list("BD")])
    goal = objective_of(shop, objective="travel", layout="u", max_machines=3, min_parts=0)
    assert 0 < by_levels(goal, work=1) <= by_levels(goal)
