"""The same event for many moose.

Each animal's own method is called wherever a user's code could have changed it, or could watch. In an ensemble of the
built-in model none can, and one loop does the work of those calls in half the time.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from alces.abm.agents.moose import Moose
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
    for moose in animals:
        if moose._is_in_agent_sets or not moose._is_alive:
            moose.die(cause)
            continue
        moose._is_alive = False
        del register.group_of(moose)[moose.unique_id]
        died[moose.home, moose.patch, moose.sex, register.birthdays - moose.born] += 1


def let_calve(model: "ForestModel", home: str, mothers: Sequence[Moose], are_female: Sequence[bool]) -> None:
    """Do what `Moose.calve` does, to mothers that share a home."""
    if model.may_run_users_code or not mothers:
        for mother, is_female in zip(mothers, are_female, strict=True):
            mother.calve(FEMALE if is_female else MALE)
        return
    register = model.register
    born = register.birthdays
    model.tally.births[home] += len(mothers)
    for number, mother, is_female in zip(model.new_ids(len(mothers)), mothers, are_female, strict=True):
        calf = object.__new__(Moose)
        calf.model = model
        calf.unique_id = number
        calf.sex = sex = FEMALE if is_female else MALE
        calf.born = born
        calf.home = calf.patch = home
        calf.mother_id = mother.unique_id
        if mother.winter_range:
            calf.winter_range = mother.winter_range
        register.at_home(home, sex, 0)[number] = calf
