"""The exact scores of a plan on the machine-part matrix."""

from fractions import Fraction

import numpy as np

from cfmodels.compiler.arrays import Floats, Integers
from cfmodels.compiler.coefficients import row_similarity
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem

# SPP takes time and memory for every pair of parts in a cell; past this many it is left out.
MOST_PART_PAIRS = 10_000_000


def outside(problem: Problem, plan: Plan) -> tuple[Integers, Integers]:
    """The machine and the part of each exception."""
    machines, parts = problem.operations
    away = plan.machine_cell[machines] != plan.part_cell[parts]
    return machines[away], parts[away]


def counts(problem: Problem, plan: Plan) -> tuple[int, int]:
    """The number of voids and the number of exceptions."""
    exceptions = len(outside(problem, plan)[0])
    area = np.bincount(plan.machine_cell, minlength=plan.n_cells)[plan.part_cell].sum()
    return int(area) - len(problem.operations[0]) + exceptions, exceptions


def efficacy(problem: Problem, plan: Plan) -> Fraction:
    """Grouping efficacy: (ones - exceptions) / (ones + voids)."""
    voids, exceptions = counts(problem, plan)
    ones = len(problem.operations[0])
    return Fraction(ones - exceptions, ones + voids)


def weighted_exceptions(problem: Problem, plan: Plan) -> Fraction:
    whole, factor = problem.whole_volumes
    return sum(whole[part] for part in outside(problem, plan)[1].tolist()) / factor


def smm(problem: Problem, plan: Plan) -> float:
    """The paper's SMM: the mean similarity of a cell's machines, summed over the cells."""
    return sum(_pair_mean(row_similarity(problem.shop.visits[m])) for m, _ in plan.cells())


def spp(problem: Problem, plan: Plan) -> float:
    """The paper's SPP: the mean similarity of a cell's parts, summed over the cells."""
    return sum(_pair_mean(row_similarity(problem.shop.visits[:, p].T)) for _, p in plan.cells())


def smp(problem: Problem, plan: Plan) -> float:
    """The paper's SMP: the mean similarity of a cell's parts to its machines, summed."""
    machines, parts = problem.operations
    similarity = 2 / (np.bincount(machines)[machines] + np.bincount(parts)[parts])
    cell = plan.machine_cell[machines]
    totals = np.bincount(cell, similarity * (cell == plan.part_cell[parts]), plan.n_cells)
    areas = [max(1, len(m) * len(p)) for m, p in plan.cells()]
    return float((totals / areas).sum())


def has_few_part_pairs(problem: Problem, plan: Plan) -> bool:
    return int((np.bincount(plan.part_cell) ** 2).sum()) // 2 <= MOST_PART_PAIRS


def _pair_mean(similarity: Floats) -> float:
    return float(similarity.sum()) / max(1, len(similarity) * (len(similarity) - 1))
