"""One file for each objective, named as its `.mzn` file is. Nothing else tests their names."""

from cfmodels.domain.problem import Problem
from cfmodels.objectives.base import Objective
from cfmodels.objectives.efficacy import Efficacy
from cfmodels.objectives.exceptions import Exceptions
from cfmodels.objectives.own import Own
from cfmodels.objectives.similarity import Similarity

__all__ = ["SHIPPED", "Objective", "create", "kind"]

SHIPPED: dict[str, type[Objective]] = {k.name: k for k in (Similarity, Efficacy, Exceptions)}


def kind(name: str) -> type[Objective]:
    """Any name that is not shipped is taken for a file of the user's."""
    return SHIPPED.get(name, Own)


def create(name: str, problem: Problem) -> Objective:
    return SHIPPED[name](problem) if name in SHIPPED else Own(problem, name)
