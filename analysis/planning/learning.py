"""What a manager can tell from the sightings of the coming years.

Each draw is one way that things may go, with its own true herd and its own sightings. A regression of the one on the
other, over the draws, gives the best linear estimate that those sightings allow. It stands in for a new fit.
"""

from collections.abc import Sequence

import numpy as np

# Values beyond these quantiles are pulled in, so that a wild autumn or a lost herd does not set the slope.
_TAILS = (0.01, 0.99)


def tamed(draws: np.ndarray) -> np.ndarray:
    low, high = np.quantile(draws, _TAILS, axis=-1, keepdims=True)
    return np.clip(draws, low, high)


def estimated(truth: np.ndarray, seen: Sequence[np.ndarray]) -> np.ndarray:
    """Each draw's estimate of its `truth`, from the indices that it has `seen`. With none it is the median."""
    if not seen:
        return np.broadcast_to(np.median(truth, axis=-1, keepdims=True), truth.shape)
    signals = tamed(np.log(seen))
    signals -= signals.mean(axis=1, keepdims=True)
    slopes, *_ = np.linalg.lstsq(signals.T, tamed(truth).T, rcond=None)
    explained = slopes.T @ signals
    return explained + np.median(truth - explained, axis=-1, keepdims=True)


def warning_levels(index: np.ndarray, outcome: np.ndarray, margin: float) -> tuple[float, float]:
    """The values of an index at which the outcome is expected to be `margin` below and above its median.

    NaN where hardly any autumn would show such a value.
    """
    signal = tamed(np.log(index))
    against_median = tamed(outcome / np.median(outcome))
    slope = np.cov(signal, against_median)[0, 1] / signal.var(ddof=1)
    if not slope > 0:
        return np.nan, np.nan
    low = np.median(signal) - margin / slope
    high = np.median(signal) + margin / slope
    return (
        float(np.exp(low)) if low > signal.min() else np.nan,
        float(np.exp(high)) if high < signal.max() else np.nan,
    )
