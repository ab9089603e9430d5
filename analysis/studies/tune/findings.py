"""What a tuning shows, and what casts doubt on it, in plain words."""

import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.results.words import GOAL_NAMES, amount, listed, percent
from alces.analysis.studies.options.paired import overall
from alces.analysis.studies.ranges import Ranges
from alces.analysis.studies.tune.scoring import TUNED, TuneSummary

_WAYS_TO_FOLLOW = {"optimised": "at fixed rates", "winter_herd": "by hunting down to its winter herd"}
# Another option beats the tuned rule if it is surely better by this share.
_CLEAR_LEAD = 0.005


def tune_findings(rows: pd.DataFrame, summary: TuneSummary) -> list[str]:
    worth = overall(rows, summary.measure, summary.patch)
    risk = overall(rows, "collapsed", summary.patch)
    findings = [_parameters(summary), _score(summary, risk.loc[TUNED])]
    for name, way in _WAYS_TO_FOLLOW.items():
        if name in worth.index:
            verdict = _against_tuned(worth.loc[name], summary.goal)
            findings.append(
                f"The deterministic optimum, followed {way} under the same noise, {verdict}; a herd collapses in "
                f"{percent(risk['mean'][name])}."
            )
    return findings


def _parameters(summary: TuneSummary) -> str:
    values = [f"{key.removeprefix('landowners.')} = {value:,g}" for key, value in summary.parameters.items()]
    return f"The tuned rule has {listed(values)}."


def _score(summary: TuneSummary, risk: pd.Series) -> str:
    where = "" if summary.patch == ALL else f" in {summary.patch}"
    goal = GOAL_NAMES[summary.goal]
    earned = amount(summary.goal, summary.scores[TUNED])
    if summary.discount_rate:
        score = f"present value of the {goal}{where} is {earned}, over {summary.present_value_years} years"
    else:
        score = f"mean {goal}{where} is {earned} a year"
    return (
        f"On fresh seeds its {score}, and a herd collapses{where} in {percent(risk['mean'])} of replicates "
        f"(95% interval {percent(risk.low)} to {percent(risk.high)})."
    )


def _against_tuned(worth: pd.Series, goal: str) -> str:
    is_clear = worth.difference_low > 0 or worth.difference_high < 0
    if not is_clear:
        return "cannot be told from it"
    direction = "more" if worth.difference > 0 else "less"
    return f"gives {amount(goal, abs(worth.difference))} {direction}"


def tune_warnings(rows: pd.DataFrame, summary: TuneSummary, ranges: Ranges) -> list[str]:
    worth = overall(rows, summary.measure, summary.patch)
    risks = overall(rows, "collapsed", summary.patch)["mean"]
    cap = 1 if summary.max_risk is None else summary.max_risk

    warnings = []
    if risks[TUNED] > cap:
        warnings.append(
            f"On fresh seeds the risk came out above the cap, at {percent(risks[TUNED])}. Use more --replicates."
        )
    at_edge = [key for key, ends in ranges.items() if summary.parameters[key] in ends]
    if at_edge:
        warnings.append(f"{listed(at_edge)} ended at the edge of the range given, so a wider one may do better.")
    earns_more = worth.difference_low > _CLEAR_LEAD * worth["mean"].abs()
    better = list(worth.index[earns_more & (risks <= cap)])
    if better:
        warnings.append(f"The tuned rule is beaten by {listed(better)}. Try another --rule, or more --generations.")
    return warnings
