"""Load levelling: of the plans that cost no more than a given one, one with evener loads."""

import math
from dataclasses import replace

import numpy as np

from cfmodels.bounds.mip.copies_mip import CopiesMip
from cfmodels.compiler.arrays import Integers
from cfmodels.domain.copies.task_graph import TaskGraph
from cfmodels.domain.problem.plan import Plan

# A station's load above each of these shares of its hours is charged at a further rate. The rates
# follow the slope of u / (1 - u), which is the number of lots at a single queue.
SHARES = np.array([0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.98])
RATES = np.diff(1 / (1 - SHARES) ** 2)
MOST_NODES = 200


class LevellingMip(CopiesMip):
    """An integer program that places the work again and, if they may `move`, the copies too.

    What is bought, and the cell of each machine that is alone of its type, stay as they are.
    """

    def __init__(self, task_graph: TaskGraph, plan: Plan, move: bool) -> None:
        self.move = move
        super().__init__(task_graph, replace(plan, work=None, operator=None))
        self.options(mip_max_nodes=MOST_NODES, mip_abs_gap=1e-3, mip_rel_gap=0.01)
        most, work = float(task_graph.crossing(plan).sum()) + 0.5, self.problem.work
        self.cost(self.cut, 0)
        costs = np.broadcast_to(self.cut_cost, self.cut.shape).ravel()
        self.rows(-math.inf, self.cut.reshape(1, -1), costs, most)
        for kind in np.flatnonzero((self.problem.copies > 1) & (work.need > 0)):
            tasks, copies = work.type == kind, self.problem.machine_type == kind
            hours = self.problem.machine_hours[copies]
            station = np.vstack([self.place[: len(work)][tasks], self.count[copies]]).T
            for share, rate in zip(SHARES[1:], RATES, strict=True):
                excess = self.columns(0, np.full(len(station), math.inf), whole=False)
                terms = np.append(-work.whole_hours[tasks], share * hours) / max(1, hours.mean())
                self.rows(0, np.column_stack([station, excess]), [*terms, 1], math.inf)
                self.cost(excess, rate)

    def _given_machines(self, given: Plan) -> Integers:
        count, problem, cells = super()._given_machines(given), self.problem, self.cells
        self.whole = problem.copies == 1
        if self.move:
            in_cells = len(given.machine_cell)
            free = count[:in_cells][problem.copies[problem.machine_type[:in_cells]] > 1, :cells]
            self.release(free)
            self.rows(1, free, 1, 1)
            self._cell_limits(count, len(count))
        return count
