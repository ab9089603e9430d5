"""One area's records, gathered from the user's files."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.sheets import LEAST_CELLS, Sheet, read_sheets
from alces.analysis.fitting.areas import Area, rows_of_area
from alces.analysis.fitting.columns import AREA_COLUMNS, EFFORTS, Naming, how_to_map
from alces.analysis.fitting.incomplete import without_incomplete_years
from alces.analysis.fitting.records import Records, records_table
from alces.analysis.fitting.tables import SheetTable, read_table
from alces.analysis.results.folders import PathArg
from alces.analysis.results.words import listed

_MOST_LINES_NAMED = 4
_LONGEST_QUOTE = 300


class _Gathered(NamedTuple):
    numbers: pd.DataFrame
    """Every table's columns, with a row for each year from the first to the last."""
    area: Area | None
    """None if no table names one."""
    notes: list[str]


def read_records(
    files: Sequence[PathArg],
    area: str | None,
    columns: Mapping[str, str] | None,
    keep_all: bool = False,
) -> Records:
    sources, file_notes = _read_tables(files, Naming(columns))
    gathered = _gather(sources, area)
    table, column_notes = records_table(gathered.numbers)
    notes = [*file_notes, *gathered.notes, *column_notes]

    if gathered.area is None:
        name = area or Path(files[0]).stem
    else:
        name = gathered.area.label
        for source in sources:
            if not any(column in source.headers for column in AREA_COLUMNS):
                notes.append(f"{source.name} names no area, and is taken to be of {name}.")

    unknown = []
    for source in sources:
        unknown += source.unknown
    register = any(source.register for source in sources)
    records = Records(name, table, register, notes, unknown)
    return records if keep_all else without_incomplete_years(records, sources)


def _read_tables(files: Sequence[PathArg], naming: Naming) -> tuple[list[SheetTable], list[str]]:
    """The tables of all files, and a note for each sheet without one."""
    tables = []
    notes = []
    for file in files:
        sheets = read_sheets(Path(file))
        in_file = []
        for sheet in sheets:
            table = read_table(sheet, naming)
            if table is None:
                notes.append(f"Skipped {sheet.name}, which has no known column.")
            else:
                in_file.append(table)
        if not in_file:
            raise InputError(_why_no_table(file, sheets))
        tables += in_file
    naming.refuse_unmet()
    return tables, notes


def _why_no_table(file: PathArg, sheets: list[Sheet]) -> str:
    for sheet in sheets:
        for row in sheet.rows:
            filled = [cell for cell in row if cell]
            if len(filled) >= LEAST_CELLS:
                headers = ", ".join(map(str, row))[:_LONGEST_QUOTE]
                return f"{file} has no known column among {headers}. {how_to_map()}"
    return f"{file} has no table."


def _gather(tables: list[SheetTable], wanted: str | None) -> _Gathered:
    merged = pd.DataFrame()
    area = None
    notes = []
    for table in tables:
        rows, area = rows_of_area(table, wanted, area)
        numbers = _by_year(table, rows)
        if len(merged):
            _refuse_disagreement(table, numbers, merged)
            merged = merged.combine_first(numbers)
        else:
            merged = numbers
        notes.append(f"Read {table.name}: {len(numbers)} years of {listed(table.headers.values())}.")
        notes += table.notes
    every_year = pd.RangeIndex(merged.index.min(), merged.index.max() + 1, name="year")
    return _Gathered(merged.reindex(every_year), area, notes)


def _by_year(table: SheetTable, rows: pd.DataFrame) -> pd.DataFrame:
    numbers = table.numbers(rows).drop_duplicates()
    _refuse_repeated_year(table, numbers.year)
    numbers = numbers.set_index(numbers.year.astype(int)).drop(columns="year")

    shot = [column for column in numbers if column.startswith("shot_")]
    seen = [column for column in numbers if column.startswith("seen_")]
    if shot and not seen:
        # The sightings have an effort of their own.
        numbers = numbers.drop(columns=list(EFFORTS), errors="ignore")
    for counts in (shot, seen):
        if counts:
            is_unreported = numbers[counts].sum(axis=1) == 0
            numbers.loc[is_unreported, counts] = np.nan
    return numbers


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
    differs = (numbers - earlier).abs() > 0
    by_year_and_column = differs.stack()
    if by_year_and_column.any():
        year, column = by_year_and_column.idxmax()
        raise InputError(f"{table.name} and an earlier table disagree on {column} in {year}.")
