"""The state-space model: the seasonal year, disturbed, and seen through the hunters' eyes.

It is a list of misfits: each prior, record and step from one year to the next, as a function of the unknowns.
"""

from collections.abc import Iterator
from typing import NamedTuple

import casadi
import numpy as np
from casadi import exp, log

from alces.abm.arithmetic import Value
from alces.abm.scenario import SeasonalScenario
from alces.analysis.fitting.classes import (
    BULL,
    BY_STAGE,
    CALVES,
    COW,
    FEMALE_CALF,
    FEMALE_YEARLING,
    MALE_CALF,
    MALE_YEARLING,
    SexAndAge,
)
from alces.analysis.fitting.expected import (
    Visibility,
    chance_variance,
    expected_indices,
    next_herd,
    papers_stock,
    room,
)
from alces.analysis.fitting.observations import Observations
from alces.analysis.fitting.priors import DRIFTING, MOST_SHOT, OVERDISPERSION, PRIORS, sightability_jump
from alces.analysis.fitting.unknowns import UnknownsLayout

# The first guess: three moose left for each one shot, in a common shape.
_LEFT_PER_SHOT = 3
_COMMON_SHAPE = {
    FEMALE_CALF: 0.12,
    FEMALE_YEARLING: 0.1,
    COW: 0.38,
    MALE_CALF: 0.12,
    MALE_YEARLING: 0.1,
    BULL: 0.18,
}

# Standard deviations on the log scale.
_USUAL_HERD_SD = 0.005
_HARVEST_SD = 0.005
_POOLED_RATES_SD = 0.7
_FIRST_SEX_RATIO_SD = 0.2
_FIRST_YOUNG_SD = 0.35
_FIRST_BULLS_SD = 0.7
_FIRST_ODDS_SD = 1.5

_FIRST_LOG_ODDS = -1
# Stands in for a harvest of zero, which has no logarithm. It is also the error of any count.
_NEARLY_NONE = 0.3 / 3
# Added to a harvest, so that the variance of its logarithm is finite at zero.
_COUNT_OFFSET = 0.15


class Misfit(NamedTuple):
    """A difference that should be normal about 0, with the variance of `noise` plus the square of `sd`."""

    value: Value
    sd: float = 0
    noise: str = ""
    """A name in NOISES, if any."""


class _HerdInYear(NamedTuple):
    """Symbols by class."""

    left: list[Value]
    shot: list[Value]
    autumn: list[Value]


def _herd_in_year(log_left: np.ndarray, log_odds: np.ndarray) -> _HerdInYear:
    left = [exp(log_left[each]) for each in SexAndAge]
    shot = [exp(log_left[each] + log_odds[each]) for each in SexAndAge]
    autumn = [left[each] + shot[each] for each in SexAndAge]
    return _HerdInYear(left, shot, autumn)


def _log_harvest_rate(log_odds: Value) -> Value:
    return -casadi.log1p(exp(-log_odds))


def _log_share_left(log_odds: Value) -> Value:
    return _log_harvest_rate(-log_odds)


def _autumn_guess(left: np.ndarray) -> np.ndarray:
    return left * (_LEFT_PER_SHOT + 1) / _LEFT_PER_SHOT


def _first_guess(observed: Observations, layout: UnknownsLayout) -> np.ndarray:
    known = observed.has_harvest
    harvest = np.interp(observed.years, observed.years[known], observed.harvest[known])
    steadier_harvest = (harvest + harvest.mean()) / 2
    shape = [_COMMON_SHAPE[each] for each in SexAndAge]
    left = _LEFT_PER_SHOT * np.outer(steadier_harvest, shape)

    guess = np.zeros(layout.size)
    guess[layout.places.left] = np.log(left)
    guess[layout.places.odds] = np.log(1 / _LEFT_PER_SHOT)
    guess[layout.places.usual] = np.log(_autumn_guess(left)).mean(axis=0)
    guess[layout.places.sightability] = np.nanmedian(observed.log_indices.sighting_index)
    return guess


def _entries(vector: casadi.SX) -> np.ndarray:
    """The symbols one by one, for NumPy to index."""
    entries = np.empty(vector.numel(), dtype=object)
    for place in range(vector.numel()):
        entries[place] = vector[place]
    return entries


class StateSpaceModel:
    """In its methods, `year` counts from 0 at the first year fitted."""

    def __init__(self, observed: Observations, template: SeasonalScenario, method_changes: list[int]) -> None:
        self.observed = observed
        self.template = template
        self.method_changes = method_changes
        self.layout = UnknownsLayout(len(observed.years))
        self.first_guess = _first_guess(observed, self.layout)
        self.vector = casadi.SX.sym("unknowns", self.layout.size)

        self._logs = self.layout.named(_entries(self.vector))
        self._herds = list(map(_herd_in_year, self._logs.left, self._logs.odds))
        self._constant_factors = {
            "female_share": exp(self._logs.constant["female_share"]),
            "density": room(template, exp(self._logs.usual[COW]), exp(self._logs.constant["density"])),
        }

    def misfits(self) -> Iterator[Misfit]:
        yield from self._parameters()
        yield from self._usual_herd()
        yield from self._first_year()
        for year in range(len(self._herds)):
            yield from self._limit_on_harvest(year)
            yield from self._harvest(year)
            yield from self._sightings(year)
            if year > 0:
                yield from self._shared_changes(year)
                yield from self._changes_by_class(year)

    def change_of_variables(self) -> Value:
        """The misfits are of logarithms of herds and rates. This is minus the log of the Jacobian to the unknowns."""
        after_first_year = self._logs.odds[1:].ravel()
        return sum(-_log_share_left(odds) for odds in after_first_year)

    def _parameters(self) -> Iterator[Misfit]:
        for name, sd in PRIORS.items():
            if name in DRIFTING:
                by_year = self._logs.drifting[name]
                yield Misfit(sum(by_year) / len(by_year), sd)
            else:
                yield Misfit(self._logs.constant[name], sd)

    def _usual_herd(self) -> Iterator[Misfit]:
        for moose_class in SexAndAge:
            mean = sum(log(herd.autumn[moose_class]) for herd in self._herds) / len(self._herds)
            yield Misfit(self._logs.usual[moose_class] - mean, _USUAL_HERD_SD)

    def _first_year(self) -> Iterator[Misfit]:
        """Loosely: as many males as females among the young, and the papers' young and bulls for each cow."""
        autumn = self._herds[0].autumn
        papers = papers_stock(self.template)
        for stage in ("calf", "yearling"):
            female, male = BY_STAGE[stage]
            yield Misfit(log(autumn[female] / autumn[male]), _FIRST_SEX_RATIO_SD)
            young_per_cow = (autumn[female] + autumn[male]) / autumn[COW]
            papers_young_per_cow = papers[stage] / papers["cow"]
            yield Misfit(log(young_per_cow / papers_young_per_cow), _FIRST_YOUNG_SD)
        bulls_per_cow = autumn[BULL] / autumn[COW]
        yield Misfit(log(bulls_per_cow * papers["cow"] / papers["bull"]), _FIRST_BULLS_SD)
        for odds in self._logs.odds[0]:
            yield Misfit(odds - _FIRST_LOG_ODDS, _FIRST_ODDS_SD)

    def _limit_on_harvest(self, year: int) -> Iterator[Misfit]:
        """Without this, a class that is nearly shot out has no floor to its logarithm, and its draws run away."""
        highest_odds = MOST_SHOT / (1 - MOST_SHOT)
        for odds in self._logs.odds[year]:
            yield Misfit(exp(odds), highest_odds)

    def _harvest(self, year: int) -> Iterator[Misfit]:
        """The numbers shot are all but exact. Two classes that are counted together are shot at similar rates."""
        odds = self._logs.odds[year]
        for column, group in self.observed.groups.items():
            recorded = self.observed.shot[column].iloc[year]
            if np.isfinite(recorded):
                recorded = max(recorded, _NEARLY_NONE)
                estimated = sum(self._herds[year].shot[each] for each in group)
                yield Misfit(log(estimated / recorded), np.hypot(_HARVEST_SD, _NEARLY_NONE / recorded))
            if len(group) > 1:
                one, other = group
                yield Misfit(_log_harvest_rate(odds[one]) - _log_harvest_rate(odds[other]), _POOLED_RATES_SD)

    def _sightings(self, year: int) -> Iterator[Misfit]:
        logs = self._logs
        herd = self._herds[year]
        visibility = Visibility(
            calves=exp(logs.constant["calf_visibility"]),
            bulls=exp(logs.constant["bull_visibility"]),
            response=exp(logs.constant["index_response"]),
            sightability=exp(logs.sightability[year]),
            usual_herd=sum(map(exp, logs.usual)),
        )
        for name, expected in expected_indices(herd.autumn, herd.left, visibility).items():
            log_recorded = self.observed.log_indices[name].iloc[year]
            if np.isfinite(log_recorded):
                sampling_sd = np.sqrt(OVERDISPERSION * self.observed.sampling[name].iloc[year])
                yield Misfit(log(expected) - log_recorded, sampling_sd, noise=name)

    def _shared_changes(self, year: int) -> Iterator[Misfit]:
        """What has happened to all classes alike since the year before."""
        logs = self._logs
        before = year - 1
        yield Misfit(logs.calving[before], noise="calving")
        yield Misfit(logs.winter[before], noise="winter")
        for name, by_year in logs.drifting.items():
            yield Misfit(by_year[year] - by_year[before], noise=f"{name}_drift")
        jump = sightability_jump(self.observed.years[year], self.method_changes)
        change = logs.sightability[year] - logs.sightability[before]
        yield Misfit(change - jump.mean, jump.sd, noise="sightability")
        yield Misfit(logs.pressure[before], noise="pressure")

    def _changes_by_class(self, year: int) -> Iterator[Misfit]:
        factors = dict(self._constant_factors)
        for name, by_year in self._logs.drifting.items():
            factors[name] = exp(by_year[year])
        last_year = self._herds[year - 1]
        expected = next_herd(self.template, last_year.autumn, last_year.left, factors)
        for moose_class in SexAndAge:
            yield self._own_luck(year, moose_class, expected[moose_class])
            yield self._own_change_of_rate(year, moose_class)

    def _own_luck(self, year: int, moose_class: SexAndAge, expected: Value) -> Misfit:
        """How far a class is from the expected number, beyond the luck that it shares with others."""
        surprise = log(self._herds[year].autumn[moose_class] / expected)
        shared = self._logs.winter[year - 1]
        if moose_class in CALVES:
            shared = shared + self._logs.calving[year - 1]
        guessed_left = np.exp(self.first_guess[self.layout.places.left[year, moose_class]])
        variance = chance_variance(_autumn_guess(guessed_left), moose_class)
        return Misfit(surprise - shared, np.sqrt(variance), noise="classes")

    def _own_change_of_rate(self, year: int, moose_class: SexAndAge) -> Misfit:
        """Harvest rates change gradually, which bridges gaps. Steps in the odds would favour small herds."""
        before = year - 1
        odds = self._logs.odds[:, moose_class]
        change = _log_harvest_rate(odds[year]) - _log_harvest_rate(odds[before])
        (column,) = [column for column, group in self.observed.groups.items() if moose_class in group]
        counts = self.observed.shot[column].to_numpy()[[before, year]]
        variance = np.nansum(1 / (counts + _COUNT_OFFSET))
        return Misfit(change - self._logs.pressure[before], np.sqrt(variance), noise="selection")
