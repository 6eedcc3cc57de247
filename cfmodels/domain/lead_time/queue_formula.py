"""Sakasegawa's formula (1977) for the queue at a station.

The compiled search runs this very function, and the models get lines below its curve.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cfmodels.compiler.arrays import Floats

# A utilisation from here on counts as 1, whatever rounding has left of it.
FULL = 1 - 1e-9


def waiting(machines: Any, busy: Any) -> Any:
    """The mean number of lots that wait, if the variability is 1 and `busy` is below 1."""
    return busy ** np.sqrt(2.0 * machines + 2) / (1 - busy)


def queue(variability: ArrayLike, machines: ArrayLike, utilisation: ArrayLike) -> Floats:
    """The mean number of lots that wait at a station; infinite if it is full."""
    busy = np.minimum(utilisation, FULL)
    return np.where(
        busy < FULL, np.multiply(variability, waiting(np.asarray(machines), busy)), np.inf
    )
