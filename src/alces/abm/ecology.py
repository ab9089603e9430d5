"""Fecundity and the risk from wolves, written once for agents, cohorts and the solver."""

from typing import NamedTuple

from alces.abm.arithmetic import TINY, ByStage, Value, exp, is_zero, minimum, total
from alces.abm.scenario import LogisticScenario, SeasonalScenario

# A cow has two chances to bear a calf, so she has none, one or twins.
CALVING_CHANCES = 2


def fecundity(
    scenario: SeasonalScenario, patch: str, maximum: Value, spring: ByStage, last_autumn: Value, room: Value = 1.0
) -> Value:
    """Calves per cow: r / (1 + (N/K)^b) · (1 - exp(-a·bulls)).

    N is the cows in spring or the whole herd last autumn. Bulls are counted per cow or per unit of
    area, or the last factor is left out. `room` multiplies K.
    """
    moose, area = scenario.moose, scenario.area(patch)
    density = spring["cow"] if moose.density_measure == "cows" else last_autumn
    crowding = (density / (moose.half_fecundity_stock * area * room) + TINY) ** moose.density_exponent
    calves = maximum / (1 + crowding)
    if moose.bull_measure == "none":
        return calves
    per = spring["cow"] + TINY if moose.bull_measure == "ratio" else area
    return calves * (1 - exp(-moose.bull_effect * spring["bull"] / per))


def predation_risk(scenario: SeasonalScenario, season: str, stage: str, present: Value, strength: Value) -> Value:
    """The chance that one pack kills a given animal this season: fixed, or a·k / (h + n).

    `present` is n, the animals of this stage and sex in the territory when the season begins.
    `strength` is the pack's kills relative to those of the reference pack.
    """
    wolves = scenario.wolves
    summer = season == "summer"
    if wolves.response == "fixed":
        risk = wolves.pressure * (wolves.summer_risk if summer else wolves.winter_risk)[stage]
    else:
        share = wolves.prey_share[stage] / (2 if stage in ("calf", "yearling") else 1)
        kills = wolves.pressure * (wolves.summer_kills if summer else wolves.winter_kills) * share
        risk = kills * scenario.scale / (wolves.half_saturation * scenario.scale + present) if kills else 0.0
    return 0.0 if is_zero(risk) else minimum(risk * strength, 1.0)


class VitalRates(NamedTuple):
    """Rates per animal and year in the logistic model."""

    birth: Value
    natural: Value
    traffic: Value
    wolves: Value

    @property
    def death(self) -> Value:
        return total([self.natural, self.traffic, self.wolves])

    @property
    def growth(self) -> Value:
        return self.birth - self.death


def vital_rates(scenario: LogisticScenario, stock: Value, birth: Value, control: Value) -> VitalRates:
    """Births at r·exp(-e·V) and deaths at r·X/K + q + ψW. `birth` is this year's r, and `control` is V."""
    moose, wolves = scenario.moose, scenario.wolves
    return VitalRates(
        birth * exp(-scenario.fertility_control.effect * control),
        moose.growth_rate * stock / (moose.carrying_capacity * scenario.scale),
        moose.traffic_mortality,
        wolves.pressure * wolves.predation_rate,
    )
