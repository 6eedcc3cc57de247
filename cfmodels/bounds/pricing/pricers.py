"""The searches for columns that suit a kind of worth.

Each has a local search, `guess`, and an exact one, `search`. Both count their work, in steps of
roughly a nanosecond or two.
"""

import numpy as np

from cfmodels.bounds.column_values import Means, Sums, Ties, Worth
from cfmodels.bounds.pricing.flow_pricer import TiePricer
from cfmodels.bounds.pricing.mean_pricer import MeanPricer
from cfmodels.bounds.pricing.sum_kernels import Statuses
from cfmodels.bounds.pricing.sum_pricer import SumPricer
from cfmodels.system.clock import Flag
from cfmodels.system.jit import Call


def pricer(worth: Worth, relation: Statuses, stop: Flag) -> SumPricer | TiePricer | MeanPricer:
    if isinstance(worth, Sums):
        return SumPricer(worth, relation, stop)
    if isinstance(worth, Ties):
        return TiePricer(worth, relation, stop)
    assert isinstance(worth, Means)
    return MeanPricer(worth, relation, stop)


def calls(worth: Worth) -> list[Call]:
    """What has to be compiled for this problem."""
    relation = np.eye(worth.related, sum(worth.links.shape), dtype=np.int8)
    return pricer(worth, relation, np.zeros(1, dtype=np.int64)).calls
