"""Hypergeometric draws: inversion for small means, and Stadlober's (1989) ratio of uniforms for large ones.

The draw is the overlap of two random sets, the group and the sample, within a herd. By symmetry either may be
swapped for the other or for its complement, so it is always drawn for a `few` and a `more` of at most half the herd.
"""

import numpy as np

from alces.abm.random.compiled.caching import compiled, inner
from alces.abm.random.compiled.functions import exp, log, log_factorial_ratio
from alces.abm.random.compiled.uniforms import (
    LARGEST_INVERTED_MEAN,
    MOST_STEPS,
    STEPS_AT_A_TIME,
    UNDRAWN,
    fill_in,
    is_a_count,
    picked,
    places_of,
    uniforms,
)

# The hat's width is 2·√(2/e) standard deviations, plus 3 - 2·√(3/e).
_WIDTH_PER_DEVIATION = 1.7155277699214135
_LEAST_WIDTH = 0.8989161620588988


@inner
def _inverted(lanes: np.ndarray, table: np.ndarray, few: np.ndarray, more: np.ndarray, herd: np.ndarray) -> np.ndarray:
    """Draw by inversion: take the probabilities of 0, 1, 2, ... from a uniform number until nothing is left of it."""
    size = len(few)
    left = uniforms(lanes, size)
    probability = np.empty(size)
    for i in range(size):
        outside = herd[i] - more[i]
        missing_all = log_factorial_ratio(table, outside, outside - few[i])
        probability[i] = missing_all - log_factorial_ratio(table, herd[i], herd[i] - few[i])
    for i in range(size):
        probability[i] = exp(probability[i])

    drawn = np.zeros(size, np.int64)
    for first in range(0, MOST_STEPS, STEPS_AT_A_TIME):
        searching = 0
        for i in range(size):
            rest = left[i]
            term = probability[i]
            in_neither = float(herd[i] - more[i] - few[i])
            passed = 0
            for step in range(STEPS_AT_A_TIME):
                k = float(first + step)
                rest -= term
                passed += rest > 0
                term *= (few[i] - k) * (more[i] - k) / ((k + 1) * (in_neither + k + 1))
            left[i] = rest
            probability[i] = term
            drawn[i] += passed
            searching += rest > 0
        if not searching:
            return drawn
    for i in range(size):
        if left[i] > 0:
            drawn[i] = UNDRAWN
    return drawn


@inner
def _by_ratio(lanes: np.ndarray, table: np.ndarray, few: np.ndarray, more: np.ndarray, herd: np.ndarray) -> np.ndarray:
    """Make one attempt at each draw, by the ratio of uniforms."""
    size = len(few)
    across = uniforms(lanes, size)
    up = uniforms(lanes, size)
    drawn = np.empty(size, np.int64)
    modes = np.empty(size, np.int64)
    log_height = np.empty(size)
    for i in range(size):
        share = more[i] / herd[i]
        mean = few[i] * share
        variance = mean * (1 - share) * (herd[i] - few[i]) / (herd[i] - 1)
        width = _WIDTH_PER_DEVIATION * np.sqrt(variance + 0.5) + _LEAST_WIDTH
        proposed = np.floor(mean + 0.5 + width * (across[i] - 0.5) / up[i])
        drawn[i] = np.int64(min(max(proposed, -1.0), few[i] + 1.0))
        modes[i] = np.int64((few[i] + 1.0) * (more[i] + 1.0) / (herd[i] + 2.0))
        log_height[i] = 2 * log(up[i])

    for i in range(size):
        k = drawn[i]
        if not 0 <= k <= few[i]:
            drawn[i] = UNDRAWN
            continue
        mode = modes[i]
        in_neither = herd[i] - more[i] - few[i]
        against_mode = log_factorial_ratio(table, mode, k)
        against_mode += log_factorial_ratio(table, few[i] - mode, few[i] - k)
        against_mode += log_factorial_ratio(table, more[i] - mode, more[i] - k)
        against_mode += log_factorial_ratio(table, in_neither + mode, in_neither + k)
        drawn[i] = k if log_height[i] <= against_mode else UNDRAWN
    return drawn


@compiled
def hypergeometric(
    lanes: np.ndarray,
    table: np.ndarray,
    group: np.ndarray,
    others: np.ndarray,
    sample: np.ndarray,
    out: np.ndarray,
) -> None:
    """Fill `out` with how many of a sample, picked at random from a group and the others, come from the group."""
    size = len(group)
    herd = np.empty(size, np.int64)
    few = np.empty(size, np.int64)
    more = np.empty(size, np.int64)
    is_small = np.empty(size, np.int64)
    small = 0
    valid = 0
    for i in range(size):
        herd[i] = group[i] + others[i]
        smaller_group = min(group[i], others[i])
        smaller_sample = min(sample[i], herd[i] - sample[i])
        few[i] = min(smaller_group, smaller_sample)
        more[i] = max(smaller_group, smaller_sample)
        is_small[i] = float(few[i]) * more[i] <= LARGEST_INVERTED_MEAN * herd[i]
        small += is_small[i]
        valid += is_a_count(group[i]) & is_a_count(others[i]) & is_a_count(sample[i]) & (few[i] >= 0)
    if valid < size:
        raise ValueError("a sample cannot be larger than its herd, and each count must be whole")

    drawn = np.empty(size, np.int64)
    if small == size:
        drawn = _inverted(lanes, table, few, more, herd)
        waiting = places_of(drawn, UNDRAWN)
    else:
        waiting = places_of(is_small, 0)
        while len(waiting):
            attempt = _by_ratio(lanes, table, picked(few, waiting), picked(more, waiting), picked(herd, waiting))
            waiting = fill_in(drawn, waiting, attempt)
        waiting = places_of(is_small, 1)
    while len(waiting):
        attempt = _inverted(lanes, table, picked(few, waiting), picked(more, waiting), picked(herd, waiting))
        waiting = fill_in(drawn, waiting, attempt)

    for i in range(size):
        smaller_sample = min(sample[i], herd[i] - sample[i])
        of_group = smaller_sample - drawn[i] if group[i] > others[i] else drawn[i]
        out[i] = group[i] - of_group if smaller_sample < sample[i] else of_group
