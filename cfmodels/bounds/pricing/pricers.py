"""The choice of pricer for each form of column values.

Each has a `heuristic` and an `exact` search. Both count their work, in steps of roughly a
nanosecond or two.
"""

from typing import TYPE_CHECKING

import numpy as np

from cfmodels.bounds.column_values import ColumnValues, FlowValues, MeanValues, Statuses, SumValues
from cfmodels.bounds.pricing.sum_pricer import SumPricer
from cfmodels.system.clock import Flag

if TYPE_CHECKING:
    from cfmodels.bounds.pricing.flow_pricer import FlowPricer
    from cfmodels.bounds.pricing.mean_pricer import MeanPricer
    from cfmodels.system.jit import Call


def pricer(
    column_values: ColumnValues, relation: Statuses, stop: Flag
) -> "SumPricer | FlowPricer | MeanPricer":
    """The pricer for these values, under the decisions in `relation`."""
    if isinstance(column_values, SumValues):
        return SumPricer(column_values, relation, stop)
    from cfmodels.bounds.pricing.flow_pricer import FlowPricer  # These import Numba.
    from cfmodels.bounds.pricing.mean_pricer import MeanPricer

    if isinstance(column_values, FlowValues):
        problem = column_values.problem
        return FlowPricer(column_values.affinity, problem.cell_sizes, relation, stop, problem.caps)
    assert isinstance(column_values, MeanValues)
    return MeanPricer(column_values, relation, stop)


def calls(column_values: ColumnValues) -> "list[Call]":
    """The kernels that pricing needs, with arguments of the right types."""
    relation = np.eye(column_values.related, sum(column_values.links.shape), dtype=np.int8)
    return [*pricer(column_values, relation, np.zeros(1, dtype=np.int64)).calls]
