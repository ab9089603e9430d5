"""Wolf packs that breed, die, disperse and are culled. Both engines use these counts."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np

from alces.abm.arithmetic import Value, maximum, minimum, total
from alces.abm.chance.draws import Expected
from alces.abm.parameters.seasonal import Demography

PAIR = 2
_LARGEST_RESPONSE = 2.0


@dataclass(frozen=True)
class WolfCount:
    """The count in early winter, before the cull."""

    wolves: Value
    packs: Value
    pack_wolves: Value
    wolves_culled: Value


WOLVES = tuple(measure.name for measure in fields(WolfCount))


@dataclass
class PackMembers:
    breeders: Value
    subadults: Value
    pups: Value

    @property
    def size(self) -> Value:
        return self.breeders + self.subadults + self.pups


def litter_factor(rates: Demography, prey: Value) -> Value:
    """The numerical response. `prey` is 1 at a territory's initial stock."""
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
        """Each pack's kills relative to the reference pack's."""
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
        """The wolves are picked at random."""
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
        """Deaths, dispersal, settlement and the new litters. `prey` is 1 at a territory's initial stock."""
        self._survive_and_disperse(rates)
        self._fill_vacancies(rates)
        for name, pack in self.packs.items():
            response = litter_factor(rates, prey[name])
            litter = self._draws.poisson(rates.litter_size * response * rates.pup_survival)
            pack.pups = litter * (pack.breeders == PAIR)

    def _survive_and_disperse(self, rates: Demography) -> None:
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
        vacancies = [PAIR - pack.breeders for pack in self.packs.values()]
        seeking = self._draws.binomial(self.vagrants, rates.settlement)
        settlers = minimum(seeking, total(vacancies))
        self.vagrants = self.vagrants - settlers
        newcomers = self._draws.share_out(settlers, vacancies)
        for pack, number in zip(self.packs.values(), newcomers, strict=False):
            pack.breeders = pack.breeders + number
