"""What a sweep shows, in plain words."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from alces.abm.inputs.values import listed
from alces.abm.scenario import ALL, Scenario
from alces.analysis.ensemble.caveats import approximation_warning
from alces.analysis.ensemble.settings import Settings
from alces.analysis.results.words import about, percent
from alces.analysis.studies.drift import drift_advice
from alces.analysis.studies.headline import (
    HEADLINE_MEASURES,
    REPLICATES,
    about_mean,
    collapse_meaning,
    mean_yields,
    starts_in_words,
    years_measured,
    years_simulated,
    yields,
)
from alces.analysis.studies.sweep.grid import point_in_words

_SAME_PROFIT = 1e-6
_ROUNDING = 1e-9


def sweep_findings(
    rows: pd.DataFrame, keys: list[str], tolerance: float, base: Scenario, settings: Settings
) -> list[str]:
    totals = rows[(rows.patch == ALL) & (rows.stage == ALL)]
    return [
        *_best_profit(totals, keys),
        _spread(totals, settings),
        *_collapses(totals[totals.measure == "collapsed"], keys, base.collapse_share, settings),
        *([] if "start" in keys else [starts_in_words(base)]),
        _agreement(rows, keys, tolerance),
    ]


def _spread(totals: pd.DataFrame, settings: Settings) -> str:
    spans = []
    for measure in HEADLINE_MEASURES:
        rows = totals[totals.measure == measure]
        lowest = about_mean(rows.loc[rows["mean"].idxmin()])
        highest = about_mean(_highest(rows, "mean"))
        spans.append(lowest if lowest == highest else f"{lowest} to {highest}")
    return f"Over all the points tried, the means of {years_measured(settings)} span {yields(*spans)}."


def _moves_the_profit(profit: pd.DataFrame, key: str, keys: list[str]) -> bool:
    others = [other for other in keys if other != key]
    along_key = [part for _, part in profit.groupby(others)] if others else [profit]
    return any(np.ptp(part["mean"]) > _ROUNDING * part["mean"].abs().max() for part in along_key)


def _best_profit(totals: pd.DataFrame, keys: list[str]) -> list[str]:
    """No best value is named for a key that makes no difference."""
    profit = totals[totals.measure == "profit"]
    moving = [key for key in keys if _moves_the_profit(profit, key, keys)]
    unmoving = [key for key in keys if key not in moving]
    findings = []
    if unmoving:
        findings.append(f"The mean profit does not change with {listed(unmoving)}, so no value is best.")
    if moving:
        distinct = profit.drop_duplicates(moving)
        best = _highest(distinct, "mean")
        at_best = totals[(totals[keys] == best[keys]).all(axis="columns")]
        findings += [_best_with_chance(distinct, moving, mean_yields(at_best)), *_best_without_chance(distinct, moving)]
    return findings


def _highest(rows: pd.DataFrame, column: str) -> pd.Series:
    return rows.loc[rows[column].idxmax()]


def _best_with_chance(profit: pd.DataFrame, keys: list[str], outcome: str) -> str:
    best = _highest(profit, "mean")
    sentence = f"The mean profit is highest at {point_in_words(best, keys)}, with {outcome}."
    if not np.isfinite(best.low):
        return sentence
    others = profit.drop(index=best.name)
    rivals = int((others.high >= best.low).sum())
    if rivals == 0:
        return sentence
    points = "point" if rivals == 1 else "points"
    return f"{sentence} Its 95% interval overlaps that of {rivals} other {points}."


def _best_without_chance(profit: pd.DataFrame, keys: list[str]) -> list[str]:
    with_chance = _highest(profit, "mean")
    on_paper = _highest(profit, "deterministic")
    promised_gain = on_paper.deterministic - with_chance.deterministic
    if promised_gain <= _SAME_PROFIT * abs(on_paper.deterministic):
        return []
    return [
        f"Without chance the best is {point_in_words(on_paper, keys)}, which promises "
        f"{about(on_paper.deterministic)} NOK and gives {about_mean(on_paper)}."
    ]


def _agreement(rows: pd.DataFrame, keys: list[str], tolerance: float) -> str:
    stocks = rows[(rows.measure == "stock") & (rows.stage == ALL)]
    by_point = stocks.groupby(keys, sort=False).verdict.agg(set)
    agreeing = sum(verdicts == {"agrees"} for verdicts in by_point)
    differing = sum("differs" in verdicts for verdicts in by_point)
    undecided = len(by_point) - agreeing - differing
    return (
        f"Points at which every patch's mean stock is within {tolerance * 100:g}% of that without chance: "
        f"{agreeing} of {len(by_point)}. Differing: {differing}. Undecided: {undecided}."
    )


def _collapses(risk: pd.DataFrame, keys: list[str], collapse_share: float, settings: Settings) -> list[str]:
    risky_points = (risk["mean"] > 0).sum()
    if not risky_points:
        return []
    worst = _highest(risk, "mean")
    meaning = "" if "collapse_share" in keys else f" ({collapse_meaning(collapse_share)})"
    return [
        f"Within {years_simulated(settings)} a herd collapsed{meaning} at {risky_points} of the {len(risk)} points; "
        f"at {point_in_words(worst, keys)}, in {percent(worst['mean'])} of the {REPLICATES}."
    ]


def sweep_warnings(scenarios: Sequence[Scenario], drifting: Sequence[bool]) -> list[str]:
    warnings = []
    approximations = []
    for scenario in scenarios:
        approximations += approximation_warning(scenario)
    if approximations:
        # The longest names the most kinds of chance.
        warnings.append(max(approximations, key=len))

    if drifting:
        advice = drift_advice(all(drifting))
        warnings.append(f"At {len(drifting)} of the points a herd is still drifting after burn-in. {advice}")
    return warnings
