"""What a set of files holds, without fitting anything."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import pandas as pd

from alces.abm.errors import InputError
from alces.analysis.fitting.doubts import doubts_about_records
from alces.analysis.fitting.observations import fitted_and_later
from alces.analysis.records.areas import every_area, is_of_other_areas
from alces.analysis.records.reading import parsed_files, read_records
from alces.analysis.records.weights import weight_notes
from alces.analysis.results.files import PathArg


@dataclass(frozen=True)
class RecordsPreview:
    """One area's records as a fit would take them, with what is doubtful in them."""

    area: str
    table: pd.DataFrame
    """The records as a fit would take them, with a row for each year and NaN for a gap."""
    as_given: pd.DataFrame
    """The same, with the numbers of the years that look incomplete."""
    years: list[int]
    """Those that a fit would use. Empty if it would be refused."""
    left_out: list[int]
    """Years that were left out as partly reported."""
    lower_bounds: list[int]
    """Years whose harvest is taken as a lower bound."""
    why_incomplete: list[str]
    """Those of the notes that are on such years."""
    notes: list[str]
    """What was read and skipped."""
    doubts: list[str]
    refusal: str | None
    """Why these records cannot be fitted, if they cannot."""

    @property
    def last_year(self) -> int:
        """The last that a fit would use or, if it would be refused, the last that there is."""
        return max(self.years or self.table["year"])


def list_areas(files: Sequence[PathArg], columns: Mapping[str, str] | None = None) -> list[str]:
    """Return the areas that some files hold.

    Args:
        files: CSV, xlsx or xls files, as for `fit`.
        columns: The documented column name, or "ignore", for each of your own headers.

    Returns:
        In alphabetical order, a label that `fit` takes as its `area` for each area that has both its harvest and any
        sightings in them. Empty if the files name no area.

    Raises:
        InputError: If a file cannot be read, or the files have no area in common.
    """
    named = [index for index in parsed_files(files, columns).indexes if index.areas]
    if not named:
        return []
    needed = [index for index in named if index.table.has("shot_", "seen_")]
    shared = []
    for area, home in every_area(named).items():
        if all(index.counterparts(area, home) or is_of_other_areas(index, area, home, named) for index in needed):
            shared.append(area)
    if not shared:
        raise InputError(f"No area of {named[0].table.name} is in all the other files.")
    return sorted((area.label for area in shared if area.label), key=str.casefold)


def preview_records(
    files: Sequence[PathArg],
    area: str | None = None,
    columns: Mapping[str, str] | None = None,
    *,
    since: int | None = None,
    until: int | None = None,
    keep_all: bool = False,
    closed: Sequence[int] = (),
    surveys: pd.DataFrame | None = None,
    earlier: pd.DataFrame | None = None,
) -> RecordsPreview:
    """Return what is read for an area, and what looks doubtful.

    Args:
        files: CSV, xlsx or xls files, as for `fit`.
        area: The area's name, number or label, if the files hold several.
        columns: The documented column name, or "ignore", for each of your own headers.
        since: The first year to fit.
        until: The last year to fit.
        keep_all: Also use years that look only partly reported.
        closed: Years in which nothing was shot.
        surveys: Counts that are not in the files, by year.
        earlier: The records of a plan that is revised, which fill in what the files lack.

    Returns:
        The records, with notes and doubts. Too few years or moose for a fit give a `refusal`, and no error.

    Raises:
        InputError: If the files cannot be read, or lack the area or a column that is needed.
    """
    read = partial(read_records, files, area, columns, surveys=surveys, closed=closed, earlier=earlier)
    records = read(keep_all=keep_all)
    as_given = read(keep_all=True) if records.partial_notes else records
    years = []
    refusal = None
    try:
        years = [int(year) for year in fitted_and_later(records, since, until)[0].years]
    except InputError as error:
        refusal = str(error)
    looked_at = years or list(records.table.index)
    return RecordsPreview(
        area=records.area,
        table=records.table.reset_index(),
        as_given=as_given.table.reset_index(),
        years=years,
        left_out=records.left_out,
        lower_bounds=records.partial_years,
        why_incomplete=list(records.partial_notes),
        notes=[*records.notes, *weight_notes(records, looked_at[-1])],
        doubts=list(doubts_about_records(records, looked_at)),
        refusal=refusal,
    )
