"""The years that are fitted, as the quantities that the model predicts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from alces.abm.errors import InputError
from alces.analysis.fitting.reading import SEEN, Records
from alces.analysis.results.words import spans

# The herd's six classes, in the order of the seasonal model's own.
CLASSES = ("female calves", "female yearlings", "cows", "male calves", "male yearlings", "bulls")
CALVES, YEARLINGS, FEMALES, MALES = [0, 3], [1, 4], [1, 2], [4, 5]
BY_STAGE = {"calf": CALVES, "yearling": YEARLINGS, "cow": [2], "bull": [5], "all": list(range(6))}
INDICES = ("sighting_index", "calves_per_cow", "bulls_per_cow")
LEAST_YEARS, USUAL_YEARS, MOST_YEARS = 6, 25, 60
_LEAST_HARVEST = 5
_GROUPS = {
    "shot_female_calves": [0],
    "shot_female_yearlings": [1],
    "shot_cows": [2],
    "shot_male_calves": [3],
    "shot_male_yearlings": [4],
    "shot_bulls": [5],
    "shot_calves": CALVES,
    "shot_yearlings": YEARLINGS,
}


@dataclass(frozen=True)
class Series:
    years: np.ndarray
    groups: list[list[int]]
    """The classes that each column of `shot` counts."""
    shot: np.ndarray
    indices: np.ndarray
    """By year, the logarithms of INDICES."""
    sampling: np.ndarray
    """Their variances from counting so few animals."""

    @property
    def harvest(self) -> np.ndarray:
        return self.shot.sum(axis=1)

    def part(self, chosen: np.ndarray) -> "Series":
        return Series(self.years[chosen], self.groups, self.shot[chosen], self.indices[chosen], self.sampling[chosen])


def _everything(records: Records, until: int | None) -> Series:
    table, shot = records.table, records.shot
    if "hectares" in table and (area := table.hectares.where(table.hectares > 0).ffill().bfill()).notna().any():
        # Sightings measure density, so every year's harvest is put on the area of the last year fitted.
        shot = shot.mul(area.get(until, area.iloc[-1]) / area, axis=0)
    pooled = {"shot_cows": FEMALES, "shot_bulls": MALES} if records.pools_yearlings else {}
    bulls, cows, calves = (table[column] + 0.5 for column in SEEN[:3])
    seen = table[SEEN].sum(axis=1, skipna=False)
    indices = pd.concat([seen / table[records.effort], calves / cows, bulls / cows], axis=1)
    # Calves are seen with their mothers, so their ratio varies only as litters do.
    sampling = pd.concat([1 / seen, 0.5 / calves, 1 / bulls + 1 / cows], axis=1)
    groups = [(_GROUPS | pooled)[column] for column in shot]
    return Series(table.index.to_numpy(), groups, shot.to_numpy(), np.log(indices.to_numpy()), sampling.to_numpy())


def fitted_and_later(records: Records, since: int | None, until: int | None) -> tuple[Series, Series]:
    """From the first year with both kinds of record, but by default at most USUAL_YEARS."""
    series = _everything(records, until)
    hunted, sighted = np.isfinite(series.harvest), np.isfinite(series.indices[:, 0])
    last = series.years[hunted | sighted].max(initial=0)
    if until is not None and last and not series.years[0] <= until <= last:
        raise InputError(f"until must be a year of the records, which run from {series.years[0]} to {last}.")
    end = until or last
    both = series.years[hunted & sighted & (series.years <= end) & (series.years >= (since or end - USUAL_YEARS + 1))]
    if len(both) < LEAST_YEARS:
        raise InputError(
            f"{records.area} has {len(both)} years with both harvest and sightings in the period"
            f"{f' ({spans(both)})' if len(both) else ''}, and a fit needs {LEAST_YEARS}: with fewer, a trend in the "
            "herd cannot be told from noise in the sightings."
        )
    if end - both[0] >= MOST_YEARS:
        raise InputError(f"A fit is limited to {MOST_YEARS} years; give a later --since.")
    fitted = series.part((series.years >= both[0]) & (series.years <= end))
    if np.nanmean(fitted.harvest) < _LEAST_HARVEST:
        raise InputError(
            f"{records.area} has under {_LEAST_HARVEST} moose shot a year. So small a herd is ruled by its neighbours' "
            "animals: fit a larger area."
        )
    return fitted, series.part((series.years > end) & (series.years <= last))
