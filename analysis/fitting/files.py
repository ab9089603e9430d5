"""The tables in a set of files, which are parsed once however many areas are read from them."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import NamedTuple, TypeAlias

import pandas as pd

from alces.abm.errors import InputError, kind_of
from alces.abm.inputs.encoding import read_bytes
from alces.abm.inputs.sheets import FILE_LIMIT_MB, sheets_in
from alces.analysis.fitting.areas import AreaIndex
from alces.analysis.fitting.cells import year_in
from alces.analysis.fitting.columns import AREA_COLUMNS, Naming
from alces.analysis.fitting.headers import NoRecordsError
from alces.analysis.fitting.incomplete import year_still_coming_in
from alces.analysis.fitting.tables import SheetTable, read_table
from alces.analysis.results.files import PathArg

RecordSource: TypeAlias = PathArg | pd.DataFrame


class ParsedFiles(NamedTuple):
    indexes: list[AreaIndex]
    """One for each table. Those with a harvest or sightings come first."""
    skipped: list[str]
    """A note for each sheet that gave no table."""
    years_coming_in: list[int]

    @property
    def tables(self) -> list[SheetTable]:
        return [index.table for index in self.indexes]


def parsed_files(files: Sequence[RecordSource], columns: Mapping[str, str] | None) -> ParsedFiles:
    if not files:
        raise InputError("Give the files with the harvest and the sightings.")
    contents = tuple(_content(file, number) for number, file in enumerate(files, start=1))
    return _parsed(contents, tuple((columns or {}).items()))


def name_of(source: RecordSource, number: int = 1) -> Path:
    """A file's path, or what messages call a DataFrame."""
    return Path(f"table {number}") if isinstance(source, pd.DataFrame) else Path(source)


def _content(source: RecordSource, number: int) -> tuple[Path, bytes]:
    """A DataFrame is read as the CSV file that it would be saved as."""
    if isinstance(source, pd.DataFrame):
        table = _with_area_numbers_as_text(_with_index_as_columns(source))
        return name_of(source, number), table.to_csv(index=False, float_format="%.6f").encode()
    if not isinstance(source, str | PathLike):
        raise InputError(f"Records are paths of files or DataFrames, not {kind_of(source)}.")
    return Path(source), read_bytes(Path(source), FILE_LIMIT_MB)


def _with_area_numbers_as_text(table: pd.DataFrame) -> pd.DataFrame:
    """So that the area 1.1 does not become 1.100000."""
    headers = [header for header in table.select_dtypes(float) if Naming({}).column(str(header)) in AREA_COLUMNS]
    return table.astype(dict.fromkeys(headers, "string"))


def _with_index_as_columns(table: pd.DataFrame) -> pd.DataFrame:
    """An index counts if it has a name that no column has, or holds the years."""
    names = [name for name in table.index.names if name and name not in table.columns]
    if names:
        return table.reset_index(names)
    is_of_years = table.index.names == [None] and all(map(year_in, table.index))
    has_years = any(Naming({}).column(str(header)) == "year" for header in table.columns)
    return table.reset_index(names="year") if is_of_years and not has_years else table


@lru_cache(maxsize=2)
def _parsed(contents: tuple[tuple[Path, bytes], ...], columns: tuple[tuple[str, str], ...]) -> ParsedFiles:
    """Remembered by the files' contents, so an edited file is always read anew."""
    naming = Naming(dict(columns))
    tables = []
    skipped = []
    for path, raw in contents:
        in_file, notes = _tables_in(raw, path, naming)
        tables += in_file
        skipped += notes
    naming.refuse_unmet()
    tables.sort(key=lambda table: not table.has("shot_", "seen_"))
    coming_in = [year for year in map(year_still_coming_in, tables) if year]
    return ParsedFiles([AreaIndex(table) for table in tables], skipped, coming_in)


def _tables_in(raw: bytes, path: Path, naming: Naming) -> tuple[list[SheetTable], list[str]]:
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
