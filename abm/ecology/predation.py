"""The risk from wolves."""

from alces.abm.arithmetic import Value, is_zero, minimum
from alces.abm.parameters import SeasonalParameters

_STAGES_OF_BOTH_SEXES = ("calf", "yearling")


def predation_risk(now: SeasonalParameters, season: str, stage: str, present: Value, strength: Value) -> Value:
    """The chance that one pack kills a given animal this season: fixed, or a·k / (h + n).

    `present` is n, the animals of this stage and sex in the territory when the season begins.
    `strength` is the pack's kills relative to those of the reference pack.
    """
    if now.wolves.response == "fixed":
        risk = _fixed_risk(now, season, stage)
    else:
        risk = _saturating_risk(now, season, stage, present)
    if is_zero(risk):
        return 0.0
    return minimum(risk * strength, 1.0)


def _fixed_risk(now: SeasonalParameters, season: str, stage: str) -> float:
    wolves = now.wolves
    risks = wolves.summer_risk if season == "summer" else wolves.winter_risk
    return wolves.pressure * risks[stage]


def _saturating_risk(now: SeasonalParameters, season: str, stage: str, present: Value) -> Value:
    wolves = now.wolves
    most_kills = wolves.summer_kills if season == "summer" else wolves.winter_kills
    share = wolves.prey_share[stage]
    if stage in _STAGES_OF_BOTH_SEXES:
        share = share / 2
    kills = wolves.pressure * most_kills * share
    if not kills:
        return 0.0
    return kills * now.scale / (wolves.half_saturation * now.scale + present)
