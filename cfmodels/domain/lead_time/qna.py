"""A second estimate of the lead time, by Whitt's Queueing Network Analyzer (1983).

The first estimate takes every station's arrivals to be random. This one passes variability down
the routes: a busy station with regular times hands its lots on regularly.
"""

import numpy as np

from cfmodels.domain.lead_time.queue_formula import queue
from cfmodels.domain.lead_time.queues import Network

# The least variability that Whitt credits a station's times with, in what it hands on.
LEAST_HANDED_ON = 0.2


def lead_time(network: Network) -> float | None:
    """The mean hours that a lot takes; None if a station is full."""
    if not network.is_stable:
        return None
    visits, size, busy = network.visits, len(network.cell), network.utilisation
    arrivals = np.maximum(np.bincount(visits.place, visits.lots, size), 1)
    onward = np.flatnonzero(np.diff(visits.job) == 0)
    flows = np.zeros((size, size))
    np.add.at(flows, (visits.place[onward], visits.place[onward + 1]), visits.lots[onward])
    going, coming = flows / arrivals[:, None], flows / arrivals
    released = 1 - coming.sum(axis=0)

    # All variabilities here are squared coefficients of variation.
    service = np.maximum(2 * visits.variability(size) - 1, 0)
    own = 1 + (np.maximum(service, LEAST_HANDED_ON) - 1) / np.sqrt(network.count)
    streams = 1 / (released**2 + (coming**2).sum(axis=0))
    weight = 1 / (1 + 4 * (1 - busy) ** 2 * (streams - 1))
    handed = (coming * (1 - going + going * (busy**2 * own)[:, None])).sum(axis=0)
    passed = weight * coming * going * (1 - busy**2)[:, None]
    arrival = np.linalg.solve(np.eye(size) - passed.T, 1 + weight * (released - 1 + handed))

    # Krämer and Langenbach-Belz: regular arrivals at a single machine wait less still.
    both, regular = arrival + service, np.maximum(1 - arrival, 0) * (network.count == 1)
    less = np.exp(-2 * (1 - busy) * regular**2 / np.maximum(3 * busy * both, 1e-12))
    waiting = float((less * queue(both / 2, network.count, busy)).sum())
    metrics = network.metrics()
    moving: float = metrics["work_time"] + metrics["transport_time"]
    return moving + network.period * waiting / network.lots
