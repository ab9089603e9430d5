"""What a comparison shows, in plain words. Each table here has a row for each option."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from alces.abm.scenario import Scenario
from alces.analysis.ensemble.settings import Settings
from alces.analysis.results.rounding import about
from alces.analysis.results.words import listed, percent
from alces.analysis.studies.headline import (
    REPLICATES,
    about_mean,
    collapse_meaning,
    mean_yields,
    years_measured,
    years_simulated,
)
from alces.analysis.studies.options.meanings import meaning
from alces.analysis.studies.options.option import Option
from alces.analysis.studies.options.paired import overall

# Shares are printed to a tenth of a per cent.
_PRINTED_DECIMALS = 3


def compare_findings(
    rows: pd.DataFrame, options: Mapping[str, Option], base: Scenario, settings: Settings, trends: Mapping[str, str]
) -> list[str]:
    profit = overall(rows, "profit")
    explained = {name: f"{name} ({meaning(name, options[name], base)})" for name in profit.index}
    best = profit.loc[profit["mean"].idxmax()]
    reference = profit.index[0]
    others = [words for name, words in explained.items() if name not in (best.name, reference)]
    caution = ""
    if trends.get(best.name) == "shrinking":
        caution = " But its herd is still shrinking, so that profit cannot last."
    return [
        f"The highest mean profit in {years_measured(settings)} is under {explained[best.name]}, with "
        f"{mean_yields(rows[rows.option == best.name])}.{_gain(best, explained[reference], reference)}{caution}",
        *([f"Also compared: {listed(others)}."] if others else []),
        *_unclear_profits(profit),
        *_highest_present_value(overall(rows, "present_value_profit"), base.economy.discount_rate, settings.years),
        _risks(overall(rows, "collapsed"), base.collapse_share, settings),
        *_steadiness(overall(rows, "harvest_cv")),
    ]


def _gain(best: pd.Series, reference_explained: str, reference: str) -> str:
    if best.name == reference:
        return ""
    if not np.isfinite(best.difference):
        return f" Differences are from {reference_explained}."
    margin = best.difference_high - best.difference
    sentence = f" That is {about(best.difference, margin)} NOK more than under {reference_explained}"
    if not np.isfinite(margin):
        return f"{sentence}."
    return f"{sentence}, give or take {about(margin, margin)} (95% interval)."


def _highest_present_value(worth: pd.DataFrame, discount_rate: float, years: int) -> list[str]:
    if not discount_rate:
        return []
    best = worth.loc[worth["mean"].idxmax()]
    return [
        f"The highest present value (the sum of {years} years' profit, discounted) is under {best.name}: "
        f"{about_mean(best)} NOK. That gives no value to the herd that is left."
    ]


def _unclear_profits(profit: pd.DataFrame) -> list[str]:
    reference = profit.index[0]
    unclear = profit[(profit.difference_low < 0) & (profit.difference_high > 0)]
    if unclear.empty:
        return []
    return [f"The profit under {listed(unclear.index)} cannot be told from that under {reference}."]


def _risks(risk: pd.DataFrame, collapse_share: float, settings: Settings) -> str:
    risky = risk[risk["mean"] > 0].sort_values("mean", ascending=False)
    within = f"Within {years_simulated(settings)}"
    collapsed = f"collapsed ({collapse_meaning(collapse_share)})"
    if risky.empty:
        return f"{within} no herd {collapsed} under any option; each risk is below {percent(risk.high.max())}."
    shares = listed(f"{percent(share)} under {name}" for name, share in risky["mean"].items())
    rest = ", and none under the others" if len(risky) < len(risk) else ""
    return f"{within}, the share of {REPLICATES} in which a herd {collapsed} is {shares}{rest}."


def _steadiness(harvest_cv: pd.DataFrame) -> list[str]:
    variation = harvest_cv["mean"]
    if variation.round(_PRINTED_DECIMALS).nunique() <= 1:
        return []
    calmest = variation.idxmin()
    wildest = variation.idxmax()
    return [
        f"The harvest varies least from year to year under {calmest} ({percent(variation[calmest])} of its "
        f"mean) and most under {wildest} ({percent(variation[wildest])})."
    ]
