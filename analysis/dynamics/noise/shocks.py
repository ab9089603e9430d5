"""Every source of noise as a linear function of standardised shocks."""

import math
from collections.abc import Callable, Sequence
from enum import Enum
from functools import lru_cache

import numpy as np
from numpy.polynomial.hermite_e import hermegauss, hermevander

from alces.abm.arithmetic import Value, is_zero, ratio, total
from alces.abm.ecology.weather import Winters, moved_chance
from alces.abm.hunting.counts import Counts
from alces.abm.parameters import Parameters
from alces.abm.random.draws import Expected
from alces.abm.random.streams import Streams

# --- Draws as their mean plus a standard deviation times a shock, so that the model's own year can be differentiated
#
# Every number is an array with a column for each experiment. The first column is the steady state, and
# gives the standard deviations.


class Source(Enum):
    """The kinds of noise whose effects are told apart."""

    INDIVIDUALS = "demographic stochasticity"
    SURROUNDINGS = "weather and count errors"


class Shocks:
    """Uncorrelated inputs of mean 0 and variance 1, numbered in the order in which the year asks for them."""

    def __init__(self, values: Callable[[int], Value]) -> None:
        self.sources: list[Source] = []
        self._values = values

    def next(self, source: Source) -> Value:
        self.sources.append(source)
        return self._values(len(self.sources) - 1)


def _steady(value: Value) -> float:
    return float(value[0] if isinstance(value, np.ndarray) else value)


class ShockedDraws(Expected):
    """Draws as their mean plus their standard deviation times a shock.

    `roundings` has each random rounding's variance.
    """

    def __init__(self, shocks: Shocks, roundings: Sequence[float]) -> None:
        self._shocks = shocks
        self._roundings = iter(roundings)

    def _noise(self, variance: float) -> Value:
        return math.sqrt(max(variance, 0.0)) * self._shocks.next(Source.INDIVIDUALS)

    def binomial(self, trials: Value, chance: Value) -> Value:
        if is_zero(chance) or is_zero(trials):
            return 0
        usual = _steady(chance)
        return trials * chance + self._noise(_steady(trials) * usual * (1 - usual))

    def poisson(self, mean: Value) -> Value:
        return mean + self._noise(_steady(mean))

    def whole(self, amount: Value) -> Value:
        return 0 if is_zero(amount) else amount + self._noise(next(self._roundings))

    def share_out(self, number: Value, groups: Sequence[Value]) -> list[Value]:
        """Picking n of N has the covariance n·(N - n)/(N - 1)·(diag p - p·pᵀ), where p is the groups' shares."""
        means = super().share_out(number, groups)
        if len(groups) == 1:
            return means
        picked = _steady(number)
        present = _steady(total(groups))
        spread = picked * (present - picked) / max(present - 1, 1.0)
        shares = [ratio(_steady(group), present) for group in groups]
        apart = [self._noise(spread * share) for share in shares]
        together = total(apart)
        return [mean + own - share * together for mean, own, share in zip(means, apart, shares, strict=True)]


class WholeDraws(Expected):
    """Means in whole animals, to learn what rounding adds: f·(1 - f) at a fraction f.

    That is about 1/6 for most rates, but nothing for a whole quota, or for all that exceeds a whole threshold.
    """

    def __init__(self) -> None:
        self.roundings: list[float] = []

    def binomial(self, trials: Value, chance: Value) -> Value:
        return 0 if is_zero(chance) or is_zero(trials) else np.rint(np.atleast_1d(trials * chance))

    def whole(self, amount: Value) -> Value:
        if is_zero(amount):
            return 0
        fraction = np.round(amount, 9) % 1
        self.roundings.append(float(np.mean(fraction * (1 - fraction))))
        return np.rint(np.atleast_1d(amount))


class OneSource(Streams):
    """Every process takes the same draws. The starting herd is left as it is given."""

    def __init__(self, draws: Expected, size: int) -> None:
        self._draws = draws
        super().__init__(size=size)

    def _new_stream(self, name: str) -> Expected:
        return Expected() if name == "parameters" else self._draws


class ShockedCounts(Counts):
    """Counts whose error is a shock.

    It keeps the lognormal's own mean and variance, which linearising its logarithm would miss.
    """

    def __init__(self, params: Parameters, streams: Streams, shocks: Shocks, of_manager: bool = False) -> None:
        super().__init__(params, streams, of_manager)
        self._shocks = shocks

    def _error(self, spread: float, bias: float) -> Value:
        if not spread:
            return bias
        return bias * (1 + spread * self._shocks.next(Source.SURROUNDINGS))


# --- The probabilities that the weather moves, as linear functions of shocks with the right covariances
#
# A probability is far from linear in a winter's hardness, so it is expanded in the Hermite polynomials of the
# ordinary hardness g. By Mehler's formula, the k-th polynomials of two normals with the correlation c have
# the correlation cᵏ, and those of different orders have none. So each order is a weather of its own, with the
# autocorrelation and the correlation between patches raised to the power k.
#
# With severe winters S of chance q, a probability is m(g) + (S - q)·d(g): its mean over both kinds of winter,
# and their difference. The second term has no memory, and is uncorrelated with the first.


_ORDERS = 5
_NODES = 80


def _coefficients(values: np.ndarray, nodes: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return a function's coefficients on Hermite polynomials of variance 1.

    The last takes the variance of all higher orders.
    """
    norms = np.sqrt([math.factorial(order) for order in range(_ORDERS + 1)])
    coefficients = (weights * values) @ hermevander(nodes, _ORDERS) / norms
    rest = weights @ values**2 - np.sum(coefficients[:-1] ** 2)
    coefficients[-1] = math.copysign(math.sqrt(max(rest, 0.0)), coefficients[-1])
    return coefficients


@lru_cache(maxsize=1024)
def _loadings(chance: float, effect: float, severe_chance: float, severity: float) -> np.ndarray:
    """Return what a probability gains from each order of ordinary weather, and then from each of severe winters."""
    nodes, weights = hermegauss(_NODES)
    weights = weights / weights.sum()
    ordinary = moved_chance(chance, effect, nodes, severe_chance, severity)
    difference = moved_chance(chance, effect, nodes + severity, severe_chance, severity) - ordinary
    lasting = _coefficients(ordinary + severe_chance * difference, nodes, weights)[1:]
    if not severe_chance:
        return lasting
    passing = math.sqrt(severe_chance * (1 - severe_chance)) * _coefficients(difference, nodes, weights)
    return np.concatenate([lasting, passing])


def remembered(params: Parameters) -> int:
    """Return how many numbers the weather carries from one year to the next."""
    return _ORDERS * len(params.patches) if params.weather.varies else 0


class ShockedWinters(Winters):
    """Weather that is driven by shocks.

    `memory` has a row for each order and patch, and a column for each experiment.
    """

    def __init__(self, params: Parameters, shocks: Shocks, memory: np.ndarray) -> None:
        super().__init__(params, Streams())
        self.memory = memory
        self._inputs = shocks
        self._terms: dict[str, np.ndarray] = {}

    def advance(self, params: Parameters) -> None:
        weather = params.weather
        if not weather.varies:
            return
        last_year = self.memory.reshape(_ORDERS, len(params.patches), -1)
        terms = []
        for order, old in enumerate(last_year, start=1):
            kept = weather.autocorrelation**order
            terms.append(kept * old + math.sqrt(1 - kept**2) * self._fresh(params, order))
        self.memory = np.concatenate(terms)
        if weather.severe_chance:
            terms += [self._fresh(params, order) for order in range(_ORDERS + 1)]
        self._terms = dict(zip(params.patches, np.stack(terms, axis=1), strict=True))

    def _fresh(self, params: Parameters, order: int) -> np.ndarray:
        """Return a new shock for each patch."""
        shared = params.weather.patch_correlation**order
        regional = math.sqrt(shared) * self._inputs.next(Source.SURROUNDINGS)
        return np.array(
            [regional + math.sqrt(1 - shared) * self._inputs.next(Source.SURROUNDINGS) for _ in params.patches]
        )

    def moved(self, patch: str, chance: float, effect: float) -> Value:
        if is_zero(effect) or not 0 < chance < 1:
            return chance
        loadings = _loadings(chance, effect, self._weather.severe_chance, self._weather.severity)
        return chance + loadings @ self._terms[patch]
