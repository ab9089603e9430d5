"""This year's vital rates: the scenario's, moved by the weather and by uncertain parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from alces.abm.arithmetic import NEARLY_ZERO, ByStage, Value, minimum
from alces.abm.ecology.calving import CALVING_CHANCES, fecundity
from alces.abm.ecology.classes import AgeClass, classes_of
from alces.abm.ecology.state import MOOSE, Block, State
from alces.abm.ecology.weather import Winters
from alces.abm.parameters import SeasonalParameters
from alces.abm.parameters.seasonal import UNCERTAIN
from alces.abm.random.draws import generator
from alces.abm.random.streams import PARAMETERS, Streams

# By name in UNCERTAIN.
Factors = Mapping[str, Value]
CERTAIN: Factors = dict.fromkeys(UNCERTAIN, 1.0)


def draw_factors(parameters: SeasonalParameters, streams: Streams) -> Factors:
    """Return each replicate's factors on the uncertain parameters: a random row of `uncertainty.draws`."""
    if not streams.draws(PARAMETERS) or not parameters.uncertainty.draws:
        return CERTAIN
    rows = np.array(parameters.uncertainty.draws)
    picked = generator(streams.parameters).integers(len(rows), size=streams.size)
    return dict(zip(UNCERTAIN, rows[picked].T, strict=True))


def in_whole_animals(parameters: SeasonalParameters, state: State, factors: Factors, streams: Streams) -> State:
    """Return each replicate's starting state, with its counts rounded at random. Without noise it is unchanged."""
    if not streams.random:
        return state
    classes = classes_of(parameters.moose).all
    moose: Block = {}
    for patch, counts in state.moose.items():
        expected = [count * factors[each.stage] for count, each in zip(counts, classes, strict=True)]
        moose[patch] = [streams.parameters.whole(count) for count in expected]
    return state.with_blocks({MOOSE: moose})


def _in_turn(shares: Mapping[str, Value]) -> dict[str, Value]:
    """Turn the share that goes to each patch into the chance of going there for those that are still left."""
    chances = {}
    staying = 1.0
    for patch, going in shares.items():
        chances[patch] = minimum(going / (staying + NEARLY_ZERO), 1.0)
        staying = staying * (1 - chances[patch])
    return chances


class Laws:
    """The built-in laws that a process can replace. Each method is given the usual value, and returns the one to use.

    Write them with `alces.abm.arithmetic`, so that they serve agents, cohorts and the solver alike.
    """

    def calves_per_cow(self, conditions: "Conditions", patch: str, usual: Value) -> Value:
        """Return this spring's mean number of calves for a cow in her prime."""
        return usual

    def mortality(self, conditions: "Conditions", season: str, patch: str, animal: AgeClass, usual: Value) -> Value:
        """Return the chance of a natural death this season, for an animal that is in `patch`."""
        return usual


@dataclass(frozen=True)
class Conditions:
    """All that this year's vital rates depend on, with a method for each rate."""

    params: SeasonalParameters
    winters: Winters
    factors: Factors
    stocks: Mapping[str, Block]
    """The processes' own blocks of the state, as they were when the year began."""
    laws: Sequence[Laws]
    """The processes that may replace a law, in the order of the year."""

    def stock(self, name: str, patch: str) -> Value:
        """Return a `Stock`'s value in a patch. It is held through the year."""
        (value,) = self.stocks[name][patch]
        return value

    def max_fecundity(self, patch: str) -> Value:
        """Return this year's calves per cow at low density."""
        moose = self.params.moose
        # The most fertile age must not be pushed past twins.
        ceiling = CALVING_CHANCES / max([1.0, *moose.fecundity_by_age.values()])
        share_of_ceiling = self.winters.moved(patch, moose.max_fecundity / ceiling, -self.params.weather.calving)
        here = ceiling * self.params.patches[patch].fecundity
        return minimum(here * share_of_ceiling * self.factors["fecundity"], ceiling)

    def calves_per_cow(self, patch: str, spring: ByStage, last_autumn: Value) -> Value:
        """Return this year's calves per cow, from the patch's herd in spring and last autumn."""
        calves = fecundity(self.params, patch, self.max_fecundity(patch), spring, last_autumn, self.factors["density"])
        for law in self.laws:
            calves = law.calves_per_cow(self, patch, calves)
        return calves

    def female_share(self, patch: str) -> Value:
        """Return the share of a patch's calves that are female."""
        usual = self.params.patches[patch].female_share or self.params.moose.female_share
        return minimum(usual * self.factors["female_share"], 1.0)

    def mortality(self, season: str, patch: str, animal: AgeClass) -> Value:
        """Return the chance of a natural death this season, for an animal that is in `patch`."""
        risk = self._usual_mortality(season, patch, animal)
        for law in self.laws:
            risk = law.mortality(self, season, patch, animal, risk)
        return risk

    def _usual_mortality(self, season: str, patch: str, animal: AgeClass) -> Value:
        """Return the scenario's own chance of a natural death, in this year's weather."""
        moose = self.params.moose
        if season == "summer":
            return 1 - moose.summer_survival[animal.stage]
        if not animal.survival:
            return 1.0
        usual = 1 - moose.winter_survival[animal.stage] * animal.survival
        this_winter = self.winters.moved(patch, usual, self.params.weather.survival)
        if self.factors is CERTAIN:
            return this_winter
        return minimum(this_winter * self.factors["mortality"], 1.0)

    def migration(self, home: str) -> dict[str, Value]:
        """Return the chance of wintering in each other patch, for an animal that has not gone to an earlier one."""
        shares = self.params.patches[home].winters_in
        usually_leaving = min(sum(shares.values()), 1.0)
        weathers_effect = self.params.weather.migration if self.params.moose.migration == "each_winter" else 0
        leaving = self.winters.moved(home, usually_leaving, weathers_effect)
        return _in_turn({host: leaving * (share / usually_leaving) for host, share in shares.items() if share})

    def dispersal(self, home: str, sex: str) -> dict[str, Value]:
        """Return the chance of settling in each other patch, for a yearling that has not gone to an earlier one."""
        shares = self.params.patches[home].disperses_to
        return _in_turn({patch: by_sex[sex] for patch, by_sex in shares.items() if by_sex[sex]})
