"""The years that are fitted, as the quantities that the model predicts."""

from dataclasses import dataclass, replace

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
from alces.analysis.records.columns import SEEN
from alces.analysis.records.records import Records
from alces.analysis.results.words import spans

INDEX_NAMES = {"sighting_index": "moose seen", "calves_per_cow": "calves per cow", "bulls_per_cow": "bulls per cow"}
INDICES = tuple(INDEX_NAMES)
LEAST_YEARS = 6
USUAL_YEARS = 25
MOST_YEARS = 60
_LEAST_HARVEST = 5
# Added to the counts in a ratio, so that a zero has a logarithm.
_HALF_AN_ANIMAL = 0.5
# Calves are seen with their mothers, so their ratio varies only as litters do.
_LITTER_VARIANCE = 0.5
# The share of the harvest that has been taken when the average moose is seen. It is assumed that the first week
# takes a third.
_SHOT_BY_MID_HUNT = 1 / 2
_SHOT_BY_MID_FIRST_WEEK = 1 / 6
# Without sightings, these show the herd's level and its trend.
LEAST_COUNTS = 2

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
    """The records as the quantities that the model predicts. Each table has a row for each year, with NaN for a gap."""

    shot: pd.DataFrame
    undivided: pd.Series
    """The whole harvest of a year in which `shot` has gaps."""
    groups: dict[str, ClassGroup]
    """The classes that each column of `shot` counts."""
    log_indices: pd.DataFrame
    """A column for each of INDICES."""
    sampling: pd.DataFrame
    """Their variances from counting so few animals."""
    counts: pd.DataFrame
    """Of the winter herd: `log_herd` and its `sd`."""
    log_ratios: pd.DataFrame
    """Of the winter herd's calves and bulls per cow, as surveyed."""
    at_least: pd.Series
    """The harvest of a year that is only partly reported."""
    other_deaths: pd.Series
    shot_when_seen: float
    """The share of a year's harvest that has been taken when the average moose is seen."""

    @property
    def years(self) -> np.ndarray:
        return self.shot.index.to_numpy()

    @property
    def harvest(self) -> np.ndarray:
        return self.shot.sum(axis=1, skipna=False).fillna(self.undivided).to_numpy()

    @property
    def is_closed(self) -> np.ndarray:
        """Whether nothing was shot, in each year."""
        return self.harvest == 0

    @property
    def has_harvest(self) -> np.ndarray:
        return np.isfinite(self.harvest)

    @property
    def has_sightings(self) -> np.ndarray:
        return np.isfinite(self.log_indices.sighting_index.to_numpy())

    @property
    def has_count(self) -> np.ndarray:
        return np.isfinite(self.counts.log_herd.to_numpy())

    @property
    def is_enough(self) -> bool:
        """Whether there are enough years for a fit."""
        has_counts = self.has_harvest.sum() >= LEAST_YEARS and self.has_count.sum() >= LEAST_COUNTS
        return has_counts or (self.has_harvest & self.has_sightings).sum() >= LEAST_YEARS

    @property
    def known_deaths(self) -> np.ndarray:
        """The other deaths in each year. A year without a report gets the mean of the others."""
        return self.other_deaths.fillna(self.other_deaths.mean()).fillna(0).to_numpy()

    def between(self, first: int, last: int) -> "Observations":
        """Return the observations from one year to another, both included."""
        chosen = (first <= self.years) & (self.years <= last)
        return replace(
            self,
            shot=self.shot[chosen],
            undivided=self.undivided[chosen],
            log_indices=self.log_indices[chosen],
            sampling=self.sampling[chosen],
            counts=self.counts[chosen],
            log_ratios=self.log_ratios[chosen],
            at_least=self.at_least[chosen],
            other_deaths=self.other_deaths[chosen],
        )


def fitted_and_later(records: Records, since: int | None, until: int | None) -> tuple[Observations, Observations]:
    """Return the years to fit and those after them, or refuse records that are too few."""
    observed = _all_years(records, until)
    has_some_harvest = observed.has_harvest | observed.shot.notna().any(axis=1) | (observed.at_least > 0)
    has_record = has_some_harvest | observed.has_sightings
    last_recorded = observed.years[has_record].max(initial=0)
    if last_recorded and observed.has_count[observed.years > last_recorded].any():
        if zeros := [year for year in records.zero_years if year > last_recorded]:
            raise InputError(f"{records.area} has a count after its last hunt. {about_zeros(zeros)}")
        raise InputError(
            f"{records.area} has a count for {observed.years[observed.has_count][-1]}, but its last hunt is that of "
            f"{last_recorded}. A count goes by the year of the hunt before it, so one made in February "
            f"{last_recorded + 1} is that of {last_recorded}."
        )
    if until is not None and last_recorded and not observed.years[0] <= until <= last_recorded:
        raise InputError(f"until must be a year of the records, which run from {observed.years[0]} to {last_recorded}.")

    last = until or last_recorded
    try:
        first = _first_year(observed, records.area, since, last)
    except InputError as error:
        raise InputError(" ".join([str(error), *records.partial_notes])) from None
    fitted = observed.between(first, last)
    if fitted.is_closed[fitted.has_harvest].all() or np.nanmean(fitted.harvest[~fitted.is_closed]) < _LEAST_HARVEST:
        raise InputError(
            f"{records.area} has under {_LEAST_HARVEST} moose shot a year. So small a herd is ruled by its neighbours' "
            "animals: fit a larger area."
        )
    return fitted, observed.between(last + 1, last_recorded)


def about_zeros(years: list[int]) -> str:
    """Say how a harvest of only zeros is read, and how to state that it is one."""
    closed = spans(years).replace(" and ", ",").replace(" ", "")
    return (
        f"The harvest of {spans(years)} is all zeros, which is read as not reported. If nothing was shot, give "
        f"--closed {closed}."
    )


def _first_year(observed: Observations, area: str, since: int | None, last: int) -> int:
    """Return the first year with a harvest and, unless counts can stand in, sightings.

    By default it is at most `USUAL_YEARS` back.
    """
    earliest = since or last - USUAL_YEARS + 1
    period = observed.between(earliest, last)
    complete = period.years[period.has_harvest & period.has_sightings]
    harvested = period.years[period.has_harvest]
    if period.has_count.any() and len(harvested) >= LEAST_YEARS:
        counted = period.years[period.has_count]
        if len(complete) >= LEAST_YEARS:
            # Go back to an earlier count, as far as the harvest does.
            complete = harvested[harvested >= min(complete[0], counted[0])]
        elif (counted >= harvested[0]).sum() >= LEAST_COUNTS:
            complete = harvested
    if len(complete) < LEAST_YEARS:
        which = f" ({spans(complete)})" if len(complete) else ""
        raise InputError(
            f"{area} has {len(complete)} years with both harvest and sightings in the period{which}, and a fit needs "
            f"{LEAST_YEARS}: with fewer, a trend in the herd cannot be told from noise in the sightings. "
            f"{LEAST_YEARS} years of harvest with {LEAST_COUNTS} counts of the herd (--survey) would also do."
        )
    if last - complete[0] >= MOST_YEARS:
        raise InputError(f"A fit is limited to {MOST_YEARS} years; give a later --since.")
    return complete[0]


def _all_years(records: Records, until: int | None) -> Observations:
    """Return every year of the records as observations."""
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
    to_one_area = _to_one_area(records, until)
    counts = records.counts.reindex(table.index)
    relative_error = counts.counted_se / counts.counted
    log_counts = {"log_herd": np.log(counts.counted * to_one_area), "sd": np.sqrt(np.log1p(relative_error**2))}
    return Observations(
        shot=records.shot.mul(to_one_area, axis=0),
        undivided=records.undivided_harvest * to_one_area,
        groups=_groups(records),
        log_indices=np.log(pd.DataFrame(indices)),
        sampling=pd.DataFrame(sampling),
        counts=pd.DataFrame(log_counts),
        log_ratios=np.log(records.ratios),
        at_least=records.harvest_at_least * to_one_area,
        other_deaths=records.other_deaths * to_one_area,
        shot_when_seen=_SHOT_BY_MID_FIRST_WEEK if records.seen_in_first_week else _SHOT_BY_MID_HUNT,
    )


def _groups(records: Records) -> dict[str, ClassGroup]:
    """Return the classes that each column of the harvest counts."""
    groups = {column: _CLASSES_COUNTED[column] for column in records.shot}
    if records.pools_yearlings:
        groups["shot_cows"] = FEMALES
        groups["shot_bulls"] = MALES
    return groups


def _to_one_area(records: Records, until: int | None) -> pd.Series:
    """Return the factors that put each year's numbers on the area of the last year fitted, since sightings measure
    density.
    """
    hectares = records.hectares
    return hectares.get(until, hectares.iloc[-1]) / hectares
