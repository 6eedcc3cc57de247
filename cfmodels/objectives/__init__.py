"""One file for each objective, named as its `.mzn` file is. Nothing else tests their names."""

from cfmodels.domain.problem import Problem
from cfmodels.engine.sources import Models
from cfmodels.objectives.base import Objective
from cfmodels.objectives.efficacy import Efficacy
from cfmodels.objectives.exceptions import Exceptions
from cfmodels.objectives.moves import Moves
from cfmodels.objectives.own import Own
from cfmodels.objectives.similarity import Similarity
from cfmodels.objectives.travel import Travel

__all__ = ["SHIPPED", "Objective", "create", "in_use", "kind"]

SHIPPED: dict[str, type[Objective]] = {
    k.name: k for k in (Similarity, Efficacy, Exceptions, Moves, Travel)
}


def kind(name: str) -> type[Objective]:
    """Any name that is not shipped is taken for a file of the user's."""
    return SHIPPED.get(name, Own)


def in_use(name: str, models: Models) -> type[Objective]:
    """A file that a user wrote before its name was shipped stays the user's own."""
    found = kind(name)
    taken = found.yields_name and (found.parameter, False) not in models.declared(f"{name}.mzn")
    return Own if taken else found


def create(name: str, problem: Problem, models: Models | None = None) -> Objective:
    found = in_use(name, models or Models())
    return Own(problem, name) if found is Own else found(problem)
