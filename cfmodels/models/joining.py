"""workers.mzn as constraints on cells.mzn, for forming cells that can be staffed.

It must mean what it means alone. So nothing is left out of it but its objective and output, and
each name that cells.mzn uses too gets a prefix: it keeps its own CELL, which holds only the cells
in use. Where that may still not be the same, less is joined, which lets through too many plans
and never too few. Either way workers.mzn itself has the last word on each plan.
"""

from cfmodels.engine.sources import STAFFABLE, Edit, Models, included
from cfmodels.engine.syntax import Name, items
from cfmodels.models.workers import WORKERS, WorkerModel

PREFIX = "staffing_"
# These ask what the compiler knows, and alone it knows every machine's cell.
_REFLECTION = {
    (name, True)
    for name in (
        *("fix", "is_fixed", "is_same", "lb", "ub", "lb_array", "ub_array", "has_bounds"),
        *("dom", "dom_array", "dom_array_occurring", "dom_bounds_array", "dom_size", "has_ub_set"),
    )
}
_CELLS = {("CELL", False), ("max_cells", False)}


def _names(models: Models, *files: str) -> set[Name]:
    return {name for item in models.items(*files) for name in item.names}


def reflects(models: Models, file: str) -> bool:
    return any(item.names & _REFLECTION for item in models.added(file))


def constraints(files: dict[str, str], new: dict[Name, str]) -> str:
    """A model's files as one text, renamed, with blank lines for its objective and output."""
    text = ""
    for name, source in files.items():
        for item in items(source):
            inlined = item.includes and included(name, item) in files
            own, dropped = item.renamed(new), inlined or item.kind in ("solve", "output")
            text += "\n" * own.count("\n") if dropped else own
    return text


def links(prefix: str, shared: int, cells: int | None) -> str:
    """What ties a joined model to cells.mzn. Shared machines come last, in a cell of their own."""
    last = cells or "max_cells"
    area = f" ++ [{last} + 1 | _ in 1..{shared}]" * bool(shared)
    return (
        f"\n\n{prefix}n_machines = n_machines + {shared};\n"
        f"{prefix}machine_cell = machine_cell{area};\n"
        f"{prefix}max_cells = {last} + {min(shared, 1)};\n"
    ) + f"constraint max(machine_cell) = {cells};\n" * bool(cells)


class Join:
    def __init__(self, workers: WorkerModel, cell_files: tuple[str, ...]) -> None:
        self.workers, self._cell_files = workers, cell_files
        self._models = models = workers.engine.models
        self._source: Models | None = models
        own = {name for item in models.added(WORKERS) for name in item.names}
        # A function that cells.mzn defines could take over a call that was to MiniZinc's library.
        captured = {name for name in models.declared(*cell_files) if name[1]}
        captured &= _names(models, WORKERS) - models.declared(WORKERS)
        by_cell = {item.declares for item in models.items(WORKERS) if item.names & _CELLS}
        # Only an edit can tell an unused cell from none.
        self.counts_cells = workers.rewritten or bool(own & (by_cell - {("machine_cell", False)}))
        self.counts_cells |= bool(own and workers.problem.shared)
        self.exact = True
        if reflects(models, WORKERS) or captured:
            self.loosen(entirely=bool(captured & _names(Models(), WORKERS)))

    def loosen(self, entirely: bool = False) -> bool:
        """Join only the shipped constraints, if they all still hold, and after that none."""
        joined = self._source is not None
        shipped = self.exact and self.workers.edit == Edit.CONSTRAINTS and not entirely
        self._source, self.exact, self.counts_cells = Models() if shipped else None, False, False
        return joined

    @property
    def _renaming(self) -> dict[Name, str]:
        assert self._source
        shared = self._source.declared(WORKERS) & _names(self._models, *self._cell_files)
        return {name: PREFIX + name[0] for name in shared}

    @property
    def operator(self) -> str | None:
        """The joined name of each machine's worker."""
        return self._renaming.get(("operator", False), "operator") if self._source else None

    def files(self, cells: int | None) -> dict[str, str]:
        """`cells` is the number in use, if the model `counts_cells`."""
        text = "% Written by cfmodels: the constraints of workers.mzn, on the cells of cells.mzn.\n"
        if not self._source:
            return {STAFFABLE: text}
        text += constraints(self._source.files(WORKERS), self._renaming)
        return {STAFFABLE: text + links(PREFIX, len(self.workers.problem.shared), cells)}

    @property
    def data(self) -> str:
        if not self._source:
            return ""
        data = "\n" + self.workers.skills_data
        for (name, _), new in self._renaming.items():
            data = data.replace(f"\n{name} = ", f"\n{new} = ")
        return data
