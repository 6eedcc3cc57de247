"""The model files and data that pose the forming of cells to MiniZinc."""

from fractions import Fraction
from functools import cached_property

from cfmodels import objectives
from cfmodels.compiler import dzn
from cfmodels.domain.errors import InputError, ModelError
from cfmodels.engine.job import Job
from cfmodels.engine.sources import OBJECTIVE, Edit, Models
from cfmodels.models.joining import Join

CELLS = "cells.mzn"
_NOT_OBJECTIVES = ("cells", "workers", "means", "ratio", "imitate")
# In ratio.mzn, these change from round to round.
_OF_A_ROUND = {
    (n, False) for n in ("ratio_score", "part_gain", "target_numerator", "target_denominator")
}


class Formulation:
    """Model 1 with one objective."""

    def __init__(self, objective: objectives.Objective, models: Models) -> None:
        self.objective, self.problem, self.models = objective, objective.problem, models
        name = objective.name
        if (
            not name.replace("-", "_").isidentifier()
            or name in _NOT_OBJECTIVES
            or models.text(f"{name}.mzn") is None
        ):
            raise InputError(
                f"--objective: {name!r} is not one of {', '.join(objectives.SHIPPED)}, "
                "nor an objective's .mzn file in the --models folder."
            )
        if OBJECTIVE not in (item.includes for item in models.items(CELLS)):
            raise ModelError(
                f'{models.path(CELLS)}: the line `include "{OBJECTIVE}";` is missing, '
                "so the model has no objective."
            )
        self.entries = (CELLS, f"{name}.mzn")
        self.declared = {name for name, called in models.declared(*self.entries) if not called}
        # MiniZinc refuses data that a model does not declare, and a copied objective needs its own.
        self.lenders = [
            objective if kind.name == name else kind(self.problem)
            for kind in objectives.SHIPPED.values()
            if kind.parameter in self.declared
        ]
        for lender in self.lenders:
            lender.check_size()
        self.scale = next(iter(self.lenders), objective).scale
        self.edit = models.edit(*self.entries)
        self.sense, self.goal = models.goal(*self.entries)
        own = (item for item in models.added(*self.entries) if item.kind != "solve")
        self.in_rounds = (
            (self.sense, self.goal) == (1, "ratio_score")
            and models.edit("ratio.mzn") < Edit.REWRITTEN
            and not any(item.names & _OF_A_ROUND for item in own)
        )
        self.rounding_error = 0.0 if self.in_rounds else self.scale.error

    @property
    def terms(self) -> int:
        """Roughly how many constraints the whole model flattens to."""
        problem = self.problem
        each = len(problem.operations[0]) + 3 * len(problem.shop.parts)
        return problem.limits.max_cells * (each + sum(lender.terms for lender in self.lenders))

    @cached_property
    def _shop_data(self) -> str:
        problem = self.problem
        data = dzn.cells(problem.shop.visits, problem.volumes, problem.volume_scale, problem.limits)
        return data + dzn.volume_unit(problem.volume_scale) * ("volume_unit" in self.declared)

    def job(
        self,
        target: Fraction | None = None,
        *,
        join: Join | None = None,
        cells: int | None = None,
        most_cells: int | None = None,
        break_symmetry: bool = False,
        instead: str | None = None,
    ) -> Job:
        """`target` is the ratio to beat, and `cells` the number of cells that `join` staffs.

        `most_cells` narrows the cell numbers, which makes a run near one plan far cheaper.
        `instead` is a file to take the place of the objective.
        """
        limits, goal = self.problem.limits, instead or self.entries[1]
        most = max(min(most_cells or limits.max_cells, limits.max_cells), limits.min_cells)
        data = self._shop_data + dzn.numbering(most, break_symmetry)
        for lender in () if instead else self.lenders:
            data += lender.data(target if self.in_rounds else None)
        joined = join.files(cells) if join else {}
        includes = "".join(f'include "{name}";\n' for name in (goal, *joined))
        files = self.models.files(CELLS) | self.models.files(goal) | joined
        return Job(
            files | {OBJECTIVE: f"% Written by cfmodels, from --objective.\n{includes}"},
            data + (join.data if join else ""),
            ("machine_cell", "part_cell", *filter(None, [join.operator if join else None])),
            ("numerator", "denominator") if self.in_rounds and not instead else (),
            edited=bool(self.edit or (join and join.workers.edit)),
        )
