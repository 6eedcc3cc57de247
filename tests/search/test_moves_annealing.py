"""The searches for the fewest moves, against enumeration."""

import numpy as np
import pytest
from oracles.moves import small_cases

from cfmodels.search.cells.cell_annealing import Annealer
from cfmodels.search.cells.numpy_annealing import NumpyAnnealer
from cfmodels.system.clock import Clock


@pytest.mark.slow
def test_both_searches_find_the_optimum():
    shortfalls = []
    for seed, case, goal, plans in small_cases():
        optimum, numpy_annealer = (
            -case.moves(plans[0]),
            NumpyAnnealer(goal.problem, goal.search_objective, seed),
        )
        for found in (
            [
                Annealer(goal.problem, goal.search_objective, False, seed, width=2).generation(
                    Clock()
                )
            ],
            [numpy_annealer.generation(Clock()) for _ in range(3)],
        ):
            best = max(map(goal.score, filter(None, found)))
            assert 1.005 * optimum <= best <= optimum, seed
            shortfalls.append(optimum - best)
    assert min(shortfalls) == 0
    # They are heuristics, and may miss once in fifty.
    assert np.count_nonzero(shortfalls) <= len(shortfalls) // 50
