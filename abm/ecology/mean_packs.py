"""Living wolves as the deterministic model has them: at their long-run means for the prey that they have now.

A pack is a handful of animals that cannot be averaged year by year, so the wolves are simulated alone, with a fixed
seed. Where they answer to prey or to poaching, that is done at several levels, and a polynomial is fitted to the means.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from alces.abm.arithmetic import TINY, Value, is_zero, maximum, total
from alces.abm.ecology.packs import (
    LARGEST_LITTER_FACTOR,
    Exposure,
    Nourishment,
    WolfPopulation,
    food_factor,
    litter_factor,
)
from alces.abm.parameters.seasonal import Demography
from alces.abm.random.streams import Streams

_REPLICATES = 1000
_BURN_IN = 20
_YEARS = 60
_LEVELS = 13
_REPLICATES_AT_A_LEVEL = 300
_DEGREE = 7


class Wolves(NamedTuple):
    """All that the wolves' long run depends on, besides their prey."""

    rates: Demography
    initial_sizes: tuple[tuple[str, int | None], ...]
    hunting: tuple[str, ...]
    """The packs that have a territory in the area."""
    exposures: tuple[Exposure, ...]


class Quantity(NamedTuple):
    """Something that has a long-run mean, such as a pack's size."""

    name: str
    pack: str = ""
    patch: str = ""


class _Treatment(NamedTuple):
    """What the hunting packs meet in a simulation: plain numbers, or one for each replicate."""

    nourishment: Nourishment = Nourishment()
    risk: Value = 0


def _a_year(wolves: Wolves, population: WolfPopulation, treatment: _Treatment) -> dict[Quantity, Value]:
    """Run a year of the wolves alone, and return what happened."""
    rates = wolves.rates
    year = {Quantity("size", pack): size for pack, size in population.sizes().items()}
    year |= {Quantity(name): number for name, number in vars(population.count()).items()}
    for exposure in wolves.exposures:
        year[Quantity("poached", exposure.pack, exposure.patch)] = population.poach(exposure)
    for pack in wolves.hunting:
        population.poach(Exposure("", pack, treatment.risk))
    year[Quantity("wolves_culled")] = population.cull(rates)
    year |= {Quantity("winter", pack): strength for pack, strength in population.strengths(rates).items()}

    nourishment = dict.fromkeys(population.packs, Nourishment()) | dict.fromkeys(wolves.hunting, treatment.nourishment)
    population.renew(rates, nourishment)
    return year | {Quantity("summer", pack): strength for pack, strength in population.strengths(rates).items()}


def _simulated(wolves: Wolves, treatment: _Treatment, replicates: int) -> dict[Quantity, np.ndarray]:
    """Return each replicate's means over the years after the burn-in."""
    population = WolfPopulation(
        dict(wolves.initial_sizes), wolves.rates, Streams(np.random.SeedSequence(0), replicates)
    )
    for _ in range(_BURN_IN):
        _a_year(wolves, population, treatment)
    sums: dict[Quantity, np.ndarray] = {}
    for _ in range(_YEARS):
        for quantity, values in _a_year(wolves, population, treatment).items():
            sums[quantity] = sums.get(quantity, np.zeros(replicates)) + values
    return {quantity: values / _YEARS for quantity, values in sums.items()}


@lru_cache(maxsize=64)
def _usual_means(wolves: Wolves) -> dict[Quantity, float]:
    """Return the means of wolves that have their usual litters, and do not starve."""
    return {
        quantity: float(values.mean()) for quantity, values in _simulated(wolves, _Treatment(), _REPLICATES).items()
    }


# --- The means as functions of a level from 0 to 1

# The weights of Bernstein's polynomials. None is negative, so neither is any mean.
Curves = dict[Quantity, list[float]]


def _bernstein(level: Value) -> list[Value]:
    return [math.comb(_DEGREE, k) * level**k * (1 - level) ** (_DEGREE - k) for k in range(_DEGREE + 1)]


def _at(weights: Sequence[float], polynomials: Sequence[Value]) -> Value:
    return total(weight * polynomial for weight, polynomial in zip(weights, polynomials, strict=True) if weight)


def _litters(rates: Demography, level: np.ndarray) -> _Treatment:
    return _Treatment(Nourishment(litters=LARGEST_LITTER_FACTOR * level))


def _food(rates: Demography, level: np.ndarray) -> _Treatment:
    prey = rates.starvation_prey * (1 - np.sqrt(1 - level))  # the inverse of `food_factor`
    return _Treatment(Nourishment(litter_factor(rates, prey), food=level))


def _risk(rates: Demography, level: np.ndarray) -> _Treatment:
    return _Treatment(risk=level)


@lru_cache(maxsize=64)
def _curves(wolves: Wolves, treat: Callable[[Demography, np.ndarray], _Treatment]) -> Curves:
    """Return each mean's curve over the levels of one treatment."""
    # Chebyshev's points, which keep a polynomial from swinging at the ends.
    levels = (1 - np.cos(np.linspace(0, np.pi, _LEVELS))) / 2
    by_replicate = np.repeat(levels, _REPLICATES_AT_A_LEVEL)
    design = np.column_stack(_bernstein(levels))
    curves = {}
    for quantity, values in _simulated(wolves, treat(wolves.rates, by_replicate), len(by_replicate)).items():
        means = values.reshape(_LEVELS, -1).mean(axis=1)
        curves[quantity] = _fitted(design, means)
    return curves


def _fitted(design: np.ndarray, means: np.ndarray) -> list[float]:
    """Return the weights that go through both ends, so that no food means no wolves, and come nearest in between."""
    from scipy.optimize import nnls

    from_ends = design[:, 0] * means[0] + design[:, -1] * means[-1]
    between, _ = nnls(design[:, 1:-1], means - from_ends)
    return [float(means[0]), *between.tolist(), float(means[-1])]


class MeanPacks:
    """The wolves' means in one year.

    Args:
        wolves: Those in force.
        prey: By hunting pack, its prey over its reference prey.
        risks: By hunting pack, the share of it that landowners' rules kill in a year, if any do.
    """

    def __init__(self, wolves: Wolves, prey: Mapping[str, Value], risks: Mapping[str, Value]) -> None:
        self._wolves = wolves
        self._prey = prey
        self._risks = risks
        self._polynomials: dict[tuple[str, Callable], list[Value]] = {}

    def mean(self, quantity: Quantity) -> Value:
        """Return a mean. One that is not a hunting pack's own is averaged over the conditions of those packs."""
        hunting = self._wolves.hunting
        rates = self._wolves.rates
        if not hunting or not (rates.numerical_response or rates.starvation_prey or self._risks):
            return _usual_means(self._wolves)[quantity]
        packs = [quantity.pack] if quantity.pack in hunting else hunting
        return total(self._if_all_were(pack, quantity) for pack in packs) / len(packs)

    def _if_all_were(self, pack: str, quantity: Quantity) -> Value:
        """Return a mean in an area whose hunting packs all had the prey and the poachers of this one."""
        rates = self._wolves.rates
        prey = self._prey[pack]
        if rates.numerical_response:
            # Below that, the fall in litters is part of the effect of food.
            litters = litter_factor(rates, maximum(prey, rates.starvation_prey))
            mean = self._on_curve(quantity, pack, _litters, litters / LARGEST_LITTER_FACTOR)
        else:
            mean = _usual_means(self._wolves)[quantity]
        if rates.starvation_prey:
            when_fed = _curves(self._wolves, _food)[quantity][-1]
            mean = mean * self._on_curve(quantity, pack, _food, food_factor(rates, prey)) / max(when_fed, TINY)
        if not is_zero(self._risks.get(pack, 0)):
            in_peace = _curves(self._wolves, _risk)[quantity][0]
            mean = mean * self._on_curve(quantity, pack, _risk, self._risks[pack]) / max(in_peace, TINY)
        return mean

    def _on_curve(self, quantity: Quantity, pack: str, treat: Callable, level: Value) -> Value:
        if (pack, treat) not in self._polynomials:
            self._polynomials[pack, treat] = _bernstein(level)
        return _at(_curves(self._wolves, treat)[quantity], self._polynomials[pack, treat])
