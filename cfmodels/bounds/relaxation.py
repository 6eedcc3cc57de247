"""A bound in closed form, for a start and for shops beyond column generation."""

import math
from fractions import Fraction

import numpy as np

from cfmodels.compiler.coefficients import Floats, link_similarity, row_similarity
from cfmodels.domain.problem import Merit, Problem

# Beyond these sizes pricing does not finish, and its core is better spent on the search.
MOST_MACHINES, MOST_PARTS = 120, 2_000
MOST_PARTS_FOR_SIMILARITY, MOST_MACHINE_SETS_FOR_SIMILARITY = 45, 200_000


def machine_counts(problem: Problem) -> tuple[int, int]:
    """The fewest and most machines in one cell, given what the other cells take."""
    limits, machines = problem.limits, len(problem.shop.machines)
    return (
        max(limits.min_machines, machines - (limits.max_cells - 1) * limits.max_machines),
        min(limits.max_machines, machines - (limits.min_cells - 1) * limits.min_machines),
    )


def within_reach(problem: Problem) -> bool:
    machines, parts = len(problem.shop.machines), len(problem.shop.parts)
    if problem.objective != "similarity":
        return machines <= MOST_MACHINES and parts <= MOST_PARTS
    low, high = machine_counts(problem)
    sets = sum(math.comb(machines, size) for size in range(low, high + 1))
    return parts <= MOST_PARTS_FOR_SIMILARITY and sets <= MOST_MACHINE_SETS_FOR_SIMILARITY


def _sum_of_means(similarity: Floats, partners: int, members: int, cells: int) -> float:
    """A cell's mean is the mean of its rows' means, and a row's is at most that of its best
    `partners`. Each of the cells has at least `members` rows of its own."""
    best = np.sort(similarity, axis=1)[:, -partners:].mean(axis=1)
    return float(np.sort(best)[-members * cells :].sum() / members)


def simple_bound(problem: Problem) -> Merit:
    visits, limits = problem.shop.visits, problem.limits
    low, high = machine_counts(problem)
    operations = visits.sum(axis=0)
    if problem.objective == "exceptions":
        whole, factor = problem.whole_volumes
        excess = np.maximum(operations - high, 0).tolist()
        return -sum(volume * count for volume, count in zip(whole, excess, strict=True)) / factor
    if problem.objective == "efficacy":
        inside, area = np.minimum(operations, high).sum(), np.maximum(operations, low).sum()
        return Fraction(int(inside), int(area))
    cells, least, links = limits.max_cells, limits.min_parts, link_similarity(visits)
    return 1e-9 + (
        _sum_of_means(row_similarity(visits), max(1, low - 1), low, cells)
        + _sum_of_means(row_similarity(visits.T), max(1, least - 1), least, cells)
        + min(_sum_of_means(links, least, low, cells), _sum_of_means(links.T, low, least, cells))
    )
