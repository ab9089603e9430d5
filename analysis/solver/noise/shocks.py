"""Draws as their mean plus a standard deviation times a shock, so that the model's own year can be differentiated.

Every number is an array with a column for each experiment. The first column is the steady state, and
gives the standard deviations.
"""

import math
from collections.abc import Callable, Sequence
from enum import Enum

import numpy as np

from alces.abm.arithmetic import Value, is_zero, ratio, total
from alces.abm.chance.draws import Expected
from alces.abm.chance.streams import Streams
from alces.abm.hunting.counts import Counts
from alces.abm.parameters import Parameters


class Source(Enum):
    INDIVIDUALS = "chance among individuals"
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
    """`roundings` holds the variance of each random rounding in turn."""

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
    """The error has the lognormal's own mean and variance, which linearising its logarithm would miss."""

    def __init__(self, now: Parameters, streams: Streams, shocks: Shocks) -> None:
        super().__init__(now, streams)
        self._shocks = shocks

    def _error(self, now: Parameters) -> Value:
        hunting = now.hunting
        if not hunting.count_error:
            return hunting.count_bias
        return hunting.count_bias * (1 + hunting.count_error * self._shocks.next(Source.SURROUNDINGS))
