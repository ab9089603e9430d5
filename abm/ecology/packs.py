"""Wolf packs that breed, starve, die, disperse, and are poached and culled. Both engines use these counts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from alces.abm.arithmetic import TINY, Value, is_number, is_zero, maximum, minimum, total
from alces.abm.parameters.seasonal import Demography
from alces.abm.random.streams import Streams

PAIR = 2
LARGEST_LITTER_FACTOR = 2.0
POACHED = "wolves_poached"


@dataclass(frozen=True)
class WolfCount:
    """The area's wolves in early winter, before any poaching and cull, and those that were then culled."""

    wolves: Value
    packs: Value
    pack_wolves: Value
    wolves_culled: Value = 0


WOLF_MEASURES = tuple(measure.name for measure in fields(WolfCount))


@dataclass
class PackMembers:
    """The wolves of one pack."""

    breeders: Value
    subadults: Value
    pups: Value

    @classmethod
    def of_size(cls, size: int, one: Value) -> "PackMembers":
        """Return a pack of so many wolves: its breeders first, and three in four of the rest pups."""
        breeders = min(size, PAIR)
        subadults = (size - breeders) // 4
        return cls(breeders * one, subadults * one, (size - breeders - subadults) * one)

    @property
    def size(self) -> Value:
        return self.breeders + self.subadults + self.pups

    @property
    def groups(self) -> list[Value]:
        return [self.breeders, self.subadults, self.pups]

    def lose(self, breeders: Value, subadults: Value, pups: Value) -> None:
        self.breeders = self.breeders - breeders
        self.subadults = self.subadults - subadults
        self.pups = self.pups - pups


class Exposure(NamedTuple):
    """The yearly chance that a landowner kills each wolf of a pack, and the patch where that is booked."""

    patch: str
    pack: str
    chance: Value


class Nourishment(NamedTuple):
    """What its prey means for a pack."""

    litters: Value = 1.0
    """The factor on its litters."""
    food: Value = 1.0
    """The chance that a member does not starve, and that a vacant place attracts a settler."""


def litter_factor(rates: Demography, prey: Value) -> Value:
    """Return the numerical response: the factor on litters. `prey` is 1 at a territory's reference prey."""
    if not rates.numerical_response:
        return 1.0
    return minimum(maximum(prey, TINY) ** rates.numerical_response, LARGEST_LITTER_FACTOR)


def food_factor(rates: Demography, prey: Value) -> Value:
    """Return x·(2 - x), where x is the prey over `starvation_prey`, and at most 1."""
    if not rates.starvation_prey:
        return 1.0
    share = minimum(prey / rates.starvation_prey, 1.0)
    return share * (2 - share)


def _is_sure(chance: Value) -> bool:
    return is_number(chance) and chance == 1


class WolfPopulation:
    """The packs and vagrants of the area. A territory without an initial size starts with the reference size."""

    def __init__(self, initial_sizes: Mapping[str, int | None], rates: Demography, streams: Streams) -> None:
        usual = max(round(rates.reference_size), PAIR)
        one = 1 if streams.size is None else np.ones(streams.size, dtype=np.int64)
        sizes = {name: usual if size is None else size for name, size in initial_sizes.items()}
        self.packs = {name: PackMembers.of_size(size, one) for name, size in sizes.items()}
        self.vagrants: Value = 0 * one
        self._streams = streams
        self._draws = streams.wolves

    def sizes(self) -> dict[str, Value]:
        return {name: pack.size for name, pack in self.packs.items()}

    def strengths(self, rates: Demography) -> dict[str, Value]:
        """Return each pack's kills relative to the reference pack's."""
        strengths = {}
        for name, pack in self.packs.items():
            size = pack.size
            strengths[name] = (size > 0) * (size / rates.reference_size) ** rates.size_elasticity
        return strengths

    def count(self) -> WolfCount:
        """Count the wolves in early winter."""
        sizes = [pack.size for pack in self.packs.values()]
        # As in field counts, a pack is a family with young, not a pair or a lone wolf.
        families = [1 * (size > PAIR) for size in sizes]
        in_families = total(size * family for size, family in zip(sizes, families, strict=True))
        return WolfCount(total(sizes) + self.vagrants, total(families), in_families)

    def poach(self, exposure: Exposure) -> Value:
        """Give each wolf of a pack its chance of being killed, and return the number killed."""
        pack = self.packs.get(exposure.pack)
        return 0 if pack is None else self._thin(pack, exposure.chance, "poaching")

    def kill(self, names: Sequence[str], wanted: Value) -> Value:
        """Kill so many wolves, picked at random in these packs, and return how many could be found."""
        packs = [self.packs[name] for name in names if name in self.packs]
        if not packs:
            return 0
        draws = self._streams.named("poaching")
        killed = minimum(draws.whole(wanted), total(pack.size for pack in packs))
        dead = draws.share_out(killed, [group for pack in packs for group in pack.groups])
        _take_from(packs, dead)
        return killed

    def cull(self, rates: Demography) -> Value:
        """Shoot the wolves above any target, picked at random, and return their number."""
        if rates.population_target is None:
            return 0
        packs = list(self.packs.values())
        groups = [*(group for pack in packs for group in pack.groups), self.vagrants]
        culled = maximum(total(groups) - rates.population_target, 0)
        *members, vagrants = self._draws.share_out(culled, groups)
        _take_from(packs, members)
        self.vagrants = self.vagrants - vagrants
        return culled

    def renew(self, rates: Demography, nourishment: Mapping[str, Nourishment]) -> None:
        """Draw a year's deaths, dispersal, settlement and litters."""
        for name, pack in self.packs.items():
            if not _is_sure(nourishment[name].food):
                self._thin(pack, 1 - nourishment[name].food, "starvation")
        self._survive_and_disperse(rates)
        self._fill_vacancies(rates, nourishment)
        for name, pack in self.packs.items():
            litter = self._draws.poisson(rates.litter_size * nourishment[name].litters * rates.pup_survival)
            pack.pups = litter * (pack.breeders == PAIR)

    def _thin(self, pack: PackMembers, risk: Value, stream: str) -> Value:
        """Let each member of a pack die with a risk, and return the number that did."""
        if is_zero(risk):
            return 0
        dead = [self._streams.named(stream).binomial(group, risk) for group in pack.groups]
        pack.lose(*dead)
        return total(dead)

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

    def _fill_vacancies(self, rates: Demography, nourishment: Mapping[str, Nourishment]) -> None:
        """Let vagrants take the places of dead breeders, where there is food."""
        vacancies = []
        for name, pack in self.packs.items():
            vacant = PAIR - pack.breeders
            food = nourishment[name].food
            vacancies.append(vacant if _is_sure(food) else self._streams.named("starvation").binomial(vacant, food))
        seeking = self._draws.binomial(self.vagrants, rates.settlement)
        settlers = minimum(seeking, total(vacancies))
        self.vagrants = self.vagrants - settlers
        newcomers = self._draws.share_out(settlers, vacancies)
        for pack, number in zip(self.packs.values(), newcomers, strict=False):
            pack.breeders = pack.breeders + number


def _take_from(packs: Sequence[PackMembers], dead: Sequence[Value]) -> None:
    """Remove wolves from packs. `dead` has a number for each of their groups in turn."""
    numbers = iter(dead)
    for pack in packs:
        pack.lose(*(next(numbers) for _ in pack.groups))
