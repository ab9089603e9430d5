"""The law of the hunt, and the animals that a quota really takes under it.

No more cows are shot than calves, if the cow-calf rule is on; and the share of the herd that is then
shot lies between the regulator's limits. `shoot` enforces that, and `breaches` measures it for the solver.
Quotas and harvests are by target, and a stock has a number for each of their targets.
"""

import numpy as np

from alces.abm.arithmetic import ByStage, Value, is_zero, maximum, minimum, ratio, total
from alces.abm.chance.draws import Expected, rounded_together
from alces.abm.hunting.targets import of_stage
from alces.abm.parameters import Parameters

# 0.07 times 100 is a little more than 7 in floating point.
_ROUNDING = 1e-9


def breaches(now: Parameters, shot: ByStage, stock: ByStage, extra_cows: Value = 0) -> dict[str, Value]:
    """By how many animals a harvest breaks each part of the law that is in force. At most 0 is lawful."""
    hunting = now.hunting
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


def sparing_cows(now: Parameters, shot: ByStage, extra_cows: Value = 0) -> ByStage:
    """The harvest without the cows that the cow-calf rule forbids."""
    if not now.hunting.cow_calf_rule:
        return shot
    return {**shot, "cow": minimum(shot["cow"], _cows_allowed(shot, extra_cows))}


def shoot(now: Parameters, quota: ByStage, stock: ByStage, draws: Expected) -> ByStage:
    """The harvest that comes of a quota, given the hunters, the herd and the law."""
    hunting = now.hunting
    shot = {}
    for stage, number in quota.items():
        licences = draws.whole(number)
        filled = draws.binomial(licences, hunting.quota_fill)
        shot[stage] = 0 if is_zero(filled) else minimum(filled, stock[stage])
    shot = sparing_cows(now, shot)
    if hunting.min_rate > 0 or hunting.max_rate < 1:
        shot = _within_limits(now, shot, stock, draws)
    return shot


def _within_limits(now: Parameters, shot: ByStage, stock: ByStage, draws: Expected) -> ByStage:
    """A harvest that is too large is scaled down. One that is too small is made up from the animals left."""
    stock = {target: stock[target] for target in shot}
    fewest, most = _harvest_limits(now, total(stock.values()), draws)
    taken = total(shot.values())
    left = {target: stock[target] - shot[target] for target in stock}
    made_up = _share_to_make_up(now, shot, left, shortfall=maximum(fewest - taken, 0.0))
    kept = minimum(ratio(most, taken), 1.0)
    scaled = {target: minimum(shot[target] * kept + left[target] * made_up, stock[target]) for target in shot}
    lawful = sparing_cows(now, scaled)
    if not draws.has_whole_animals:
        return lawful
    whole = dict(zip(lawful, rounded_together(list(lawful.values()), draws), strict=True))
    if not now.hunting.cow_calf_rule:
        return whole
    return _in_place_of_spared_cows(sparing_cows(now, whole), stock, fewest)


def _harvest_limits(now: Parameters, herd: Value, draws: Expected) -> tuple[Value, Value]:
    """The fewest and the most animals. If no whole number lies between the limits, the upper one is kept."""
    fewest = now.hunting.min_rate * herd
    most = now.hunting.max_rate * herd
    if not draws.has_whole_animals:
        return fewest, most
    most = np.floor(most + _ROUNDING)
    return np.minimum(np.ceil(fewest - _ROUNDING), most), most


def _in_place_of_spared_cows(shot: ByStage, stock: ByStage, fewest: Value) -> ByStage:
    """A cow that was rounded up may have no calf to go with her. Another animal then fills the least harvest."""
    shortfall = np.maximum(fewest - total(shot.values()), 0).astype(np.int64)
    filled = dict(shot)
    for target in shot:
        if target != "cow":
            further = np.minimum(shortfall, stock[target] - shot[target])
            filled[target] = shot[target] + further
            shortfall = shortfall - further
    return filled


def _share_to_make_up(now: Parameters, shot: ByStage, left: ByStage, shortfall: Value) -> Value:
    """The share of the animals left that brings the harvest up to the least required."""
    share = ratio(shortfall, total(left.values()))
    if not now.hunting.cow_calf_rule:
        return share
    # Once the cows have caught up with the calves, each further calf brings one cow with it.
    cows_to_spare = of_stage(shot, "calf") - shot["cow"]
    within_reach = total(left.values()) - left["cow"] + of_stage(left, "calf")
    share_at_the_cap = ratio(shortfall - cows_to_spare, within_reach)
    return minimum(maximum(share, share_at_the_cap), 1.0)
