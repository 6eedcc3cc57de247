"""What lots wait for workers: the estimate for a staffing, and the measure that staffs for time.

A machine that stands idle because its workers are elsewhere counts as busy, and the lot then waits
for the rest of that other visit. For one worker who attends several machines throughout, this is
the formula of Pollaczek and Khinchine.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cfmodels.compiler.coefficients import Floats
from cfmodels.compiler.dzn import Integers
from cfmodels.domain.lead_time.queues import FULL, Network

ROUNDS = 150  # In which the posts of one station share out its work.
TINY = 1e-12
# The measure takes a worker's colleague on one machine to be elsewhere for this share of the time.
COLLEAGUE_AWAY = 0.3
# It holds a worker to be overworked above so many thousandths of the period.
STRETCHED = 900


def _lots_waiting(
    network: Network, at: Integers, lost: Floats, rest: Floats, servers: Floats
) -> Floats:
    """The lots that wait at these stations, whose machines lose that share of time for a worker.

    `rest` is the mean time until a worker is free. `servers` are the machines that can run at once.
    """
    own = np.minimum(network.utilisation[at], FULL)
    busy = np.clip(own + lost, TINY, FULL)
    ahead = (
        network.variability[at] * network.count[at] * own**2
        + lost * rest * network.arrivals[at] / network.period
    )
    return np.asarray(ahead * busy ** (np.sqrt(2 * servers + 2) - 2) / (servers * (1 - busy)))


def _rests(network: Network) -> Floats:
    """For each machine, how long its worker still stays, for one who finds them there."""
    at = network.machine_station
    visit = (network.utilisation * network.hours / np.maximum(network.arrivals, TINY))[at]
    return np.asarray(network.variability[at] * visit * network.pace * network.attended)


@dataclass(frozen=True, eq=False)
class Crews:
    """A network with the machine and the worker of each post."""

    network: Network
    machine: Integers
    worker: Integers

    def _away(self, running: Floats) -> Floats:
        """For each post, the chance that its worker is at another when a lot could start."""
        held = running * self.network.attended[self.machine]
        others = np.bincount(self.worker, held)[self.worker] - held
        needed = self.network.attended[self.machine] > 0
        return np.asarray(np.clip(others / np.maximum(1 - held, TINY), 0, 1) * needed)

    def _all(self, chances: Floats) -> Floats:
        """For each machine, the product over its posts."""
        product = np.ones(len(self.network.machines))
        np.multiply.at(product, self.machine, chances)
        return product

    @cached_property
    def running(self) -> Floats:
        """For each post, the share of the time in which its machine runs a lot that it started.

        A station's lots go to its posts in proportion to the time in which those could take one.
        """
        network, machine = self.network, self.machine
        at, hours = network.machine_station[machine], network.machine_hours[machine]
        load = (network.utilisation * network.hours)[at]

        def shared(weights: Floats) -> Floats:
            return np.asarray(
                weights * load / np.maximum(np.bincount(at, weights * hours)[at], TINY)
            )

        running = shared(1 / np.bincount(machine)[machine])
        for turn in range(ROUNDS * (len(at) > len(network.cell))):
            away = np.minimum(self._away(running), 1 - 1e-4)
            ready = np.maximum(1 - np.bincount(machine, running), 1e-4) * (1 - self._all(away))
            wanted = shared((ready / np.bincount(machine, 1 - away))[machine] * (1 - away))
            running = running + (wanted - running) / (2 + turn)
        return running

    @cached_property
    def busy(self) -> Floats:
        """The share of the period in which each worker attends a machine."""
        return np.bincount(self.worker, self.running * self.network.attended[self.machine]).astype(
            float
        )

    @property
    def overworked(self) -> list[int]:
        """The workers who cannot keep up."""
        return np.flatnonzero(self.busy >= FULL).tolist()

    @cached_property
    def waiting(self) -> float:
        """The mean hours that a lot waits because of workers; infinite if one cannot keep up."""
        network, machine, worker = self.network, self.machine, self.worker
        if self.overworked:
            return math.inf
        at, attended = network.machine_station, network.attended[machine]
        held = self.running * attended
        stays = held * _rests(network)[machine]
        # The first of a machine's workers to be free ends the wait.
        others = np.bincount(worker, held)[worker] - held
        rate = others / np.maximum(np.bincount(worker, stays)[worker] - stays, TINY)
        idle = np.maximum(1 - np.bincount(machine, self.running), 0)
        lost = idle * self._all(self._away(self.running)) / network.count[at]
        rest = np.bincount(at, lost / np.maximum(np.bincount(machine, rate), TINY))
        # Two machines of a station that have one worker cannot both be attended at once.
        part = attended / np.bincount(machine)[machine]
        pair = np.unique(worker * len(at) + at[machine], return_inverse=True)[1]
        coupled = self._all(np.bincount(pair, part)[pair] - part)
        servers = np.bincount(at, 1 / (1 + coupled)).astype(float)
        every, lost = np.arange(len(servers)), np.bincount(at, lost).astype(float)
        lots = _lots_waiting(network, every, lost, rest / np.maximum(lost, TINY), servers)
        lots -= _lots_waiting(network, every, 0 * lost, 0 * lost, network.count.astype(float))
        return max(0.0, round(float(network.period * lots.sum() / network.lots), 9))


class WaitingCosts(NamedTuple):
    """The measure of waiting that worker-waiting.mzn minimises, in whole numbers."""

    pair: Integers  # For two machines: what a worker with a post at both adds.
    busy: Integers  # For a post of each machine: thousandths of the period.
    price: int  # For each thousandth that a worker has above STRETCHED.
    unit: float  # Hours of the mean lot.

    @classmethod
    def of(cls, network: Network, posts: Integers) -> "WaitingCosts":
        """The costs for machines with so many posts each."""
        at = network.machine_station
        running, count = np.minimum(network.utilisation[at], 0.98), network.count[at]
        held = running * network.attended / posts
        away = np.minimum(held / (1 - held[:, None]), 0.9) * (network.attended > 0)[:, None]
        lost = ((1 - running) * COLLEAGUE_AWAY ** (posts - 1) / count)[:, None] * away
        part = network.attended / posts * (posts == 1)[:, None]
        servers = count[:, None] - np.equal.outer(at, at) * part / (1 + part)
        lots = _lots_waiting(network, at[:, None], lost, _rests(network) / posts[:, None], servers)
        lots -= _lots_waiting(network, at, 0 * held, 0 * held, count.astype(float))[:, None]
        hours = (lots + lots.T) * network.period / network.lots
        work = float(network.by_part[:, 1].sum()) / network.lots or 1
        unit = 10.0 ** math.floor(math.log10(work) - 3)
        most = min(10 * work / unit, 10**9 / len(at) ** 2 / posts.max() ** 2)
        together = np.equal.outer(network.cell[at], network.cell[at]) & ~np.eye(len(at), dtype=bool)
        pair = np.rint(np.clip(hours / unit, 0, most) * together).astype(np.int64)
        busy = np.minimum(np.rint(1000 * held), STRETCHED).astype(np.int64)
        return cls(pair, busy, round(work / unit / 50), unit)

    def of_bundles(self, bundles: Integers, machines: Integers) -> Integers:
        """The cost of each row, which marks a worker's posts among these machines."""
        pairs = (bundles @ self.pair[np.ix_(machines, machines)] * bundles).sum(axis=1) // 2
        return np.asarray(
            pairs + self.price * np.maximum(bundles @ self.busy[machines] - STRETCHED, 0)
        )

    def total(self, machine: Integers, worker: Integers) -> int:
        """The measure of a staffing, given each post's machine and worker."""
        bundles = np.zeros((worker.max() + 1, len(self.busy)), dtype=np.int64)
        np.add.at(bundles, (worker, machine), 1)
        return int(self.of_bundles(bundles[bundles.any(axis=1)], np.arange(len(self.busy))).sum())
