"""Compiling ahead of time what the first large run would otherwise wait for."""

import numpy as np

from cfmodels import objectives
from cfmodels.domain.copies.copies_problem import CopiesProblem
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.settings import Settings
from cfmodels.domain.shop.shop import Shop
from cfmodels.objectives.shared_travel import CopiesTravel
from cfmodels.objectives.shared_work import CopiesMoves
from cfmodels.system.clock import Clock
from cfmodels.system.kernel_loader import KernelLoader


def compile_kernels() -> None:
    """Compile every kernel, for every type of argument that a run can give it."""
    from cfmodels.bounds.pricing import pricers  # These import Numba.
    from cfmodels.bounds.relocation import relocation_tree
    from cfmodels.search.building import enumeration
    from cfmodels.search.layout import bay_assignment, exact_travel, single_bay

    problem = Problem.of(
        Shop.from_routes([list("ABCDE"[:n]) for n in range(6)], skills=np.eye(5)),
        Settings(cells=(2, 2), layout="u"),
    )
    assert problem.floor
    search, bound = [], exact_travel.calls(problem.floor) + single_bay.calls(2, exact=False)
    plain = (k for k in objectives.SHIPPED.values() if not issubclass(k, objectives.SharesWork))
    for objective in (kind(problem) for kind in plain):
        bound += pricers.calls(objective.column_values(objective.simple_bound()))
        for staffable in (False, True):
            search += objective.annealer(problem, staffable, 0, 1).calls
    bound += bay_assignment.calls() + relocation_tree.calls() + enumeration.calls(problem)
    copies = CopiesProblem.of(problem.plant, Settings(cells=(2, 2), layout="u"))
    # These searches start with the plain one, which the other process compiles.
    sharing = [
        call
        for staffable in (False, True)
        for objective in (CopiesMoves(copies), CopiesTravel(copies))
        for call in objective.annealer(copies, staffable, 0, 1).calls
        if call[0] not in (function for function, _ in search)
    ]
    halves = {"the search and the bound": search + bound, "the search with copies": sharing}
    clock = Clock()
    kernels = KernelLoader(clock, at_once=2)
    try:
        for task in [kernels.request(*half) for half in halves.items()]:
            clock.wait(task)
    finally:
        clock.stop()
