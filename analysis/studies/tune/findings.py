"""What a tuning shows, and what casts doubt on it, in plain words."""

import pandas as pd

from alces.abm.inputs.values import listed
from alces.abm.scenario import ALL, Scenario
from alces.analysis.ensemble.settings import Settings
from alces.analysis.results.words import GOAL_NAMES, about_amount, payoff_period, percent
from alces.analysis.studies.headline import REPLICATES, collapse_meaning, mean_yields, years_measured, years_simulated
from alces.analysis.studies.options.meanings import RULE_MEANINGS
from alces.analysis.studies.options.paired import overall
from alces.analysis.studies.ranges import Ranges
from alces.analysis.studies.tune.scoring import TUNED, TuneSummary

_RIVALS = {
    "current": "the scenario as it stands",
    "optimised": RULE_MEANINGS["optimised"],
    "winter_herd": RULE_MEANINGS["winter_herd"],
}
_KEY_MEANINGS = {
    "rate": "a rate is the share shot",
    "quota": "a quota is the number shot",
    "threshold": "a threshold is the number spared",
    "excess_share": "excess_share is the share of the rest that is shot",
}
# Another option beats the tuned rule if it is surely better by this share.
_CLEAR_LEAD = 0.005


def tune_findings(rows: pd.DataFrame, summary: TuneSummary, base: Scenario, settings: Settings) -> list[str]:
    worth = overall(rows, summary.measure, summary.patch)
    risk = overall(rows, "collapsed", summary.patch)
    findings = [
        f"The best rule found (tuned) gives the area {mean_yields(rows[rows.option == TUNED])}, on average in "
        f"{years_measured(settings)} of {REPLICATES} that the search did not use.",
        _parameters(summary),
        _score(summary, worth.loc[TUNED], risk.loc[TUNED], base.collapse_share, settings),
    ]
    for name, meaning in _RIVALS.items():
        if name in worth.index:
            findings.append(
                f"The option {name} ({meaning}) {_against_tuned(worth.loc[name], summary)}; a herd collapses in "
                f"{percent(risk['mean'][name])}."
            )
    return findings


def _parameters(summary: TuneSummary) -> str:
    values = [f"{key.removeprefix('landowners.')} = {value:,g}" for key, value in summary.parameters.items()]
    parts = {part for key in summary.parameters if key.startswith("landowners.") for part in key.split(".")[2:]}
    meanings = [meaning for part, meaning in _KEY_MEANINGS.items() if part in parts]
    explanation = f" Here {listed(meanings)}." if meanings else ""
    return f"The tuned rule has {listed(values)}.{explanation}"


def _score(summary: TuneSummary, worth: pd.Series, risk: pd.Series, collapse_share: float, settings: Settings) -> str:
    where = "" if summary.patch == ALL else f" in {summary.patch}"
    goal = GOAL_NAMES[summary.goal]
    earned = about_amount(summary.goal, worth["mean"], worth.high - worth["mean"])
    if summary.discount_rate:
        score = f"present value of the {goal}{where} ({summary.present_value_years} years, discounted): {earned}"
    else:
        score = f"mean {goal}{where}: {earned} a year"
    return (
        f"It was tuned for the {score}. Within {years_simulated(settings)} a herd{where} collapsed "
        f"({collapse_meaning(collapse_share)}) in {percent(risk['mean'])} of replicates "
        f"(95% interval {percent(risk.low)} to {percent(risk.high)})."
    )


def _against_tuned(worth: pd.Series, summary: TuneSummary) -> str:
    is_clear = worth.difference_low > 0 or worth.difference_high < 0
    if not is_clear:
        return "cannot be told from it"
    direction = "more" if worth.difference > 0 else "less"
    size = about_amount(summary.goal, abs(worth.difference), worth.difference_high - worth.difference)
    return f"gives {size} {direction} {payoff_period(bool(summary.discount_rate))}"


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
