"""Branch and price over whole cells."""

import heapq
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from cfmodels.bounds.branch_and_price import branching
from cfmodels.bounds.branch_and_price.column_generation import Effort, Node, Relaxation
from cfmodels.bounds.column_values import Bounded, Worth
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Merit


class Tree:
    def __init__(self, objective: Bounded, incumbent: Callable[[], Plan], effort: Effort) -> None:
        self.objective, self.problem, self.incumbent = objective, objective.problem, incumbent
        self.effort = effort
        self.best = self._seen = incumbent()
        self.merit = objective.merit(self.best)

    def _consider(self, plan: Plan) -> bool:
        better = (merit := self.objective.merit(plan)) > self.merit
        if better:
            self.best, self.merit = plan, merit
        return better

    def _overtaken(self, worth: Worth) -> bool:
        if (plan := self.incumbent()) is not self._seen:
            self._seen = plan
            self._consider(plan)
        return self.merit > worth.merit

    def search(self) -> Iterator[Merit | Plan]:
        """Each better plan changes the question, so the tree starts again, with its columns."""
        columns = self.objective.worth(self.merit).columns(self.best)
        while True:
            worth = self.objective.worth(self.merit)
            columns = np.concatenate([columns, worth.columns(self.best)])
            centre = np.append(worth.shares(self.best), 0.0)
            root = Node(0.0, math.inf, branching.rules(self.problem.limits), columns, centre)
            yield from self._grow(worth, root)
            if not self._overtaken(worth) or self.effort.is_spent:
                return
            columns = root.columns

    def _grow(self, worth: Worth, root: Node) -> Iterator[Merit | Plan]:
        heap = [root]
        while heap:
            node = heapq.heappop(heap)
            others = max((other.bound for other in heap), default=-math.inf)
            relaxation = Relaxation(worth, node, self.effort)
            for bound in relaxation.bounds(lambda: self._overtaken(worth)):
                yield worth.limit(max(bound, others))
            if worth.closes(node.bound):
                continue
            if not (point := relaxation.point):
                return
            if not (branches := relaxation.branches(point)):
                owner = point.cells[point.weights > 0.5].argmax(axis=0)
                plan = Plan(owner[: worth.machines], owner[worth.machines :])
                if self._consider(plan):
                    yield plan
                # Otherwise the bound is too coarse to close the node, and is the last word.
                return
            for decisions in branches:
                heapq.heappush(heap, replace(node, rank=-point.value, decisions=decisions))
        yield worth.limit(worth.total)
