"""Counts of the winter herd, from the air or from pellets, as numbers with a standard error."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.cells import name_key
from alces.abm.inputs.values import listed, parse_number
from alces.analysis.records.columns import RATIOS
from alces.analysis.results.words import percent, spans

ASSUMED_CV = 0.2
"""The relative standard error of a count that is given without one."""

RATIO_CV = 0.15
"""That of a survey's calves or bulls per cow."""

_HECTARES_OF_DENSITY = {"counted_per_km2": 100, "counted_per_1000_ha": 1000}
_LEVELS = ("counted", *_HECTARES_OF_DENSITY)
_LIMITS = ["counted_low", "counted_high"]
_ERRORS = ["counted_se", "counted_cv", *_LIMITS]
_STANDARD_ERRORS_IN_95_PERCENT = 3.92
_LEAST_CV = 0.01
_LARGEST_RATIO = 3
_ROUNDING = 0.051
_LARGEST_CV = 1
# Several times the densest herds known.
_MOST_PER_HECTARE = 0.2


def herd_counts(given: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Return the columns `counted` and `counted_se` in moose, or none if nothing was counted, and notes on them."""
    reports_by_year = given.reindex(columns=list(_LEVELS))
    errors = given.reindex(columns=_ERRORS)
    is_counted = reports_by_year.notna().any(axis=1)
    _refuse(errors.notna().any(axis=1) & ~is_counted, f"has an error but no count ({', '.join(_LEVELS)})")
    if not is_counted.any():
        return pd.DataFrame(index=given.index), []
    _refuse((reports_by_year == 0).any(axis=1), "has a count of 0 moose. Leave the cell empty if there was no count")
    is_ambiguous = (reports_by_year.notna().sum(axis=1) > 1) & errors.drop(columns="counted_cv").notna().any(axis=1)
    _refuse(is_ambiguous, "has a count in two units, so the unit of its error is unclear. Give one of them")

    level = reports_by_year.bfill(axis=1).counted
    cv = _relative_error(level, errors)
    winters = listed(f"{year}/{year + 1}" for year in given.index[is_counted])
    notes = [f"Each count is taken as the herd in the winter after its year's hunt: {winters}."]
    without_error = given.index[is_counted & cv.isna()]
    if len(without_error):
        notes.append(
            f"The count of {spans(without_error)} has no error, so a standard error of "
            f"{percent(ASSUMED_CV, digits=0)} is assumed. Give it as counted_se or counted_cv."
        )
    herd = _in_moose(reports_by_year, given)
    return pd.DataFrame({"counted": herd, "counted_se": herd * cv.fillna(ASSUMED_CV)}), notes


def survey_ratios(given: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Return those of the `RATIOS` that were given, for one cow, and a note on them."""
    ratios = pd.DataFrame(index=given.index)
    for column, per_hundred in RATIOS.items():
        both = given.reindex(columns=[column, per_hundred])
        ratio = both[column].fillna(both[per_hundred] / 100)
        _refuse(
            (ratio - both[per_hundred] / 100).abs() > _ROUNDING, f"has a {column} and a {per_hundred} that disagree"
        )
        _refuse(
            ratio > _LARGEST_RATIO, f"has a {column} that no herd reaches. For 100 cows, name the column {per_hundred}"
        )
        _refuse(ratio == 0, f"has a {column} of 0. Leave the cell empty if it was not surveyed")
        if ratio.notna().any():
            ratios[column] = ratio
    if ratios.empty:
        return ratios, []
    return ratios, [
        f"The {listed(ratios.columns)} of {spans(ratios.dropna(how='all').index)} are taken to be of the winter after "
        f"that year's hunt, with yearlings as adults and a standard error of {percent(RATIO_CV, digits=0)}."
    ]


def _in_moose(reports_by_year: pd.DataFrame, given: pd.DataFrame) -> pd.Series:
    """Return the counts as numbers of moose, also those that were given as densities."""
    hectares = given.get("hectares", pd.Series(np.nan, index=given.index))
    hectares = hectares.where(hectares > 0).ffill().bfill()
    herd = reports_by_year.counted
    for column, unit in _HECTARES_OF_DENSITY.items():
        needs_area = reports_by_year[column].notna() & herd.isna() & hectares.isna()
        _refuse(needs_area, "has a density, which needs the area: add a column hectares")
        _refuse(
            reports_by_year[column] / unit > _MOST_PER_HECTARE, f"has a {column} that no herd reaches. Check its unit"
        )
        herd = herd.fillna(reports_by_year[column] * hectares / unit)
    return herd


def _relative_error(level: pd.Series, errors: pd.DataFrame) -> pd.Series:
    """Return each count's coefficient of variation, from that itself, a standard error or 95% limits."""
    low, high = errors.counted_low, errors.counted_high
    _refuse(low.isna() != high.isna(), f"needs both {listed(_LIMITS)}")
    _refuse((low > level) | (high < level), "has a count outside its own limits")
    from_limits = (high - low) / _STANDARD_ERRORS_IN_95_PERCENT
    cv = (errors.counted_se.fillna(from_limits) / level).fillna(errors.counted_cv)
    _refuse(
        (cv < _LEAST_CV) | (cv > _LARGEST_CV),
        "has a count whose standard error is under 1% or over 100% of it. Give counted_se in the count's own unit, "
        "or counted_cv as 0.15 or 15%",
    )
    return cv


def _refuse(is_wrong: pd.Series, trouble: str) -> None:
    """Refuse the first year that is wrong."""
    if is_wrong.any():
        raise InputError(f"The row of {is_wrong.idxmax()} {trouble}.")


# --- Counts that are given as options, and not in a file


# From a year, or "AREA:YEAR", to a number of moose, or to text such as "900+-15%" or "900+-120".
Surveys = Mapping[int | str, float | str]

_PLUS_OR_MINUS = re.compile(r"±|\+/?-")
_YEAR = re.compile(r"(19|20)\d\d")
_FORM = "[AREA:]YEAR=N, or with a standard error YEAR=N+-15% or YEAR=N+-120"


def surveys_by_area(surveys: Surveys | None, areas: Sequence[str | None]) -> list[pd.DataFrame]:
    """Return each area's counts by year, in the columns that a file would have."""
    rows: list[dict[int, dict[str, float]]] = [{} for _ in areas]
    for key, count in (surveys or {}).items():
        area, _, year = (part.strip() for part in str(key).rpartition(":"))
        if not _YEAR.fullmatch(year):
            raise InputError(f"survey takes {_FORM}, and {year!r} is not a year.")
        by_year = rows[_place_of(area, areas)]
        if int(year) in by_year:
            raise InputError(f"survey gives two counts for {year}. Give one for each year.")
        by_year[int(year)] = _count(str(count))
    return [pd.DataFrame.from_dict(by_year, orient="index") for by_year in rows]


def _place_of(area: str, areas: Sequence[str | None]) -> int:
    """Return which of the areas a survey is of."""
    if not area and len(areas) == 1:
        return 0
    if area in areas:
        return areas.index(area)
    for place, name in enumerate(areas):
        if name is not None and area and name_key(name) == name_key(area):
            return place
    if area:
        raise InputError(f"survey: {area!r} is not one of the areas. Write it as you did for --area.")
    raise InputError("In a region, survey takes AREA:YEAR=N, since each area has its own count.")


def _count(text: str) -> dict[str, float]:
    """Return the columns for a count such as "900", "900+-15%" or "900+-120"."""
    herd, *errors = (part.strip() for part in _PLUS_OR_MINUS.split(text, maxsplit=1))
    try:
        columns = {"counted": parse_number(herd)}
        for error in errors:
            if error.endswith("%"):
                columns["counted_cv"] = parse_number(error.removesuffix("%").strip()) / 100
            else:
                columns["counted_se"] = parse_number(error)
    except ValueError:
        raise InputError(f"survey takes {_FORM}, not {text!r}.") from None
    if "%" in herd or not 1 <= columns["counted"] < float("inf"):
        raise InputError(f"survey takes the number of moose in the whole area, not {herd!r}.")
    return columns
