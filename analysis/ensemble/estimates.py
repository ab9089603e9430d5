"""Means and paired differences of replicates' outcomes, with their intervals."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy.special import ndtri, stdtrit

K = TypeVar("K")
# A lead of less than this share is rounding.
_SAME = 1e-9
CONFIDENCE = 0.95


def t_value(replicates: int, confidence: float = CONFIDENCE) -> float:
    """Return the standard errors in half of Student's interval. NaN for fewer than two replicates."""
    if replicates < 2:
        return math.nan
    return float(stdtrit(replicates - 1, (1 + confidence) / 2))


def shared_confidence(chances: int) -> float:
    """Return the level for each of several intervals, if all are to hold together (Bonferroni)."""
    return 1 - (1 - CONFIDENCE) / chances


def _z_value(confidence: float) -> float:
    return float(ndtri((1 + confidence) / 2))


def wilson_interval(share: float, replicates: int) -> tuple[float, float]:
    """Return the interval of a share, which stays honest at 0 and 1."""
    z = _z_value(CONFIDENCE)
    pull = z**2 / replicates
    centre = share + pull / 2
    half_width = z * math.sqrt(share * (1 - share) / replicates + pull / (4 * replicates))
    low = (centre - half_width) / (1 + pull)
    high = (centre + half_width) / (1 + pull)
    return max(low, 0.0), min(high, 1.0)


class Estimate(NamedTuple):
    """A mean, its standard error, and the ends of its 95% interval."""

    mean: float
    se: float
    low: float
    high: float


def margin_of_error(se: Any, replicates: int, confidence: float = CONFIDENCE) -> Any:
    """Return half the width of Student's interval, for one standard error or for an array of them."""
    return t_value(replicates, confidence) * se


def student_interval(mean: Any, se: Any, replicates: int, confidence: float = CONFIDENCE) -> Estimate:
    """Return a mean with the ends of Student's interval. Arrays of means give arrays."""
    margin = margin_of_error(se, replicates, confidence)
    return Estimate(mean, se, mean - margin, mean + margin)


def estimate(values: np.ndarray, is_share: bool = False, confidence: float = CONFIDENCE) -> Estimate:
    """Return the mean of the replicates in which an outcome is defined. A share gets Wilson's interval."""
    values = values[np.isfinite(values)]
    count = len(values)
    mean = float(values.mean()) if count else math.nan
    se = float(values.std(ddof=1)) / math.sqrt(count) if count > 1 else math.nan
    if is_share:
        return Estimate(mean, se, *wilson_interval(mean, count))
    return student_interval(mean, se, count, confidence)


def difference(values: np.ndarray, reference: np.ndarray, is_share: bool = False) -> Estimate:
    """Return the mean of paired differences.

    For shares, one more pair of each discordant kind keeps the interval open.
    """
    paired = estimate(values - reference)
    if not is_share:
        return paired
    padded = estimate(np.append(values - reference, [1.0, -1.0]))
    low = min(padded.low, paired.mean)
    high = max(padded.high, paired.mean)
    return paired._replace(low=max(low, -1.0), high=min(high, 1.0))


def leaders(samples: Mapping[K, np.ndarray]) -> list[K]:
    """Return the one with the highest mean, and then all that cannot be told from it, replicate by replicate.

    The best is picked on these same replicates, so its comparisons share the chance of error.
    """
    ranked = sorted(samples, key=lambda name: -samples[name].mean())
    best = samples[ranked[0]]
    if len(best) < 2:
        return ranked
    confidence = shared_confidence(max(len(ranked) - 1, 1))
    least_lead = _SAME * abs(best.mean())

    def is_behind(name: K) -> bool:
        return estimate(best - samples[name], confidence=confidence).low > least_lead

    return [name for name in ranked if not is_behind(name)]
