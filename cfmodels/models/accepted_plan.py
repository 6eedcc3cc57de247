"""What a model has said of a plan, and of all plans."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.rank import NO_TIES, Rank, Score, Ties
from cfmodels.system.clock import Clock


@dataclass(frozen=True)
class AcceptedPlan:
    """A plan that the model has accepted. `model_value` is its own objective, maximised."""

    plan: Plan
    score: Score
    model_value: Score
    source: str
    crew: "AcceptedPlan | None" = None  # What model 2 said of the workers that came with the cells.
    ties: Ties = NO_TIES
    outputs: Mapping[str, Any] = field(default_factory=dict)  # All that the model printed.

    @property
    def rank(self) -> Rank:
        return Rank(-self.score, self.ties)

    def staffed_by(self, crew: "AcceptedPlan") -> "AcceptedPlan":
        """This plan with the workers that model 2 has accepted for it."""
        plan = replace(self.plan, operator=crew.plan.operator)
        return replace(self, plan=plan, crew=replace(crew, plan=plan))


@dataclass(frozen=True)
class Verdict:
    """What a search has shown of all plans: that it was `complete`, and a `bound` on the score."""

    complete: bool
    bound: Score | None = None
    ties: Ties = NO_TIES  # The least that a plan with that score can have.

    @classmethod
    def of_all(cls, parts: Sequence["Verdict"]) -> "Verdict":
        """What searches show together that each had a part of the plans."""
        bounds = [part.bound for part in parts if part.bound is not None]
        bounded = bounds and all(part.complete or part.bound is not None for part in parts)
        return cls(all(part.complete for part in parts), max(bounds) if bounded else None)


Offer = Callable[[AcceptedPlan], object]


class Model(Protocol):
    """What a stage needs of its model."""

    edited: bool
    rewritten: bool  # Then `score` only guesses at how the model ranks plans.
    tolerance: float  # A bound this close to a plan's score meets it,
    relative_tolerance: float  # and so does one within this share of the score.

    def score(self, plan: Plan) -> Score:
        """The plan's exact score. Higher is better."""

    def ties(self, plan: Plan) -> Ties:
        """What counts against the plan among those of its score."""

    def check(self, plan: Plan, source: str, clock: Clock) -> AcceptedPlan | None:
        """The plan as the model values it; None if the model rejects it, or time runs out."""
