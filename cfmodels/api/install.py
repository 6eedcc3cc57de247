"""Compiling ahead of time what the first large run would otherwise wait for."""

from dataclasses import replace

import numpy as np

from cfmodels import objectives
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.problem.site import Site
from cfmodels.domain.settings import Settings
from cfmodels.domain.shop.shop import Shop
from cfmodels.objectives.moves import Moves
from cfmodels.system.clock import Clock
from cfmodels.system.kernel_loader import KernelLoader


def compile_kernels() -> None:
    """Compile every kernel, for every type of argument that a run can give it."""
    from cfmodels.bounds.pricing import pricers  # These import Numba.
    from cfmodels.bounds.relocation import relocation_tree
    from cfmodels.search.layout import bay_assignment, exact_travel, single_bay
    from cfmodels.search.plans import enumeration

    problem = Problem.of(
        Shop.from_routes([list("ABCDE"[:n]) for n in range(6)], skills=np.eye(5)),
        Settings(cells=(2, 2), layout="u"),
    )
    assert problem.floor
    search, bound = [], exact_travel.calls(problem.floor) + single_bay.calls(2, exact=False)
    placed = replace(problem, site=Site(placed=True))
    for kind in (own for own in objectives.SHIPPED.values() if not own.timed):
        objective = kind(placed if kind.lays_out else problem)
        bound += pricers.calls(objective.column_values(objective.simple_bound()))
        for staffable in (False, True):
            search += objective.annealer(objective.problem, staffable, 0, 1).calls
    copies = Problem.of(problem.plant, problem.settings, Site(placed=True), shares_work=True)
    bound += bay_assignment.calls() + relocation_tree.calls() + enumeration.calls(copies)
    sharing = [
        c for able in (False, True) for c in Moves(copies).annealer(copies, able, 0, 1).calls
    ]
    halves = {"the search and the bound": search + bound, "the search with copies": sharing}
    clock = Clock()
    kernels = KernelLoader(clock, at_once=2)
    try:
        for task in [kernels.request(*half) for half in halves.items()]:
            clock.wait(task)
    finally:
        clock.stop()
