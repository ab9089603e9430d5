"""Counts of the winter herd, from the air or from pellets, as numbers with a standard error."""

import numpy as np
import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.values import listed
from alces.analysis.results.words import percent, spans

ASSUMED_CV = 0.2
"""The relative standard error of a count that is given without one."""

_HECTARES_OF_DENSITY = {"counted_per_km2": 100, "counted_per_1000_ha": 1000}
_LEVELS = ("counted", *_HECTARES_OF_DENSITY)
_LIMITS = ["counted_low", "counted_high"]
_ERRORS = ["counted_se", "counted_cv", *_LIMITS]
_STANDARD_ERRORS_IN_95_PERCENT = 3.92
_LEAST_CV = 0.01
_LARGEST_CV = 1
# Several times the densest herds known.
_MOST_PER_HECTARE = 0.2


def herd_counts(given: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The columns `counted` and `counted_se`, in moose, or none if nothing was counted. And notes on them."""
    levels = given.reindex(columns=list(_LEVELS))
    errors = given.reindex(columns=_ERRORS)
    is_counted = levels.notna().any(axis=1)
    _refuse(errors.notna().any(axis=1) & ~is_counted, f"has an error but no count ({', '.join(_LEVELS)})")
    if not is_counted.any():
        return pd.DataFrame(index=given.index), []
    _refuse((levels == 0).any(axis=1), "has a count of 0 moose. Leave the cell empty if there was no count")
    is_ambiguous = (levels.notna().sum(axis=1) > 1) & errors.drop(columns="counted_cv").notna().any(axis=1)
    _refuse(is_ambiguous, "has a count in two units, so the unit of its error is unclear. Give one of them")

    level = levels.bfill(axis=1).counted
    cv = _relative_error(level, errors)
    winters = listed(f"{year}/{year + 1}" for year in given.index[is_counted])
    notes = [f"Each count is taken as the herd in the winter after its year's hunt: {winters}."]
    without_error = given.index[is_counted & cv.isna()]
    if len(without_error):
        notes.append(
            f"The count of {spans(without_error)} has no error, so a standard error of "
            f"{percent(ASSUMED_CV, digits=0)} is assumed. Give it as counted_se or counted_cv."
        )
    herd = _in_moose(levels, given)
    return pd.DataFrame({"counted": herd, "counted_se": herd * cv.fillna(ASSUMED_CV)}), notes


def _in_moose(levels: pd.DataFrame, given: pd.DataFrame) -> pd.Series:
    hectares = given.get("hectares", pd.Series(np.nan, index=given.index))
    hectares = hectares.where(hectares > 0).ffill().bfill()
    herd = levels.counted
    for column, unit in _HECTARES_OF_DENSITY.items():
        needs_area = levels[column].notna() & herd.isna() & hectares.isna()
        _refuse(needs_area, "has a density, which needs the area: add a column hectares")
        _refuse(levels[column] / unit > _MOST_PER_HECTARE, f"has a {column} that no herd reaches. Check its unit")
        herd = herd.fillna(levels[column] * hectares / unit)
    return herd


def _relative_error(level: pd.Series, errors: pd.DataFrame) -> pd.Series:
    """A standard error and limits are in the count's own unit."""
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
    if is_wrong.any():
        raise InputError(f"The row of {is_wrong.idxmax()} {trouble}.")
