"""python scipy_qap.py FLOWS DISTANCES SECONDS: the least that SciPy finds from random starts.

One core restarts its fast approximate method, and the other follows each such start with 2-opt.
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor

from deadline import left

os.environ["OPENBLAS_NUM_THREADS"] = "1"


def search(polish):
    import numpy as np
    from scipy.optimize import quadratic_assignment

    flows, ways = (np.genfromtxt(path, delimiter=",")[1:, 1:] for path in sys.argv[1:3])
    random, best = np.random.default_rng(polish), np.inf
    while left(int(sys.argv[3])):
        found = quadratic_assignment(flows, ways, options={"P0": "randomized", "rng": random})
        if polish:
            guess = np.column_stack([np.arange(len(flows)), found.col_ind])
            found = quadratic_assignment(
                flows, ways, "2opt", {"partial_guess": guess, "rng": random}
            )
        best = min(best, found.fun)
    return best


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        print(round(min(pool.map(search, (0, 1)))))
