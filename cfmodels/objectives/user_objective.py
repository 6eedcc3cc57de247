"""An objective in a file of the user's. Only its model can value a plan."""

from dataclasses import replace
from functools import cached_property

from cfmodels.domain.problem.problem import Problem
from cfmodels.objectives.base import ModelInput
from cfmodels.objectives.efficacy import Efficacy


class UserObjective(Efficacy):
    """A user's objective. The search proposes plans of good efficacy for the solver to improve."""

    shipped = False

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.name = problem.settings.base_objective

    @cached_property
    def model(self) -> ModelInput:
        return replace(super().model, scale=self.problem.volume_scale)
