"""Binomial draws: inversion for small means, and Hörmann's (1993) transformed rejection, BTRS, for large ones.

Each method takes all its draws in the block at once. Those that it rejects are packed together and tried again.
"""

import numpy as np

from alces.abm.random.compiled.caching import compiled, inlined, inner
from alces.abm.random.compiled.functions import exp, log, log1p, log_factorial_ratio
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


@inner
def _of_each_chance(chances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """log(1 - p) and p / (1 - p), worked out only once where the chances are all alike."""
    size = len(chances)
    alike = 0
    for i in range(size):
        alike += chances[i] == chances[0]
    log_misses = np.full(size, log1p(-chances[0]))
    odds = np.full(size, chances[0] / (1 - chances[0]))
    for i in range(size if alike < size else 0):
        log_misses[i] = log1p(-chances[i])
        odds[i] = chances[i] / (1 - chances[i])
    return log_misses, odds


@inner
def _inverted(lanes: np.ndarray, trials: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """Draw by inversion: take the probabilities of 0, 1, 2, ... from a uniform number until nothing is left of it."""
    size = len(trials)
    left = uniforms(lanes, size)
    log_misses, odds = _of_each_chance(chances)
    probability = np.empty(size)
    for i in range(size):
        probability[i] = exp(trials[i] * log_misses[i])

    drawn = np.zeros(size)
    for first in range(0, MOST_STEPS, STEPS_AT_A_TIME):
        searching = 0
        for i in range(size):
            rest = left[i]
            term = probability[i]
            passed = 0.0
            for step in range(STEPS_AT_A_TIME):
                k = float(first + step)
                rest -= term
                passed += 1.0 if rest > 0 else 0.0
                term *= (trials[i] - k) * odds[i] * (1 / (k + 1))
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


@inlined
def _hat(trials: float, chance: float) -> tuple[float, float, float]:
    """Return the standard deviation, and Hörmann's a and b, which shape the hat over the distribution."""
    deviation = np.sqrt(trials * chance * (1 - chance))
    b = 1.15 + 2.53 * deviation
    a = -0.0873 + 0.0248 * b + 0.01 * chance
    return deviation, a, b


@inner
def _by_rejection(lanes: np.ndarray, table: np.ndarray, trials: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """Make one attempt at each draw by BTRS. Most fall in a box that lies wholly under the distribution."""
    size = len(trials)
    across = uniforms(lanes, size)
    up = uniforms(lanes, size)
    drawn = np.empty(size)
    in_box = np.empty(size, np.int64)
    log_height = np.empty(size)
    log_odds = np.empty(size)
    for i in range(size):
        deviation, a, b = _hat(trials[i], chances[i])
        offset = across[i] - 0.5
        from_edge = 0.5 - abs(offset)
        proposed = np.floor((2 * a / from_edge + b) * offset + trials[i] * chances[i] + 0.5)
        drawn[i] = min(max(proposed, -1.0), trials[i] + 1)
        in_box[i] = (from_edge >= 0.07) & (up[i] <= 0.92 - 4.2 / b)
        log_height[i] = up[i] * (2.83 + 5.1 / b) * deviation / (a / (from_edge * from_edge) + b)
    for i in range(size):
        log_height[i] = log(log_height[i])
        log_odds[i] = log(chances[i] / (1 - chances[i]))

    doubtful = np.empty(size, np.uint64)
    count = 0
    for i in range(size):
        doubtful[count] = i
        count += 1 - in_box[i]
    for doubt in range(count):
        i = int(doubtful[doubt])
        n = int(trials[i])
        k = int(drawn[i])
        if not 0 <= k <= n:
            drawn[i] = UNDRAWN
            continue
        mode = int((n + 1) * chances[i])
        ways = log_factorial_ratio(table, mode, k) + log_factorial_ratio(table, n - mode, n - k)
        drawn[i] = k if log_height[i] <= ways + (k - mode) * log_odds[i] else UNDRAWN
    return drawn


@inner
def _attempt(lanes: np.ndarray, table: np.ndarray, trials: np.ndarray, chances: np.ndarray, invert: bool) -> np.ndarray:
    return _inverted(lanes, trials, chances) if invert else _by_rejection(lanes, table, trials, chances)


@compiled
def binomial(lanes: np.ndarray, table: np.ndarray, trials: np.ndarray, chances: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` with a binomial draw for each number of trials and chance.

    A chance above a half is drawn as its opposite.
    """
    size = len(trials)
    rarer = np.empty(size)
    is_small = np.empty(size, np.int64)
    small = 0
    valid = 0
    for i in range(size):
        rarer[i] = min(chances[i], 1 - chances[i])
        is_small[i] = trials[i] * rarer[i] <= LARGEST_INVERTED_MEAN
        small += is_small[i]
        valid += is_a_count(trials[i]) & (chances[i] >= 0) & (chances[i] <= 1)
    if valid < size:
        raise ValueError("a binomial draw needs a whole number of trials, and a chance from 0 to 1")

    if small == 0 or small == size:
        drawn = _attempt(lanes, table, trials, rarer, small > 0)
        waiting = places_of(drawn, UNDRAWN)
        while len(waiting):
            attempt = _attempt(lanes, table, picked(trials, waiting), picked(rarer, waiting), small > 0)
            waiting = fill_in(drawn, waiting, attempt)
    else:
        drawn = np.empty(size)
        for invert in range(2):
            waiting = places_of(is_small, invert)
            while len(waiting):
                attempt = _attempt(lanes, table, picked(trials, waiting), picked(rarer, waiting), invert > 0)
                waiting = fill_in(drawn, waiting, attempt)

    for i in range(size):
        out[i] = trials[i] - drawn[i] if chances[i] > 0.5 else drawn[i]


@compiled
def binomial_at_one_chance(
    lanes: np.ndarray, table: np.ndarray, trials: np.ndarray, chance: float, out: np.ndarray
) -> None:
    """Fill `out` with binomial draws that all have the same chance."""
    binomial(lanes, table, trials, np.full(len(trials), chance), out)
