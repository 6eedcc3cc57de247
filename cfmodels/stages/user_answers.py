"""What the edited models of a run have to say in its result."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.results.result_document import ResultData
from cfmodels.engine.decimals import as_decimal
from cfmodels.engine.job_runner import Engine
from cfmodels.models import user_outputs
from cfmodels.models.accepted_plan import AcceptedPlan
from cfmodels.models.cell_formulation import Formulation
from cfmodels.models.cell_model import CellModel
from cfmodels.models.goal_unit import goal_unit
from cfmodels.models.layout_model import PREFIX, LayoutModel
from cfmodels.models.scaled_names import factors_in, scaled_names
from cfmodels.models.user_data import names_of
from cfmodels.models.worker_model import WorkerModel
from cfmodels.system.clock import Clock


class Verdicts(NamedTuple):
    """One plan as each model accepted it."""

    cells: AcceptedPlan
    crew: AcceptedPlan | None
    floor: AcceptedPlan | None


@dataclass(frozen=True)
class InUse:
    """The models of one run."""

    engine: Engine
    form: Formulation
    workers: WorkerModel | None
    layout: LayoutModel | None

    @property
    def files(self) -> list[tuple[str, ...]]:
        """Each model's files."""
        return [self.form.entries, *(own.names for own in (self.workers, self.layout) if own)]

    def notes(self) -> Iterator[str]:
        """What a user should know of the edits, whether or not there is a plan."""
        models = self.engine.models
        yield from (scaled.note for scaled in scaled_names(self.form, self.workers))
        if models.folder:
            yield from (f"{place}: {said}" for place, said in [*self.engine.warnings.items()])
            yield from user_outputs.unused_files(models, [n for own in self.files for n in own])
            for files in self.files:
                yield from user_outputs.numbers_used(models, files, self.form.problem)

    def ask(self, model: CellModel, plan: Plan, clock: Clock) -> Verdicts | None:
        """Put a whole plan to every model; None if one rejects it, or time runs out."""
        placed = self.layout and plan.place is not None
        layout = LayoutModel(self.form.problem.under(plan), self.engine) if placed else None
        workers = self.workers if plan.operator is not None else None
        if (floor := layout.check(plan, "", clock) if layout else None) or not layout:
            cells = model.check(plan, "", clock, any_parts=False)
            crew = workers.check(plan, "", clock) if workers and cells else None
            return Verdicts(cells, crew, floor) if cells and (crew or not workers) else None
        return None

    def answered(self, result: ResultData, problem: Problem, verdicts: Verdicts) -> ResultData:
        """The result with the marked variables, and the value of each objective that is changed.

        `problem` is the one `under` its plan.
        """
        if not self.engine.models.folder:
            return result
        (cells, crew, floor), staffing, layout = verdicts, result.staffing, result.layout
        if self.workers and staffing:
            staffing = replace(staffing, model_value=self.value(self.workers.goal_files, crew))
        if self.layout and layout:
            layout = replace(layout, model_value=self.value(self.layout.names, floor))
        objective = replace(result.objective, model_value=self.value(self.form.entries, cells))
        outputs = self._outputs(problem, *verdicts) or None
        return replace(
            result, objective=objective, staffing=staffing, layout=layout, outputs=outputs
        )

    def _outputs(
        self,
        problem: Problem,
        cells: AcceptedPlan,
        crew: AcceptedPlan | None,
        floor: AcceptedPlan | None,
    ) -> dict[str, Any]:
        models, count = self.engine.models, cells.plan.n_cells
        names = names_of(problem) | {"cells": [""] * count}
        found = user_outputs.outputs(models, self.form.entries, cells.outputs, names)
        names["cells"] = [""] * (count + bool(problem.shared))
        if self.layout and (self.form.layout or floor):
            printed, prefix = (
                (floor.outputs, "") if floor and not self.form.layout else (cells.outputs, PREFIX)
            )
            found |= user_outputs.outputs(models, self.layout.names, printed, names, prefix)
        if self.workers and crew:
            names["machines"] = [names["machines"][m] for m in problem.staffing_problem.machine]
            found |= user_outputs.outputs(models, self.workers.names, crew.outputs, names)
        return found

    def value(self, files: tuple[str, ...], accepted: AcceptedPlan | None) -> float | None:
        """What a model's own objective came to, in plain units, if that is not the shipped one."""
        models = self.engine.models
        if not (accepted and models.changes_goal(*files)):
            return None
        own = accepted.score if files == self.form.entries else accepted.model_value
        workers = self.workers and self.workers.under(accepted.plan)
        unit = goal_unit(models, files, factors_in(files, self.form, workers))
        return as_decimal(float(own * unit) * (models.goal(*files)[0] or 1))
