"""Model 1 as a judge of plans and a source of better ones."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import compress

import numpy as np

from cfmodels.compiler import dzn, scaling
from cfmodels.domain.errors import EngineError
from cfmodels.domain.plan import Plan
from cfmodels.domain.problem import Merit
from cfmodels.engine.run import Engine, Job, Outcome, Solution, indices
from cfmodels.engine.sources import Edit
from cfmodels.models.formulation import Formulation
from cfmodels.system.clock import Clock

# Presolve and strong branching take most of HiGHS's time on the lists of subsets in means.mzn.
_LISTED_SUBSETS = (("--highs-presolve", "off"), ("--highs-mip_pscost_minreliable", "0"))


@dataclass(frozen=True)
class Candidate:
    """A plan that the model has accepted. `score` is the model's own objective, maximised."""

    plan: Plan
    merit: Merit
    score: float
    source: str


@dataclass(frozen=True)
class Verdict:
    """`complete`: nothing better is left. `bound` limits the merit, if it can be trusted."""

    complete: bool
    bound: Merit | None = None


class CellModel:
    def __init__(self, formulation: Formulation, engine: Engine) -> None:
        self.form = formulation
        self.problem = formulation.problem
        self.engine = engine
        self._outputs = ("machine_cell", "part_cell") + ("operator",) * formulation.staffable

    @cached_property
    def named_items(self) -> list[int]:
        """The machines, and after all machines the parts, that the model's text picks by number."""
        code = self.engine.models.code(*self.form.entries)
        found = re.findall(r"\b(machine|part)_cell ?\[ ?(\d+) ?\]", code)
        machines = len(self.problem.shop.machines)
        items = {int(number) - 1 + machines * (kind == "part") for kind, number in found}
        return sorted(items & set(range(sum(self.problem.shop.visits.shape))))

    def _job(self, given: Plan | None, target: Fraction, extra: str = "") -> Job:
        form = self.form
        data = form.data(
            target, not given and form.interchangeable, given.n_cells + 1 if given else None
        )
        if given:
            data += dzn.given(machine_cell=given.machine_cell, part_cell=given.part_cell)
            if form.staffable and given.operator is not None:
                data += dzn.given(operator=given.operator)
        ratio = ("numerator", "denominator") if form.in_rounds else ()
        return Job(form.files(), data, self._outputs, ratio, extra)

    def _plan(self, solution: Solution) -> Plan:
        operator = indices(solution, "operator") if self.form.staffable else None
        return Plan(indices(solution, "machine_cell"), indices(solution, "part_cell"), operator)

    def _candidate(self, solution: Solution, source: str) -> Candidate:
        form, plan = self.form, self._plan(solution)
        plan = plan.renumbered() if form.interchangeable else plan
        score = form.sense * solution["objective"]
        claimed: Merit = score
        if form.in_rounds:
            claimed = Fraction(solution["numerator"], solution["denominator"] or 1)
        if form.edit == Edit.REWRITTEN:
            return Candidate(plan, claimed, score, source)
        merit = self.problem.merit(plan)
        claimed = claimed if form.in_rounds else score / form.scale.factor
        if abs(float(claimed - merit)) > form.rounding_error + 1e-9:
            raise EngineError(
                f"{self.engine.solver.name} valued a plan at {self.problem.value(claimed)}, but it "
                f"is worth {self.problem.value(merit)}. Try another --solver."
            )
        return Candidate(plan, merit, score, source)

    def check(self, plan: Plan, source: str, clock: Clock) -> Candidate | None:
        """The plan as the model values it; None if the model rejects it, or time runs out."""
        solution = self.engine.run(self._job(plan, Fraction(0)), clock).solution
        return self._candidate(solution, source) if solution else None

    def imitate(self, plan: Plan, items: list[int], clock: Clock) -> tuple[Plan, list[int]] | None:
        """A plan that groups these items much as `plan` does, and those that it had to displace."""
        data = self.form.constraint_data() + dzn.imitation(
            np.array(items), plan.item_cell[items], not self.engine.solver.is_mip
        )
        job = Job(self.form.files("imitate"), data, (*self._outputs, "displaced"))
        solution = self.engine.run(job, clock).solution
        return (
            (self._plan(solution), list(compress(items, solution["displaced"])))
            if solution
            else None
        )

    def improve(
        self,
        best: Candidate | None,
        offer: Callable[[Candidate], object],
        clock: Clock,
        *,
        given: Plan | None = None,
        guess: Fraction = Fraction(0),
        threads: int = 1,
    ) -> Verdict:
        """Offer each plan that beats `best`, among those that agree with a partial plan.

        `guess` is a ratio that may be within reach. It can save rounds, and cuts off nothing.
        """
        form = self.form
        source = "solver" if given is None else "neighbourhood search"
        tuning = _LISTED_SUBSETS if self.problem.objective == "similarity" and not given else ()
        found: list[Candidate] = []

        def take(solution: Solution) -> None:
            found.append(self._candidate(solution, source))
            offer(found[-1])

        def run(target: Fraction, cutoff: str) -> Outcome:
            job = replace(self._job(given, target, cutoff), threads=threads, tuning=tuning)
            return self.engine.run(job, clock, take)

        if not form.in_rounds:
            cutoff = ""
            if best and form.sense:
                cutoff = f"constraint {form.sense} * ({form.goal}) > {best.score};"
            outcome = run(Fraction(0), cutoff)
            scores = [candidate.score for candidate in (best, *found) if candidate]
            if not outcome.complete:
                if outcome.limit is None:
                    return Verdict(False)
                scores.append(math.ceil(form.sense * outcome.limit))
            if not scores or form.edit == Edit.REWRITTEN:
                return Verdict(outcome.complete)
            bound = Fraction(max(scores)) / form.scale.factor + Fraction(form.rounding_error)
            # Rounded quantities may hide a better plan, and then only the bound is proven.
            exact = self.problem.objective == "similarity" or not form.rounding_error
            return Verdict(outcome.complete and exact, bound)

        while True:
            wanted = Fraction(best.merit) if best else guess
            target = scaling.ratio_target(wanted, self.problem.shop.visits)
            outcome = run(target, "constraint ratio_score > 0;" if best else "")
            if not outcome.complete:
                if outcome.limit is None or form.edit == Edit.REWRITTEN:
                    return Verdict(False)
                ones = np.count_nonzero(self.problem.shop.visits)
                gain = Fraction(max(0, math.ceil(outcome.limit)), target.denominator * int(ones))
                return Verdict(False, target + gain)
            leader = max(filter(None, (best, *found)), key=lambda c: c.merit, default=None)
            if leader is None:
                return Verdict(True)
            if leader is best or (best is None and found[-1].score == 0):
                proven = leader.merit >= target and (outcome.solution is None or best is None)
                return Verdict(
                    proven, leader.merit if proven and form.edit < Edit.REWRITTEN else None
                )
            best = leader
