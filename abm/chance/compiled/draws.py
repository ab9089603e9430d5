"""The compiled samplers as a source of draws."""

from functools import cache

import numpy as np

from alces.abm.arithmetic import Value, is_number
from alces.abm.chance.compiled.binomial import binomial, binomial_at_one_chance
from alces.abm.chance.compiled.caching import compiled
from alces.abm.chance.compiled.functions import TABLED, log_factorial
from alces.abm.chance.compiled.hypergeometric import hypergeometric
from alces.abm.chance.compiled.uniforms import rounded_at_random, seeded_lanes
from alces.abm.chance.draws import Draws


@compiled
def _log_factorials() -> np.ndarray:
    table = np.empty(TABLED)
    for n in range(TABLED):
        table[n] = log_factorial(n)
    return table


_FLOAT = np.dtype(float)
log_factorials = cache(_log_factorials)


class CompiledDraws(Draws):
    """Normal and Poisson draws are few, and stay NumPy's."""

    size: int

    def __init__(self, rng: np.random.Generator, size: int) -> None:
        super().__init__(rng, size)
        self._lanes = seeded_lanes(rng)
        self._table = log_factorials()

    def _for_each(self, value: Value) -> np.ndarray:
        """As the one kind of array that the samplers are compiled for."""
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
