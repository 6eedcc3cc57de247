"""An objective in a file of the user's. Only its model can value a plan."""

from cfmodels.compiler.scaling import Scale
from cfmodels.domain.problem.problem import Problem
from cfmodels.objectives.efficacy import Efficacy


class UserObjective(Efficacy):
    """The search proposes plans of good efficacy, for the solver to improve."""

    known = False

    def __init__(self, problem: Problem, name: str) -> None:
        super().__init__(problem)
        self.name = name

    @property
    def scale(self) -> Scale:
        return self.problem.volume_scale
