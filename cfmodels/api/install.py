"""Compiling ahead of time what the first large run would otherwise wait for."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from cfmodels.domain.problem import Problem
from cfmodels.domain.settings import Settings
from cfmodels.domain.shop import Shop
from cfmodels.system.clock import Clock
from cfmodels.system.kernels import Kernels


def compile_kernels() -> None:
    from cfmodels.bounds import pricing
    from cfmodels.search.annealing import Annealer

    shop = Shop(np.tri(5, 6, dtype=bool), skills=np.eye(5))
    problems = [Problem.of(shop, Settings(name, (2, 2))) for name in ("efficacy", "similarity")]
    search = [c for p in problems for crew in (False, True) for c in Annealer(p, crew, 0).calls]
    bound = [call for problem in problems for call in pricing.calls(problem, 1.0)]
    kernels, clock = Kernels(cores=3), Clock(float("inf"))
    with ThreadPoolExecutor() as pool:
        try:
            list(
                pool.map(kernels.prepare, ("the search", "the bound"), (search, bound), [clock] * 2)
            )
        finally:
            clock.stop()
