"""Proven limits on the objective of the shipped model 1, with no regard to workers.

Everything here is behind `prove`.
"""

from collections.abc import Callable, Iterator

from cfmodels.bounds.relaxation import simple_bound, within_reach
from cfmodels.domain.plan import Plan
from cfmodels.domain.problem import Merit, Problem
from cfmodels.system.clock import Clock
from cfmodels.system.kernels import Kernels

__all__ = ["prove"]


def prove(
    problem: Problem,
    incumbent: Callable[[], Plan],
    clock: Clock,
    work: float = float("inf"),
    kernels: Kernels | None = None,
) -> Iterator[Merit | Plan]:
    """Yield limits that no plan's merit passes, and any plan met that beats the incumbent.

    `incumbent` gives the best valid plan known, which may improve meanwhile. It ends when the
    limit meets the best plan, `clock` is over, or `work` steps are spent.
    """
    bound = simple_bound(problem)
    yield bound
    if within_reach(problem) and problem.merit(incumbent()) < bound:
        from cfmodels.bounds import pricing, tree  # Imports Numba and HiGHS.

        if (kernels or Kernels()).prepare("the bound", pricing.calls(problem, bound), clock):
            with clock.flag() as stop:
                yield from tree.Tree(problem, incumbent, clock, stop, work).search()
