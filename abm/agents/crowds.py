"""The same event for many moose.

Each animal's own method is called wherever a user's code could have changed it, or could watch. In an ensemble of the
built-in model none can, and one loop does the work of those calls in half the time.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from alces.abm.agents.moose import Moose
from alces.abm.agents.register import Members
from alces.abm.ecology.classes import FEMALE, MALE

if TYPE_CHECKING:
    from alces.abm.agents.forest import ForestModel


def let_die(model: "ForestModel", animals: Sequence[Moose], cause: str) -> None:
    """Do what `Moose.die` does, to each of them."""
    if model.may_run_users_code or not animals:
        for moose in animals:
            moose.die(cause)
        return
    register = model.register
    died = model.tally.deaths[cause]
    groups: dict[tuple[str, str, str, int], Members] = {}
    for moose in animals:
        if not moose._is_alive:
            continue
        alike = (moose.home, moose.patch, moose.sex, register.birthdays - moose.born)
        if alike not in groups:
            groups[alike] = register.group_of(moose)
        moose._is_alive = False
        del groups[alike][moose.unique_id]
        died[alike] += 1


def let_calve(model: "ForestModel", home: str, mothers: Sequence[Moose], are_female: Sequence[bool]) -> None:
    """Do what `Moose.calve` does, to mothers that share a home."""
    if model.may_run_users_code or not mothers:
        for mother, is_female in zip(mothers, are_female, strict=True):
            mother.calve(FEMALE if is_female else MALE)
        return
    register = model.register
    born = register.birthdays
    model.tally.births[home] += len(mothers)
    sexes = [FEMALE if is_female else MALE for is_female in are_female]
    groups = {sex: register.at_home(home, sex, 0) for sex in dict.fromkeys(sexes)}
    for number, mother, sex in zip(model.new_ids(len(mothers)), mothers, sexes, strict=True):
        calf = object.__new__(Moose)
        calf.model = model
        calf.unique_id = number
        calf.sex = sex
        calf.born = born
        calf.home = calf.patch = home
        calf.mother_id = mother.unique_id
        if mother.winter_range:
            calf.winter_range = mother.winter_range
        groups[sex][number] = calf


def let_migrate(model: "ForestModel", animals: Sequence[Moose], patch: str) -> None:
    """Do what `Moose.migrate` does, to animals of one group."""
    if model.may_run_users_code:
        for moose in animals:
            moose.migrate(patch)
    else:
        model.register.move(animals, patch)
