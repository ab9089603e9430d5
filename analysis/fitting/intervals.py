"""Draws summed up as a median and a 90% interval."""

from typing import NamedTuple

import numpy as np


class MedianAndInterval(NamedTuple):
    value: np.ndarray
    low: np.ndarray
    high: np.ndarray


def band(draws: np.ndarray) -> MedianAndInterval:
    """Over the last axis."""
    value, low, high = np.quantile(draws, [0.5, 0.05, 0.95], axis=-1)
    return MedianAndInterval(value, low, high)
