"""An area's carcass weights, as keys of a scenario."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.abm.inputs.values import listed
from alces.analysis.records.records import Records
from alces.analysis.results.words import STAGE_NAMES, spans

_RECENT_YEARS = 5
_LEAST_WEIGHED = 10
_AGES = {"calf": 0, "yearling": 1}
_SEXES = ("female", "male")


class MeanWeight(NamedTuple):
    kg: float
    weighed: float
    """The number of animals, or of years where the file does not give it."""
    years: list[int]


def mean_weights(records: Records, until: int) -> dict[str, MeanWeight]:
    """Return the mean carcass weight by class, such as `cows` or `male_calves`.

    It is over the last five years with weights, or more if few animals were weighed.
    """
    table = records.table.loc[:until]
    means = {}
    for column in table.filter(regex="^weight_"):
        name = str(column).removeprefix("weight_")
        kg = table[column].dropna()
        weighed = table.get(f"weighed_{name}", pd.Series(dtype=float)).reindex(kg.index)
        is_counted = weighed.notna().any()
        weighed = weighed.fillna(1).iloc[::-1]
        if kg.empty or (is_counted and weighed.sum() < _LEAST_WEIGHED):
            continue
        years_needed = int((weighed.cumsum() < _LEAST_WEIGHED).sum()) + 1 if is_counted else 0
        used = weighed.iloc[: max(years_needed, _RECENT_YEARS)]
        if used.sum():
            means[name] = MeanWeight(float((kg * used).sum() / used.sum()), float(used.sum()), sorted(used.index))
    return means


def weight_keys(areas: Sequence[Mapping[str, MeanWeight]], stages: Iterable[str]) -> dict[str, float]:
    """Return the scenario keys for these stages' weights. A region's areas are pooled by the numbers weighed."""
    keys = {}
    for stage in stages:
        name = STAGE_NAMES[stage]
        of_stage = []
        for sex in _SEXES:
            of_sex = [means[f"{sex}_{name}"] for means in areas if f"{sex}_{name}" in means]
            if of_sex:
                keys[f"moose.{sex}_weight_by_age.{_AGES[stage]}"] = _pooled(of_sex)
                of_stage += of_sex
        of_stage = [means[name] for means in areas if name in means] or of_stage
        if of_stage:
            keys[f"moose.weight.{stage}"] = _pooled(of_stage)
    return keys


def _pooled(means: list[MeanWeight]) -> float:
    kg = np.average([mean.kg for mean in means], weights=[mean.weighed for mean in means])
    return round(float(kg), 1)


def weight_notes(records: Records, until: int) -> list[str]:
    """Return notes on which weights were used, and which were too few."""
    means = mean_weights(records, until)
    given = [str(column).removeprefix("weight_") for column in records.table.filter(regex="^weight_")]
    notes = []
    if means:
        years = {year for mean in means.values() for year in mean.years}
        weights = listed(f"{name.replace('_', ' ')} {mean.kg:.0f} kg" for name, mean in means.items())
        notes.append(f"Carcass weights, from {spans(years)}: {weights}. They replace the defaults.")
    too_few = [name.replace("_", " ") for name in given if name not in means]
    if too_few:
        notes.append(
            f"Under {_LEAST_WEIGHED} {listed(too_few)} were weighed up to {until}, so their weights are not used."
        )
    return notes
