"""What runs at several scales show, in plain words."""

from collections.abc import Mapping, Sequence

import pandas as pd

from alces.abm.scenario import Scenario
from alces.analysis.ensemble.caveats import family_warning, lasting_noise
from alces.analysis.ensemble.reference import Reference
from alces.analysis.results.words import listed, percent
from alces.analysis.studies.scales.trend import stock_by_scale

_MEANINGS = {
    "shrinks": "The gap shrinks as an effect of chance should.",
    "persists": "The gap persists, so chance among single animals does not explain it.",
    "none": "No gap can be seen at either scale.",
    "undecided": "More replicates or a wider range of scales would show whether it shrinks.",
}
_SETTLED_WITHIN = 1e-3
_NO_MOOSE = 1e-9


def scales_findings(rows: pd.DataFrame, trends: Mapping[str, str]) -> list[str]:
    findings = []
    for patch, trend in trends.items():
        stocks = stock_by_scale(rows, patch)
        at_smallest = _gap_in_words(stocks.iloc[0])
        at_largest = _gap_in_words(stocks.iloc[-1])
        findings.append(f"In {patch}, the gap in the stock is {at_smallest} and {at_largest}. {_MEANINGS[trend]}")
    return findings


def _gap_in_words(stock: pd.Series) -> str:
    gap = percent(float(stock.gap), signed=True, digits=2) or "undefined"
    return f"{gap} at scale {stock.scale:g}"


def scales_warnings(scenario: Scenario, twins: Sequence[Reference], burn_in: int) -> list[str]:
    warnings = []
    kinds = lasting_noise(scenario)
    if kinds:
        warnings.append(f"The effects of {listed(kinds)} do not fade with scale. Switch them off to test the model.")
    warnings += family_warning(scenario)
    if any(_is_still_moving(twin, burn_in) for twin in twins):
        warnings.append("The twin is still moving after burn-in, which can leave a gap at every scale.")
    return warnings


def _is_still_moving(twin: Reference, burn_in: int) -> bool:
    mean_stock = twin.stocks[burn_in:].mean()
    last_stock = max(twin.stocks[-1], _NO_MOOSE)
    return abs(mean_stock / last_stock - 1) > _SETTLED_WITHIN
