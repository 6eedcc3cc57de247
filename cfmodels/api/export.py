"""Models and data in a folder, for plain `minizinc` and for editing."""

import logging
from pathlib import Path

import numpy as np

from cfmodels.api.solve import check_cells
from cfmodels.domain.problem import Problem
from cfmodels.domain.result import Result
from cfmodels.domain.settings import Settings
from cfmodels.domain.shop import Shop
from cfmodels.engine.sources import SHIPPED, Models
from cfmodels.models.formulation import Formulation
from cfmodels.models.workers import workers_data
from cfmodels.reports.table import csv_bytes
from cfmodels.stages.pipeline import Design
from cfmodels.system import files

log = logging.getLogger("cfmodels")


def _write(folder: Path, texts: dict[str, str]) -> None:
    for name, text in texts.items():
        files.write(folder / name, text.encode())


def copy_models(folder: Path, force: bool) -> list[str]:
    """Copy the shipped models, and return their names."""
    texts = Models().files(*(path.name for path in SHIPPED.glob("*.mzn")))
    files.check_folder(folder, texts, force)
    _write(folder, texts)
    return sorted(texts)


class Export:
    """A problem, checked and ready to be written to a folder."""

    def __init__(self, shop: Shop, settings: Settings, folder: Path, force: bool) -> None:
        check_cells(settings)
        self.design, self.folder = Design(Problem.of(shop, settings), settings), folder
        staffing = () if shop.skills is None else ("workers.mzn",)
        self.texts = self.design.models.files(*self.design.formulation.entries, *staffing)
        if not self.design.obstacle:
            files.check_folder(folder, self.texts, force)

    def write(self, solved: Result | None) -> None:
        """`solved` gives the cells that the data for model 2 needs."""
        problem = self.design.problem
        shop = problem.shop
        form = Formulation(problem, self.design.models, bool(solved and solved.unstaffable))
        texts = self.texts | form.files() | {"cells.dzn": form.data(None, interchangeable=False)}
        if solved:
            cell = {name: c for c, members in enumerate(solved.cells) for name in members.machines}
            machine_cell = np.array([cell[name] for name in shop.machines])
            texts["workers.dzn"] = workers_data(problem, machine_cell)
        _write(self.folder, texts)
        kinds = {"machine": shop.machines, "part": shop.parts, "worker": shop.workers}
        rows = [[kind, n, name] for kind, names in kinds.items() for n, name in enumerate(names, 1)]
        files.write(self.folder / "names.csv", csv_bytes([["kind", "number", "name"], *rows]))
        log.info(
            "The objective is scaled by %s; rounding moves it by at most %.2g.",
            form.scale.factor,
            form.scale.error,
        )
