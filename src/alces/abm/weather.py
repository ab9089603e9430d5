"""This year's vital rates: the scenario's, moved by the weather and by uncertain parameters."""

import math
from functools import lru_cache

import numpy as np

from alces.abm.arithmetic import ByStage, Value, is_zero, minimum
from alces.abm.chance import Streams, generator
from alces.abm.classes import Herd, classes_of
from alces.abm.ecology import CALVING_CHANCES, fecundity
from alces.abm.scenario import LogisticScenario, Scenario, SeasonalScenario
from alces.abm.scenario.seasonal import UNCERTAIN


@lru_cache(maxsize=4096)
def _centre(mean: float, effect: float, severe_chance: float, severity: float) -> float:
    """The a for which Φ(a + effect·hardness) has the given mean, using E Φ(a + sZ) = Φ(a / √(1 + s²))."""
    from scipy.optimize import brentq
    from scipy.special import ndtr

    spread = math.hypot(1, effect)

    def excess(a: float) -> float:
        ordinary, severe = ndtr(a / spread), ndtr((a + effect * severity) / spread)
        return (1 - severe_chance) * ordinary + severe_chance * severe - mean

    return brentq(excess, -200, 200, xtol=1e-13)


class Conditions:
    """The hardness of each patch's winter, and the rates that follow from it.

    Hardness is a standard normal AR(1) series, plus `severity` in a severe winter. It acts on the
    probit of a probability, centred so that the probability's mean is the scenario's own.
    """

    def __init__(self, scenario: Scenario, streams: Streams) -> None:
        self.now = scenario
        self.hardness: dict[str, Value] = dict.fromkeys(scenario.patches, 0.0)
        self.factors: dict[str, Value] = dict.fromkeys(UNCERTAIN, 1.0)
        self._streams = streams
        self._series: list[Value] = []
        self._known: dict[tuple[str, float, float], Value] = {}
        if streams.random and isinstance(scenario, SeasonalScenario) and scenario.uncertainty.draws:
            draws = np.array(scenario.uncertainty.draws)
            rows = draws[generator(streams.parameters).integers(len(draws), size=streams.size)]
            self.factors = dict(zip(UNCERTAIN, rows.T, strict=True))

    def starting_herd(self, herd: Herd) -> Herd:
        """The herd in whole animals for each replicate; unchanged in the twin."""
        if not self._streams.random:
            return herd
        factors = [1.0]
        if isinstance(self.now, SeasonalScenario):
            factors = [self.factors[each.stage] for each in classes_of(self.now.moose).all]
        whole = self._streams.parameters.whole
        return {
            patch: [whole(count * factor) for count, factor in zip(counts, factors, strict=True)]
            for patch, counts in herd.items()
        }

    def advance(self, now: Scenario) -> None:
        """Draw the weather of a new year."""
        self.now, weather, stream = now, now.weather, self._streams.weather
        self._known.clear()
        if not self._streams.random or not weather.varies:
            return
        memory = weather.autocorrelation
        shocks = [stream.normal() for _ in range(len(now.patches) + 1)]
        if self._series:
            fresh = math.sqrt(1 - memory**2)
            shocks = [memory * old + fresh * new for old, new in zip(self._series, shocks, strict=True)]
        self._series = shocks
        severe = generator(stream).random(stream.size) < weather.severe_chance
        shared = getattr(weather, "patch_correlation", 1.0)
        regional = math.sqrt(shared) * shocks[0] + weather.severity * severe
        for patch, local in zip(now.patches, shocks[1:], strict=True):
            self.hardness[patch] = regional + math.sqrt(1 - shared) * local

    def _moved(self, patch: str, chance: float, effect: float) -> Value:
        if is_zero(effect) or not self._streams.random or not 0 < chance < 1:
            return chance
        key = (patch, chance, effect)
        if key not in self._known:
            from scipy.special import ndtr

            centre = _centre(chance, effect, self.now.weather.severe_chance, self.now.weather.severity)
            self._known[key] = ndtr(centre + effect * self.hardness[patch])
        return self._known[key]

    def max_fecundity(self, patch: str) -> Value:
        assert isinstance(self.now, SeasonalScenario)
        moose = self.now.moose
        # The most fertile age must not be pushed past twins.
        ceiling = CALVING_CHANCES / max([1.0, *moose.fecundity_by_age.values()])
        calves = ceiling * self._moved(patch, moose.max_fecundity / ceiling, -self.now.weather.calving)
        return minimum(calves * self.factors["fecundity"], ceiling)

    def calves_per_cow(self, patch: str, spring: ByStage, last_autumn: Value) -> Value:
        assert isinstance(self.now, SeasonalScenario)
        return fecundity(self.now, patch, self.max_fecundity(patch), spring, last_autumn, self.factors["density"])

    def female_share(self) -> Value:
        assert isinstance(self.now, SeasonalScenario)
        return minimum(self.now.moose.female_share * self.factors["female_share"], 1.0)

    def birth_rate(self) -> Value:
        """The logistic model's r this year, which the weather moves between 0 and 2r."""
        assert isinstance(self.now, LogisticScenario)
        return 2 * self.now.moose.growth_rate * self._moved(self.now.patch, 0.5, -self.now.weather.calving)

    def mortality(self, season: str, patch: str, stage: str, age_factor: float) -> Value:
        """The chance of a natural death this season, for an animal that is in `patch`."""
        assert isinstance(self.now, SeasonalScenario)
        if season == "summer":
            return 1 - self.now.moose.summer_survival[stage]
        usual = 1 - self.now.moose.winter_survival[stage] * age_factor
        return minimum(self._moved(patch, usual, self.now.weather.survival) * self.factors["mortality"], 1.0)

    def migration(self, home: str) -> dict[str, Value]:
        """The chance of wintering in each other patch, for an animal that has not gone to an earlier one."""
        assert isinstance(self.now, SeasonalScenario)
        shares = self.now.patches[home].winters_in
        usual = min(sum(shares.values()), 1.0)
        chances, staying = {}, 1.0
        for host, share in shares.items():
            if share:
                going = self._moved(home, usual, self.now.weather.migration) * (share / usual)
                chances[host] = minimum(going / (staying + 1e-300), 1.0)
                staying = staying * (1 - chances[host])
        return chances
