"""One area's numbers, put together from its rows in each table and from what was given beside the files."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.values import listed
from alces.analysis.records.areas import Area, AreaIndex, is_of_other_areas, the_only
from alces.analysis.records.columns import (
    EFFORTS,
    ENOUGH_HOURS,
    RATIOS,
)
from alces.analysis.records.sheets import SheetTable
from alces.analysis.results.words import spans

_MOST_LINES_NAMED = 4
# The columns that belong together, with the harvest first.
_KINDS_FILLED_IN = (
    "^(shot_|harvest_at_least|closed|grounds)",
    "^(seen_|hunter_|first_week|enough_effort)",
    "^counted",
    "_per_(100_)?cows?$",
    "^weigh",
    "^other_deaths",
    "^hectares",
)


@dataclass
class Gathered:
    """One area's numbers from the tables so far, with notes on them."""

    numbers: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Every table's columns, by year."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    zero_years: set[int] = field(default_factory=set)
    """Those in which a table's harvest is all zeros."""
    _tables: list[tuple[SheetTable, pd.DataFrame]] = field(default_factory=list)

    def add(self, table: SheetTable, rows: pd.DataFrame) -> None:
        """Add a table's rows for the area, and refuse numbers that disagree with earlier ones."""
        self._tables.append((table, rows))
        numbers = _by_year(table, rows)
        self.zero_years.update(numbers.index[_is_all_zeros(numbers, "shot_")])
        numbers = self._without_hunters_ratios(table, _with_zeros_as_gaps(numbers))
        if "grounds" in numbers and "grounds" in self.numbers:
            # Where the two differ, it is the harvest's grounds that tell how much of it is reported.
            grounds = [numbers.grounds, self.numbers.grounds]
            preferred, other = grounds if table.has("shot_") else grounds[::-1]
            numbers["grounds"] = self.numbers["grounds"] = preferred.combine_first(other)
        if len(self.numbers):
            _refuse_disagreement(table, numbers, self.numbers)
            self.numbers = self.numbers.combine_first(numbers)
        else:
            self.numbers = numbers
        self.notes.append(f"Read {table.name}: {len(numbers)} years of {listed(table.headers.values())}.")
        self.notes += table.notes
        self.warnings += _about_errors(table, rows)

    def add_surveys(self, surveys: pd.DataFrame) -> None:
        counted = self.numbers.filter(like="counted").dropna(how="all")
        twice = counted.index.intersection(surveys.index)
        if len(twice):
            raise InputError(f"The files already have a count for {twice[0]}. Give one for each year.")
        self.numbers = self.numbers.combine_first(surveys)

    def add_earlier(self, earlier: pd.DataFrame) -> None:
        """Add each kind of record in the years for which the files have none of it."""
        additions = []
        for kind in _KINDS_FILLED_IN:
            given = self.numbers.filter(regex=kind).dropna(how="all").index
            additions.append(earlier.filter(regex=kind).drop(index=given, errors="ignore"))
        taken = {year for addition in additions for year in addition.dropna(how="all").index}
        harvests = [table.filter(like="shot_").dropna(how="all") for table in (additions[0], self.numbers)]
        if len({harvest.filter(like="yearlings").empty for harvest in harvests if len(harvest)}) > 1:
            raise InputError(
                "The files and the earlier plan differ in whether they count the yearlings shot apart from the adults. "
                "Count them as the plan did, or give all the years anew."
            )
        for addition in additions:
            self.numbers = self.numbers.combine_first(addition.dropna(how="all").dropna(axis=1, how="all"))
        if taken:
            self.notes.append(f"What the files lack for {spans(taken)} is taken from the plan that is revised.")

    def close(self, years: Sequence[int]) -> None:
        """Mark years as without a hunt. They may carry on from the last one in the files."""
        known = self.numbers.index
        for year in years:
            if year < known.min() or not set(range(known.max() + 1, year)) <= set(years):
                raise InputError(
                    f"closed: {year} is outside the records, which run from {known.min()} to {known.max()}."
                )
        self.numbers = pd.DataFrame({"closed": 1.0}, index=sorted(set(years))).combine_first(self.numbers)

    def places_by_year(self, cells: Sequence[tuple[int, str]]) -> dict[int, list[str]]:
        """Return where some cells are in the user's files, but for those with errors, which have their own warning."""
        with_errors = {rows.year[line] for table, rows in self._tables for line, _ in table.errors(rows)}
        places: dict[int, list[str]] = {}
        for year, column in cells:
            if year not in with_errors:
                places.setdefault(year, []).append(self._place(year, column))
        return places

    def _place(self, year: int, column: str) -> str:
        for table, rows in self._tables:
            if column in table.headers and (rows.year == year).any():
                return table.place(rows.index[rows.year == year][0], column)
        return f"{column} in {year}"

    def _without_hunters_ratios(self, table: SheetTable, numbers: pd.DataFrame) -> pd.DataFrame:
        """Return a table's numbers with calves and bulls per cow only where they can be a winter survey's."""
        ratios = [column for column in (*RATIOS, *RATIOS.values()) if column in numbers]
        if not ratios:
            return numbers
        headers = listed(table.headers[column] for column in ratios)
        has_count = numbers.filter(like="counted").notna().any(axis=1)
        has_ratio = numbers[ratios].notna().any(axis=1)
        is_seen = numbers.filter(like="seen_").notna().any(axis=1)
        # Hunters' own ratios stand in every year with sightings, and a survey's in few.
        if is_seen.any() and has_ratio[is_seen].all() and not has_count[is_seen].all():
            self.notes.append(f"{table.name}: skipped {headers}, which the fit works out from the moose seen.")
            return numbers.drop(columns=ratios)
        if (has_ratio & ~has_count).any():
            self.warnings.append(
                f"In {table.name}, {headers} are taken to be from surveys in winter. If they are hunters' sightings, "
                "give the moose seen in their place."
            )
        return numbers


def gather(indexes: list[AreaIndex], chosen: tuple[Area, AreaIndex] | None) -> Gathered:
    """Collect the chosen area's rows from every table."""
    gathered = Gathered()
    for index in indexes:
        table = index.table
        if chosen is None:
            gathered.add(table, table.rows)
            continue
        area, home = chosen
        if not index.areas:
            gathered.add(table, table.rows)
            gathered.notes.append(f"{table.name} names no area, and is taken to be of {area.label}.")
            continue
        found = index.counterparts(area, home)
        if not found and is_of_other_areas(index, area, home, indexes):
            continue
        if not found and not table.has("shot_", "seen_"):
            gathered.warnings.append(f"{table.name} has nothing on {area.label}, and was not used.")
            continue
        own = the_only(found, index, area.label)
        gathered.add(table, index.rows(own))
        if others := index.other_names(own):
            gathered.warnings.append(f"In {table.name}, the rows of {listed(others)} are taken to be of {own.label}.")
        if _differ(own.number_key(), area.number_key()) or _differ(own.short_name(), area.short_name()):
            gathered.warnings.append(f"{own.label} in {table.name} is taken to be the same area as {area.label}.")
    return gathered


def _differ(one: str, other: str) -> bool:
    """Return whether two names or numbers are both given, and are not the same."""
    return bool(one and other and one != other)


def _by_year(table: SheetTable, rows: pd.DataFrame) -> pd.DataFrame:
    """Return an area's rows as numbers by year."""
    numbers = table.numbers(rows)
    shot = [column for column in numbers if column.startswith("shot_")]
    seen = [column for column in numbers if column.startswith("seen_")]
    for line, column in table.errors(rows):
        # A blank in these would be read as none seen.
        if column in ("seen_unknown", "seen_lone_calves"):
            numbers.loc[line, seen] = np.nan

    numbers = numbers.drop_duplicates()
    _refuse_repeated_year(table, numbers.year)
    numbers = numbers.set_index(numbers.year.astype(int)).drop(columns="year")
    if shot and not seen:
        # The sightings have an effort of their own.
        numbers = numbers.drop(columns=list(EFFORTS), errors="ignore")
    if table.swedish and "hunter_hours" in numbers:
        hours = numbers.hunter_hours
        enough = (hours >= ENOUGH_HOURS).astype(float).where(hours > 0)
        numbers = numbers.combine_first(pd.DataFrame({"first_week": 1.0, "enough_effort": enough}))
    return numbers


def _is_all_zeros(numbers: pd.DataFrame, start: str) -> pd.Series:
    return numbers.filter(regex=f"^{start}").sum(axis=1, min_count=1) == 0


def _with_zeros_as_gaps(numbers: pd.DataFrame) -> pd.DataFrame:
    """Return the numbers without the harvests and sightings that are all zeros, as registers show unreported ones."""
    with_gaps = numbers.copy()
    for start in ("shot_", "seen_"):
        with_gaps.loc[_is_all_zeros(numbers, start), numbers.columns.str.startswith(start)] = np.nan
    return with_gaps


def _about_errors(table: SheetTable, rows: pd.DataFrame) -> list[str]:
    """Warn of cells that hold a spreadsheet's error."""
    errors = table.errors(rows)
    if not errors:
        return []
    line, column = errors[0]
    years = listed(dict.fromkeys(str(rows.year[line]) for line, _ in sorted(errors)))
    more = f", and {len(errors) - 1} more cells hold errors" if len(errors) > 1 else ""
    return [
        f"{table.place(line, column)} holds the error {rows[column][line]}{more}. That is read as a gap in {years}, "
        "and not as a zero."
    ]


def _refuse_repeated_year(table: SheetTable, year_by_line: pd.Series) -> None:
    repeated = year_by_line[year_by_line.duplicated(keep=False)]
    if repeated.empty:
        return
    year = repeated.iloc[0]
    lines = repeated.index[repeated == year][:_MOST_LINES_NAMED]
    raise InputError(
        f"{table.name}: {year} has different records on lines {listed(map(str, lines))}. Give one row for each year."
    )


def _refuse_disagreement(table: SheetTable, numbers: pd.DataFrame, earlier: pd.DataFrame) -> None:
    shared = numbers.columns.intersection(earlier.columns)
    for column in shared:
        differs = (numbers[column] - earlier[column]).abs() > 0
        if differs.any():
            raise InputError(f"{table.name} and an earlier table disagree on {column} in {differs.idxmax()}.")
