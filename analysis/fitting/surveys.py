"""Counts of the winter herd that are given as options, and not in a file."""

import re
from collections.abc import Mapping, Sequence

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.cells import name_key
from alces.abm.inputs.values import parse_number

# From a year, or "AREA:YEAR", to a number of moose, or to text such as "900+-15%" or "900+-120".
Surveys = Mapping[int | str, float | str]

_PLUS_OR_MINUS = re.compile(r"±|\+/?-")
_YEAR = re.compile(r"(19|20)\d\d")
_FORM = "[AREA:]YEAR=N, or with a standard error YEAR=N+-15% or YEAR=N+-120"


def surveys_by_area(surveys: Surveys | None, areas: Sequence[str | None]) -> list[pd.DataFrame]:
    """For each area, its counts by year in the columns that a file would have."""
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
