"""The living moose, filed in groups of animals with the same rates.

Each animal has its own draw, but a group's draws are made at once, and only the animals that
something happens to are touched.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from operator import attrgetter, methodcaller
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from alces.abm.agents.asking import answers
from alces.abm.chance.draws import Expected, generator
from alces.abm.ecology.classes import Kind, stage_of

if TYPE_CHECKING:
    from alces.abm.agents.moose import Moose

# Animals by id.
Members = dict[int, "Moose"]
# Home patch, present patch, sex, and age up to the oldest that matters.
GroupKey = tuple[str, str, str, int]


class Group(NamedTuple):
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
    """The animals whose own draw falls below `chance`, which is one for all or one for each."""
    possible = chance.any() if isinstance(chance, np.ndarray) else chance
    if not possible:
        return []
    animals = list(members.values())
    draws = generator(stream).random(len(animals))
    (picked,) = (draws < chance).nonzero()
    return [animals[index] for index in picked.tolist()]


def _with_animals(groups: list[Group]) -> Iterator[Group]:
    """Go through a copy of the list, since what is done to one group can add others."""
    return (group for group in list(groups) if group.members)


class Register:
    def __init__(self, oldest: Mapping[str, int]) -> None:
        self.birthdays = 0
        self.questions: set[str] = set()
        """The methods of `Moose` that some animal's class has overridden."""
        self._oldest = oldest
        self._groups: dict[GroupKey, Members] = defaultdict(dict)
        self._listed: list[Group] = []
        self._by_patch: dict[str, list[Group]] = defaultdict(list)
        self._by_home: dict[str, list[Group]] = defaultdict(list)

    def group_of(self, moose: "Moose") -> Members:
        age = self.birthdays - moose.born
        oldest = self._oldest[moose.sex]
        return self._groups[moose.home, moose.patch, moose.sex, age if age < oldest else oldest]

    def chances(self, members: Members, method: str, *about: str, usual: float) -> float | np.ndarray:
        """Each animal's answer to a method of `Moose`, or just `usual` if no class overrides it."""
        if method not in self.questions:
            return usual
        return answers(members.values(), methodcaller(method, *about, float(usual)), method)

    def at_home(self, patch: str, sex: str, age: int) -> Members:
        return self._groups[patch, patch, sex, age]

    def groups(self) -> Iterator[Group]:
        """Return every group that has animals."""
        self._list_new_groups()
        return _with_animals(self._listed)

    def groups_in(self, patches: Iterable[str]) -> Iterator[Group]:
        """Return the groups that have animals in these patches now, visitors included."""
        self._list_new_groups()
        groups = [group for patch in set(patches) for group in self._by_patch[patch]]
        return _with_animals(sorted(groups, key=attrgetter("number")))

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
        """Every animal goes home, and has a birthday."""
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
