"""One area's records, gathered from the user's files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.values import listed
from alces.analysis.fitting.areas import Area, AreaIndex, chosen_area, the_only
from alces.analysis.fitting.cells import only_says_total
from alces.analysis.fitting.columns import EFFORTS, ENOUGH_HOURS
from alces.analysis.fitting.files import RecordSource, name_of, parsed_files
from alces.analysis.fitting.incomplete import with_partial_years_marked
from alces.analysis.fitting.records import Records, records_table
from alces.analysis.fitting.tables import SheetTable

_MOST_LINES_NAMED = 4


@dataclass
class _Gathered:
    numbers: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Every table's columns, by year."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, table: SheetTable, rows: pd.DataFrame) -> None:
        numbers = _by_year(table, rows)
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


def read_records(
    files: Sequence[RecordSource],
    area: str | None,
    columns: Mapping[str, str] | None,
    keep_all: bool = False,
    surveys: pd.DataFrame | None = None,
) -> Records:
    """The same files are parsed only once, so it is cheap to call this for one area after another.

    `surveys` are counts that are not in the files: by year, in the columns that a file would have.
    """
    parsed = parsed_files(files, columns)
    chosen = chosen_area(parsed.indexes, area)
    gathered = _gather(parsed.indexes, chosen)
    if area and chosen and not chosen[1].answering(area):
        gathered.warnings.append(f"No area is called {area!r}. This is {chosen[0].label}, whose name begins so.")
    if chosen and not area:
        gathered.warnings += _doubtful_totals(chosen[1].table)
    if surveys is not None and len(surveys):
        gathered.add_surveys(surveys)
    years = gathered.numbers.index
    every_year = pd.RangeIndex(years.min(), years.max() + 1, name="year")
    try:
        table, column_notes = records_table(gathered.numbers.reindex(every_year))
    except InputError as error:
        raise InputError(" ".join([str(error), *parsed.skipped])) from None

    records = Records(
        area=chosen[0].label if chosen else area or name_of(files[0]).stem,
        table=table,
        register=any(source.register for source in parsed.tables),
        notes=[*parsed.skipped, *gathered.notes, *column_notes],
        unknown=[header for source in parsed.tables for header in source.unknown],
        warnings=gathered.warnings,
    )
    return with_partial_years_marked(records, parsed.years_coming_in, keep_all)


def _doubtful_totals(table: SheetTable) -> list[str]:
    """Where no area was asked for, the one that is read may not be the only one."""
    labels = [label for label in dict.fromkeys(table.totals) if not only_says_total(label)]
    yearly = [repr(label) for label in labels if table.totals.count(label) > 1]
    if not yearly:
        return []
    return [f"In {table.name}, the rows of {listed(yearly)} are taken for totals. If that is an area, rename it."]


def _gather(indexes: list[AreaIndex], chosen: tuple[Area, AreaIndex] | None) -> _Gathered:
    gathered = _Gathered()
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
    return bool(one and other and one != other)


def _by_year(table: SheetTable, rows: pd.DataFrame) -> pd.DataFrame:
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
    for counts in (shot, seen):
        if counts:
            is_unreported = numbers[counts].sum(axis=1) == 0
            numbers.loc[is_unreported, counts] = np.nan
    if table.swedish and "hunter_hours" in numbers:
        hours = numbers.hunter_hours
        enough = (hours >= ENOUGH_HOURS).astype(float).where(hours > 0)
        numbers = numbers.combine_first(pd.DataFrame({"first_week": 1.0, "enough_effort": enough}))
    return numbers


def _about_errors(table: SheetTable, rows: pd.DataFrame) -> list[str]:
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
