"""The register of living moose, and how their chances are drawn."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from operator import attrgetter, methodcaller
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from alces.abm.ecology.classes import Kind, stage_of
from alces.abm.errors import InputError, kind_of
from alces.abm.random.draws import Expected, generator

if TYPE_CHECKING:
    from alces.abm.agents.moose import Moose


# --- Putting a question to single animals, which is done only where a user's class has an answer of its own


def overrides(own: type, base: type, method: str) -> bool:
    """Return whether a class has its own version of one of its base's methods."""
    return getattr(own, method) is not getattr(base, method)


def answers(
    animals: Collection["Moose"], ask: Callable[["Moose"], float], method: str, most: float = 1.0
) -> np.ndarray:
    """Return each animal's answer, which must be a number from 0 to `most`.

    `method` is named in the error if it is not.
    """
    given = [ask(moose) for moose in animals]
    for answer in given:
        if not _is_within(answer, most):
            wanted = "a chance from 0 to 1" if most == 1 else "a finite number, 0 or more"
            raise InputError(f"{method} must return {wanted}, not {kind_of(answer)}.")
    return np.array(given, dtype=float)


def _is_within(answer: float, most: float) -> bool:
    try:
        return bool(0 <= answer <= most)
    except (TypeError, ValueError):
        return False


# --- The living moose, filed in groups of animals with the same rates
#
# Each animal has its own draw, but a group's draws are made at once, and only the animals that
# something happens to are touched.


# Animals by id.
Members = dict[int, "Moose"]
# Home patch, present patch, sex, and age up to the oldest that matters.
GroupKey = tuple[str, str, str, int]


class Group(NamedTuple):
    """The living moose that share a home, a present patch, a sex and an age, and so all their rates."""

    home: str
    patch: str
    sex: str
    age: int
    stage: str
    members: Members
    number: int
    """Its place among all groups. Their order is part of what a seed means."""

    @property
    def kind(self) -> Kind:
        return Kind(self.stage, self.sex)


def pick(members: Members, chance: float | np.ndarray, stream: Expected) -> list["Moose"]:
    """Return the animals whose own draw falls below `chance`, which is one for all or one for each."""
    possible = chance.any() if isinstance(chance, np.ndarray) else chance
    if not possible:
        return []
    draws = generator(stream).random(len(members))
    (picked,) = (draws < chance).nonzero()
    animals = list(members.values()) if len(picked) else []
    return [animals[index] for index in picked.tolist()]


def _with_animals(groups: list[Group]) -> Iterator[Group]:
    """Go through a copy of the list, since what is done to one group can add others."""
    return (group for group in list(groups) if group.members)


class Register:
    """The living moose, in groups. `oldest` gives, for each sex, the age from which rates no longer change."""

    def __init__(self, oldest: Mapping[str, int]) -> None:
        self.birthdays = 0
        self.questions: set[str] = set()
        """The methods of `Moose` that some animal's class has overridden."""
        self._oldest = oldest
        self._groups: dict[GroupKey, Members] = defaultdict(dict)
        self._listed: list[Group] = []
        self._by_patch: dict[str, list[Group]] = defaultdict(list)
        self._by_home: dict[str, list[Group]] = defaultdict(list)

    def __iter__(self) -> Iterator["Moose"]:
        return chain.from_iterable(members.values() for members in self._groups.values())

    def group_of(self, moose: "Moose") -> Members:
        """Return the members of the group that an animal belongs in now."""
        age = self.birthdays - moose.born
        oldest = self._oldest[moose.sex]
        return self._groups[moose.home, moose.patch, moose.sex, age if age < oldest else oldest]

    def move(self, animals: Sequence["Moose"], patch: str) -> None:
        """Put some animals of one group in another patch."""
        if not animals:
            return
        left = self.group_of(animals[0])
        for moose in animals:
            del left[moose.unique_id]
            moose.patch = patch
        joined = self.group_of(animals[0])
        for moose in animals:
            joined[moose.unique_id] = moose

    def chances(self, members: Members, method: str, *about: str, usual: float) -> float | np.ndarray:
        """Return each animal's answer to a method of `Moose`, or just `usual` if no class overrides it."""
        if method not in self.questions:
            return usual
        return answers(members.values(), methodcaller(method, *about, float(usual)), method)

    def at_home(self, patch: str, sex: str, age: int) -> Members:
        """Return the animals of one sex and age that are in their home patch."""
        return self._groups[patch, patch, sex, age]

    def groups(self) -> Iterator[Group]:
        """Return every group that has animals."""
        self._list_new_groups()
        return _with_animals(self._listed)

    def groups_in(self, patches: Iterable[str]) -> Iterator[Group]:
        """Return the groups that have animals in these patches now, visitors included."""
        self._list_new_groups()
        by_patch = [self._by_patch[patch] for patch in set(patches)]
        return _with_animals(by_patch[0] if len(by_patch) == 1 else sorted(chain(*by_patch), key=attrgetter("number")))

    def groups_from(self, home: str) -> Iterator[Group]:
        """Return the groups that have animals from one home patch, wherever they are now."""
        self._list_new_groups()
        return _with_animals(self._by_home[home])

    def _list_new_groups(self) -> None:
        if len(self._listed) == len(self._groups):
            return
        for (home, patch, sex, age), members in islice(self._groups.items(), len(self._listed), None):
            group = Group(home, patch, sex, age, stage_of(sex, age), members, number=len(self._listed))
            self._listed.append(group)
            self._by_patch[patch].append(group)
            self._by_home[home].append(group)

    def return_and_age(self) -> None:
        """Bring every animal home, and make it a year older."""
        older: dict[GroupKey, Members] = defaultdict(dict)
        for (home, patch, sex, age), members in self._groups.items():
            if patch != home:
                for moose in members.values():
                    moose.patch = home
            next_age = min(age + 1, self._oldest[sex])
            older[home, home, sex, next_age].update(members)
        self._groups = older
        self._listed = []
        self._by_patch.clear()
        self._by_home.clear()
        self.birthdays += 1
