"""A problem as the flat arrays that the compiled search reads.

An item is a unit of machines that must stay together, or a part. Units come first.
"""

from typing import NamedTuple

import numpy as np

from cfmodels.compiler.coefficients import Floats, Marks, link_similarity, row_similarity
from cfmodels.compiler.dzn import Integers
from cfmodels.packing import Units
from cfmodels.problem import Problem

SIMILARITY, EFFICACY, EXCEPTIONS = range(3)


class Graph(NamedTuple):
    """The neighbours of i are `to[start[i]:start[i + 1]]`."""

    start: Integers
    to: Integers


class Landscape(NamedTuple):
    kind: int
    units: int
    min_cells: int
    max_cells: int
    min_machines: int
    max_machines: int
    min_parts: int
    ones: float
    size: Integers  # Machines in a unit; 1 for a part.
    links: Graph  # Between units and parts.
    weight: Floats  # Of each link: S, a volume, or 1.
    pairs: Floats  # S2 among units and S1 among parts; on the diagonal, within a unit.
    foes: Graph  # Units to be kept apart.


class Skills(NamedTuple):
    """`able` has no machines when staffing is not asked for."""

    unit_of: Integers
    able: Graph
    workers: int
    max_load: int


def _graph(rows: Integers, columns: Integers, count: int) -> Graph:
    """From edges in the order of their rows."""
    return Graph(np.searchsorted(rows, np.arange(count + 1)), columns.astype(np.int64))


def _marked(marks: Marks) -> Graph:
    rows, columns = np.nonzero(marks)
    return _graph(rows, columns, len(marks))


def flatten(problem: Problem, staffable: bool) -> tuple[Landscape, Skills]:
    shop, limits = problem.shop, problem.limits
    together = list(limits.together)
    able = np.zeros((0, 0), dtype=bool)
    if staffable and shop.skills is not None:
        able = shop.skills.T
        # Machines that one and the same worker alone can run must share that worker's cell.
        sole = shop.skills & (shop.skills.sum(axis=0) == 1)
        together += [tuple(np.flatnonzero(row)) for row in sole if row.sum() > 1]
    units = Units.of(len(shop.machines), together, limits.apart)
    count, items = len(units.size), len(units.size) + len(shop.parts)

    machines, parts = problem.operations
    kind = {"similarity": SIMILARITY, "exceptions": EXCEPTIONS}.get(problem.objective, EFFICACY)
    weight, pairs = np.ones(len(parts)), np.zeros((0, 0))
    if kind == EXCEPTIONS:
        weight = np.asarray(problem.volumes)[parts]
        weight /= weight.mean() or 1
    elif kind == SIMILARITY:
        weight = link_similarity(shop.visits)[machines, parts]
        member = np.eye(count)[units.of_machine]
        pairs = np.zeros((items, items))
        pairs[:count, :count] = member.T @ row_similarity(shop.visits) @ member
        pairs[count:, count:] = row_similarity(shop.visits.T)
        pairs[np.diag_indices(count)] /= 2
    ends = units.of_machine[machines], count + parts
    rows, columns = np.concatenate(ends), np.concatenate(ends[::-1])
    order = np.argsort(rows, kind="stable")
    landscape = Landscape(
        kind,
        count,
        limits.min_cells,
        limits.max_cells,
        limits.min_machines,
        limits.max_machines,
        limits.min_parts,
        float(len(parts)),
        np.concatenate([units.size, np.ones(len(shop.parts), dtype=np.int64)]),
        _graph(rows[order], columns[order], items),
        np.tile(weight, 2)[order],
        pairs,
        _marked(units.apart),
    )
    return landscape, Skills(units.of_machine, _marked(able), able.shape[1], problem.max_load)
