"""Cells that are a little slower than the best, but may be quicker once their workers count."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from cfmodels.bounds.mip.copies_mip import CopiesMip
from cfmodels.bounds.mip.shortlist import Shortlist
from cfmodels.domain.lead_time.queues import Network
from cfmodels.domain.lead_time.worker_waits import Crews
from cfmodels.domain.problem.plan import Plan
from cfmodels.models.accepted_plan import Verdict
from cfmodels.models.worker_model import WorkerModel
from cfmodels.objectives.base import Objective
from cfmodels.objectives.integer_program import Pricing
from cfmodels.system.clock import Clock

MOST_TRIED = 6
# They may take this share of the best cells' lead time, and win if they take that with workers.
SLOWER, QUICKER = 1.03, 0.99


def hours(workers: WorkerModel, plan: Plan) -> float:
    """A staffed plan's lead time with workers; infinite if it has none."""
    model = workers.under(plan)
    network = Network.under(model.problem, plan, model.engine.settings)
    if not (network and plan.operator is not None and (alone := network.lead_time())):
        return math.inf
    return alone + Crews.of(network, model.staff.machine, plan.operator).waiting


class NextBest:
    """The integer program on a shortlist of cells, each of which is struck off once it is seen."""

    def __init__(self, objective: Objective, best: Plan) -> None:
        self.objective, self.best = objective, best
        self.program = CopiesMip(objective.task_graph, ordered=False)
        self.shortlist = Shortlist(self.program, objective.terms, SLOWER)

    def _cells(self, plan: Plan) -> object:
        """A key that is equal for plans with the same kinds of machine together."""
        machines = self.objective.problem.buying(plan.bought).machines
        return Counter(tuple(sorted(machines[m].origin for m in own)) for own, _ in plan.cells())

    def _plans(self, clock: Clock, work: float) -> Iterator[tuple[Plan, int]]:
        """Other cells than the best, in their order, each with its column in the shortlist."""
        objective, program, seen = self.objective, self.program, [self._cells(self.best)]
        cost = objective.terms.cost(self.best)
        if not self.shortlist.narrow(lambda: cost, clock.share(0.5), work):
            return
        Pricing(objective).priced(program.within(work), -SLOWER * cost)
        while not clock.over and (values := program.solve(clock)) is not None:
            column = self.shortlist.chosen[values[self.shortlist.chosen].argmax()]
            program.hold(column, 0)
            plan = objective.completed(program.plan(values))
            if (key := self._cells(plan)) not in seen and objective.problem.fits(plan):
                seen.append(key)
                yield plan, column

    def quicker(self, workers: WorkerModel, clock: Clock, work: float) -> Plan | None:
        """The plan among the next few that is quickest with workers, if it beats the best."""
        found, least = None, QUICKER * hours(workers, self.best)
        if -self.objective.score(self.best) >= least:
            return None
        for plan, column in islice(self._plans(clock, work), MOST_TRIED):
            if -self.objective.score(plan) >= least:
                break
            model = workers.under(plan)
            for operator in model.proposals(model.problem.with_shared(plan).machine_cell, clock):
                staffed = (
                    None if isinstance(operator, Verdict) else replace(plan, operator=operator)
                )
                if staffed and (takes := hours(workers, staffed)) < least:
                    found, least = (plan, column), takes
        return found and self._least_moved(*found, clock)

    def _least_moved(self, plan: Plan, column: int, clock: Clock) -> Plan:
        """The plan with the places that cost and move least."""
        problem, program = self.objective.problem, self.program
        if not (problem.moving and problem.placed):
            return plan
        program.hold(column, 1)
        value = Pricing(self.objective).value(plan) + program.slack
        for other in program.least_ties(value, problem.ties(plan), Clock(2, steady=clock.steady)):
            plan = self.objective.completed(other) if problem.fits(other) else plan
        return plan
