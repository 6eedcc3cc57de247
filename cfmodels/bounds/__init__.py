"""Proven limits on the objective of the shipped model 1, with no regard to workers.

Everything here is behind `prove`.
"""

from collections.abc import Callable, Iterator

from cfmodels.bounds.column_values import Bounded
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.rank import Score
from cfmodels.system.kernel_loader import Means

__all__ = ["prove"]


def prove(
    objective: Bounded, incumbent: Callable[[], Plan], means: Means
) -> Iterator[Score | Plan]:
    """Yield limits that no plan's score passes, and any plan met that beats the incumbent.

    `incumbent` gives the best valid plan known, which may improve meanwhile. It ends when the
    limit meets the best plan, or the means are spent.
    """
    bound, score = objective.simple_bound(), objective.score(incumbent())
    yield bound
    if objective.within_reach and score < bound:
        from cfmodels.bounds.branch_and_price import column_generation, search_tree
        from cfmodels.bounds.pricing import pricers

        calls = pricers.calls(objective.column_values(score))
        if means.loaded(calls) if calls else not means.clock.over:
            with means.clock.flag() as stop:
                work_limit = column_generation.WorkLimit(means.clock, stop, means.work)
                yield from search_tree.BranchAndPrice(objective, incumbent, work_limit).search()
