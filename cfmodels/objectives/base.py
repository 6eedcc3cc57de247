"""What an objective must supply, and the kinds of objective that callers tell apart."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

from cfmodels.bounds import prove
from cfmodels.bounds.column_values import ColumnValues
from cfmodels.compiler.scaling import Scale
from cfmodels.domain.edits.constraints import ByPurchases, unedited
from cfmodels.domain.errors import InputError
from cfmodels.domain.problem.part_families import fewest_exceptions
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.problem.rank import Rank, Score
from cfmodels.domain.results.result_document import Metrics
from cfmodels.domain.settings import Settings
from cfmodels.domain.terms import Terms
from cfmodels.search.cells.search_arrays import SearchObjective
from cfmodels.system.clock import Clock
from cfmodels.system.kernel_loader import KernelLoader

if TYPE_CHECKING:
    from cfmodels.search.cells.cell_annealing import Annealer

# What the work on a bound yields: a plan, a bound on the score, or one on the ties too.
Finding = Plan | Score | Rank


@dataclass(frozen=True)
class ModelInput:
    """What an objective's `.mzn` file is given, and what is known of its size and precision."""

    scale: Scale
    is_small: bool  # A solver proves the model sooner than the search is even loaded.
    # The `.dzn` text beyond the shop's. Its argument is the ratio to beat, for a ratio.
    data: Callable[[Fraction | None], str] = lambda _: ""
    terms: int = 0  # Roughly how many constraints it adds to the flat model for each cell.
    # The model's names whose values are scaled, each with the parameter that holds its scale.
    scaled: Mapping[str, str] = field(default_factory=dict)
    factors: Mapping[str, Fraction] = field(default_factory=dict)  # Of those not on `scale`.
    # Above 0 for a value in floating point. A bound this close then meets it, and a finished
    # search is a proof up to rounding.
    tolerance: float = 0
    # Above 0 for a model that only bounds a minimised value from below. A bound within this share
    # of a plan's value then meets it.
    relative_tolerance: float = 0
    tuning: tuple[tuple[str, str], ...] = ()  # Solver flags for the whole model.
    refusal: str | None = None  # Why this shop is too large for the model.


class Objective(ABC):
    """An objective, for one problem. A new one gives a `name` and the six abstract members."""

    name: str  # Of the option's value, and of the `.mzn` file.
    label: ClassVar[str | None] = None  # In reports, if not its name.
    sense: ClassVar[int] = 1  # -1 if it is minimised.
    parameter: ClassVar[str | None] = None  # Any model that declares this is given `model.data`.
    lays_out: ClassVar[bool] = False  # Its value rests on the places, so it implies a layout.
    bound_method = "column generation"  # The source of plans that the bound finds.
    compiles_bound: ClassVar[bool] = True  # Whether that needs Numba.

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        # Those that the user has added to the models, for each choice of purchases.
        self.constraints: ByPurchases = unedited

    # ---- What every objective supplies -------------------------------------------------------

    @abstractmethod
    def score(self, plan: Plan) -> Score:
        """The plan's exact score, from the unscaled data. Higher is better."""

    @staticmethod
    @abstractmethod
    def of_metrics(metrics: Metrics) -> float | None:
        """The objective's value, read from a result's metrics; None if they lack it."""

    @cached_property
    @abstractmethod
    def model(self) -> ModelInput:
        """The scale and the data of its MiniZinc model."""

    @property
    @abstractmethod
    def search_objective(self) -> SearchObjective:
        """The objective in the form that simulated annealing maximises."""

    @abstractmethod
    def simple_bound(self) -> Score:
        """A bound in closed form: to start from, and for shops that are not `within_reach`."""

    @abstractmethod
    def column_values(self, score: Score) -> ColumnValues:
        """The objective as a sum over cells, for branch and price to try to beat that score."""

    # ---- What it may change ------------------------------------------------------------------

    @classmethod
    def check_limits(cls, settings: Settings) -> None:
        """Raise InputError for limits under which the best plan would be a trivial one."""
        return

    @property
    def file(self) -> str:
        """The name of its `.mzn` file."""
        return f"{self.name}.mzn"

    def value(self, score: Score) -> float:
        """A score as the user sees it."""
        return float(self.sense * score) + 0.0

    def rank(self, plan: Plan) -> Rank:
        """The plan's place in the order of plans."""
        return Rank(-self.score(plan), self.problem.ties(plan))

    def completed(self, plan: Plan) -> Plan:
        """A plan from the search or the bound, with whatever those leave undecided filled in."""
        return plan

    @cached_property
    def terms(self) -> Terms | None:
        """The objective as a sum of terms, if its plans have places or tasks."""
        return None

    def annealer(self, problem: Problem, staffable: bool, seed: int, width: int) -> "Annealer":
        """The compiled search for `problem`, which may have more rules than the objective's own."""
        from cfmodels.search.cells.cell_annealing import Annealer  # These import Numba.

        if not self.terms:
            own = self.constraints(problem.bought)
            return Annealer(problem, self.search_objective, staffable, seed, width, constraints=own)
        from cfmodels.search.plans.plan_annealing import PlanAnnealer

        return PlanAnnealer(
            problem, self.terms, self.search_objective, staffable, seed, width, self.constraints
        )

    @property
    def within_reach(self) -> bool:
        """Whether the shop is small enough for the exact method behind `bounds_and_plans`.

        On larger ones it does not finish, and would take a core from the search.
        """
        machines, parts = self.problem.shop.visits.shape
        return bool(machines <= 120 and parts <= 2_000)

    def bounds_and_plans(
        self, incumbent: Callable[[], Plan], kernels: KernelLoader, clock: Clock, work: float
    ) -> Iterator[Finding]:
        """Ever tighter bounds, and any better plan that is met on the way to them."""
        return prove(self, incumbent, kernels, clock, work)

    def paced(
        self, findings: Iterator[Finding], incumbent: Callable[[], Plan]
    ) -> Iterator[Finding]:
        """The findings of the work on a bound, each when the run should hear of it."""
        return findings

    def any_plan(self, kernels: KernelLoader, clock: Clock, work: float) -> Plan | bool:
        """A plan by an exact search that needs none to start from, for limits too tight to anneal.

        False says that there is no plan, and True that there may be.
        """
        return True


class IgnoresParts(Objective):
    """An objective that only the machines' cells decide. Search and bound leave the parts out."""

    def completed(self, plan: Plan) -> Plan:
        return self.problem.with_places(fewest_exceptions(self.problem, plan))


def has_small_matrix(problem: Problem) -> bool:
    """Whether a solver proves a model over all entries of this matrix in a moment."""
    visits = problem.shop.visits
    return bool(visits.size <= 100 and max(visits.shape) <= 12)


def needs_cells(name: str, why: str) -> InputError:
    """The error of an objective that cannot choose the number of cells."""
    return InputError(
        f"{name} cannot choose the number of cells, because {why}. Give it, as in "
        "--cells 3, or use --objective efficacy, which chooses it."
    )
