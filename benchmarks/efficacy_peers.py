"""python efficacy_peers.py PEER MATRIX SECONDS: the efficacy that another tool reaches.

Prints it, and whether it is proven. It imports nothing of cfmodels, whose HiGHS cannot share a
process with OR-Tools.
"""

import json
import sys
from fractions import Fraction
from itertools import combinations

import numpy as np
from deadline import left


def efficacy(visits, inside):
    return Fraction(int((visits & inside).sum()), int((visits | inside).sum()))


def cp_sat(visits, seconds):
    """The model of two_index.py, solved again for each better ratio (Dinkelbach's method)."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    y = [[model.new_bool_var("") for _ in row] for row in visits]
    for ones, others in combinations(y, 2):
        x = model.new_bool_var("")
        for one, other in zip(ones, others, strict=True):
            for clause in ((x, ~one, ~other), (~x, one, ~other), (~x, ~one, other)):
                model.add_bool_or(clause)
    for line in (*y, *zip(*y, strict=True)):
        model.add_bool_or(line)
    every, inside = [each for row in y for each in row], np.ones_like(visits)
    solver, turn = cp_model.CpSolver(), seconds / 5
    # By default it leaves clauses out of its linear relaxation, and proves less.
    solver.parameters.num_workers, solver.parameters.cp_model_presolve = 2, False
    solver.parameters.linearization_level = 2
    solver.parameters.subsolvers.append("max_lp")
    while left(seconds):
        p, q = efficacy(visits, inside).as_integer_ratio()
        weights = np.where(visits, q, -p).ravel().tolist()
        model.maximize(cp_model.LinearExpr.weighted_sum(every, weights) - p * int(visits.sum()))
        model.clear_hints()
        for variable, value in zip(every, inside.ravel().tolist(), strict=True):
            model.add_hint(variable, value)
        solver.parameters.max_time_in_seconds = min(turn, left(seconds))
        status = solver.solve(model)
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) and solver.objective_value > 0.5:
            inside = np.reshape([solver.boolean_value(each) for each in every], visits.shape)
        elif status == cp_model.OPTIMAL:
            return efficacy(visits, inside), True
        else:
            turn = seconds
    return efficacy(visits, inside), False


def coclustering(visits, seconds):
    """The best over every number of clusters at which each has machines and parts."""
    from sklearn.cluster import SpectralCoclustering

    best = visits.mean()
    for clusters in range(2, min(visits.shape) + 1):
        # The small constant keeps idle rows and columns from dividing by zero.
        fit = SpectralCoclustering(clusters, random_state=0).fit(visits + 1e-6)
        if left(seconds) and set(fit.row_labels_) == set(fit.column_labels_):
            best = max(best, efficacy(visits, np.equal.outer(fit.row_labels_, fit.column_labels_)))
    return best, False


if __name__ == "__main__":
    peer, path, limit = sys.argv[1:]
    run = {"cp-sat": cp_sat, "co-clustering": coclustering}[peer]
    value, proven = run(np.loadtxt(path, delimiter=",") > 0, int(limit))
    print(json.dumps([float(value), proven]))
