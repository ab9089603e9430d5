"""The years that are fitted, as the quantities that the model predicts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from alces.abm.errors import InputError
from alces.analysis.fitting.classes import (
    BULL,
    CALVES,
    COW,
    FEMALE_CALF,
    FEMALE_YEARLING,
    FEMALES,
    MALE_CALF,
    MALE_YEARLING,
    MALES,
    YEARLINGS,
    ClassGroup,
)
from alces.analysis.fitting.columns import SEEN
from alces.analysis.fitting.records import Records
from alces.analysis.results.words import spans

INDICES = ("sighting_index", "calves_per_cow", "bulls_per_cow")
LEAST_YEARS = 6
USUAL_YEARS = 25
MOST_YEARS = 60
_LEAST_HARVEST = 5
# Added to the counts in a ratio, so that a zero has a logarithm.
_HALF_AN_ANIMAL = 0.5
# Calves are seen with their mothers, so their ratio varies only as litters do.
_LITTER_VARIANCE = 0.5

_CLASSES_COUNTED = {
    "shot_female_calves": [FEMALE_CALF],
    "shot_female_yearlings": [FEMALE_YEARLING],
    "shot_cows": [COW],
    "shot_male_calves": [MALE_CALF],
    "shot_male_yearlings": [MALE_YEARLING],
    "shot_bulls": [BULL],
    "shot_calves": CALVES,
    "shot_yearlings": YEARLINGS,
}


@dataclass(frozen=True)
class Observations:
    """Each table has a row for each year, with NaN for a gap."""

    shot: pd.DataFrame
    groups: dict[str, ClassGroup]
    """The classes that each column of `shot` counts."""
    log_indices: pd.DataFrame
    """A column for each of INDICES."""
    sampling: pd.DataFrame
    """Their variances from counting so few animals."""

    @property
    def years(self) -> np.ndarray:
        return self.shot.index.to_numpy()

    @property
    def harvest(self) -> np.ndarray:
        return self.shot.to_numpy().sum(axis=1)

    @property
    def has_harvest(self) -> np.ndarray:
        return np.isfinite(self.harvest)

    @property
    def has_sightings(self) -> np.ndarray:
        return np.isfinite(self.log_indices.sighting_index.to_numpy())

    def between(self, first: int, last: int) -> "Observations":
        """Both years are included."""
        chosen = (first <= self.years) & (self.years <= last)
        return Observations(self.shot[chosen], self.groups, self.log_indices[chosen], self.sampling[chosen])


def fitted_and_later(records: Records, since: int | None, until: int | None) -> tuple[Observations, Observations]:
    """The years to fit, and those after them."""
    observed = _all_years(records, until)
    last_recorded = observed.years[observed.has_harvest | observed.has_sightings].max(initial=0)
    if until is not None and last_recorded and not observed.years[0] <= until <= last_recorded:
        raise InputError(f"until must be a year of the records, which run from {observed.years[0]} to {last_recorded}.")

    last = until or last_recorded
    try:
        first = _first_year(observed, records.area, since, last)
    except InputError as error:
        raise InputError(" ".join([str(error), *records.partial_notes])) from None
    fitted = observed.between(first, last)
    if np.nanmean(fitted.harvest) < _LEAST_HARVEST:
        raise InputError(
            f"{records.area} has under {_LEAST_HARVEST} moose shot a year. So small a herd is ruled by its neighbours' "
            "animals: fit a larger area."
        )
    return fitted, observed.between(last + 1, last_recorded)


def _first_year(observed: Observations, area: str, since: int | None, last: int) -> int:
    """The first with both kinds of record, but by default at most USUAL_YEARS back."""
    earliest = since or last - USUAL_YEARS + 1
    period = observed.between(earliest, last)
    complete = period.years[period.has_harvest & period.has_sightings]
    if len(complete) < LEAST_YEARS:
        which = f" ({spans(complete)})" if len(complete) else ""
        raise InputError(
            f"{area} has {len(complete)} years with both harvest and sightings in the period{which}, and a fit needs "
            f"{LEAST_YEARS}: with fewer, a trend in the herd cannot be told from noise in the sightings."
        )
    if last - complete[0] >= MOST_YEARS:
        raise InputError(f"A fit is limited to {MOST_YEARS} years; give a later --since.")
    return complete[0]


def _all_years(records: Records, until: int | None) -> Observations:
    table = records.table
    bulls = table.seen_bulls + _HALF_AN_ANIMAL
    cows = table.seen_cows + _HALF_AN_ANIMAL
    calves = table.seen_calves + _HALF_AN_ANIMAL
    seen = table[SEEN].sum(axis=1, skipna=False)
    indices = {
        "sighting_index": seen / table[records.effort],
        "calves_per_cow": calves / cows,
        "bulls_per_cow": bulls / cows,
    }
    sampling = {
        "sighting_index": 1 / seen,
        "calves_per_cow": _LITTER_VARIANCE / calves,
        "bulls_per_cow": 1 / bulls + 1 / cows,
    }
    return Observations(
        shot=_shot_on_one_area(records, until),
        groups=_groups(records),
        log_indices=np.log(pd.DataFrame(indices)),
        sampling=pd.DataFrame(sampling),
    )


def _groups(records: Records) -> dict[str, ClassGroup]:
    groups = {column: _CLASSES_COUNTED[column] for column in records.shot}
    if records.pools_yearlings:
        groups["shot_cows"] = FEMALES
        groups["shot_bulls"] = MALES
    return groups


def _shot_on_one_area(records: Records, until: int | None) -> pd.DataFrame:
    """Sightings measure density, so every year's harvest is put on the area of the last year fitted."""
    if "hectares" not in records.table:
        return records.shot
    given = records.table.hectares
    hectares = given.where(given > 0).ffill().bfill()
    if hectares.isna().all():
        return records.shot
    last_hectares = hectares.get(until, hectares.iloc[-1])
    return records.shot.mul(last_hectares / hectares, axis=0)
