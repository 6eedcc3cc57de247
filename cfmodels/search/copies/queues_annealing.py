"""Simulated annealing for the shortest lead time: the search for copies, with the queues' costs."""

import numpy as np

from cfmodels.compiler.coefficients import Floats
from cfmodels.compiler.dzn import Groups
from cfmodels.domain.copies.copies_problem import CopiesProblem
from cfmodels.domain.copies.machine_copies import original
from cfmodels.domain.copies.task_graph import TaskGraph
from cfmodels.domain.lead_time.station_delays import BUSIEST, StationDelays
from cfmodels.domain.problem.plan import Plan
from cfmodels.search.cells.search_arrays import SearchObjective
from cfmodels.search.copies.copies_annealing import Bought, CopiesAnnealer, task_arrays


class QueuesAnnealer(CopiesAnnealer):
    """The search for cells, work and purchases, with trips as links and queues at stations."""

    def __init__(
        self,
        problem: CopiesProblem,
        task_graph: TaskGraph,
        search_objective: SearchObjective,
        staffable: bool,
        seed: int,
        width: int,
        delays: StationDelays,
        trip_hours: float,
    ) -> None:
        super().__init__(problem, task_graph, search_objective, staffable, seed, width)
        self.delays, self.trip_hours = delays, trip_hours
        trips, self.least = self.total * trip_hours, delays.least()
        # All that is at stake weighs as much as the links alone do in the search for moves.
        self.per_hour = 5 * len(problem.machines) / (trips + 0.3 * self.least)
        self.affinity = self.affinity * trips / (trips + 0.3 * self.least)
        tasks = task_arrays(task_graph, self.per_hour * trip_hours)
        pooled = self._station_costs(problem)[:, 1]
        need = np.maximum(1, problem.work.need)
        self.tasks = tasks._replace(
            penalty=tasks.penalty + np.append(pooled / need, 0),
            variability=np.append(delays.variability, 0),
            lot_cost=self.per_hour * delays.period / delays.lots,
        )
        links = float(tasks.weight.mean()) if len(tasks.weight) else 0.0
        self.task_cost = max(links, 0.05 * self.per_hour * self.least / len(problem.work))

    def _pools(self, start: Plan | None, bought: Bought, random: np.random.Generator) -> Groups:
        """In half of the rounds, every pool that the start has whole or, with none, every pool.

        One machine at a time, a pool could change cell only by way of far longer queues.
        """
        if random.random() < 0.5 or (start and start.bought != bought):
            return ()
        problem = self.problem.buying(bought)
        kind, ruled = problem.machine_type[: len(problem.shop.machines)], problem.limits.together
        pools = (np.flatnonzero(kind == own) for own in np.unique(kind))
        return tuple(
            tuple(pool.tolist())
            for pool in pools
            if 1 < len(pool) <= problem.limits.max_machines
            and not any(set(pool) & set(group) for group in ruled)
            and not (start and np.ptp(start.machine_cell[pool]))
        )

    def _station_costs(self, problem: CopiesProblem) -> Floats:
        hours = np.bincount(problem.machine_type, [m.facts.hours or 0 for m in problem.machines])
        kinds, machines = np.arange(len(hours))[:, None], np.arange(problem.copies.max() + 1)
        busy = np.minimum(self.delays.need / hours, BUSIEST)[:, None] * (machines > 0)
        return self.per_hour * self.delays.delay(kinds, machines, busy)

    def _cost_by_type(self, best: Plan | None) -> Floats:
        stations = (
            self.delays.by_type(best)
            if best
            else self._station_costs(self.problem)[:, 1] / self.per_hour
        )
        # One more machine shortens the waits, and not the work.
        first = (original(self.problem.have, kind) for kind in range(len(stations)))
        work = self.delays.need / [machine.facts.hours or 1 for machine in first]
        waits = np.maximum(0, stations - work * self.delays.period / self.delays.lots)
        return np.asarray(super()._cost_by_type(best) * self.trip_hours / 4 + waits)

    def _score(self, plan: Plan) -> float:
        trips = float(self.task_graph.crossing(plan).sum()) * self.trip_hours
        hours = float(self.delays.by_type(plan).sum()) + trips
        return 100 * self.least / hours - 1e-9 * len(plan.bought)
