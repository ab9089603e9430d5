"""An area's carcass weights, as keys of a scenario."""

from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from alces.analysis.fitting.records import Records
from alces.analysis.results.words import STAGE_NAMES, listed, spans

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
    """By class, such as `cows` or `male_calves`: over the last five years with weights, or more if few were weighed."""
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


def weight_keys(records: Records, until: int, set_by_user: Iterable[str] = ()) -> dict[str, object]:
    """A stage whose weight the user has set is left alone."""
    means = mean_weights(records, until)
    own = {key.casefold() for key in set_by_user}
    keys: dict[str, float] = {}
    for stage in ("calf", "yearling", "cow", "bull"):
        if own & {"moose.weight", f"moose.weight.{stage}"}:
            continue
        name = STAGE_NAMES[stage]
        by_sex = {sex: means[f"{sex}_{name}"] for sex in _SEXES if f"{sex}_{name}" in means}
        for sex, mean in by_sex.items():
            keys[f"moose.{sex}_weight_by_age.{_AGES[stage]}"] = mean.kg
        parts = [means[name]] if name in means else list(by_sex.values())
        if parts:
            keys[f"moose.weight.{stage}"] = sum(part.kg * part.weighed for part in parts) / sum(
                part.weighed for part in parts
            )
    return {key: round(kg, 1) for key, kg in keys.items()}


def weight_notes(records: Records, until: int) -> list[str]:
    means = mean_weights(records, until)
    given = [str(column).removeprefix("weight_") for column in records.table.filter(regex="^weight_")]
    notes = []
    if means:
        years = {year for mean in means.values() for year in mean.years}
        weights = listed(f"{name.replace('_', ' ')} {mean.kg:.0f} kg" for name, mean in means.items())
        notes.append(
            f"Carcass weights, from {spans(years)}: {weights}. The scenario has them, unless --set gives others."
        )
    too_few = [name.replace("_", " ") for name in given if name not in means]
    if too_few:
        notes.append(
            f"Under {_LEAST_WEIGHED} {listed(too_few)} were weighed up to {until}, so their weights are not used."
        )
    return notes
