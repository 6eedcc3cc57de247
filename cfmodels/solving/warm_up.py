"""Compiling ahead of time what the first large run would otherwise wait for."""

import numpy as np

from cfmodels.bounds import prove
from cfmodels.clock import Clock
from cfmodels.problem import Problem
from cfmodels.settings import Settings
from cfmodels.shop import Shop


def compile_kernels() -> None:
    from cfmodels.search.annealing import Annealer

    shop = Shop(np.tri(5, 6, dtype=bool))
    for objective in ("similarity", "efficacy"):
        problem = Problem.of(shop, Settings(objective=objective, cells=(2, 2)))
        plan = Annealer(problem, staffable=False, seed=0).generation(1, np.zeros(1, dtype=np.int64))
        assert plan is not None
        list(prove(problem, lambda plan=plan: plan, Clock(float("inf"))))  # type: ignore[misc]
