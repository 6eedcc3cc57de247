"""The types of the arrays that all of cfmodels computes with."""

import numpy as np
from numpy.typing import NDArray

Marks = NDArray[np.bool_]
Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
