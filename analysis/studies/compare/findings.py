"""What a comparison shows, in plain words. Each table here has a row for each option."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from alces.abm.inputs.values import listed
from alces.abm.scenario import Scenario
from alces.analysis.ensemble.settings import Settings
from alces.analysis.results.words import about, percent
from alces.analysis.studies.headline import (
    REPLICATES,
    about_mean,
    collapse_meaning,
    mean_yields,
    start_in_words,
    years_measured,
    years_simulated,
)
from alces.analysis.studies.options.meanings import meaning
from alces.analysis.studies.options.option import Option
from alces.analysis.studies.options.paired import overall
from alces.analysis.studies.options.running import OptionRuns

# Shares are printed to a tenth of a per cent.
_PRINTED_DECIMALS = 3


def compare_findings(runs: OptionRuns, options: Mapping[str, Option], base: Scenario, settings: Settings) -> list[str]:
    rows = runs.rows
    profit = overall(rows, "profit")
    explained = {name: f"{name} ({meaning(name, options[name], base)})" for name in profit.index}
    best, *tied = runs.leaders["profit"]
    reference = profit.index[0]
    others = [words for name, words in explained.items() if name not in (best, reference)]

    outcome = mean_yields(rows[rows.option == best])
    if tied:
        answer = (
            f"No option has clearly the highest mean profit in {years_measured(settings)}: {listed([best, *tied])} "
            f"cannot be told apart. Under {explained[best]} there is {outcome}."
        )
    else:
        answer = f"The highest mean profit in {years_measured(settings)} is under {explained[best]}, with {outcome}."
    answer += _gain(profit.loc[best], explained[reference], reference)
    if runs.trends.get(best) == "shrinking":
        answer += " But its herd is still shrinking, so that profit cannot last."
    return [
        answer,
        *([f"Also compared: {listed(others)}."] if others else []),
        *_unclear_profits(profit),
        *_highest_present_value(runs, base.economy.discount_rate, settings.years),
        _risks(overall(rows, "collapsed"), base.collapse_share, settings),
        *_steadiness(overall(rows, "harvest_cv")),
        start_in_words(base, runs.herd, runs.apart),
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


def _highest_present_value(runs: OptionRuns, discount_rate: float, years: int) -> list[str]:
    if not discount_rate:
        return []
    best, *tied = runs.leaders["present_value_profit"]
    worth = overall(runs.rows, "present_value_profit").loc[best]
    under = f"{listed([best, *tied])}, which cannot be told apart" if tied else best
    return [
        f"The highest present value (the sum of {years} years' profit, discounted) is under {under}: "
        f"{about_mean(worth)} NOK. That gives no value to the herd that is left."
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
    printed = variation.round(_PRINTED_DECIMALS)
    calmest = listed(printed.index[printed == printed.min()])
    wildest = listed(printed.index[printed == printed.max()])
    return [
        f"The harvest varies least from year to year under {calmest} ({percent(variation.min())} of its "
        f"mean) and most under {wildest} ({percent(variation.max())})."
    ]
