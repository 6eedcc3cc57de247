"""Branch and price over whole cells."""

import heapq
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from cfmodels.bounds.branch_and_price import branching
from cfmodels.bounds.branch_and_price.column_generation import ColumnGeneration, Node, WorkLimit
from cfmodels.bounds.column_values import Bounded, ColumnValues
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.rank import Score


class BranchAndPrice:
    """The best-first search tree, which proves the incumbent or finds a better plan."""

    def __init__(
        self, objective: Bounded, incumbent: Callable[[], Plan], work_limit: WorkLimit
    ) -> None:
        self.objective, self.problem, self.incumbent = objective, objective.problem, incumbent
        self.work_limit = work_limit
        self.best = self._seen = incumbent()
        self.score = objective.score(self.best)

    def _consider(self, plan: Plan) -> bool:
        """Keep a plan if it is the best so far, and say whether it is."""
        better = (score := self.objective.score(plan)) > self.score
        if better:
            self.best, self.score = plan, score
        return better

    def _overtaken(self, column_values: ColumnValues) -> bool:
        """Whether a plan is known that beats the score which these values were made for."""
        if (plan := self.incumbent()) is not self._seen:
            self._seen = plan
            self._consider(plan)
        return self.score > column_values.score

    def search(self) -> Iterator[Score | Plan]:
        """Yield bounds and better plans.

        After each better plan the tree restarts, with its columns.
        """
        columns = self.objective.column_values(self.score).columns(self.best)
        while True:
            column_values = self.objective.column_values(self.score)
            columns = np.concatenate([columns, column_values.columns(self.best)])
            centre = np.append(column_values.shares(self.best), 0.0)
            root = Node(0.0, math.inf, branching.rules(self.problem.limits), columns, centre)
            yield from self._grow(column_values, root)
            if not self._overtaken(column_values) or self.work_limit.is_spent:
                return
            columns = root.columns

    def _grow(self, column_values: ColumnValues, root: Node) -> Iterator[Score | Plan]:
        """Search the tree from that root, until it is closed or a better plan turns up."""
        heap = [root]
        while heap:
            node = heapq.heappop(heap)
            others = max((other.bound for other in heap), default=-math.inf)
            relaxation = ColumnGeneration(column_values, node, self.work_limit)
            for bound in relaxation.bounds(lambda: self._overtaken(column_values)):
                yield column_values.limit(max(bound, others))
            if column_values.closes(node.bound):
                continue
            if not (solution := relaxation.solution):
                return
            if not (branches := relaxation.branches(solution)):
                owner = solution.cells[solution.weights > 0.5].argmax(axis=0)
                plan = Plan(owner[: column_values.machines], owner[column_values.machines :])
                if self._consider(plan):
                    yield plan
                # Otherwise the bound is too coarse to close the node, and is the last word.
                return
            for decisions in branches:
                heapq.heappush(heap, replace(node, rank=-solution.value, decisions=decisions))
        yield column_values.limit(column_values.total)
