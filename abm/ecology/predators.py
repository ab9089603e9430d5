"""The packs as the moose meet them: fixed, as their living members are, or at those members' long-run means."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from alces.abm.arithmetic import Value, is_zero, minimum, ratio, total
from alces.abm.ecology.mean_packs import MeanPacks, Quantity, Wolves
from alces.abm.ecology.packs import (
    WOLF_MEASURES,
    Exposure,
    Nourishment,
    WolfCount,
    WolfPopulation,
    food_factor,
    litter_factor,
)
from alces.abm.parameters import SeasonalParameters
from alces.abm.random.streams import WOLVES, Streams

# Mean packs meet a change in the wolves that rules kill by this share of it a year. At once, they would swing.
_ADJUSTMENT = 0.25


def _exposures(params: SeasonalParameters) -> tuple[Exposure, ...]:
    """Return the packs' risks from the key `poaching`. An owner meets a pack once, in the first patch that it can."""
    exposures = []
    for owner, held in params.holdings().items():
        chance = params.landowners[owner].poaching
        for name, pack in params.wolves.packs.items() if chance else ():
            shared = [patch for patch in held if patch in pack.territory]
            if shared:
                exposures.append(Exposure(shared[0], name, chance))
    return tuple(exposures)


def _wolves_of(params: SeasonalParameters) -> Wolves:
    packs = params.wolves.packs
    initial_sizes = tuple((name, pack.initial_size) for name, pack in packs.items())
    hunting = tuple(name for name, pack in packs.items() if pack.territory)
    return Wolves(params.wolves.demography, initial_sizes, hunting, _exposures(params))


class Predators:
    """The packs of a run. `population` holds the living wolves, where demography is on and is drawn."""

    def __init__(self, params: SeasonalParameters, streams: Streams) -> None:
        self.population = None
        self._params = params
        self._wolves = wolves = _wolves_of(params)
        if wolves.rates.enabled and streams.draws(WOLVES):
            self.population = WolfPopulation(dict(wolves.initial_sizes), wolves.rates, streams)
        self._prey: dict[str, Value] = dict.fromkeys(wolves.hunting, 1.0)
        self._risks: dict[str, Value] = {}
        self._means = MeanPacks(wolves, self._prey, {})

    def begin_year(self, params: SeasonalParameters, autumn: Mapping[str, Value]) -> None:
        """Take up the parameters in force, and each patch's herd before the hunt."""
        if params is not self._params:
            self._params = params
            self._wolves = _wolves_of(params)
        if not params.living_wolves:
            return
        self._prey = {}
        for name in self._wolves.hunting:
            reference = params.reference_prey(name)
            present = total(autumn[patch] for patch in params.wolves.packs[name].territory)
            self._prey[name] = present / reference if reference else 1.0
        self._means = MeanPacks(self._wolves, self._prey, dict(self._risks))

    def count(self) -> WolfCount | None:
        """Return this year's count of wolves. None without wolf demography."""
        if self.population:
            return self.population.count()
        if self._params.living_wolves:
            return WolfCount(*(self._means.mean(Quantity(measure)) for measure in WOLF_MEASURES))
        return None

    def poach(self, wanted: Mapping[str, Value]) -> dict[str, Value]:
        """Let the landowners kill living wolves, by their key and by their rules. Return those killed in each patch.

        `wanted` has the wolves that the rule is after, for each patch that has an owner.
        """
        killed: dict[str, list[Value]] = {patch: [] for patch in self._params.patches}
        for exposure in self._wolves.exposures:
            if exposure.patch not in wanted:
                continue
            if self.population:
                killed[exposure.patch].append(self.population.poach(exposure))
            else:
                killed[exposure.patch].append(self._means.mean(Quantity("poached", exposure.pack, exposure.patch)))

        # Rules see the wolves of an area that `scale` has multiplied.
        wanted = {patch: number / self._params.scale for patch, number in wanted.items() if np.any(number)}
        if self.population:
            by_rules = {patch: self.population.kill(self._packs_in(patch), number) for patch, number in wanted.items()}
        else:
            by_rules = self._kill_among_means(wanted)
        return {patch: total([*numbers, by_rules.get(patch, 0)]) for patch, numbers in killed.items()}

    def cull(self, count: WolfCount | None) -> WolfCount | None:
        """Cull any living wolves above the target, and return this year's count with them."""
        if self.population and count:
            return replace(count, wolves_culled=self.population.cull(self._wolves.rates))
        return count

    def strengths(self, season: str) -> Mapping[str, Value]:
        """Return each pack's kills this season, relative to the reference pack's."""
        if self.population:
            return self.population.strengths(self._wolves.rates)
        if self._params.living_wolves:
            return {name: self._means.mean(Quantity(season, name)) for name in self._wolves.hunting}
        return dict.fromkeys(self._params.wolves.packs, 1.0)

    def wolves_by_patch(self, params: SeasonalParameters) -> dict[str, Value]:
        """Return the members, in autumn, of the packs that hunt in each patch.

        A pack counts in full in each of its own.
        """
        packs = []
        if params.wolves.pressure:
            sizes = self._sizes()
            packs += [(params.wolves.packs[name].territory, sizes[name]) for name in self._wolves.hunting]
        if params.new_pack.hunts:
            packs.append((params.new_pack.territory, params.wolves.demography.reference_size))
        sizes_in: dict[str, list[Value]] = {patch: [] for patch in params.patches}
        for territory, size in packs:
            for patch in territory:
                sizes_in[patch].append(size)
        return {patch: params.scale * total(each) for patch, each in sizes_in.items()}

    def renew(self) -> None:
        """Let the living wolves die, disperse and breed, as last autumn's moose allow."""
        if not self.population:
            return
        rates = self._wolves.rates
        nourishment = dict.fromkeys(self.population.packs, Nourishment())
        for name, prey in self._prey.items():
            nourishment[name] = Nourishment(litter_factor(rates, prey), food_factor(rates, prey))
        self.population.renew(rates, nourishment)

    def _sizes(self) -> Mapping[str, Value]:
        if self.population:
            return self.population.sizes()
        if self._params.living_wolves:
            return {name: self._means.mean(Quantity("size", name)) for name in self._wolves.hunting}
        return dict.fromkeys(self._wolves.hunting, self._wolves.rates.reference_size)

    def _packs_in(self, patch: str) -> list[str]:
        return [name for name, pack in self._params.wolves.packs.items() if patch in pack.territory]

    def _kill_among_means(self, wanted: Mapping[str, Value]) -> dict[str, Value]:
        """Return the wolves that rules kill in each patch, and move the packs' risks towards the shares killed."""
        if not wanted and not self._risks:
            return {}
        sizes = self._sizes()
        spared: dict[str, Value] = dict.fromkeys(sizes, 1.0)
        killed = {}
        for patch, number in wanted.items():
            packs = self._packs_in(patch)
            present = total(sizes[name] * spared[name] for name in packs)
            killed[patch] = minimum(number, present)
            for name in packs:
                spared[name] = spared[name] * (1 - ratio(killed[patch], present))
        for name, share in spared.items():
            so_far = self._risks.get(name, 0)
            risk = so_far + _ADJUSTMENT * (1 - share - so_far)
            if not is_zero(risk):
                self._risks[name] = risk
        return killed
