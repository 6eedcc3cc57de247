"""The four similarity coefficients of Fan et al. (2015). A coefficient of 0/0 is 0."""

import numpy as np

from .arrays import Floats, Marks


def link_similarity(marks: Marks) -> Floats:
    """The similarity of rows to columns: S (eq. 2) for parts, or S3 (eq. 12) for workers."""
    totals = marks.sum(axis=1)[:, None] + marks.sum(axis=0)
    return np.asarray(2.0 * marks / np.maximum(totals, 1))


def row_similarity(marks: Marks) -> Floats:
    """S2 (eq. 4) between the machines of a matrix, or S1 (eq. 3) of its transpose.

    The diagonal is 0, because nothing is paired with itself.
    """
    numbers = marks.astype(np.float32)  # Counts stay exact up to 2**24.
    both = (numbers @ numbers.T).astype(np.float64)
    counts = both.diagonal()
    either = counts[:, None] + counts - both
    similarity: Floats = both / np.maximum(2 * either - both, 1)
    np.fill_diagonal(similarity, 0)
    return similarity
