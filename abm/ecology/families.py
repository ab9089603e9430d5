"""Mothers and calves on average, for counts that do not know who is whose.

A female of fecundity f has two chances of a calf, each in proportion to f. So the calves of a herd are spread
over its females' chances in that proportion, whatever has become of their brothers and sisters.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from alces.abm.arithmetic import Value, minimum, ratio, total
from alces.abm.ecology.calving import CALVING_CHANCES
from alces.abm.ecology.classes import Classes


def _motherhood(classes: Classes, counts: Sequence[Value]) -> Value:
    """The females, each counted by her factor on fecundity."""
    return total(each.fecundity * count for each, count in zip(classes.all, counts, strict=True) if each.fecundity)


def mothers_left(classes: Classes, before: Sequence[Value], after: Sequence[Value]) -> Value:
    """The share of calves whose mother is still there, after deaths that strike mothers and others alike."""
    return ratio(_motherhood(classes, after), _motherhood(classes, before))


@dataclass(frozen=True)
class Families:
    """Of one patch."""

    classes: Classes
    autumn: Sequence[Value]
    """Its herd before the hunt."""
    with_mother: Value
    """The share of calves whose mother has lived through the summer."""

    def chances_of_no_calf(self, calves: Value) -> list[Value]:
        """For an animal of each class, when so many calves are still alive."""
        chances = CALVING_CHANCES * _motherhood(self.classes, self.autumn)
        filled = ratio(calves * self.with_mother, chances)
        no_calf = []
        for each in self.classes.all:
            calf_at_one_chance = minimum(each.fecundity * filled, 1.0) if each.fecundity else 0
            no_calf.append((1 - calf_at_one_chance) ** CALVING_CHANCES)
        return no_calf

    def orphan_share(self, after_hunt: Sequence[Value], mothers_spared: bool) -> Value:
        """Of the calves that the hunt has left."""
        mother_not_shot = 1.0 if mothers_spared else mothers_left(self.classes, self.autumn, after_hunt)
        return 1 - self.with_mother * mother_not_shot
