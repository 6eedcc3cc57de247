"""Model 3: the layout of fixed cells, alone and joined to model 1."""

from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from cfmodels.compiler import dzn
from cfmodels.compiler.arrays import Integers
from cfmodels.compiler.scaling import Scale
from cfmodels.domain.errors import EngineError, InputError, ModelError
from cfmodels.domain.problem.floor import BAY, GAP, SIDE, bays_of, one_bay_each, place_of
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.problem.rank import NO_TIES, Score, Ties
from cfmodels.engine.job_runner import Engine
from cfmodels.engine.model_edits import LAID_OUT, LAYOUT, MOVED, Edit
from cfmodels.engine.mzn_parser import Name, items, prefixed
from cfmodels.engine.solver_job import Solution, SolverJob, indices
from cfmodels.models import model_joining
from cfmodels.models.accepted_plan import AcceptedPlan, Offer, Verdict
from cfmodels.models.layout_data import LayoutData
from cfmodels.models.user_data import user_data
from cfmodels.system.clock import Clock

ARRAYS = ("bay", "side", "position", "far_end")
PREFIX = "layout_"


class LayoutModel:
    """Model 3, run through MiniZinc: alone for fixed cells, or joined to model 1."""

    tolerance = relative_tolerance = 0.0

    def __init__(
        self, problem: Problem, engine: Engine, scales: tuple[Scale, Scale, Scale] | None = None
    ) -> None:
        """Pose the model. It is given `scales` where it is joined to a model with its own flows.

        Raises InputError if layout.mzn is from before an option that the problem uses.
        """
        assert problem.floor
        self.problem, self.engine, self.floor = problem, engine, problem.floor
        self.has_flows, models = not scales, engine.models
        self.names = (MOVED, LAYOUT) if problem.moving else (LAYOUT,)
        self.edit = models.edit(*self.names)
        self.edited, self.rewritten = bool(self.edit), self.edit == Edit.REWRITTEN
        *whole, self.scale = scales or problem.floor_scales
        self.data, (self.sense, self.goal) = LayoutData(problem, *whole), models.goal(LAYOUT)
        self.knows_bays = ("bay_distance", False) in models.declared(LAYOUT)
        self.arrays = ARRAYS if self.knows_bays else ARRAYS[:3]
        self.joined_arrays = tuple(PREFIX + name for name in self.arrays)
        if not self.knows_bays and (option := self._new_option()):
            raise InputError(
                f"{models.path(LAYOUT)} is from before {option}, and cannot take it. Get today's "
                "with `cfmodels models DIR` and copy your edits there, or take that file out."
            )

    def _new_option(self) -> str | None:
        """What the problem uses that the first layout.mzn lacks, if anything."""
        floor, site = self.floor, self.problem.site
        uses = {
            "--floor and --distances": floor.building,
            "--bay-length": floor.bay_length,
            "--max-moved and the other limits on moving": self.problem.moving,
            "gaps and empty bays": site.starts or site.bays,
        }
        return next((name for name, used in uses.items() if used), None)

    def under(self, plan: Plan) -> "LayoutModel":
        """The model with the machines and flows that a plan gives."""
        return self if self.has_flows else LayoutModel(self.problem.under(plan), self.engine)

    def _data(self, areas: int) -> str:
        data = self.data.machines(self.has_flows)
        data += self.data.bays(areas) if self.knows_bays else ""
        data += self.data.moved(self.engine.models) if self.problem.moving else ""
        problem = self.problem
        return data + user_data(self.engine.models, self.names, data, problem, problem.machines)

    def given(self, place: Integers) -> list[Integers]:
        """The values of `arrays` for a layout, of which some may be undecided."""
        whole = self.knows_bays and place[:GAP].min() >= 0
        ends = self.data.far_ends(place) - 1 if whole else np.full_like(place[GAP], -1)
        return [*place[:GAP], ends][: len(self.arrays)]

    def job(self, plan: Plan) -> SolverJob:
        """A job for the plan's cells, with as much of their layout fixed as the plan gives."""
        area, place = self.problem.with_shared(plan).machine_cell, plan.place
        data = dzn.render("workers", machine_cell=area) + self._data(area.max() + 1)
        given = {} if place is None else dict(zip(self.arrays, self.given(place), strict=True))
        files = self.engine.models.files(self.names[0])
        return SolverJob(files, data, self.arrays, given=given, edited=self.edited)

    def ties(self, plan: Plan) -> Ties:
        return NO_TIES

    def score(self, plan: Plan) -> Score:
        assert plan.place is not None
        return -self.floor.travel(plan.place)

    def placed(self, cells: Plan, solution: Solution, prefix: str = "") -> Plan:
        """The cells with a solution's layout. Raises ModelError if an edit made that no layout."""
        spots = np.array([indices(solution, prefix + name) for name in ARRAYS[:3]])
        area = self.problem.with_shared(cells).machine_cell
        if (
            spots[SIDE].max() >= self.floor.sides
            or spots[BAY].max() >= self.floor.bay_count(area.max() + 1)
            or not np.array_equal(spots, (place := place_of(bays_of(spots)))[:GAP])
            or not one_bay_each(area, place)
        ):
            raise ModelError(
                f"{self.engine.models.path(LAYOUT)} allows what is no layout: each cell needs one "
                "bay, and the positions of each row must count from 1."
            )
        if self.knows_bays:
            starts = self.data.starts_of(place, np.array(solution[prefix + "far_end"]))
            place = self.floor.at_starts(place, starts)
        return replace(cells, place=place)

    def _accepted(self, cells: Plan, solution: Solution, source: str) -> AcceptedPlan:
        plan, model_value = self.placed(cells, solution), self.sense * solution["objective"]
        score = model_value if self.rewritten else self.score(plan)
        if not self.rewritten and abs(model_value / self.scale.factor - score) > self.scale.error:
            raise EngineError(f"{self.engine.used[LAYOUT].name} misjudged a layout's travel.")
        return AcceptedPlan(plan, score, model_value, source, outputs=solution["outputs"])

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

    @property
    def joins_exactly(self) -> bool:
        """Whether layout.mzn means the same when its cells are variables."""
        return not model_joining.reflects(self.engine.models, *self.names)

    @cached_property
    def _renaming(self) -> dict[Name, str]:
        return {
            name: prefixed(PREFIX, name[0]) for name in self.engine.models.declared(*self.names)
        }

    @property
    def joined_edits(self) -> set[str]:
        """The digests of the user's items, as they are joined."""
        added = self.engine.models.added(*self.names)
        return {items(item.renamed(self._renaming))[0].digest for item in added}

    @property
    def joined_by_count(self) -> set[Name]:
        """The joined names whose meaning rests on the number of cells."""
        names = ["CELL", "max_cells", *["machine_cell"] * bool(self.problem.shared)]
        names += () if self.floor.building else ("BAY", "n_bays", "bay_length", "bay_distance")
        return {(PREFIX + name, False) for name in names}

    def joined_files(self, cells: int) -> dict[str, str]:
        """layout.mzn as constraints on so many cells. Every name gets a prefix; no line moves."""
        models, shared = self.engine.models, len(self.problem.shared)
        new = self._renaming
        goal = next(item for item in models.items(LAYOUT) if item.kind == "solve").renamed(new)
        sense, expression = items(goal)[0].goal
        text = model_joining.constraints(models.files(*self.names), new)
        text += model_joining.links(PREFIX, shared, cells)
        return {LAID_OUT: f"{text}var int: {PREFIX}objective = {-sense} * ({expression or 0});\n"}

    def joined_data(self, cells: int) -> str:
        """The data of the joined model, for so many cells."""
        lines = self._data(cells + bool(self.problem.shared)).split(";\n")
        return "".join(f"{prefixed(PREFIX, line)};\n" for line in lines if line)
