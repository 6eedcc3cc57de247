"""Lots: how many a job has, and what to ask for where that is not known."""

from dataclasses import replace

import numpy as np

from cfmodels.compiler.arrays import Floats
from cfmodels.domain.shop.jobs import Jobs

NO_LOTS = "a period's demand is not one lot"
GIVE_LOTS = "Give --lot-size, or a column of lot sizes."


def lots_in(volume: Floats, size: Floats | float) -> Floats:
    """The fewest lots of at most that size, and 1 where the size is NaN."""
    return np.asarray(np.fmax(np.ceil(volume / size * (1 - 1e-12)), 1))


def lots_of(jobs: Jobs) -> Floats:
    """The number of lots of each job."""
    return np.ones(len(jobs)) if jobs.lots is None else jobs.lots.astype(float)


def in_lots(jobs: Jobs) -> Jobs:
    """The jobs with their volumes counted in lots, so that their moves are trips.

    A component's lots go to its parents in proportion to the pieces.
    """
    lots, transfers = lots_of(jobs), jobs.transfers
    part = jobs.part[jobs.job[transfers.start]]
    per_piece = np.bincount(jobs.part, lots)[part] / np.bincount(jobs.part, jobs.volume)[part]
    trips = np.round(transfers.volume * per_piece, 4)
    return replace(jobs, volume=lots, transfers=transfers._replace(volume=trips), exact=None)
