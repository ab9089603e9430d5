"""What a sweep shows, in plain words."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from alces.abm.scenario import ALL, Scenario
from alces.analysis.ensemble.caveats import approximation_warning
from alces.analysis.results.words import listed, number, percent
from alces.analysis.studies.sweep.grid import point_in_words

_SAME_PROFIT = 1e-6
_ROUNDING = 1e-9


def sweep_findings(rows: pd.DataFrame, keys: list[str], tolerance: float) -> list[str]:
    totals = rows[(rows.patch == ALL) & (rows.stage == ALL)]
    profit = totals[totals.measure == "profit"]
    risk = totals[totals.measure == "collapsed"]
    return [
        *_best_profit(profit, keys),
        _agreement(rows, keys, tolerance),
        *_collapses(risk, keys),
    ]


def _moves_the_profit(profit: pd.DataFrame, key: str, keys: list[str]) -> bool:
    others = [other for other in keys if other != key]
    along_key = [part for _, part in profit.groupby(others)] if others else [profit]
    return any(np.ptp(part["mean"]) > _ROUNDING * part["mean"].abs().max() for part in along_key)


def _best_profit(profit: pd.DataFrame, keys: list[str]) -> list[str]:
    """No best value is named for a key that makes no difference."""
    moving = [key for key in keys if _moves_the_profit(profit, key, keys)]
    unmoving = [key for key in keys if key not in moving]
    findings = []
    if unmoving:
        findings.append(f"The mean profit does not change with {listed(unmoving)}, so no value is best.")
    if moving:
        distinct = profit.drop_duplicates(moving)
        findings += [_best_with_chance(distinct, moving), *_best_without_chance(distinct, moving)]
    return findings


def _highest(rows: pd.DataFrame, column: str) -> pd.Series:
    return rows.loc[rows[column].idxmax()]


def _best_with_chance(profit: pd.DataFrame, keys: list[str]) -> str:
    best = _highest(profit, "mean")
    sentence = f"The mean profit is highest at {point_in_words(best, keys)}: {number(best['mean'])} NOK a year."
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
        f"{number(on_paper.deterministic)} NOK and gives {number(on_paper['mean'])}."
    ]


def _agreement(rows: pd.DataFrame, keys: list[str], tolerance: float) -> str:
    stocks = rows[(rows.measure == "stock") & (rows.stage == ALL)]
    by_point = stocks.groupby(keys, sort=False).verdict.agg(set)
    agreeing = sum(verdicts == {"agrees"} for verdicts in by_point)
    differing = sum("differs" in verdicts for verdicts in by_point)
    undecided = len(by_point) - agreeing - differing
    return (
        f"Points at which every patch's mean stock is within {tolerance * 100:g}% of the deterministic one: "
        f"{agreeing} of {len(by_point)}. Differing: {differing}. Undecided: {undecided}."
    )


def _collapses(risk: pd.DataFrame, keys: list[str]) -> list[str]:
    risky_points = (risk["mean"] > 0).sum()
    if not risky_points:
        return []
    worst = _highest(risk, "mean")
    return [
        f"A herd collapsed at {risky_points} of them; at {point_in_words(worst, keys)}, in "
        f"{percent(worst['mean'])} of replicates."
    ]


def sweep_warnings(scenarios: Sequence[Scenario], drifting_points: int) -> list[str]:
    warnings = []
    approximations = []
    for scenario in scenarios:
        approximations += approximation_warning(scenario)
    if approximations:
        # The longest names the most kinds of chance.
        warnings.append(max(approximations, key=len))

    if drifting_points:
        warnings.append(
            f"At {drifting_points} of the points a herd is still drifting after burn-in. Raise --years and --burn-in."
        )
    return warnings
