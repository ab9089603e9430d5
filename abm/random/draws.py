"""Random draws, and their expected values."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from alces.abm.arithmetic import Value, is_number, is_zero, ratio, total

# A sum that should be whole is so to this many decimals.
_DECIMALS = 6


class Expected:
    """A source of draws in which each is replaced by its mean. It is what makes the model deterministic."""

    size: int | None = None
    has_whole_animals = False

    def binomial(self, trials: Value, chance: Value) -> Value:
        return 0 if is_zero(chance) else trials * chance

    def poisson(self, mean: Value) -> Value:
        return mean

    def whole(self, amount: Value) -> Value:
        """Return an amount in whole animals. Expected values need no rounding."""
        return amount

    def share_out(self, number: Value, groups: Sequence[Value]) -> list[Value]:
        """Return how many come from each group when `number` are picked at random from all of them."""
        share = ratio(number, total(groups))
        return [group * share for group in groups]

    def normal(self) -> Value:
        return 0.0


class Draws(Expected):
    """NumPy's random draws: arrays over `size` replicates, or plain numbers when it is None."""

    has_whole_animals = True

    def __init__(self, rng: np.random.Generator, size: int | None) -> None:
        self.rng = rng
        self.size = size

    def binomial(self, trials: Value, chance: Value) -> Value:
        if is_zero(chance) or is_zero(trials):
            return 0
        if is_number(chance) and chance == 1:
            return trials
        return self._binomial(trials, chance)

    def poisson(self, mean: Value) -> Value:
        return self.rng.poisson(mean, self.size)

    def whole(self, amount: Value) -> Value:
        """Round up or down at random, so that the mean is kept."""
        if is_zero(amount):
            return 0
        return self._rounded(amount)

    def share_out(self, number: Value, groups: Sequence[Value]) -> list[Value]:
        picked = []
        others = total(groups)
        for group in groups[:-1]:
            others = others - group
            from_group = 0 if is_zero(number) else self._hypergeometric(group, others, number)
            picked.append(from_group)
            number = number - from_group
        return [*picked, number]

    def normal(self) -> Value:
        return self.rng.standard_normal(self.size)

    def _binomial(self, trials: Value, chance: Value) -> Value:
        return self.rng.binomial(trials, chance, self.size)

    def _hypergeometric(self, group: Value, others: Value, sample: Value) -> Value:
        return self.rng.hypergeometric(group, others, sample, self.size)

    def _rounded(self, amount: Value) -> Value:
        rounded = amount + self.rng.random(self.size)
        return int(rounded) if self.size is None else rounded.astype(np.int64)


class Averages(Draws):
    """Expected values in each of `size` replicates, as in an endless herd, while other streams are drawn."""

    has_whole_animals = False
    binomial = Expected.binomial
    poisson = Expected.poisson
    whole = Expected.whole
    share_out = Expected.share_out
    normal = Expected.normal


def rounded_together(amounts: Sequence[Value], draws: Expected) -> list[Value]:
    """Return the amounts rounded at random so that each, and their sum, keeps its mean (systematic sampling)."""
    offset = generator(draws).random(draws.size)
    running_sums = [np.floor(np.round(each, _DECIMALS) + offset) for each in accumulate(amounts)]
    whole = [(later - earlier).astype(np.int64) for earlier, later in pairwise([0 * offset, *running_sums])]
    return list(map(int, whole)) if draws.size is None else whole


def generator(stream: Expected) -> np.random.Generator:
    """Return the NumPy generator behind a stream that draws."""
    assert isinstance(stream, Draws), "the deterministic model has no random numbers"
    return stream.rng
