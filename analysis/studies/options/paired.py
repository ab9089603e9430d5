"""The table of the options' outcomes, with their differences replicate by replicate."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.abm.scenario import ALL, Scenario
from alces.analysis.ensemble.estimates import difference, estimate
from alces.analysis.ensemble.runner import Outcomes
from alces.analysis.ensemble.summaries import OUTCOMES
from alces.analysis.ensemble.tables import SHARES_OF_REPLICATES

_ADDED_OVER_PATCHES = (
    "stock",
    "harvest",
    "revenue",
    "profit",
    "surplus",
    "present_value_harvest",
    "present_value_revenue",
    "present_value_profit",
    "present_value_surplus",
)

ByReplicate = dict[tuple[str, str], np.ndarray]
"""Every replicate's value, by patch and measure."""


class _PairedRow(NamedTuple):
    option: str
    patch: str
    measure: str
    stage: str
    mean: float
    se: float
    low: float
    high: float
    difference: float = math.nan
    difference_low: float = math.nan
    difference_high: float = math.nan


def holding_name(patches: Sequence[str]) -> str:
    """What stands in the column `patch` for several patches together."""
    return "+".join(patches)


def by_replicate(outcomes: Outcomes, scenario: Scenario, held: Sequence[str]) -> ByReplicate:
    """Several `held` patches are also added up, under one name."""
    measures = {measure: outcomes[measure] for measure in OUTCOMES}
    harvest_if_any = np.where(measures["harvest"] > 0, measures["harvest"], np.nan)
    measures["harvest_cv"] = measures["harvest_sd"] / harvest_if_any

    values: ByReplicate = {}
    for place, patch in enumerate([*scenario.patches, ALL]):
        for measure, by_patch in measures.items():
            values[patch, measure] = by_patch[place]

    if len(held) > 1:
        holding = holding_name(held)
        for measure in _ADDED_OVER_PATCHES:
            values[holding, measure] = np.sum([values[patch, measure] for patch in held], axis=0)
        values[holding, "collapsed"] = np.max([values[patch, "collapsed"] for patch in held], axis=0)
    return values


def paired_rows(options: Mapping[str, ByReplicate]) -> pd.DataFrame:
    """Each option's outcomes, and their differences from the first option's."""
    first, *others = options
    rows = _rows_of(first, options[first], reference={})
    for name in others:
        rows += _rows_of(name, options[name], reference=options[first])
    return pd.DataFrame(rows).dropna(subset="mean", ignore_index=True)


def _rows_of(option: str, outcomes: ByReplicate, reference: ByReplicate) -> list[_PairedRow]:
    rows = []
    for (patch, measure), values in outcomes.items():
        is_share = measure in SHARES_OF_REPLICATES
        own = estimate(values, is_share)
        row = _PairedRow(option, patch, measure, ALL, own.mean, own.se, own.low, own.high)
        if (patch, measure) in reference:
            gap = difference(values, reference[patch, measure], is_share)
            row = row._replace(difference=gap.mean, difference_low=gap.low, difference_high=gap.high)
        rows.append(row)
    return rows


def overall(rows: pd.DataFrame, measure: str, patch: str = ALL) -> pd.DataFrame:
    """The paired rows of one measure, by option."""
    wanted = (rows.patch == patch) & (rows.measure == measure)
    return rows[wanted].set_index("option")
