"""The probabilities that the weather moves, as linear functions of shocks with the right covariances.

A probability is far from linear in a winter's hardness, so it is expanded in the Hermite polynomials of the
ordinary hardness g. By Mehler's formula, the k-th polynomials of two normals with the correlation c have
the correlation cᵏ, and those of different orders have none. So each order is a weather of its own, with the
autocorrelation and the correlation between patches raised to the power k.

With severe winters S of chance q, a probability is m(g) + (S - q)·d(g): its mean over both kinds of winter,
and their difference. The second term has no memory, and is uncorrelated with the first.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial.hermite_e import hermegauss, hermevander

from alces.abm.arithmetic import Value, is_zero
from alces.abm.chance.streams import Streams
from alces.abm.ecology.weather import Winters, moved_chance
from alces.abm.parameters import Parameters
from alces.analysis.solver.noise.shocks import Shocks, Source

_ORDERS = 5
_NODES = 80


def _coefficients(values: np.ndarray, nodes: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """On polynomials of variance 1, from order 0. The last also takes the variance of all higher orders."""
    norms = np.sqrt([math.factorial(order) for order in range(_ORDERS + 1)])
    coefficients = (weights * values) @ hermevander(nodes, _ORDERS) / norms
    rest = weights @ values**2 - np.sum(coefficients[:-1] ** 2)
    coefficients[-1] = math.copysign(math.sqrt(max(rest, 0.0)), coefficients[-1])
    return coefficients


@lru_cache(maxsize=1024)
def _loadings(chance: float, effect: float, severe_chance: float, severity: float) -> np.ndarray:
    """What a probability gains from each order of ordinary weather, and then from each of severe winters."""
    nodes, weights = hermegauss(_NODES)
    weights = weights / weights.sum()
    ordinary = moved_chance(chance, effect, nodes, severe_chance, severity)
    difference = moved_chance(chance, effect, nodes + severity, severe_chance, severity) - ordinary
    lasting = _coefficients(ordinary + severe_chance * difference, nodes, weights)[1:]
    if not severe_chance:
        return lasting
    passing = math.sqrt(severe_chance * (1 - severe_chance)) * _coefficients(difference, nodes, weights)
    return np.concatenate([lasting, passing])


def remembered(now: Parameters) -> int:
    """How many numbers the weather carries from one year to the next."""
    return _ORDERS * len(now.patches) if now.weather.varies else 0


class ShockedWinters(Winters):
    """`memory` has a row for each order and patch, and a column for each experiment."""

    def __init__(self, now: Parameters, shocks: Shocks, memory: np.ndarray) -> None:
        super().__init__(now, Streams())
        self.memory = memory
        self._inputs = shocks
        self._terms: dict[str, np.ndarray] = {}

    def advance(self, now: Parameters) -> None:
        weather = now.weather
        if not weather.varies:
            return
        last_year = self.memory.reshape(_ORDERS, len(now.patches), -1)
        terms = []
        for order, old in enumerate(last_year, start=1):
            kept = weather.autocorrelation**order
            terms.append(kept * old + math.sqrt(1 - kept**2) * self._fresh(now, order))
        self.memory = np.concatenate(terms)
        if weather.severe_chance:
            terms += [self._fresh(now, order) for order in range(_ORDERS + 1)]
        self._terms = dict(zip(now.patches, np.stack(terms, axis=1), strict=True))

    def _fresh(self, now: Parameters, order: int) -> np.ndarray:
        """A new shock for each patch."""
        shared = now.weather.patch_correlation**order
        regional = math.sqrt(shared) * self._inputs.next(Source.SURROUNDINGS)
        return np.array(
            [regional + math.sqrt(1 - shared) * self._inputs.next(Source.SURROUNDINGS) for _ in now.patches]
        )

    def moved(self, patch: str, chance: float, effect: float) -> Value:
        if is_zero(effect) or not 0 < chance < 1:
            return chance
        loadings = _loadings(chance, effect, self._weather.severe_chance, self._weather.severity)
        return chance + loadings @ self._terms[patch]
