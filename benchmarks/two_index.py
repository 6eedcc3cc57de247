"""python two_index.py MATRIX P/Q SECONDS: the model of Bychkov and Batsyn (2018), on native HiGHS.

x[i,k] says that two machines share a cell, and y[i,j] that a machine and a part do. It is handed
the best known efficacy p/q, and has only to show that no plan has q inside - p (ones + voids) >= 1.
"""

import json
import sys
from fractions import Fraction
from itertools import combinations

import highspy
import numpy as np
from deadline import left


def prove(visits, best, seconds):
    """Whether `best` was proven optimal."""
    (machines, parts), (p, q) = visits.shape, best.as_integer_ratio()
    y = np.arange(machines * parts).reshape(machines, parts)
    pairs = np.array(list(combinations(range(machines), 2)))
    count = y.size + len(pairs)
    mip = highspy.Highs()
    mip.setOptionValue("output_flag", False)
    mip.setOptionValue("threads", 2)
    mip.addVars(count, np.zeros(count), np.ones(count))
    every = np.arange(count, dtype=np.int32)
    mip.changeColsIntegrality(count, every, np.full(count, highspy.HighsVarType.kInteger))
    # Minimised, so that objective_bound cuts off all that does not beat `best`.
    mip.changeColsCost(y.size, every[: y.size], np.where(visits, -q, p).ravel().astype(float))

    def at_least(bound, columns, weights):
        rows, width = columns.shape
        starts = np.arange(rows, dtype=np.int32) * width
        lower, upper = np.full(rows, float(bound)), np.full(rows, highspy.kHighsInf)
        values = np.tile(weights, rows).astype(float)
        mip.addRows(
            rows, lower, upper, columns.size, starts, columns.ravel().astype(np.int32), values
        )

    x = np.repeat(y.size + np.arange(len(pairs)), parts)
    triples = np.column_stack([x, y[pairs[:, 0]].ravel(), y[pairs[:, 1]].ravel()])
    for weights in ((1, -1, -1), (-1, 1, -1), (-1, -1, 1)):
        at_least(-1, triples, weights)
    at_least(1, y, np.ones(parts))
    at_least(1, y.T, np.ones(machines))
    level = -p * int(visits.sum())
    mip.setOptionValue("objective_bound", level - 0.5)
    mip.setOptionValue("mip_rel_gap", 0.0)
    mip.setOptionValue("time_limit", left(seconds))
    mip.run()
    return mip.getModelStatus() in (
        highspy.HighsModelStatus.kOptimal,
        highspy.HighsModelStatus.kInfeasible,
    )


if __name__ == "__main__":
    path, best, limit = sys.argv[1:]
    print(json.dumps(prove(np.loadtxt(path, delimiter=",") > 0, Fraction(best), int(limit))))
