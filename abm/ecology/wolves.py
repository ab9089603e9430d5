"""Wolves: the risk that they are to a moose, and the packs that they live in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import lru_cache

import numpy as np

from alces.abm.arithmetic import ByStage, Value, is_zero, maximum, minimum, total
from alces.abm.parameters import SeasonalParameters
from alces.abm.parameters.seasonal import Demography
from alces.abm.random.draws import Expected
from alces.abm.random.streams import WOLVES, Streams

# --- The risk from wolves


_STAGES_OF_BOTH_SEXES = ("calf", "yearling")
# The higher, the more suddenly a new pack's kills fall off as its prey runs short.
_SHARPNESS = 4


def usual_risk(params: SeasonalParameters, season: str, stage: str, present: Value, pressure: float = 1.0) -> Value:
    """Return the risk from the reference pack, fixed or saturating."""
    if params.wolves.response == "fixed":
        return _fixed_risk(params, season, stage, pressure)
    return _saturating_risk(params, season, stage, present, pressure)


def predation_risk(params: SeasonalParameters, season: str, stage: str, present: Value, strength: Value) -> Value:
    """Return the chance that one pack kills a given animal this season: fixed, or a·k / (h + n).

    `present` is n, the animals of this stage and sex in the territory when the season begins.
    `strength` is the pack's kills relative to those of the reference pack.
    """
    risk = usual_risk(params, season, stage, present, params.wolves.pressure)
    if is_zero(risk):
        return 0.0
    return minimum(risk * strength, 1.0)


def _fixed_risk(params: SeasonalParameters, season: str, stage: str, pressure: float) -> float:
    wolves = params.wolves
    risks = wolves.summer_risk if season == "summer" else wolves.winter_risk
    return pressure * risks[stage]


def _saturating_risk(params: SeasonalParameters, season: str, stage: str, present: Value, pressure: float) -> Value:
    """Return the risk under a type II functional response, with `present` animals of this stage and sex."""
    wolves = params.wolves
    most_kills = wolves.summer_kills if season == "summer" else wolves.winter_kills
    share = wolves.prey_share[stage]
    if stage in _STAGES_OF_BOTH_SEXES:
        share = share / 2
    kills = pressure * most_kills * share
    if not kills:
        return 0.0
    return kills * params.scale / (wolves.half_saturation * params.scale + present)


def new_pack_risks(params: SeasonalParameters, season: str, prey: ByStage) -> ByStage:
    """Return, by stage, the chance that the new pack kills a given animal this season: w·K / (V⁴ + (K/m)⁴)^¼.

    K is the season's kills, w the stage's preference over the highest, V the sum of w over the `prey` in the
    territory, and m `max_risk`. So it expects K kills while V is well above K/m, and m·V when V is well below.
    """
    pack = params.new_pack
    share_of_year = pack.summer_share if season == "summer" else 1 - pack.summer_share
    kills = pack.kills * share_of_year * params.scale
    if not kills:
        return dict.fromkeys(prey, 0.0)
    favourite = max(pack.preference.values())
    weights = {stage: preference / favourite for stage, preference in pack.preference.items()}
    vulnerable = total(weight * prey[stage] for stage, weight in weights.items() if weight)
    plenty = vulnerable * (pack.max_risk / kills)
    highest_risk = pack.max_risk / (1 + plenty**_SHARPNESS) ** (1 / _SHARPNESS)
    return {stage: weight * highest_risk if weight else 0.0 for stage, weight in weights.items()}


# --- Wolf packs that breed, die, disperse and are culled. Both engines use these counts


PAIR = 2
_LARGEST_RESPONSE = 2.0


@dataclass(frozen=True)
class WolfCount:
    """The area's wolves in early winter, before the cull, and those that were then culled."""

    wolves: Value
    packs: Value
    pack_wolves: Value
    wolves_culled: Value


WOLF_MEASURES = tuple(measure.name for measure in fields(WolfCount))


@dataclass
class PackMembers:
    """The wolves of one pack."""

    breeders: Value
    subadults: Value
    pups: Value

    @property
    def size(self) -> Value:
        return self.breeders + self.subadults + self.pups


def litter_factor(rates: Demography, prey: Value) -> Value:
    """Return the numerical response: the factor on litters. `prey` is 1 at a territory's initial stock."""
    return minimum(prey**rates.numerical_response, _LARGEST_RESPONSE)


class WolfPopulation:
    """The packs and vagrants of the area. Every territory starts with a pack of the reference size."""

    def __init__(self, territories: list[str], rates: Demography, draws: Expected) -> None:
        young = max(round(rates.reference_size) - PAIR, 0)
        subadults = young // 4
        pups = young - subadults
        one = 1 if draws.size is None else np.ones(draws.size, dtype=np.int64)
        self.packs = {name: PackMembers(PAIR * one, subadults * one, pups * one) for name in territories}
        self.vagrants: Value = 0 * one
        self._draws = draws

    def sizes(self) -> dict[str, Value]:
        return {name: pack.size for name, pack in self.packs.items()}

    def strengths(self, rates: Demography) -> dict[str, Value]:
        """Return each pack's kills relative to the reference pack's."""
        strengths = {}
        for name, pack in self.packs.items():
            size = pack.size
            strengths[name] = (size > 0) * (size / rates.reference_size) ** rates.size_elasticity
        return strengths

    def count_and_cull(self, rates: Demography) -> WolfCount:
        """Count the wolves in early winter, and shoot those above the target."""
        sizes = [pack.size for pack in self.packs.values()]
        wolves = total(sizes) + self.vagrants
        # As in field counts, a pack is a family with young, not a pair or a lone wolf.
        families = [1 * (size > PAIR) for size in sizes]
        in_families = total(size * family for size, family in zip(sizes, families, strict=True))
        culled = 0
        if rates.population_target is not None:
            culled = maximum(wolves - rates.population_target, 0)
            self._cull(culled)
        return WolfCount(wolves, total(families), in_families, culled)

    def _cull(self, number: Value) -> None:
        """Remove so many wolves, picked at random."""
        groups = []
        for pack in self.packs.values():
            groups += [pack.breeders, pack.subadults, pack.pups]
        shot = iter(self._draws.share_out(number, [*groups, self.vagrants]))
        for pack in self.packs.values():
            pack.breeders = pack.breeders - next(shot)
            pack.subadults = pack.subadults - next(shot)
            pack.pups = pack.pups - next(shot)
        self.vagrants = self.vagrants - next(shot)

    def renew(self, rates: Demography, prey: Mapping[str, Value]) -> None:
        """Draw a year's deaths, dispersal, settlement and litters. `prey` is 1 at a territory's initial stock."""
        self._survive_and_disperse(rates)
        self._fill_vacancies(rates)
        for name, pack in self.packs.items():
            response = litter_factor(rates, prey[name])
            litter = self._draws.poisson(rates.litter_size * response * rates.pup_survival)
            pack.pups = litter * (pack.breeders == PAIR)

    def _survive_and_disperse(self, rates: Demography) -> None:
        """Draw who survives. Young wolves that leave their packs join the vagrants."""
        draws = self._draws
        survivors = draws.binomial(self.vagrants, rates.vagrant_survival)
        self.vagrants = survivors + draws.poisson(rates.immigration)
        for pack in self.packs.values():
            pack.breeders = draws.binomial(pack.breeders, rates.adult_survival)
            two_year_olds = draws.binomial(pack.subadults, rates.subadult_survival)
            one_year_olds = draws.binomial(pack.pups, rates.subadult_survival)
            staying = draws.binomial(one_year_olds, 1 - rates.dispersal)
            # A pack that has lost both breeders dissolves.
            pack.subadults = staying * (pack.breeders > 0)
            self.vagrants = self.vagrants + two_year_olds + one_year_olds - pack.subadults

    def _fill_vacancies(self, rates: Demography) -> None:
        """Let vagrants take the places of dead breeders."""
        vacancies = [PAIR - pack.breeders for pack in self.packs.values()]
        seeking = self._draws.binomial(self.vagrants, rates.settlement)
        settlers = minimum(seeking, total(vacancies))
        self.vagrants = self.vagrants - settlers
        newcomers = self._draws.share_out(settlers, vacancies)
        for pack, number in zip(self.packs.values(), newcomers, strict=False):
            pack.breeders = pack.breeders + number


# --- How hard each pack hunts: fixed, as its living members do, or at their long-run mean


_REPLICATES = 1000
_BURN_IN = 20
_YEARS = 60


@dataclass(frozen=True)
class _LongRun:
    """The long-run means of a wolf population, which stand for it in the deterministic model."""

    strengths: dict[str, dict[str, float]]
    """By season and pack."""
    count: WolfCount
    sizes: dict[str, float]
    """Of each pack in autumn."""


def _means(years: Sequence[Mapping[str, Value]]) -> dict[str, float]:
    """Return each name's mean over the replicates and the years after the burn-in."""
    means = {}
    for name in years[0]:
        yearly = [np.mean(year[name]) for year in years[_BURN_IN:]]
        means[name] = float(np.mean(yearly))
    return means


@lru_cache(maxsize=64)
def _long_run(territories: tuple[str, ...], rates: Demography) -> _LongRun:
    """Return the means of a simulation of the wolves alone. Its seed is fixed, so they are always the same."""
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
    """The packs as the moose meet them. `population` holds the living wolves, where demography is on and is drawn."""

    def __init__(self, params: SeasonalParameters, streams: Streams) -> None:
        rates = params.wolves.demography
        self.population = None
        if rates.enabled and streams.draws(WOLVES):
            self.population = WolfPopulation(list(params.wolves.packs), rates, streams.wolves)

    def count_and_cull(self, params: SeasonalParameters) -> WolfCount | None:
        """Return this year's count of wolves, after culling any living ones. None without wolf demography."""
        rates = params.wolves.demography
        if self.population:
            return self.population.count_and_cull(rates)
        if rates.enabled:
            return _long_run(tuple(params.wolves.packs), rates).count
        return None

    def strengths(self, params: SeasonalParameters, season: str) -> Mapping[str, Value]:
        """Return each pack's kills this season, relative to the reference pack's."""
        rates = params.wolves.demography
        if self.population:
            return self.population.strengths(rates)
        if rates.enabled:
            return _long_run(tuple(params.wolves.packs), rates).strengths[season]
        return dict.fromkeys(params.wolves.packs, 1.0)

    def wolves_by_patch(self, params: SeasonalParameters) -> dict[str, Value]:
        """Return the members, in autumn, of the packs that hunt in each patch.

        A pack counts in full in each of its own.
        """
        packs = []
        if params.wolves.pressure:
            sizes = self._sizes(params)
            packs += [(pack.territory, sizes[name]) for name, pack in params.wolves.packs.items()]
        if params.new_pack.hunts:
            packs.append((params.new_pack.territory, params.wolves.demography.reference_size))
        sizes_in: dict[str, list[Value]] = {patch: [] for patch in params.patches}
        for territory, size in packs:
            for patch in territory:
                sizes_in[patch].append(size)
        return {patch: params.scale * total(each) for patch, each in sizes_in.items()}

    def _sizes(self, params: SeasonalParameters) -> Mapping[str, Value]:
        rates = params.wolves.demography
        if self.population:
            return self.population.sizes()
        if rates.enabled:
            return _long_run(tuple(params.wolves.packs), rates).sizes
        return dict.fromkeys(params.wolves.packs, rates.reference_size)

    def renew(self, params: SeasonalParameters, last_autumn: Mapping[str, Value]) -> None:
        """Let the living wolves die, disperse and breed, with litters that follow last autumn's moose."""
        if not self.population:
            return
        prey = {}
        for name, pack in params.wolves.packs.items():
            usual = sum(params.initial_total(patch) for patch in pack.territory)
            present = total(last_autumn[patch] for patch in pack.territory)
            prey[name] = present / usual if usual else 1.0
        self.population.renew(params.wolves.demography, prey)
