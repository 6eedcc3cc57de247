"""The stations at which the open tasks of a plan with a layout travel least."""

import math
from dataclasses import replace

import numpy as np

from cfmodels.bounds.mip.highs_mip import Mip
from cfmodels.domain.copies.station_flows import Stations
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.system.clock import Clock

# With more, the program stops within 0.01% of the least travel.
MANY_CHOICES = 500


def least_travel(problem: Problem, plan: Plan, clock: Clock) -> Plan | None:
    """The plan with its undecided tasks placed; None if they cannot fit, or time runs out.

    Each task takes one station, and each link one pair of stations that agrees with its ends.
    """
    assert plan.work is not None
    program, stations, work = Mip(gap=1e-6), Stations.of(problem, plan), problem.work
    allowed = np.equal.outer(work.type, stations.type)
    allowed &= np.equal.outer(plan.work, stations.cell) | (plan.work == -1)[:, None]
    task, station = np.nonzero(allowed)
    chosen = program.columns(0, np.ones(len(task)))
    first = np.searchsorted(task, range(len(work) + 1))
    program.sums(1, [(task, chosen, 1)], np.ones(len(work)))
    unit = np.maximum(1, stations.hours / 1e4)
    loads = work.whole_hours[task] / unit[station]
    program.sums(-math.inf, [(station, chosen, loads)], stations.hours / unit)
    start, end, weight, _ = work.moves
    costs, scale = np.zeros(len(task)), 1e3 / max(1.0, float(weight.max(initial=1)))
    for one, other, volume in zip(start.tolist(), end.tolist(), weight.tolist(), strict=True):
        here, there = (slice(first[own], first[own + 1]) for own in (one, other))
        cost = volume * scale * stations.distance[np.ix_(station[here], station[there])]
        if min(cost.shape) == 1:
            costs[here if cost.shape[1] == 1 else there] += cost.ravel()
            continue
        program.cost(pair := program.columns(0, np.ones(cost.shape), whole=False), cost)
        for pairs, ends in ((pair, chosen[here]), (pair.T, chosen[there])):
            program.rows(0, np.column_stack([pairs, ends]), [*[1] * pairs.shape[1], -1], 0)
    program.cost(chosen, costs)
    program.options(mip_rel_gap=1e-4 * (len(task) > len(work) + MANY_CHOICES))
    if (values := program.solve(clock)) is None:
        return None
    return replace(plan, work=stations.cell[station[values[chosen] > 0.5]])
