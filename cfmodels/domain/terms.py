"""An objective as a sum of terms: the links that are cut, the links' travel, and the queues."""

from dataclasses import dataclass, replace

import numpy as np

from cfmodels.compiler.coefficients import Floats
from cfmodels.compiler.dzn import Integers
from cfmodels.domain.copies.station_flows import Stations
from cfmodels.domain.copies.task_graph import TaskGraph
from cfmodels.domain.lead_time.station_delays import StationDelays
from cfmodels.domain.problem.plan import Plan


@dataclass(frozen=True, eq=False)
class Terms:
    """What a plan costs. The search and the placing of tasks know an objective only by this."""

    graph: TaskGraph | None = None  # Its links; None if each machine does its own work.
    cut: float = 0.0  # What one unit of a link's weight costs between two cells.
    travel: bool = False  # Each link costs its volume times its length.
    delays: StationDelays | None = None  # Each station costs the time that lots spend at it.

    @property
    def least(self) -> float:
        """A bound on the cost of the stations."""
        return self.delays.least if self.delays else 0.0

    def cost(self, plan: Plan) -> float:
        """What a plan's cut links and stations cost."""
        assert self.graph
        queues = float(self.delays.by_type(plan).sum()) if self.delays else 0.0
        return queues + self.cut * float(self.graph.crossing(plan).sum())

    def by_type(self, plan: Plan | None) -> Floats:
        """Roughly what one more machine of each type could save in a plan, or in any."""
        assert self.graph
        problem, links = self.graph.problem, self.graph.links
        cost = (self.graph.crossing(plan) if plan else links.weight).astype(float)
        kind = problem.work.type
        by_task = np.bincount(np.append(links.start, links.end), np.tile(cost, 2), len(kind))
        saved = np.bincount(kind, by_task[: len(kind)], len(problem.copies)).astype(float)
        if not (delays := self.delays):
            return saved
        # One more machine shortens the waits, and not the work.
        stations = delays.by_type(plan) if plan else delays.pooled(problem)[:, 1]
        return np.asarray(saved * self.cut / 4 + np.maximum(0, stations - delays.work))

    def improved(self, plan: Plan, free: Integers) -> Plan:
        """The plan with each free task in turn sent to the station where it costs least."""
        assert self.graph
        assert plan.work is not None
        problem, work = self.graph.problem.buying(plan.bought), self.graph.problem.work
        stations = Stations.of(problem, plan, self.travel)
        (first, to, weight) = self.graph.neighbours
        station = stations.of_tasks(work.type, plan.work)
        distance = stations.distance * (self.cut or self.travel)
        load = np.bincount(station, work.whole_hours, len(stations.type))
        free = free[np.bincount(stations.type)[work.type[free]] > 1]
        for task in free.tolist() * min(10, 1 + 9_000 // (len(free) + 1)):
            kind = work.type[task]
            links = slice(first[task], first[task + 1])
            hours = work.whole_hours[task]
            load[station[task]] -= hours
            options = np.flatnonzero(stations.type == kind)
            cost = distance[np.ix_(options, station[to[links]])] @ weight[links]
            if self.delays:
                busy = (load[options] + [[0], [hours]]) / stations.hours[options] * work.utilisation
                cost += np.diff(self.delays.delay(kind, stations.count[options], busy), axis=0)[0]
            over = np.maximum(0, load[options] + hours - stations.hours[options])
            station[task] = options[np.lexsort((cost, over))[0]]
            load[station[task]] += hours
        return replace(plan, work=stations.cell[station])
