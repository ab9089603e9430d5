"""Wolf packs that breed, die, disperse and are culled. Both engines use these counts."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from alces.abm.arithmetic import Value, maximum, minimum, total
from alces.abm.chance import Expected, Streams
from alces.abm.record import WOLVES
from alces.abm.scenario import SeasonalScenario
from alces.abm.scenario.seasonal import Demography

PAIR = 2
_LARGEST_RESPONSE = 2.0


@dataclass
class PackMembers:
    breeders: Value
    subadults: Value
    pups: Value

    @property
    def size(self) -> Value:
        return self.breeders + self.subadults + self.pups


class WolfPopulation:
    """The packs and vagrants of the area. Every territory starts with a pack of the reference size."""

    def __init__(self, territories: list[str], rates: Demography, draws: Expected) -> None:
        young = max(round(rates.reference_size) - PAIR, 0)
        one = 1 if draws.size is None else np.ones(draws.size, dtype=np.int64)
        self.packs = {
            name: PackMembers(PAIR * one, young // 4 * one, (young - young // 4) * one) for name in territories
        }
        self.vagrants: Value = 0 * one
        self._draws = draws

    def strengths(self, rates: Demography) -> dict[str, Value]:
        """Each pack's kills relative to the reference pack's."""
        return {
            name: (pack.size > 0) * (pack.size / rates.reference_size) ** rates.size_elasticity
            for name, pack in self.packs.items()
        }

    def count_and_cull(self, rates: Demography) -> dict[str, Value]:
        """Count the wolves in early winter, and shoot those above the target, picked at random."""
        packs = list(self.packs.values())
        wolves = total(pack.size for pack in packs) + self.vagrants
        # As in field counts, a pack is a family with young, not a pair or a lone wolf.
        families = [1 * (pack.size > PAIR) for pack in packs]
        in_packs = total(pack.size * family for pack, family in zip(packs, families, strict=True))
        culled = 0
        if rates.population_target is not None:
            culled = maximum(wolves - rates.population_target, 0)
            groups = [count for pack in packs for count in (pack.breeders, pack.subadults, pack.pups)]
            shot = iter(self._draws.share_out(culled, [*groups, self.vagrants]))
            for pack in packs:
                pack.breeders = pack.breeders - next(shot)
                pack.subadults = pack.subadults - next(shot)
                pack.pups = pack.pups - next(shot)
            self.vagrants = self.vagrants - next(shot)
        return dict(zip(WOLVES, [wolves, total(families), in_packs, culled], strict=True))

    def renew(self, rates: Demography, prey: Mapping[str, Value]) -> None:
        """Deaths, dispersal, settlement and the new litters. `prey` is 1 at a territory's initial stock."""
        draws = self._draws
        vagrants = draws.binomial(self.vagrants, rates.vagrant_survival) + draws.poisson(rates.immigration)
        for pack in self.packs.values():
            pack.breeders = draws.binomial(pack.breeders, rates.adult_survival)
            two_year_olds = draws.binomial(pack.subadults, rates.subadult_survival)
            one_year_olds = draws.binomial(pack.pups, rates.subadult_survival)
            # A pack that has lost both breeders dissolves.
            pack.subadults = draws.binomial(one_year_olds, 1 - rates.dispersal) * (pack.breeders > 0)
            vagrants = vagrants + two_year_olds + one_year_olds - pack.subadults

        vacancies = [PAIR - pack.breeders for pack in self.packs.values()]
        settlers = minimum(draws.binomial(vagrants, rates.settlement), total(vacancies))
        self.vagrants = vagrants - settlers
        for (name, pack), new in zip(self.packs.items(), draws.share_out(settlers, vacancies), strict=False):
            pack.breeders = pack.breeders + new
            response = minimum(prey[name] ** rates.numerical_response, _LARGEST_RESPONSE)
            pack.pups = draws.poisson(rates.litter_size * response * rates.pup_survival) * (pack.breeders == PAIR)


@dataclass(frozen=True)
class _Averages:
    winter: dict[str, float]
    summer: dict[str, float]
    counts: dict[str, float]


@lru_cache(maxsize=64)
def _long_run(territories: tuple[str, ...], rates: Demography) -> _Averages:
    """Means over a simulation of the wolves alone. The seed is fixed so that the twin is deterministic."""
    replicates, burn_in, years = 1000, 20, 60
    wolves = WolfPopulation(list(territories), rates, Streams(np.random.SeedSequence(0), replicates).wolves)
    seen: list[list[dict[str, Value]]] = []
    for _ in range(burn_in + years):
        counts = wolves.count_and_cull(rates)
        winter = wolves.strengths(rates)
        wolves.renew(rates, dict.fromkeys(territories, 1.0))
        seen.append([winter, wolves.strengths(rates), counts])
    return _Averages(
        *(
            {name: float(np.mean([np.mean(year[name]) for year in series])) for name in series[0]}
            for series in zip(*seen[burn_in:], strict=True)
        )
    )


class Predators:
    """How hard each pack hunts in each season: fixed, alive, or, in the twin, at its long-run mean."""

    def __init__(self, scenario: SeasonalScenario, streams: Streams) -> None:
        rates = scenario.wolves.demography
        self.population = None
        if rates.enabled and streams.random:
            self.population = WolfPopulation(list(scenario.wolves.packs), rates, streams.wolves)

    def early_winter(self, now: SeasonalScenario) -> dict[str, Value]:
        rates = now.wolves.demography
        if self.population:
            return self.population.count_and_cull(rates)
        return _long_run(tuple(now.wolves.packs), rates).counts if rates.enabled else {}

    def strengths(self, now: SeasonalScenario, season: str) -> Mapping[str, Value]:
        rates = now.wolves.demography
        if self.population:
            return self.population.strengths(rates)
        if rates.enabled:
            return getattr(_long_run(tuple(now.wolves.packs), rates), season)
        return dict.fromkeys(now.wolves.packs, 1.0)

    def spring(self, now: SeasonalScenario, last_autumn: Mapping[str, Value]) -> None:
        if self.population:
            prey = {}
            for name, pack in now.wolves.packs.items():
                usual = sum(map(now.initial_total, pack.territory))
                prey[name] = total(last_autumn[patch] for patch in pack.territory) / usual if usual else 1.0
            self.population.renew(now.wolves.demography, prey)
