"""How many calves a cow bears, and how many of them have a mother."""

from collections.abc import Sequence
from dataclasses import dataclass

from alces.abm.arithmetic import TINY, ByStage, Value, exp, minimum, ratio, total
from alces.abm.ecology.classes import Classes
from alces.abm.parameters import SeasonalParameters

# --- How many calves a cow bears


# A cow has two chances to bear a calf, so she has none, one or twins.
CALVING_CHANCES = 2


def crowded(params: SeasonalParameters, patch: str, spring: ByStage, last_autumn: Value, room: Value) -> Value:
    """Return 1 + (N/K)^b, by which density divides the calves per cow."""
    moose = params.moose
    density = spring["cow"] if moose.density_measure == "cows" else last_autumn
    halving_density = moose.half_fecundity_stock * params.area(patch) * room
    return 1 + (density / halving_density + TINY) ** moose.density_exponent


def fecundity(
    params: SeasonalParameters,
    patch: str,
    maximum: Value,
    spring: ByStage,
    last_autumn: Value,
    room: Value = 1.0,
) -> Value:
    """Return the calves per cow: r / (1 + (N/K)^b) · (1 - exp(-a·bulls)).

    N is the cows in spring or the whole herd last autumn. Bulls are counted per cow or per unit of
    area, or the last factor is left out. `maximum` is r, and `room` multiplies K.
    """
    moose = params.moose
    area = params.area(patch)
    calves = maximum / crowded(params, patch, spring, last_autumn, room)
    if moose.bull_measure == "none":
        return calves
    bulls_counted_per = spring["cow"] + TINY if moose.bull_measure == "ratio" else area
    mated = 1 - exp(-moose.bull_effect * spring["bull"] / bulls_counted_per)
    return calves * mated


# --- Mothers and calves on average, for counts that do not know who is whose
#
# A female of fecundity f has two chances of a calf, each in proportion to f. So the calves of a herd are spread
# over its females' chances in that proportion, whatever has become of their brothers and sisters.


def calves_in(classes: Classes, counts: Sequence[Value]) -> Value:
    return total(counts[member] for member in classes.members["calf"])


def _motherhood(classes: Classes, counts: Sequence[Value]) -> Value:
    """Return the number of females, each counted by her factor on fecundity."""
    return total(each.fecundity * count for each, count in zip(classes.all, counts, strict=True) if each.fecundity)


def mothers_left(classes: Classes, before: Sequence[Value], after: Sequence[Value]) -> Value:
    """Return the share of calves whose mother is still there, after deaths that strike mothers and others alike."""
    return ratio(_motherhood(classes, after), _motherhood(classes, before))


@dataclass(frozen=True)
class Families:
    """The mothers and calves of one patch, on average."""

    classes: Classes
    autumn: Sequence[Value]
    """Its herd before the hunt."""
    with_mother: Value
    """The share of calves whose mother has lived through the summer."""

    def as_hunted(self, met: Sequence[Value], left: Sequence[Value]) -> Sequence[Value]:
        """Return what the herd would be if it had all been on a ground whose hunters have `left` some of those `met`.

        Calves follow their mothers, so the families that really are there fare as all of them then would.
        """
        if met is self.autumn:
            return left
        classes = zip(self.autumn, met, left, strict=True)
        return [count * (1 - ratio(before - after, before)) for count, before, after in classes]

    def chances_of_no_calf(self, calves: Value) -> list[Value]:
        """Return, by class, the chance that an animal has no living calf when so many calves are alive."""
        chances = CALVING_CHANCES * _motherhood(self.classes, self.autumn)
        filled = ratio(calves * self.with_mother, chances)
        no_calf = []
        for each in self.classes.all:
            calf_at_one_chance = minimum(each.fecundity * filled, 1.0) if each.fecundity else 0
            no_calf.append((1 - calf_at_one_chance) ** CALVING_CHANCES)
        return no_calf

    def orphan_share(self, after_hunt: Sequence[Value], mothers_spared: bool) -> Value:
        """Return the share of the calves left by the hunt that have no mother."""
        mother_not_shot = 1.0 if mothers_spared else mothers_left(self.classes, self.autumn, after_hunt)
        return 1 - self.with_mother * mother_not_shot
