"""The risk that wolves are to a moose."""

from alces.abm.arithmetic import ByStage, Value, is_zero, minimum, total
from alces.abm.parameters import SeasonalParameters

_STAGES_OF_BOTH_SEXES = ("calf", "yearling")
# The higher, the more suddenly a new pack's kills fall off as its prey runs short.
_SHARPNESS = 4


def usual_risk(params: SeasonalParameters, season: str, stage: str, present: Value, pressure: float = 1.0) -> Value:
    """Return the risk from the reference pack, fixed or saturating."""
    if params.wolves.response == "fixed":
        return _fixed_risk(params, season, stage, pressure)
    return _saturating_risk(params, season, stage, present, pressure)


def predation_risk(params: SeasonalParameters, season: str, stage: str, present: Value, strength: Value) -> Value:
    """Return the chance that one pack kills a given animal this season: fixed, or a·k / (h + n).

    `present` is n, the animals of this stage and sex in the territory when the season begins.
    `strength` is the pack's kills relative to those of the reference pack.
    """
    risk = usual_risk(params, season, stage, present, params.wolves.pressure)
    if is_zero(risk):
        return 0.0
    return minimum(risk * strength, 1.0)


def _fixed_risk(params: SeasonalParameters, season: str, stage: str, pressure: float) -> float:
    wolves = params.wolves
    risks = wolves.summer_risk if season == "summer" else wolves.winter_risk
    return pressure * risks[stage]


def _saturating_risk(params: SeasonalParameters, season: str, stage: str, present: Value, pressure: float) -> Value:
    """Return the risk under a type II functional response, with `present` animals of this stage and sex."""
    wolves = params.wolves
    most_kills = wolves.summer_kills if season == "summer" else wolves.winter_kills
    share = wolves.prey_share[stage]
    if stage in _STAGES_OF_BOTH_SEXES:
        share = share / 2
    kills = pressure * most_kills * share
    if not kills:
        return 0.0
    return kills * params.scale / (wolves.half_saturation * params.scale + present)


def new_pack_risks(params: SeasonalParameters, season: str, prey: ByStage) -> ByStage:
    """Return, by stage, the chance that the new pack kills a given animal this season: w·K / (V⁴ + (K/m)⁴)^¼.

    K is the season's kills, w the stage's preference over the highest, V the sum of w over the `prey` in the
    territory, and m `max_risk`. So it expects K kills while V is well above K/m, and m·V when V is well below.
    """
    pack = params.new_pack
    share_of_year = pack.summer_share if season == "summer" else 1 - pack.summer_share
    kills = pack.kills * share_of_year * params.scale
    if not kills:
        return dict.fromkeys(prey, 0.0)
    favourite = max(pack.preference.values())
    weights = {stage: preference / favourite for stage, preference in pack.preference.items()}
    vulnerable = total(weight * prey[stage] for stage, weight in weights.items() if weight)
    plenty = vulnerable * (pack.max_risk / kills)
    highest_risk = pack.max_risk / (1 + plenty**_SHARPNESS) ** (1 / _SHARPNESS)
    return {stage: weight * highest_risk if weight else 0.0 for stage, weight in weights.items()}
