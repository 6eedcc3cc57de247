"""Model 3: the layout of fixed cells, alone and joined to model 1."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from cfmodels.compiler import dzn
from cfmodels.domain.errors import EngineError, ModelError
from cfmodels.domain.problem.floor import BAY, bays_of, place_of
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem, Score
from cfmodels.engine.job_runner import Engine
from cfmodels.engine.model_edits import LAID_OUT, LAYOUT, Edit
from cfmodels.engine.mzn_parser import items
from cfmodels.engine.solver_job import Solution, SolverJob, indices
from cfmodels.models import model_joining
from cfmodels.models.accepted_plan import AcceptedPlan, Offer, Verdict
from cfmodels.system.clock import Clock

ARRAYS = ("bay", "side", "position")
PREFIX = "layout_"


class LayoutModel:
    """Model 3, run through MiniZinc: alone for fixed cells, or joined to model 1."""

    tolerance = relative_tolerance = 0.0

    def __init__(self, problem: Problem, engine: Engine) -> None:
        assert problem.floor
        self.problem, self.engine, self.floor = problem, engine, problem.floor
        self.edit = engine.models.edit(LAYOUT)
        self.edited, self.rewritten = bool(self.edit), self.edit == Edit.REWRITTEN
        self.scale, (self.sense, self.goal) = problem.floor_scales[2], engine.models.goal(LAYOUT)

    @cached_property
    def _data(self) -> str:
        floor, (length, flow, _) = self.floor, self.problem.floor_scales
        volumes = floor.flow.astype(np.float64) / float(floor.flow_factor)
        return dzn.layout(floor.sides, floor.lengths, floor.pitch, volumes, length, flow)

    def job(self, plan: Plan) -> SolverJob:
        """A job for the plan's cells, with as much of their layout fixed as the plan gives."""
        data = dzn.workers(self.problem.with_shared(plan).machine_cell) + self._data
        given = {} if plan.place is None else dict(zip(ARRAYS, plan.place, strict=True))
        files = self.engine.models.files(LAYOUT)
        return SolverJob(files, data, ARRAYS, given=given, edited=self.edited)

    def score(self, plan: Plan) -> Score:
        assert plan.place is not None
        return -self.floor.travel(plan.place)

    def placed(self, cells: Plan, solution: Solution, names: Iterable[str]) -> Plan:
        """The cells with a solution's layout. Raises ModelError if an edit made that no layout."""
        place = np.array([indices(solution, name) for name in names])
        area = self.problem.with_shared(cells).machine_cell
        if (
            place[1].max() >= self.floor.sides
            or not np.array_equal(place, place_of(bays_of(place)))
            or len({*zip(area, place[BAY], strict=True)}) != area.max() + 1
            or set(area) != set(place[BAY])
        ):
            raise ModelError(
                f"{self.engine.models.path(LAYOUT)} allows what is no layout: each cell needs one "
                "bay, and the positions of each row must count from 1."
            )
        return replace(cells, place=place)

    def _accepted(self, cells: Plan, solution: Solution, source: str) -> AcceptedPlan:
        plan, model_value = self.placed(cells, solution, ARRAYS), self.sense * solution["objective"]
        score = model_value if self.rewritten else self.score(plan)
        if not self.rewritten and abs(model_value / self.scale.factor - score) > self.scale.error:
            raise EngineError(f"{self.engine.used[LAYOUT].name} misjudged a layout's travel.")
        return AcceptedPlan(plan, score, model_value, source)

    def check(self, plan: Plan, source: str, clock: Clock) -> AcceptedPlan | None:
        solution = self.engine.run(self.job(plan), clock).solution
        return self._accepted(plan, solution, source) if solution else None

    def improve(self, plan: Plan, best: AcceptedPlan | None, offer: Offer, clock: Clock) -> Verdict:
        """Offer each layout that beats `best`, among those that agree with the plan's."""
        model_values = [best.model_value] if best else []

        def take(solution: Solution) -> None:
            accepted = self._accepted(plan, solution, "solver")
            model_values.append(accepted.model_value)
            offer(accepted)

        cutoff = f"constraint {self.sense} * ({self.goal}) > {best.model_value};" if best else ""
        complete = self.engine.run(replace(self.job(plan), extra=cutoff), clock, take).complete
        if not (complete and model_values) or self.rewritten:
            return Verdict(complete)
        bound = Fraction(max(model_values)) / self.scale.factor + Fraction(self.scale.error)
        return Verdict(not self.scale.error, bound)

    # ---- Joined to model 1 -------------------------------------------------------------------

    joined_arrays = tuple(PREFIX + name for name in ARRAYS)

    @property
    def joins_exactly(self) -> bool:
        """Whether layout.mzn means the same when its cells are variables."""
        return not model_joining.reflects(self.engine.models, LAYOUT)

    def joined_files(self, cells: int) -> dict[str, str]:
        """layout.mzn as constraints on so many cells. Every name gets a prefix; no line moves."""
        models, shared = self.engine.models, len(self.problem.shared)
        new = {name: PREFIX + name[0] for name in models.declared(LAYOUT)}
        goal = next(item for item in models.items(LAYOUT) if item.kind == "solve").renamed(new)
        sense, expression = items(goal)[0].goal
        text = model_joining.constraints(models.files(LAYOUT), new)
        text += model_joining.links(PREFIX, shared, cells)
        return {LAID_OUT: f"{text}var int: {PREFIX}objective = {-sense} * ({expression or 0});\n"}

    @cached_property
    def joined_data(self) -> str:
        return "".join(f"{PREFIX}{line};\n" for line in self._data.split(";\n") if line)
