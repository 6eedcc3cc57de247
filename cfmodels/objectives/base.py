"""What the rest of cfmodels may ask of an objective."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, ClassVar

from cfmodels.bounds import prove
from cfmodels.bounds.column_values import ColumnValues
from cfmodels.compiler.scaling import Scale
from cfmodels.domain.errors import InputError
from cfmodels.domain.problem.part_families import fewest_exceptions
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem, Score
from cfmodels.domain.results.result_document import Metrics
from cfmodels.domain.settings import Settings
from cfmodels.search.cells.search_arrays import SearchObjective
from cfmodels.system.clock import Clock
from cfmodels.system.kernel_loader import KernelLoader

if TYPE_CHECKING:
    from cfmodels.search.cells.cell_annealing import Annealer


class Objective(ABC):
    """An objective, for one problem."""

    name: str
    label: ClassVar[str | None] = None  # In reports, if not its name.
    sense: ClassVar[int] = 1  # -1 if it is minimised.
    known: ClassVar[bool] = True  # Whether `score` is what the model optimises.
    tolerance: ClassVar[float] = 0  # A bound this close to a plan's merit meets it.

    # Only the machines count. Search and bound then give plans without parts, to be `completed`.
    ignores_parts: ClassVar[bool] = False
    lays_out: ClassVar[bool] = False  # Its plans have a layout, and its model has layout.mzn in it.
    splits_work: ClassVar[bool] = False  # Its plans say where each part's work on a type is done.
    yields_name: ClassVar[bool] = False  # It was shipped after users could name their own.

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    # ---- Its value ---------------------------------------------------------------------------

    @abstractmethod
    def score(self, plan: Plan) -> Score:
        """From the unscaled data."""

    def value(self, score: Score) -> float:
        """A merit as the user sees it."""
        return float(self.sense * score) + 0.0

    @staticmethod
    def of_metrics(metrics: Metrics) -> float | None:
        """Its value, for a plan of which only the scores are at hand."""
        return None

    def affordable(self, plan: Plan) -> bool:
        """Whether `score` can be computed for a plan from elsewhere."""
        return True

    def completed(self, plan: Plan) -> Plan:
        return fewest_exceptions(self.problem, plan) if self.ignores_parts else plan

    @classmethod
    def settled(cls, settings: Settings) -> Settings:
        """With what the objective implies."""
        return replace(settings, layout=settings.layout or "line") if cls.lays_out else settings

    @classmethod
    def check_limits(cls, settings: Settings) -> None:
        """Refuse limits that would leave no real choice."""
        return

    @classmethod
    def _cannot_choose(cls, why: str) -> InputError:
        return InputError(
            f"{cls.name} cannot choose the number of cells, because {why}. Give it, as in "
            "--cells 3, or use --objective efficacy, which chooses it."
        )

    # ---- Its model ---------------------------------------------------------------------------

    # Any model that declares this parameter is given `data`, and works on this `scale`.
    parameter: ClassVar[str | None] = None
    # Names in the model whose values are on that scale, and the parameter that holds it.
    scaled: ClassVar[dict[str, str]] = {}
    # Whether a solver's finished search is a proof, even though the data is rounded.
    proven_despite_rounding: ClassVar[bool] = False
    parts_interact: ClassVar[bool] = False  # A part's worth depends on its fellow parts.
    tuning: ClassVar[tuple[tuple[str, str], ...]] = ()  # Solver flags for the whole model.

    @property
    @abstractmethod
    def scale(self) -> Scale: ...

    def data(self, target: Fraction | None) -> str:
        """What its model needs beyond the shop. `target` is a ratio to beat, if it has one."""
        return ""

    @property
    def file(self) -> str:
        return f"{self.name}.mzn"

    @property
    def factors(self) -> dict[str, Fraction]:
        """Of the parameters in `scaled` that are not on its own scale."""
        return {}

    def check_shop(self) -> None:
        """Refuse a shop for which there is no `data`, or too much."""
        return

    @property
    def terms(self) -> int:
        """Roughly how many constraints it adds to the flat model for each cell."""
        return 0

    # ---- Search and bound --------------------------------------------------------------------

    @property
    @abstractmethod
    def search_objective(self) -> SearchObjective: ...

    def annealer(self, problem: Problem, staffable: bool, seed: int, width: int) -> "Annealer":
        """`problem` may have more rules than this objective's own."""
        from cfmodels.search.cells.cell_annealing import Annealer  # Imports Numba.

        return Annealer(problem, self.search_objective, staffable, seed, width)

    bound_method: ClassVar[str] = (
        "column generation"  # The source of the plans in `bounds_and_plans`.
    )

    def bounds_and_plans(
        self, incumbent: Callable[[], Plan], kernels: KernelLoader, clock: Clock, work: float
    ) -> Iterator[Score | Plan]:
        """Bounds, and any better plan that is met on the way to them."""
        return prove(self, incumbent, kernels, clock, work)

    @abstractmethod
    def simple_bound(self) -> Score:
        """In closed form: for a start, and for shops that are not `within_reach`."""

    @property
    def is_small(self) -> bool:
        """A solver proves such a shop sooner than the search is even loaded."""
        visits = self.problem.shop.visits
        return bool(visits.size <= 100 and max(visits.shape) <= 12)

    @property
    def within_reach(self) -> bool:
        """Of branch and price. Beyond, pricing does not finish, and the search needs its core."""
        machines, parts = self.problem.shop.visits.shape
        return bool(machines <= 120 and parts <= 2_000)

    @abstractmethod
    def column_values(self, score: Score) -> ColumnValues:
        """The objective as a sum over cells, to ask whether any plan beats this merit."""

    # ---- Its advice --------------------------------------------------------------------------

    def survey(self, seed: int, clock: Clock) -> None:
        """Whatever `remarks` needs to find out, done beside the run."""
        return

    def remarks(self, plan: Plan) -> Iterator[str]:
        return iter(())
