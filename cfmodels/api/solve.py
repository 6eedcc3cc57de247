"""`solve`: runs a design on a thread, holds the deadline, and takes Ctrl-C."""

import logging
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from cfmodels.domain.errors import InputError
from cfmodels.domain.problem import Problem
from cfmodels.domain.result import Result
from cfmodels.domain.settings import Rules, Settings, cell_range
from cfmodels.domain.shop import Shop
from cfmodels.stages.conclusion import conclude
from cfmodels.stages.pipeline import Design
from cfmodels.system.clock import Clock, Task

log = logging.getLogger("cfmodels")

# How long work that cannot be interrupted, such as compiling, is waited for after the deadline.
GRACE = 0.7


def solve(
    shop: Shop,
    *,
    cells: int | tuple[int, int] | None = None,
    objective: str = "similarity",
    min_machines: int = 2,
    max_machines: int | None = None,
    min_parts: int = 2,
    max_load: int | None = None,
    rules: Rules | None = None,
    models: str | os.PathLike[str] | None = None,
    solver: str | None = None,
    time_limit: float = 60.0,
    seed: int = 0,
    threads: int | None = None,
    search: bool = True,
    effort: int | None = None,
) -> Result:
    """Form cells, and staff them if the shop has skills.

    The arguments are the options of `cfmodels solve`; `cells` is a number or (fewest, most).
    A problem with no plan gives a result that says why. On KeyboardInterrupt the result holds the
    best plan so far and has `interrupted` set. Bad input raises InputError.
    """
    given = dict(locals())
    del given["shop"]
    given.update(
        cells=cell_range(cells), rules=rules or Rules(), models=Path(models) if models else None
    )
    return run(shop, Settings(**given))


def check_cells(settings: Settings) -> None:
    """Only efficacy can choose the number of cells freely."""
    name, cells = settings.objective, settings.cells
    if (cells is None and name in ("similarity", "exceptions")) or (
        name == "similarity" and cells and cells[0] != cells[1]
    ):
        why = "every cell adds to Z1" if name == "similarity" else "one cell has no exceptions"
        raise InputError(
            f"{name} cannot choose the number of cells, because {why}. Give it, as in --cells 3, "
            "or use --objective efficacy, which chooses it."
        )


def run(
    shop: Shop,
    settings: Settings,
    spent: float = 0.0,
    progress: Callable[[Design], None] = lambda _: None,
) -> Result:
    """Solve within the time limit, of which `spent` seconds are gone."""
    # A little is kept back to score and show the plan.
    closing = min(0.1 * settings.time_limit, 0.4 + int(shop.visits.sum()) / 10_000)
    clock = Clock(settings.time_limit - spent - closing, steady=settings.effort is not None)
    check_cells(settings)
    design = Design(Problem.of(shop, settings), settings)
    if settings.max_load and shop.skills is None:
        log.warning("--max-load has no effect without skills.")
    interrupted = False
    if not design.obstacle:
        task = Task(lambda: design.run(clock))
        try:
            while not task.finished(0.1) and not clock.over:
                progress(design)
            if clock.over and clock.steady:
                design.notes.append("The time limit cut this run short, so another may differ.")
        except KeyboardInterrupt:
            interrupted = True
        finally:
            clock.stop()
            design.processes.close()
            task.finished(GRACE)
    result = conclude(design)
    for note in result.notes:
        log.warning("%s", note)
    if interrupted and result.status == "unknown":
        result = replace(result, reason="interrupted before a plan was found")
    return replace(result, interrupted=interrupted, seconds=spent + clock.elapsed)
