"""One area's records, gathered from the user's files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from alces.abm.errors import InputError, kind_of
from alces.abm.inputs.encoding import read_bytes
from alces.abm.inputs.sheets import FILE_LIMIT_MB, sheets_in
from alces.abm.inputs.values import listed
from alces.analysis.records.areas import Area, AreaIndex, chosen_area, is_of_other_areas, the_only
from alces.analysis.records.cells import only_says_total, year_in
from alces.analysis.records.columns import (
    AREA_COLUMNS,
    EFFORTS,
    ENOUGH_HOURS,
    RATIOS,
    WHAT_A_FIT_NEEDS,
    ColumnNames,
    how_to_map,
    may_be_seen_or_counted,
)
from alces.analysis.records.headers import NoRecordsError
from alces.analysis.records.incomplete import with_partial_years_marked, year_still_coming_in
from alces.analysis.records.records import HARVEST_ALONE, Records, blank_cells, tidy_records
from alces.analysis.records.sheets import SheetTable, read_table
from alces.analysis.results.files import PathArg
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
RecordSource: TypeAlias = PathArg | pd.DataFrame


@dataclass
class _Gathered:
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


def read_records(
    files: Sequence[RecordSource],
    area: str | None,
    columns: Mapping[str, str] | None,
    keep_all: bool = False,
    surveys: pd.DataFrame | None = None,
    closed: Sequence[int] = (),
    earlier: pd.DataFrame | None = None,
) -> Records:
    """Read one area's records. The same files are parsed only once, so it is cheap to do for one area after another.

    `surveys` are counts that are not in the files: by year, in the columns that a file would have.
    In the `closed` years there was no hunt. `earlier` is a `Records.table` that fills in what the files lack.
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
    if earlier is not None:
        gathered.add_earlier(earlier)
    if closed:
        gathered.close(closed)
    years = gathered.numbers.index
    every_year = pd.RangeIndex(years.min(), years.max() + 1, name="year")
    given = gathered.numbers.reindex(every_year)
    try:
        table, column_notes = tidy_records(given)
    except InputError as error:
        raise InputError(" ".join([str(error), *parsed.skipped])) from None

    records = Records(
        area=chosen[0].label if chosen else area or name_of(files[0]).stem,
        table=table,
        register=any(source.register for source in parsed.tables),
        notes=[*parsed.skipped, *gathered.notes, *column_notes],
        unknown=[header for source in parsed.tables for header in source.unknown],
        warnings=gathered.warnings,
        blanks=gathered.places_by_year(blank_cells(given, table)),
        zero_years=sorted(year for year in gathered.zero_years if table.filter(like="shot_").loc[year].isna().all()),
    )
    return with_partial_years_marked(records, parsed.years_coming_in, keep_all)


def _doubtful_totals(table: SheetTable) -> list[str]:
    """Warn of rows that are taken for totals but could be an area, where no area was asked for."""
    labels = [label for label in dict.fromkeys(table.totals) if not only_says_total(label)]
    yearly = [repr(label) for label in labels if table.totals.count(label) > 1]
    if not yearly:
        return []
    return [f"In {table.name}, the rows of {listed(yearly)} are taken for totals. If that is an area, rename it."]


def _gather(indexes: list[AreaIndex], chosen: tuple[Area, AreaIndex] | None) -> _Gathered:
    """Collect the chosen area's rows from every table."""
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


# --- The tables in a set of files, which are parsed once however many areas are read from them


class ParsedFiles(NamedTuple):
    """The tables of records in a set of files."""

    indexes: list[AreaIndex]
    """One for each table. Those with a harvest or sightings come first."""
    skipped: list[str]
    """A note for each sheet that gave no table."""
    years_coming_in: list[int]

    @property
    def tables(self) -> list[SheetTable]:
        return [index.table for index in self.indexes]


def parsed_files(files: Sequence[RecordSource], columns: Mapping[str, str] | None) -> ParsedFiles:
    """Return the tables in some files, with the user's own names for any `columns`."""
    if not files:
        raise InputError("Give the files with the harvest and the sightings.")
    contents = tuple(_content(file, number) for number, file in enumerate(files, start=1))
    return _parsed(contents, tuple((columns or {}).items()))


def name_of(source: RecordSource, number: int = 1) -> Path:
    """Return a file's path, or what messages call a DataFrame."""
    return Path(f"table {number}") if isinstance(source, pd.DataFrame) else Path(source)


def _content(source: RecordSource, number: int) -> tuple[Path, bytes]:
    """Return a source's name and bytes. A DataFrame is read as the CSV file that it would be saved as."""
    if isinstance(source, pd.DataFrame):
        table = _with_area_numbers_as_text(_with_index_as_columns(source))
        return name_of(source, number), table.to_csv(index=False, float_format="%.6f").encode()
    if not isinstance(source, str | PathLike):
        raise InputError(f"Records are paths of files or DataFrames, not {kind_of(source)}.")
    return Path(source), read_bytes(Path(source), FILE_LIMIT_MB)


def _with_area_numbers_as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table with its area numbers as text, so that the area 1.1 does not become 1.100000."""
    headers = [header for header in table.select_dtypes(float) if ColumnNames({}).column(str(header)) in AREA_COLUMNS]
    return table.astype(dict.fromkeys(headers, "string"))


def _with_index_as_columns(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table with its index as a column, if that has a name that no column has, or holds the years."""
    names = [name for name in table.index.names if name and name not in table.columns]
    if names:
        return table.reset_index(names)
    is_of_years = table.index.names == [None] and all(map(year_in, table.index))
    has_years = any(ColumnNames({}).column(str(header)) == "year" for header in table.columns)
    return table.reset_index(names="year") if is_of_years and not has_years else table


@lru_cache(maxsize=2)
def _parsed(contents: tuple[tuple[Path, bytes], ...], columns: tuple[tuple[str, str], ...]) -> ParsedFiles:
    """Parse files. The cache goes by their contents, so an edited file is always read anew."""
    naming = ColumnNames(dict(columns))
    tables = []
    skipped = []
    for path, raw in contents:
        in_file, notes = _tables_in(raw, path, naming)
        tables += in_file
        skipped += notes
    naming.refuse_unmet()
    _refuse_unknown_columns(tables)
    tables.sort(key=lambda table: not table.has("shot_", "seen_"))
    coming_in = [year for year in map(year_still_coming_in, tables) if year]
    return ParsedFiles([AreaIndex(table) for table in tables], skipped, coming_in)


def _refuse_unknown_columns(tables: list[SheetTable]) -> None:
    """Refuse, all at once, the unknown columns that a fit may need."""
    guesses = {header: column for table in tables for header, column in table.guesses.items()}
    if not guesses:
        return
    sentences = []
    for table in tables:
        if table.guesses:
            plural = "s" if len(table.guesses) > 1 else ""
            sentences.append(f"{table.name}: unknown column{plural} {listed(map(repr, table.guesses))}.")
    unknown = [header for table in tables for header in table.unknown]
    harmless = [repr(header) for header in dict.fromkeys(unknown) if header not in guesses]
    if harmless:
        sentences.append(f"Also unknown, and skipped unless you name them: {listed(harmless)}.")
    has_more = any(table.has("seen_", "counted") for table in tables)
    may_have_more = any(map(may_be_seen_or_counted, [*unknown, *guesses.values()]))
    if not has_more and not may_have_more:
        sentences += [HARVEST_ALONE, WHAT_A_FIT_NEEDS]
    raise InputError(" ".join([*sentences, how_to_map(guesses)]))


def _tables_in(raw: bytes, path: Path, naming: ColumnNames) -> tuple[list[SheetTable], list[str]]:
    """Return the tables of records in one file, and a note for each sheet that was skipped."""
    tables = []
    notes = []
    refusals = []
    for sheet in sheets_in(raw, path):
        if sheet.hidden:
            notes.append(f"Skipped {sheet.name}, which is hidden.")
            continue
        try:
            tables.append(read_table(sheet, naming))
        except NoRecordsError as refusal:
            refusals.append(str(refusal))
            reason = str(refusal).removeprefix(sheet.name).split(" among ")[0].split(". ")[0].rstrip(".")
            notes.append(f"Skipped {sheet.name}, which{reason}.")
    if not tables:
        most_telling = max(refusals, key=len, default=f"{path} has no table.")
        raise InputError(" ".join([most_telling, *(note for note in notes if note.endswith("hidden."))]))
    return tables, notes
