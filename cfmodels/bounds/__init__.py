"""Proven limits on the objective of the shipped model 1, with no regard to workers.

Everything here is behind `prove`.
"""

import math
from collections.abc import Callable, Iterator

from cfmodels.bounds.column_values import Bounded
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Merit
from cfmodels.system.clock import Clock
from cfmodels.system.kernel_loader import Kernels

__all__ = ["prove"]


def prove(
    objective: Bounded,
    incumbent: Callable[[], Plan],
    kernels: Kernels,
    clock: Clock,
    work: float = math.inf,
) -> Iterator[Merit | Plan]:
    """Yield limits that no plan's merit passes, and any plan met that beats the incumbent.

    `incumbent` gives the best valid plan known, which may improve meanwhile. It ends when the
    limit meets the best plan, `clock` is over, or `work` steps are spent.
    """
    bound, merit = objective.simple_bound(), objective.merit(incumbent())
    yield bound
    if objective.within_reach and merit < bound:
        from cfmodels.bounds.branch_and_price import column_generation, search_tree
        from cfmodels.bounds.pricing import pricers  # Imports Numba and HiGHS.

        clock.wait(kernels.request("the bound", pricers.calls(objective.worth(merit))))
        if not clock.over:
            with clock.flag() as stop:
                effort = column_generation.Effort(clock, stop, work)
                yield from search_tree.Tree(objective, incumbent, effort).search()
