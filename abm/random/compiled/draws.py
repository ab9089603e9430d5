"""The compiled code that Python calls: a source of draws, and the summing of a year."""

from functools import cache

import numpy as np

from alces.abm.arithmetic import Value, is_number
from alces.abm.random.compiled.binomial import binomial, binomial_at_one_chance
from alces.abm.random.compiled.caching import compiled, inner
from alces.abm.random.compiled.functions import TABLED, log_factorial
from alces.abm.random.compiled.hypergeometric import hypergeometric
from alces.abm.random.compiled.uniforms import rounded_at_random, seeded_lanes
from alces.abm.random.draws import Draws

# --- The compiled samplers as a source of draws


@compiled
def _log_factorials() -> np.ndarray:
    table = np.empty(TABLED)
    for n in range(TABLED):
        table[n] = log_factorial(n)
    return table


_FLOAT = np.dtype(float)
log_factorials = cache(_log_factorials)


class CompiledDraws(Draws):
    """Draws from the compiled samplers. Normal and Poisson draws are few, and stay NumPy's."""

    size: int

    def __init__(self, rng: np.random.Generator, size: int) -> None:
        super().__init__(rng, size)
        self._lanes = seeded_lanes(rng)
        self._table = log_factorials()

    def _for_each(self, value: Value) -> np.ndarray:
        """Return a value as the one kind of array that the samplers are compiled for."""
        if type(value) is np.ndarray and value.dtype is _FLOAT and len(value) == self.size:
            return value
        return np.full(self.size, value, dtype=float)

    def _binomial(self, trials: Value, chance: Value) -> Value:
        drawn = np.empty(self.size)
        if is_number(chance):
            binomial_at_one_chance(self._lanes, self._table, self._for_each(trials), float(chance), drawn)
        else:
            binomial(self._lanes, self._table, self._for_each(trials), self._for_each(chance), drawn)
        return drawn

    def _hypergeometric(self, group: Value, others: Value, sample: Value) -> Value:
        drawn = np.empty(self.size)
        hypergeometric(
            self._lanes, self._table, self._for_each(group), self._for_each(others), self._for_each(sample), drawn
        )
        return drawn

    def _rounded(self, amount: Value) -> Value:
        whole = np.empty(self.size)
        rounded_at_random(self._lanes, self._for_each(amount), whole)
        return whole


# --- A year's means and spreads over a block of replicates, in one pass through memory


@inner
def _folded_sum(values: np.ndarray) -> float:
    """Return the sum, by adding the second half onto the first in place: a fixed order that vectorises."""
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
