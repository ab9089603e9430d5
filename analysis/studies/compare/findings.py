"""What a comparison shows, in plain words. Each table here has a row for each option."""

import numpy as np
import pandas as pd

from alces.analysis.results.words import listed, number, percent
from alces.analysis.studies.options.paired import overall

# Shares are printed to a tenth of a per cent.
_PRINTED_DECIMALS = 3


def compare_findings(rows: pd.DataFrame, discount_rate: float, years: int) -> list[str]:
    profit = overall(rows, "profit")
    return [
        _highest_profit(profit),
        *_unclear_profits(profit),
        *_highest_present_value(overall(rows, "present_value_profit"), discount_rate, years),
        _risks(overall(rows, "collapsed")),
        *_steadiness(overall(rows, "harvest_cv")),
    ]


def _highest_profit(profit: pd.DataFrame) -> str:
    reference = profit.index[0]
    best = profit.loc[profit["mean"].idxmax()]
    sentence = f"The highest mean profit is under {best.name}: {number(best['mean'])} NOK a year"
    if not np.isfinite(best.difference_low):
        return f"{sentence}."
    interval = f"95% interval {number(best.difference_low)} to {number(best.difference_high)}"
    return f"{sentence}, {number(best.difference)} more than under {reference} ({interval})."


def _highest_present_value(worth: pd.DataFrame, discount_rate: float, years: int) -> list[str]:
    if not discount_rate:
        return []
    best = worth["mean"].idxmax()
    return [
        f"The highest present value of the profit is under {best}: {number(worth['mean'][best])} NOK. That covers "
        f"{years} years, and gives no value to the herd that is left."
    ]


def _unclear_profits(profit: pd.DataFrame) -> list[str]:
    reference = profit.index[0]
    unclear = profit[(profit.difference_low < 0) & (profit.difference_high > 0)]
    if unclear.empty:
        return []
    return [f"The profit under {listed(unclear.index)} cannot be told from that under {reference}."]


def _risks(risk: pd.DataFrame) -> str:
    risky = risk[risk["mean"] > 0].sort_values("mean", ascending=False)
    if risky.empty:
        return f"No herd collapsed under any option; each risk is below {percent(risk.high.max())}."
    shares = listed(f"{percent(share)} under {name}" for name, share in risky["mean"].items())
    rest = ", and in none under the others" if len(risky) < len(risk) else ""
    return f"The share of replicates in which a herd collapsed is {shares}{rest}."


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
