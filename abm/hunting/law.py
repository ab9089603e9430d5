"""The law of the hunt, and the animals that a quota really takes under it.

No more cows are shot than calves, if the cow-calf rule is on; and the share of the herd that is then
shot lies between the regulator's limits. `shoot` enforces that, and `breaches` measures it for the solver.
Quotas and harvests are by target, and a stock has a number for each of their targets.
"""

from alces.abm.arithmetic import ByStage, Value, is_zero, maximum, minimum, ratio, total
from alces.abm.chance.draws import Expected
from alces.abm.hunting.targets import of_stage
from alces.abm.parameters import Parameters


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
    breach = breaches(now, shot, stock)
    left = {stage: stock[stage] - shot[stage] for stage in stock}
    made_up = _share_to_make_up(breach, left)
    taken = total(shot.values())
    kept = minimum(ratio(now.hunting.max_rate * total(stock.values()), taken), 1.0)
    lawful = {}
    for stage in shot:
        number = draws.whole(shot[stage] * kept + left[stage] * made_up)
        lawful[stage] = minimum(number, stock[stage])
    return sparing_cows(now, lawful)


def _share_to_make_up(breach: dict[str, Value], left: ByStage) -> Value:
    """The share of the animals left that brings the harvest up to the least required."""
    shortfall = maximum(breach.get("min_rate", 0.0), 0.0)
    share = ratio(shortfall, total(left.values()))
    if "cow_calf_rule" not in breach:
        return share
    # Once the cows have caught up with the calves, each further calf brings one cow with it.
    cows_to_spare = -breach["cow_calf_rule"]
    within_reach = total(left.values()) - left["cow"] + of_stage(left, "calf")
    share_at_the_cap = ratio(shortfall - cows_to_spare, within_reach)
    return minimum(maximum(share, share_at_the_cap), 1.0)
