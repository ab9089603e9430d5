"""What a hunt is aimed at, and what the law lets it take."""

from collections.abc import Collection

import numpy as np

from alces.abm.arithmetic import ByStage, Value, is_zero, maximum, minimum, ratio, total
from alces.abm.parameters import Parameters
from alces.abm.parameters.fields import SEXES_OF, STAGES, YOUNG
from alces.abm.random.draws import Expected, rounded_together

# --- What a hunt is aimed at. A target is a stage, or one sex of the calves or of the yearlings
#
# A table by target covers each animal once, and has the calves first.


def targets_for(names: Collection[str]) -> list[str]:
    """Return the stages, with those of which a sex is among `names` split in two."""
    targets: list[str] = []
    for stage in STAGES:
        sexes = SEXES_OF.get(stage, ())
        is_split = any(sex in names for sex in sexes)
        targets += sexes if is_split else [stage]
    return targets


def solved_targets(params: Parameters) -> list[str]:
    """Return the targets that an optimum gives a rate for."""
    by_sex = params.hunting.by_stage and params.hunting.by_sex
    return targets_for(YOUNG) if by_sex else list(params.stages)


def by_target(wanted: ByStage, counted: ByStage) -> ByStage:
    """Return numbers for every stage, and for some sexes, as a table by target.

    A sex that is named gets its own number. The other gets what it would have got anyway: its share, by
    the count, of its stage's number.
    """
    shares = {}
    for stage, sexes in SEXES_OF.items():
        for sex in sexes:
            shares[sex] = wanted[stage] * ratio(counted[sex], counted[stage])
    numbers = shares | wanted
    return {target: numbers[target] for target in targets_for(wanted)}


def of_stage(numbers: ByStage, stage: str) -> Value:
    """Return a whole stage's number from a table by target."""
    if stage in numbers:
        return numbers[stage]
    return total(numbers[sex] for sex in SEXES_OF[stage])


def whole_stages(numbers: ByStage) -> ByStage:
    """Return a table by target as one by stage."""
    if len(numbers) == len(STAGES):
        return numbers
    return {stage: of_stage(numbers, stage) for stage in STAGES}


# --- The law of the hunt, and the animals that a quota really takes under it
#
# No more cows are shot than calves, if the cow-calf rule is on; and the share of the herd that is then
# shot lies between the regulator's limits. `shoot` enforces that, and `breaches` measures it for the solver.
# Quotas and harvests are by target, and a stock has a number for each of their targets.


# 0.07 times 100 is a little more than 7 in floating point.
_ROUNDING = 1e-9


def breaches(params: Parameters, shot: ByStage, stock: ByStage, extra_cows: Value = 0) -> dict[str, Value]:
    """Return by how many animals a harvest breaks each part of the law that is in force. At most 0 is lawful."""
    hunting = params.hunting
    taken = total(shot.values())
    herd = total(stock[target] for target in shot)
    found = {}
    if hunting.cow_calf_rule:
        found["cow_calf_rule"] = shot["cow"] - _cows_allowed(shot, extra_cows)
    if hunting.min_rate > 0:
        found["min_rate"] = hunting.min_rate * herd - taken
    if hunting.max_rate < 1:
        found["max_rate"] = taken - hunting.max_rate * herd
    return found


def _cows_allowed(shot: ByStage, extra_cows: Value) -> Value:
    return total([of_stage(shot, "calf"), extra_cows])


def sparing_cows(params: Parameters, shot: ByStage, extra_cows: Value = 0) -> ByStage:
    """Return the harvest without the cows that the cow-calf rule forbids."""
    if not params.hunting.cow_calf_rule:
        return shot
    return {**shot, "cow": minimum(shot["cow"], _cows_allowed(shot, extra_cows))}


class Rounding:
    """Rounds a year's numbers to whole animals, up or down by an `offset` that is drawn between 0 and 1.

    Means are kept. With the same offset, whoever asks for no more than another gets no more. So an owner is not fined
    for the rounding of its quota and its licences.
    """

    def __init__(self, offset: Value) -> None:
        self._offset = offset
        self._carried = offset

    def whole(self, numbers: ByStage, each_apart: bool) -> ByStage:
        """Return numbers by target in whole animals. Unless `each_apart`, each leaves its fraction to the next."""
        if each_apart and len(numbers) > 1:
            return {target: Rounding(self._offset)._next(number) for target, number in numbers.items()}
        return {target: self._next(number) for target, number in numbers.items()}

    def _next(self, number: Value) -> Value:
        if is_zero(number):
            return 0
        due = self._carried + number
        whole = np.floor(due + _ROUNDING)
        self._carried = np.maximum(due - whole, 0)
        return whole


def shoot(params: Parameters, quota: ByStage, stock: ByStage, fill: float, draws: Expected) -> ByStage:
    """Return the harvest that comes of a quota, given the chance to `fill` each licence, the herd and the law."""
    hunting = params.hunting
    shot = {}
    for stage, number in quota.items():
        licences = draws.whole(number)
        filled = draws.binomial(licences, fill)
        shot[stage] = 0 if is_zero(filled) else minimum(filled, stock[stage])
    shot = sparing_cows(params, shot)
    if hunting.min_rate > 0 or hunting.max_rate < 1:
        shot = _within_limits(params, shot, stock, draws)
    return shot


def _within_limits(params: Parameters, shot: ByStage, stock: ByStage, draws: Expected) -> ByStage:
    """Return a harvest within the regulator's limits.

    A large one is scaled down, and a small one is made up from the rest.
    """
    stock = {target: stock[target] for target in shot}
    fewest, most = _harvest_limits(params, total(stock.values()), draws)
    taken = total(shot.values())
    left = {target: stock[target] - shot[target] for target in stock}
    made_up = _share_to_make_up(params, shot, left, shortfall=maximum(fewest - taken, 0.0))
    kept = minimum(ratio(most, taken), 1.0)
    scaled = {target: minimum(shot[target] * kept + left[target] * made_up, stock[target]) for target in shot}
    lawful = sparing_cows(params, scaled)
    if not draws.has_whole_animals:
        return lawful
    whole = dict(zip(lawful, rounded_together(list(lawful.values()), draws), strict=True))
    if not params.hunting.cow_calf_rule:
        return whole
    return _in_place_of_spared_cows(sparing_cows(params, whole), stock, fewest)


def _harvest_limits(params: Parameters, herd: Value, draws: Expected) -> tuple[Value, Value]:
    """Return the fewest and the most animals. If no whole number lies between the limits, the upper one is kept."""
    fewest = params.hunting.min_rate * herd
    most = params.hunting.max_rate * herd
    if not draws.has_whole_animals:
        return fewest, most
    most = np.floor(most + _ROUNDING)
    return np.minimum(np.ceil(fewest - _ROUNDING), most), most


def _in_place_of_spared_cows(shot: ByStage, stock: ByStage, fewest: Value) -> ByStage:
    """Return the harvest with other animals for any cow that was rounded up and has no calf to go with her."""
    shortfall = np.maximum(fewest - total(shot.values()), 0).astype(np.int64)
    filled = dict(shot)
    for target in shot:
        if target != "cow":
            further = np.minimum(shortfall, stock[target] - shot[target])
            filled[target] = shot[target] + further
            shortfall = shortfall - further
    return filled


def _share_to_make_up(params: Parameters, shot: ByStage, left: ByStage, shortfall: Value) -> Value:
    """Return the share of the animals left that brings the harvest up to the least required."""
    share = ratio(shortfall, total(left.values()))
    if not params.hunting.cow_calf_rule:
        return share
    # Once the cows have caught up with the calves, each further calf brings one cow with it.
    cows_to_spare = of_stage(shot, "calf") - shot["cow"]
    within_reach = total(left.values()) - left["cow"] + of_stage(left, "calf")
    share_at_the_cap = ratio(shortfall - cows_to_spare, within_reach)
    return minimum(maximum(share, share_at_the_cap), 1.0)
