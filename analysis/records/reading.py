"""One area's records, gathered from the user's files."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import NamedTuple, TypeAlias

import pandas as pd

from alces.abm.errors import InputError, kind_of
from alces.abm.inputs.encoding import read_bytes
from alces.abm.inputs.sheets import FILE_LIMIT_MB, sheets_in
from alces.abm.inputs.values import listed
from alces.analysis.records.areas import AreaIndex, chosen_area
from alces.analysis.records.cells import only_says_total, year_in
from alces.analysis.records.columns import (
    AREA_COLUMNS,
    WHAT_A_FIT_NEEDS,
    ColumnNames,
    how_to_map,
    may_be_seen_or_counted,
)
from alces.analysis.records.gathering import gather
from alces.analysis.records.headers import NoRecordsError
from alces.analysis.records.incomplete import with_partial_years_marked, year_still_coming_in
from alces.analysis.records.records import HARVEST_ALONE, Records, blank_cells, tidy_records
from alces.analysis.records.sheets import SheetTable, read_table
from alces.analysis.results.files import PathArg

RecordSource: TypeAlias = PathArg | pd.DataFrame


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
    gathered = gather(parsed.indexes, chosen)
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
