"""Random numbers for the compiled searches, which cannot use NumPy's generators."""

import numpy as np
from numpy.typing import NDArray

from cfmodels.system.jit import inlined

Seed = NDArray[np.uint64]  # One element: the state of the generator.


@inlined
def next_uniform(seed: Seed) -> float:
    """A number from [0, 1), by a 64-bit linear congruential generator."""
    state = seed[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    seed[0] = state
    return float(np.int64(state >> np.uint64(11)) / 2.0**53)
