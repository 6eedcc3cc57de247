"""Proven limits on the objective of the shipped model 1, with no regard to workers.

Everything here is behind `prove`.
"""

import math
from collections.abc import Callable, Iterator

from cfmodels.bounds.worth import Bounded
from cfmodels.domain.plan import Plan
from cfmodels.domain.problem import Merit
from cfmodels.system.clock import Clock
from cfmodels.system.kernels import Kernels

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
        from cfmodels.bounds import pricing, relaxation, tree  # Imports Numba and HiGHS.

        clock.wait(kernels.request("the bound", pricing.calls(objective.worth(merit))))
        if not clock.over:
            with clock.flag() as stop:
                effort = relaxation.Effort(clock, stop, work)
                yield from tree.Tree(objective, incumbent, effort).search()
