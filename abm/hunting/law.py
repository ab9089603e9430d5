"""The animals that a quota really takes, given the hunters, the herd and the law."""

from alces.abm.arithmetic import ByStage, is_zero, maximum, minimum, ratio, total
from alces.abm.chance.draws import Expected
from alces.abm.parameters import Parameters
from alces.abm.rules.base import spread


def shoot(now: Parameters, quota: ByStage, stock: ByStage, draws: Expected) -> ByStage:
    hunting = now.hunting
    shot = {}
    for stage, number in quota.items():
        licences = draws.whole(number)
        filled = draws.binomial(licences, hunting.quota_fill)
        shot[stage] = 0 if is_zero(filled) else minimum(filled, stock[stage])
    if hunting.min_rate > 0 or hunting.max_rate < 1:
        shot = _within_limits(now, shot, stock, draws)
    if hunting.cow_calf_rule:
        shot["cow"] = minimum(shot["cow"], shot["calf"])
    return shot


def _within_limits(now: Parameters, shot: ByStage, stock: ByStage, draws: Expected) -> ByStage:
    """A harvest that is too large is scaled down. One that is too small is made up from the animals left."""
    herd = total(stock.values())
    taken = total(shot.values())
    left = {stage: stock[stage] - shot[stage] for stage in stock}
    shortfall = maximum(now.hunting.min_rate * herd - taken, 0.0)
    extra = spread(shortfall, left)
    kept = minimum(ratio(now.hunting.max_rate * herd, taken), 1.0)
    lawful = {}
    for stage in shot:
        number = draws.whole(shot[stage] * kept + extra[stage])
        lawful[stage] = minimum(number, stock[stage])
    return lawful
