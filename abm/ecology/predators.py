"""How hard each pack hunts in each season: fixed, alive, or, in the twin, at its long-run mean."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from alces.abm.arithmetic import Value, total
from alces.abm.chance.sources import WOLVES
from alces.abm.chance.streams import Streams
from alces.abm.ecology.wolves import WolfCount, WolfPopulation
from alces.abm.parameters import SeasonalParameters
from alces.abm.parameters.seasonal import Demography

_REPLICATES = 1000
_BURN_IN = 20
_YEARS = 60


@dataclass(frozen=True)
class _LongRun:
    strengths: dict[str, dict[str, float]]
    """By season and pack."""
    count: WolfCount
    sizes: dict[str, float]
    """Of each pack in autumn."""


def _means(years: Sequence[Mapping[str, Value]]) -> dict[str, float]:
    means = {}
    for name in years[0]:
        yearly = [np.mean(year[name]) for year in years[_BURN_IN:]]
        means[name] = float(np.mean(yearly))
    return means


@lru_cache(maxsize=64)
def _long_run(territories: tuple[str, ...], rates: Demography) -> _LongRun:
    """Means over a simulation of the wolves alone. The seed is fixed so that the twin is deterministic."""
    streams = Streams(np.random.SeedSequence(0), _REPLICATES)
    wolves = WolfPopulation(list(territories), rates, streams.wolves)
    sizes = []
    counts = []
    winters = []
    summers = []
    for _ in range(_BURN_IN + _YEARS):
        sizes.append(wolves.sizes())
        counts.append(vars(wolves.count_and_cull(rates)))
        winters.append(wolves.strengths(rates))
        wolves.renew(rates, dict.fromkeys(territories, 1.0))
        summers.append(wolves.strengths(rates))
    strengths = {"winter": _means(winters), "summer": _means(summers)}
    return _LongRun(strengths, WolfCount(**_means(counts)), _means(sizes))


class Predators:
    """`population` holds the living wolves, where there is demography and chance."""

    def __init__(self, now: SeasonalParameters, streams: Streams) -> None:
        rates = now.wolves.demography
        self.population = None
        if rates.enabled and streams.draws(WOLVES):
            self.population = WolfPopulation(list(now.wolves.packs), rates, streams.wolves)

    def count_and_cull(self, now: SeasonalParameters) -> WolfCount | None:
        rates = now.wolves.demography
        if self.population:
            return self.population.count_and_cull(rates)
        if rates.enabled:
            return _long_run(tuple(now.wolves.packs), rates).count
        return None

    def strengths(self, now: SeasonalParameters, season: str) -> Mapping[str, Value]:
        rates = now.wolves.demography
        if self.population:
            return self.population.strengths(rates)
        if rates.enabled:
            return _long_run(tuple(now.wolves.packs), rates).strengths[season]
        return dict.fromkeys(now.wolves.packs, 1.0)

    def wolves_by_patch(self, now: SeasonalParameters) -> dict[str, Value]:
        """The members, in autumn, of the packs that hunt in each patch. A pack counts in full in each of its own."""
        packs = []
        if now.wolves.pressure:
            sizes = self._sizes(now)
            packs += [(pack.territory, sizes[name]) for name, pack in now.wolves.packs.items()]
        if now.new_pack.hunts:
            packs.append((now.new_pack.territory, now.wolves.demography.reference_size))
        sizes_in: dict[str, list[Value]] = {patch: [] for patch in now.patches}
        for territory, size in packs:
            for patch in territory:
                sizes_in[patch].append(size)
        return {patch: now.scale * total(each) for patch, each in sizes_in.items()}

    def _sizes(self, now: SeasonalParameters) -> Mapping[str, Value]:
        rates = now.wolves.demography
        if self.population:
            return self.population.sizes()
        if rates.enabled:
            return _long_run(tuple(now.wolves.packs), rates).sizes
        return dict.fromkeys(now.wolves.packs, rates.reference_size)

    def renew(self, now: SeasonalParameters, last_autumn: Mapping[str, Value]) -> None:
        if not self.population:
            return
        prey = {}
        for name, pack in now.wolves.packs.items():
            usual = sum(now.initial_total(patch) for patch in pack.territory)
            present = total(last_autumn[patch] for patch in pack.territory)
            prey[name] = present / usual if usual else 1.0
        self.population.renew(now.wolves.demography, prey)
