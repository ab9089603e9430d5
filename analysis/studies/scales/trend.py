"""Whether the gap between an ensemble and its twin shrinks as the herd grows."""

import math

import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.ensemble.estimates import t_value

_CONFIDENCE = 0.99


def stock_by_scale(rows: pd.DataFrame, patch: str) -> pd.DataFrame:
    """The rows of a patch's whole herd, from the smallest scale to the largest."""
    return rows[(rows.patch == patch) & (rows.measure == "stock") & (rows.stage == ALL)]


def trend(stocks: pd.DataFrame, replicates: int) -> str:
    """One of shrinks, persists, none and undecided.

    Chance opens a gap of order 1/scale, or 1/√scale where a rule has a kink; the slower is allowed for.
    """
    smallest = stocks.iloc[0]
    largest = stocks.iloc[-1]
    small_gap, small_error = _gap_per_unit_of_scale(smallest, replicates)
    large_gap, large_error = _gap_per_unit_of_scale(largest, replicates)
    share_left_by_chance = math.sqrt(smallest.scale / largest.scale)

    unexplained = large_gap - share_left_by_chance * small_gap
    if unexplained > math.hypot(large_error, share_left_by_chance * small_error):
        return "persists"
    if small_gap <= small_error and large_gap <= large_error:
        return "none"
    if small_gap - large_gap > math.hypot(small_error, large_error):
        return "shrinks"
    return "undecided"


def _gap_per_unit_of_scale(stock: pd.Series, replicates: int) -> tuple[float, float]:
    """Its size, and its margin of error."""
    gap = abs(stock["mean"] - stock.deterministic)
    error = t_value(replicates, _CONFIDENCE) * stock.se
    return gap / stock.scale, error / stock.scale
