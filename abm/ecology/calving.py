"""How many calves a cow bears."""

from alces.abm.arithmetic import TINY, ByStage, Value, exp
from alces.abm.parameters import SeasonalParameters

# A cow has two chances to bear a calf, so she has none, one or twins.
CALVING_CHANCES = 2


def fecundity(
    now: SeasonalParameters,
    patch: str,
    maximum: Value,
    spring: ByStage,
    last_autumn: Value,
    room: Value = 1.0,
) -> Value:
    """Calves per cow: r / (1 + (N/K)^b) · (1 - exp(-a·bulls)).

    N is the cows in spring or the whole herd last autumn. Bulls are counted per cow or per unit of
    area, or the last factor is left out. `maximum` is r, and `room` multiplies K.
    """
    moose = now.moose
    area = now.area(patch)
    density = spring["cow"] if moose.density_measure == "cows" else last_autumn
    halving_density = moose.half_fecundity_stock * area * room
    crowding = (density / halving_density + TINY) ** moose.density_exponent
    calves = maximum / (1 + crowding)
    if moose.bull_measure == "none":
        return calves
    bulls_counted_per = spring["cow"] + TINY if moose.bull_measure == "ratio" else area
    mated = 1 - exp(-moose.bull_effect * spring["bull"] / bulls_counted_per)
    return calves * mated
