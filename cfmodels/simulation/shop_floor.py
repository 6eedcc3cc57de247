"""The discrete-event model: lots released at random, served first come, first served.

It uses SimPy's events with callbacks, which run several times faster than its processes.
"""

import math
from array import array
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np
import simpy

from cfmodels.domain.lead_time.queues import Network
from cfmodels.domain.lead_time.worker_waits import Crews

# A lot is a list: its number, its release, its next visit, and when it began to wait.
NUMBER, RELEASED, VISIT, SINCE = range(4)
Lot = list[Any]
DONE = -1  # In the place of a next visit.
BLOCK = 4096  # Lots are drawn so many at a time.


class ShopFloor:
    """A network in motion. `lead_times` has each lot's, by release, and NaN until it is done.

    With no `crews`, machines run on their own.
    """

    def __init__(self, network: Network, seed: int, crews: Crews | None = None) -> None:
        self.environment = simpy.Environment()
        self.lead_times, self.in_progress = array("d"), 0
        self._network, self._random = network, np.random.default_rng(seed)
        # The releases have their numbers to themselves, so that every plan gets the same ones.
        self._chance, visits = np.random.default_rng([seed, 1]), network.visits
        last = np.diff(visits.job, append=-1) != 0
        crosses = np.diff(network.cell[visits.place], append=0) != 0
        self._station: list[int] = visits.place.tolist()
        self._hours: list[float] = visits.hours.tolist()
        self._next: list[int] = np.where(last, DONE, np.arange(len(last)) + 1).tolist()
        self._trip: list[float] = (network.move_hours * (crosses & ~last)).tolist()
        self._onward: list[float] = self._to_parents().tolist()
        self._pace: list[float] = network.pace.tolist()
        self._home: list[int] = network.machine_station.tolist()
        self._queues = [deque[Lot]() for _ in network.cell]
        # Idle machines wait their turn, so that like ones share the work.
        self._idle = [deque[int]() for _ in network.cell]
        for machine, station in enumerate(self._home):
            self._idle[station].append(machine)
        self._attendance: list[float] = network.attended.tolist()
        self._crews: list[list[int]] = [
            crews.worker[crews.machine == m].tolist() if crews else []
            for m in range(len(self._home))
        ]
        # Since when each free worker has been so. The one who has waited longest is called first.
        self._free = {worker: 0.0 for crew in self._crews for worker in crew}
        self._stations_of = {
            worker: sorted({self._home[m] for m, crew in enumerate(self._crews) if worker in crew})
            for worker in self._free
        }
        self._arrive = self._arrive_staffed if crews else self._arrive_alone
        self._releases = self._draw()
        self._schedule_release()

    def _to_parents(self) -> np.ndarray:
        """For each job's last visit, the chance that its lot goes to a parent in another cell."""
        network, jobs = self._network, self._network.jobs
        start, end, trips = jobs.transfers
        cell, station = network.cell[network.step_station], network.step_station
        job, place, count = network.visits.job, network.visits.place, len(network.cell)
        keys = jobs.part[job] * count + place
        last = np.diff(job, append=-1) != 0
        ends, gate = np.unique(keys, return_inverse=True)
        crossing = np.searchsorted(ends, jobs.part[jobs.job[start]] * count + station[start])
        leaving = np.bincount(crossing, trips * (cell[start] != cell[end]), len(ends))
        lots = np.bincount(gate, network.visits.lots * last)
        return np.asarray((leaving / np.maximum(lots, 1e-9))[gate] * last)

    def _draw(self) -> Iterator[tuple[float, int]]:
        """The time to each next release, which is Poisson, and the first visit of its job."""
        network, visits = self._network, self._network.visits
        first = np.flatnonzero(np.diff(visits.job, prepend=-1))
        lots = visits.lots[first]
        while True:
            gaps = self._random.exponential(network.period / lots.sum(), BLOCK)
            jobs = self._random.choice(first, BLOCK, p=lots / lots.sum())
            yield from zip(gaps.tolist(), jobs.tolist(), strict=True)

    def _schedule_release(self) -> None:
        simpy.Timeout(self.environment, *next(self._releases)).callbacks.append(self._release)

    def _release(self, event: Any) -> None:
        lot = [len(self.lead_times), self.environment.now, event.value, 0.0]
        self.lead_times.append(math.nan)
        self.in_progress += 1
        self._schedule_release()
        self._arrive(lot)

    def _leave(self, lot: Lot) -> None:
        """Send a lot whose visit is over to its next station, or out of the plant."""
        visit = lot[VISIT]
        lot[VISIT] = self._next[visit]
        if lot[VISIT] == DONE:
            hours = self.environment.now - lot[RELEASED]
            if (chance := self._onward[visit]) and self._chance.random() < chance:
                hours += self._network.move_hours
            self.lead_times[lot[NUMBER]] = hours
            self.in_progress -= 1
        elif trip := self._trip[visit]:
            simpy.Timeout(self.environment, trip, lot).callbacks.append(self._end_trip)
        else:
            self._arrive(lot)

    def _end_trip(self, event: Any) -> None:
        self._arrive(event.value)

    # ---- Machines alone ----------------------------------------------------------------------

    def _arrive_alone(self, lot: Lot) -> None:
        station = self._station[lot[VISIT]]
        if idle := self._idle[station]:
            self._start_alone(lot, idle.popleft())
        else:
            self._queues[station].append(lot)

    def _start_alone(self, lot: Lot, machine: int) -> None:
        hours = self._hours[lot[VISIT]] * self._pace[machine]
        simpy.Timeout(self.environment, hours, (lot, machine)).callbacks.append(self._end_alone)

    def _end_alone(self, event: Any) -> None:
        lot, machine = event.value
        station = self._home[machine]
        if queue := self._queues[station]:
            self._start_alone(queue.popleft(), machine)
        else:
            self._idle[station].append(machine)
        self._leave(lot)

    # ---- Machines and their workers ----------------------------------------------------------

    def _arrive_staffed(self, lot: Lot) -> None:
        lot[SINCE], station = self.environment.now, self._station[lot[VISIT]]
        self._queues[station].append(lot)
        self._serve(station)

    def _serve(self, station: int) -> bool:
        """Start the station's first lot if a machine and one of its workers are free."""
        queue, idle = self._queues[station], self._idle[station]
        for machine in idle if queue else ():
            attendance = self._attendance[machine]
            free = (worker for worker in self._crews[machine] if worker in self._free)
            worker = min(free, key=self._free.__getitem__, default=None)
            if worker is None and attendance:
                continue
            idle.remove(machine)
            lot = queue.popleft()
            hours = self._hours[lot[VISIT]] * self._pace[machine]
            if worker is not None and attendance:
                del self._free[worker]
                if attendance < 1:
                    watch = simpy.Timeout(self.environment, attendance * hours, worker)
                    watch.callbacks.append(lambda event: self._dismiss(event.value))
            held = worker if attendance == 1 else None
            work = simpy.Timeout(self.environment, hours, (lot, machine, held))
            work.callbacks.append(self._end_staffed)
            return True
        return False

    def _dismiss(self, worker: int) -> None:
        """Free a worker, who takes the lot that has waited longest for one of their machines."""
        self._free[worker] = self.environment.now
        waiting = (s for s in self._stations_of[worker] if self._queues[s] and self._idle[s])
        for station in sorted(waiting, key=lambda s: self._queues[s][0][SINCE]):
            if self._serve(station) and worker not in self._free:
                return

    def _end_staffed(self, event: Any) -> None:
        lot, machine, worker = event.value
        station = self._home[machine]
        self._idle[station].append(machine)
        if worker is not None:
            self._dismiss(worker)
        self._serve(station)
        self._leave(lot)
