"""Branch and price over whole cells."""

import heapq
import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from cfmodels.bounds import branching, pricing
from cfmodels.bounds.master import TOLERANCE, Master, Point
from cfmodels.bounds.worth import Bounded, Whole, Worth
from cfmodels.compiler.coefficients import Floats, Marks
from cfmodels.domain.plan import Plan
from cfmodels.domain.problem import Merit
from cfmodels.system.clock import Clock, Flag

# What solving the master costs for each of its entries, in the steps that pricing counts.
LP_WORK = 30
DEAR = 20_000_000
GROWTH = 1.5


@dataclass(order=True)
class Node:
    """Ordered so that a heap gives the highest bound first."""

    rank: float
    bound: float = field(compare=False)
    decisions: branching.Decisions = field(compare=False)
    columns: Marks = field(compare=False)
    centre: Floats = field(compare=False)


class Tree:
    def __init__(
        self,
        objective: Bounded,
        incumbent: Callable[[], Plan],
        clock: Clock,
        stop: Flag,
        work: float,
    ) -> None:
        self.objective, self.problem, self.incumbent = objective, objective.problem, incumbent
        self.clock, self.stop, self.work = clock, stop, work
        self.best = self._seen = incumbent()
        self.merit = objective.merit(self.best)
        self._hardest = 0  # The most work that one exact search has taken.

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
            if not self._overtaken(worth) or self.clock.over or self.work <= 0:
                return
            columns = root.columns

    def _grow(self, worth: Worth, root: Node) -> Iterator[Merit | Plan]:
        heap = [root]
        while heap:
            node = heapq.heappop(heap)
            point = yield from self._relax(worth, node, heap[0].bound if heap else -math.inf)
            if node.bound < worth.total + 1:
                continue
            if point is None:
                return
            used = point.weights > TOLERANCE
            cells = node.columns[used]
            pair = branching.undecided_pair(cells, point.weights[used], worth.stakes)
            if pair is None:
                owner = node.columns[point.weights > 0.5].argmax(axis=0)
                plan = Plan(owner[: worth.machines], owner[worth.machines :])
                if self._consider(plan):
                    yield plan
                # Otherwise the bound is too coarse to close the node, and is the last word.
                return
            together, apart = node.decisions
            for decisions in (((*together, pair), apart), (together, (*apart, pair))):
                heapq.heappush(heap, replace(node, rank=-node.bound, decisions=decisions))
        yield worth.limit(worth.total)

    def _relax(
        self, worth: Worth, node: Node, others: float
    ) -> Generator[Merit, None, Point | None]:
        """Generate columns, lowering the node's bound, and return the master's last solution.

        None if the node is closed, or must be left. `others` bounds all other open nodes.
        """
        limits, items = self.problem.limits, node.columns.shape[1]
        pricer = pricing.pricer(
            worth, branching.relation(node.decisions, worth.machines, items), self.stop
        )
        master = Master(items, limits.min_cells, limits.max_cells, worth.step, worth.kept)
        columns = branching.obeying(node.columns, node.decisions)
        master.add(columns, worth.of(columns))
        radius = worth.step
        master.box(node.centre, radius)
        while not self.clock.over and self.work > 0 and not self._overtaken(worth):
            point = master.solve(self.clock.left)
            if point is None:
                break
            self.work -= LP_WORK * master.columns.size
            duals, node.columns = point.duals, master.columns
            threshold = duals[-1] + 0.1 / limits.max_cells
            used = master.columns[point.weights > TOLERANCE]
            master.thin(worth.of(master.columns), duals)
            priced = pricer.guess(duals, threshold, used, self._hardest // 8)
            self.work -= priced.work
            if master.add(priced.columns, worth.of(priced.columns)):
                continue
            # While the box still moves, an exact search gives a weak bound: skip it if it is dear.
            if not (
                point.boxed
                and self._hardest > DEAR
                and radius < 100 * worth.step
                and isinstance(worth, Whole)
            ):
                priced = pricer.search(duals, threshold, self.work)
                self.work -= priced.work
                self._hardest = max(self._hardest, priced.work)
                if priced.most is not None:
                    node.bound = min(node.bound, self._lagrangian(worth, duals[:-1], priced.most))
                    yield worth.limit(max(node.bound, others))
                if node.bound < worth.total + 1:
                    break
                if master.add(priced.columns, worth.of(priced.columns)):
                    continue
                if priced.most is None:
                    break
            node.centre = duals
            if not point.boxed:
                return point
            radius *= GROWTH
            master.box(duals, radius)
        return None

    def _lagrangian(self, worth: Worth, duals: Floats, most: float) -> float:
        """A bound that holds for any duals, however inexact HiGHS was.

        Each cell is worth at most its members' duals plus `most`. The last term is many
        times what rounding can have lost in these sums and in pricing.
        """
        limits = self.problem.limits
        cells = limits.max_cells if most > 0 else limits.min_cells
        magnitude = np.abs(duals).sum() + abs(most) + worth.magnitude
        return (
            math.fsum(duals)
            + cells * most
            + 1e-14 * len(duals) * limits.max_cells * float(magnitude)
        )
