"""The model files and data that pose a problem to MiniZinc."""

from fractions import Fraction
from functools import cached_property

from cfmodels.compiler import dzn, scaling
from cfmodels.domain.errors import InputError, ModelError
from cfmodels.domain.problem import Problem
from cfmodels.domain.settings import OBJECTIVES
from cfmodels.engine.sources import OBJECTIVE, STAFFABLE, Edit, Models

# Similarity has a coefficient for every pair of parts and of machines, and MiniZinc reads them all.
MOST_FOR_SIMILARITY = 1_500
_NOT_OBJECTIVES = ("cells", "workers", "means", "ratio", "imitate")


def skills_scale(problem: Problem) -> scaling.Scale:
    return scaling.staffing_scale(len(problem.shop.machines), len(problem.shop.workers))


def skills_data(problem: Problem) -> str:
    assert problem.shop.skills is not None
    return dzn.skills(problem.shop.skills, problem.max_load, skills_scale(problem))


class Formulation:
    """Model 1 with one objective and, if `staffable`, the constraints of model 2."""

    def __init__(self, problem: Problem, models: Models, staffable: bool = False) -> None:
        self.problem, self.models, self.staffable = problem, models, staffable
        name = problem.objective
        if (
            not name.replace("-", "_").isidentifier()
            or name in _NOT_OBJECTIVES
            or models.text(f"{name}.mzn") is None
        ):
            raise InputError(
                f"--objective: {name!r} is not one of {', '.join(OBJECTIVES)}, "
                "nor an objective's .mzn file in the --models folder."
            )
        self.entries = ("cells.mzn", f"{name}.mzn")
        code = models.code(*self.entries)
        self._uses_similarity = "part_similarity" in code
        self._uses_ratio = "target_numerator" in code
        if self._uses_similarity and max(problem.shop.visits.shape) > MOST_FOR_SIMILARITY:
            machines, parts = problem.shop.visits.shape
            raise InputError(
                f"similarity compares all pairs, and takes at most {MOST_FOR_SIMILARITY:,} "
                f"parts or machines; this shop has {machines:,} machines and {parts:,} parts. "
                "Use --objective efficacy."
            )
        if OBJECTIVE not in models.includes("cells.mzn"):
            raise ModelError(
                f'{models.path("cells.mzn")}: the line `include "{OBJECTIVE}";` is missing, '
                "so the model has no objective."
            )
        self.edit = models.edit(*self.entries)
        self.sense, self.goal = models.goal(*self.entries)
        self.in_rounds = (self.sense, self.goal) == (1, "ratio_score") and (
            models.edit("ratio.mzn") < Edit.REWRITTEN
        )
        self.interchangeable = not self.edit and not (staffable and models.edit("workers.mzn"))

    @cached_property
    def _volume_scale(self) -> scaling.Scale:
        return scaling.volume_scale(self.problem.volumes, self.problem.shop.visits)

    @cached_property
    def scale(self) -> scaling.Scale:
        """The scale of the objective."""
        visits = self.problem.shop.visits
        if self._uses_similarity:
            return scaling.similarity_scale(
                len(visits), len(visits.T), self.problem.limits.max_cells
            )
        return scaling.ratio_scale(visits) if self._uses_ratio else self._volume_scale

    @property
    def rounding_error(self) -> float:
        return 0.0 if self.in_rounds else self.scale.error

    @cached_property
    def terms(self) -> int:
        """Roughly how many constraints the whole model flattens to."""
        machines, parts = len(self.problem.shop.machines), len(self.problem.shop.parts)
        pairs = (machines**2 + parts**2) // 4 if self._uses_similarity else 0
        return self.problem.limits.max_cells * (len(self.problem.operations[0]) + 3 * parts + pairs)

    def files(self, objective: str | None = None) -> dict[str, str]:
        """Every model file of a run, `cells.mzn` first."""
        includes = [f"{objective or self.problem.objective}.mzn"]
        files = self.models.files("cells.mzn") | self.models.files(*includes)
        if self.staffable:
            files |= self.models.staffable()
            includes.append(STAFFABLE)
        lines = "".join(f'include "{name}";\n' for name in includes)
        return files | {OBJECTIVE: f"% Written by cfmodels, from --objective.\n{lines}"}

    @cached_property
    def _shop_data(self) -> str:
        problem = self.problem
        data = dzn.cells(problem.shop.visits, problem.volumes, self._volume_scale, problem.limits)
        return data + skills_data(problem) if self.staffable else data

    @cached_property
    def _similarity_data(self) -> str:
        return dzn.similarity(self.problem.shop.visits, self.scale) if self._uses_similarity else ""

    def constraint_data(self, interchangeable: bool = False, cells: int | None = None) -> str:
        """`cells` narrows the cell numbers, which makes a run near one plan far cheaper."""
        limits = self.problem.limits
        cells = min(cells, limits.max_cells) if cells and self.interchangeable else limits.max_cells
        return self._shop_data + dzn.numbering(max(cells, limits.min_cells), interchangeable)

    def data(self, target: Fraction | None, interchangeable: bool, cells: int | None = None) -> str:
        """All the data of a run. `target` is the ratio to beat, where the model works in rounds."""
        data = self.constraint_data(interchangeable, cells) + self._similarity_data
        if self._uses_ratio:
            scale = scaling.ratio_scale(self.problem.shop.visits)
            data += dzn.ratio(target if self.in_rounds else None, scale)
        return data
