"""What a model has said of a plan, and of all plans."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Score
from cfmodels.system.clock import Clock


@dataclass(frozen=True)
class AcceptedPlan:
    """A plan that the model has accepted. `model_value` is the model's own objective, maximised."""

    plan: Plan
    score: Score
    model_value: Score
    source: str
    crew: "AcceptedPlan | None" = None  # What model 2 said of the workers that came with the cells.

    def staffed_by(self, crew: "AcceptedPlan") -> "AcceptedPlan":
        plan = replace(self.plan, operator=crew.plan.operator)
        return replace(self, plan=plan, crew=replace(crew, plan=plan))


@dataclass(frozen=True)
class Verdict:
    """`complete`: nothing better is left. `bound` limits the merit, if it can be trusted."""

    complete: bool
    bound: Score | None = None


Offer = Callable[[AcceptedPlan], object]


class Model(Protocol):
    """What a stage needs of its model."""

    edited: bool
    rewritten: bool  # Then `score` only guesses at how the model ranks plans.
    tolerance: float  # A bound this close to a plan's merit meets it.

    def score(self, plan: Plan) -> Score: ...

    def check(self, plan: Plan, source: str, clock: Clock) -> AcceptedPlan | None:
        """The plan as the model values it; None if the model rejects it, or time runs out."""
