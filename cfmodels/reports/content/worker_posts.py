"""The workers of a plan: their posts and hours, and the skills matrix with the posts marked."""

from typing import NamedTuple

import numpy as np
from markupsafe import Markup
from rich.cells import cell_len

from cfmodels.domain.names import listing, plain
from cfmodels.domain.results.result_document import Post, ResultData
from cfmodels.reports.content import machine_loads
from cfmodels.reports.markup import render


class Mark(NamedTuple):
    """One entry of the skills matrix."""

    row: int
    column: int
    level: float  # 0 for none.
    kind: str  # skill, weak (below --min-level), post or taught.


def posts(result: ResultData) -> dict[str, list[Post]]:
    """The posts of each worker who has any, in the order of the cells."""
    order = {name: at for at, name in enumerate(machine_loads.cell_names(result))}
    found: dict[str, list[Post]] = {}
    for post in sorted(
        result.staffing.posts if result.staffing else (), key=lambda p: order[p.machine]
    ):
        found.setdefault(post.worker, []).append(post)
    return found


def by_machine(result: ResultData) -> dict[str, list[str]]:
    """The workers of each machine."""
    found: dict[str, list[str]] = {}
    for post in result.staffing.posts if result.staffing else ():
        found.setdefault(post.machine, []).append(post.worker)
    return found


def further_posts(crews: dict[str, list[str]]) -> list[str]:
    """The headings of the columns that follow `worker`."""
    return [f"post {n + 1}" for n in range(1, max(map(len, crews.values()), default=0))]


def labels(result: ResultData) -> dict[str, str]:
    """The workers of each machine, as one text."""
    return {machine: ", ".join(workers) for machine, workers in by_machine(result).items()}


def missed(result: ResultData, most: int = 12) -> list[str]:
    """Sentences on whose absence stops which machines, and on how many people have no post."""
    if not (held := posts(result)) or not result.staffing:
        return []
    uncovered, lines = set(result.staffing.uncovered), []
    stops = {w: [p.machine for p in own if p.machine in uncovered] for w, own in held.items()}
    if each := [f"without {w}, {listing(own)}" for w, own in stops.items() if own]:
        rest = f"; and so for {len(each) - most} more workers" * (len(each) > most)
        listed = "; ".join(each[:most]) + rest
        lines.append(f"These stop, as nobody else in the cell can run them: {listed}.")
    if spare := len(result.plant.workers) - len(held):
        has = "has" if spare == 1 else "have"
        lines.append(f"{spare:,} of the {len(result.plant.workers):,} people {has} no post.")
    return lines


def bars(result: ResultData) -> list[machine_loads.Bar]:
    """Each worker's hours against the limit; empty if no times are known."""
    cells, limit = machine_loads.cell_names(result), result.settings.worker_hours
    return machine_loads.bars(
        [
            (worker, cells[held[0].machine], sum(post.hours or 0 for post in held), limit)
            for worker, held in (posts(result) if result.loads else {}).items()
        ]
    )


def matrix(result: ResultData) -> tuple[list[str], list[str], list[Mark]]:
    """The skills matrix: workers, machines and entries. Workers with no post come last."""
    plant, held = result.plant, posts(result)
    assert plant.levels is not None
    workers = list(dict.fromkeys([*held, *plant.workers]))
    machines = list(machine_loads.cell_names(result))
    levels = plant.levels[
        np.ix_(list(map(plant.workers.index, workers)), list(map(plant.machines.index, machines)))
    ]
    taken = np.zeros(levels.shape, dtype=bool)
    for row, assigned in enumerate(held.values()):
        taken[row, [machines.index(post.machine) for post in assigned]] = True
    counts = (levels > 0) & (levels >= (result.settings.min_level or 0))
    kinds = ("weak", "skill", "taught", "post")
    marks = [
        Mark(
            row,
            column,
            float(levels[row, column]),
            kinds[2 * taken[row, column] + counts[row, column]],
        )
        for row, column in np.argwhere(taken | (levels > 0)).tolist()
    ]
    return workers, machines, marks


def skills_picture(result: ResultData) -> Markup:
    """The skills matrix as an SVG picture, with the posts marked."""
    workers, machines, marks = matrix(result)
    cells, step = list(machine_loads.cell_names(result).values()), 20 if len(machines) <= 45 else 12
    font = 12 if step == 20 else 9

    def room(names: list[str]) -> int:
        return round(8 + 0.58 * font * min(40, max(cell_len(plain(name)) for name in names)))

    return render(
        "skills.svg",
        workers=workers,
        machines=machines,
        marks=marks,
        used=len(posts(result)),
        borders=[at for at in range(1, len(cells)) if cells[at] != cells[at - 1]],
        step=step,
        font=font,
        left=room(workers),
        top=room(machines),
    )
