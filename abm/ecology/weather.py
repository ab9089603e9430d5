"""The hardness of each patch's winter, and how it moves a probability."""

import math
from functools import lru_cache

from alces.abm.arithmetic import Value, is_zero
from alces.abm.parameters import Parameters
from alces.abm.random.draws import generator
from alces.abm.random.streams import WEATHER, Streams


@lru_cache(maxsize=4096)
def _centre(mean: float, effect: float, severe_chance: float, severity: float) -> float:
    """Return the a for which Φ(a + effect·hardness) has the given mean, using E Φ(a + sZ) = Φ(a / √(1 + s²))."""
    from scipy.optimize import brentq
    from scipy.special import ndtr

    spread = math.hypot(1, effect)

    def excess(centre: float) -> float:
        ordinary = ndtr(centre / spread)
        severe = ndtr((centre + effect * severity) / spread)
        return (1 - severe_chance) * ordinary + severe_chance * severe - mean

    widest = max(200, 10 * spread + abs(effect) * severity)
    return brentq(excess, -widest, widest, xtol=1e-13)


def moved_chance(chance: float, effect: float, hardness: Value, severe_chance: float, severity: float) -> Value:
    """Return a probability in a winter of this hardness. Its mean over all winters is `chance`."""
    from scipy.special import ndtr

    return ndtr(_centre(chance, effect, severe_chance, severity) + effect * hardness)


class Winters:
    """The hardness of each patch's winter: a standard normal AR(1) series, plus `severity` in a severe winter.

    It acts on the probit of a probability, centred so that the probability's mean is the scenario's own.
    """

    def __init__(self, params: Parameters, streams: Streams) -> None:
        self.hardness: dict[str, Value] = dict.fromkeys(params.patches, 0.0)
        self._weather = params.weather
        self._streams = streams
        self._shocks: list[Value] = []
        self._moved: dict[tuple[str, float, float], Value] = {}

    def advance(self, params: Parameters) -> None:
        """Draw the weather of a new year."""
        weather = params.weather
        self._weather = weather
        self._moved.clear()
        if not self._streams.draws(WEATHER) or not weather.varies:
            return
        regional_shock, *local_shocks = self._next_shocks(len(params.patches) + 1)
        severe = generator(self._streams.weather).random(self._streams.size) < weather.severe_chance
        regional = math.sqrt(weather.patch_correlation) * regional_shock + weather.severity * severe
        for patch, local_shock in zip(params.patches, local_shocks, strict=True):
            self.hardness[patch] = regional + math.sqrt(1 - weather.patch_correlation) * local_shock

    def _next_shocks(self, count: int) -> list[Value]:
        """Return the next value of so many independent AR(1) series."""
        shocks = [self._streams.weather.normal() for _ in range(count)]
        if self._shocks:
            memory = self._weather.autocorrelation
            fresh = math.sqrt(1 - memory**2)
            shocks = [memory * old + fresh * new for old, new in zip(self._shocks, shocks, strict=True)]
        self._shocks = shocks
        return shocks

    def moved(self, patch: str, chance: float, effect: float) -> Value:
        """Return this year's value of a probability that hard winters raise by `effect`."""
        if is_zero(effect) or not self._streams.draws(WEATHER) or not 0 < chance < 1:
            return chance
        key = (patch, chance, effect)
        if key not in self._moved:
            weather = self._weather
            hardness = self.hardness[patch]
            self._moved[key] = moved_chance(chance, effect, hardness, weather.severe_chance, weather.severity)
        return self._moved[key]
