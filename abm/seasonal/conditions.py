"""This year's vital rates: the scenario's, moved by the weather and by uncertain parameters."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from alces.abm.arithmetic import NEARLY_ZERO, ByStage, Value, minimum
from alces.abm.chance.draws import generator
from alces.abm.chance.sources import PARAMETERS
from alces.abm.chance.streams import Streams
from alces.abm.ecology.calving import CALVING_CHANCES, fecundity
from alces.abm.ecology.classes import AgeClass, Herd, classes_of
from alces.abm.ecology.weather import Winters
from alces.abm.parameters import SeasonalParameters
from alces.abm.parameters.seasonal import UNCERTAIN

# By name in UNCERTAIN.
Factors = Mapping[str, Value]
CERTAIN: Factors = dict.fromkeys(UNCERTAIN, 1.0)


def draw_factors(parameters: SeasonalParameters, streams: Streams) -> Factors:
    """Each replicate's row of `uncertainty.draws`."""
    if not streams.draws(PARAMETERS) or not parameters.uncertainty.draws:
        return CERTAIN
    rows = np.array(parameters.uncertainty.draws)
    picked = generator(streams.parameters).integers(len(rows), size=streams.size)
    return dict(zip(UNCERTAIN, rows[picked].T, strict=True))


def starting_herd(parameters: SeasonalParameters, herd: Herd, factors: Factors, streams: Streams) -> Herd:
    """The herd in whole animals for each replicate; unchanged in the twin."""
    if not streams.random:
        return herd
    classes = classes_of(parameters.moose).all
    whole_animals: Herd = {}
    for patch, counts in herd.items():
        expected = [count * factors[each.stage] for count, each in zip(counts, classes, strict=True)]
        whole_animals[patch] = [streams.parameters.whole(count) for count in expected]
    return whole_animals


def _in_turn(shares: Mapping[str, Value]) -> dict[str, Value]:
    """From the share that goes to each patch, the chance of going there for those that are still left."""
    chances = {}
    staying = 1.0
    for patch, going in shares.items():
        chances[patch] = minimum(going / (staying + NEARLY_ZERO), 1.0)
        staying = staying * (1 - chances[patch])
    return chances


@dataclass(frozen=True)
class Conditions:
    now: SeasonalParameters
    winters: Winters
    factors: Factors

    @classmethod
    def average(cls, now: SeasonalParameters, factors: Factors = CERTAIN) -> "Conditions":
        """Without weather. Factors that are not given are 1."""
        return cls(now, Winters(now, Streams()), {**CERTAIN, **factors})

    def max_fecundity(self, patch: str) -> Value:
        moose = self.now.moose
        # The most fertile age must not be pushed past twins.
        ceiling = CALVING_CHANCES / max([1.0, *moose.fecundity_by_age.values()])
        share_of_ceiling = self.winters.moved(patch, moose.max_fecundity / ceiling, -self.now.weather.calving)
        here = ceiling * self.now.patches[patch].fecundity
        return minimum(here * share_of_ceiling * self.factors["fecundity"], ceiling)

    def calves_per_cow(self, patch: str, spring: ByStage, last_autumn: Value) -> Value:
        return fecundity(self.now, patch, self.max_fecundity(patch), spring, last_autumn, self.factors["density"])

    def female_share(self, patch: str) -> Value:
        usual = self.now.patches[patch].female_share or self.now.moose.female_share
        return minimum(usual * self.factors["female_share"], 1.0)

    def mortality(self, season: str, patch: str, animal: AgeClass) -> Value:
        """The chance of a natural death this season, for an animal that is in `patch`."""
        moose = self.now.moose
        if season == "summer":
            return 1 - moose.summer_survival[animal.stage]
        if not animal.survival:
            return 1.0
        usual = 1 - moose.winter_survival[animal.stage] * animal.survival
        this_winter = self.winters.moved(patch, usual, self.now.weather.survival)
        if self.factors is CERTAIN:
            return this_winter
        return minimum(this_winter * self.factors["mortality"], 1.0)

    def migration(self, home: str) -> dict[str, Value]:
        """The chance of wintering in each other patch, for an animal that has not gone to an earlier one."""
        shares = self.now.patches[home].winters_in
        usually_leaving = min(sum(shares.values()), 1.0)
        weathers_effect = self.now.weather.migration if self.now.moose.migration == "each_winter" else 0
        leaving = self.winters.moved(home, usually_leaving, weathers_effect)
        return _in_turn({host: leaving * (share / usually_leaving) for host, share in shares.items() if share})

    def dispersal(self, home: str, sex: str) -> dict[str, Value]:
        """The chance of settling in each other patch, for a yearling that has not gone to an earlier one."""
        shares = self.now.patches[home].disperses_to
        return _in_turn({patch: by_sex[sex] for patch, by_sex in shares.items() if by_sex[sex]})
