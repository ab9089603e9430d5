"""A year's means and spreads over a block of replicates, in one pass through memory."""

import numpy as np

from alces.abm.chance.compiled.caching import compiled, inner


@inner
def _folded_sum(values: np.ndarray) -> float:
    """Adds the second half onto the first, in place, until one number is left: a fixed order that vectorises."""
    size = len(values)
    while size > 1:
        half = size // 2
        size -= half
        second = values[size:]
        for i in range(half):
            values[i] += second[i]
    return values[0]


@compiled
def add_frame(frame: np.ndarray, sums: np.ndarray, means: np.ndarray, squares: np.ndarray) -> None:
    """Add `frame` to `sums`, and give each row's mean and its sum of squared deviations."""
    rows, replicates = frame.shape
    scratch = np.empty(replicates)
    for row in range(rows):
        values = frame[row]
        so_far = sums[row]
        for i in range(replicates):
            so_far[i] += values[i]
            scratch[i] = values[i]
        mean = _folded_sum(scratch) / replicates
        for i in range(replicates):
            scratch[i] = (values[i] - mean) * (values[i] - mean)
        means[row] = mean
        squares[row] = _folded_sum(scratch)
