"""One sheet as a table of years and numbers under the plain column names."""

from dataclasses import dataclass

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.cells import Cell, decimal_mark, text_of
from alces.abm.inputs.sheets import LEAST_CELLS, Sheet
from alces.analysis.fitting.cells import amount_in, name_in, says_total, year_in
from alces.analysis.fitting.columns import (
    AREA_COLUMNS,
    IGNORE,
    MEASURED,
    Naming,
    how_to_map,
    is_register,
    refuse_if_misspelt,
)

_MOST_TITLE_ROWS = 30
_LABEL_COLUMNS = ("year", *AREA_COLUMNS)


@dataclass(frozen=True)
class SheetTable:
    name: str
    rows: pd.DataFrame
    """Cells as they were typed, but for the year and the area. The index is the line."""
    headers: dict[str, str]
    """As they were typed, by plain column name."""
    register: bool
    notes: list[str]
    unknown: list[str]
    """The headers that were skipped."""

    def numbers(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Some of the table's rows as numbers, with their year."""
        columns = [column for column in self.headers if column not in _LABEL_COLUMNS]
        decimal = decimal_mark(self.rows[columns].to_numpy().ravel())
        values = {}
        for column in columns:
            values[column] = [self._number(cell, column, line, decimal) for line, cell in rows[column].items()]
        return pd.DataFrame(values, index=rows.index, dtype=float).assign(year=rows.year)

    def _number(self, cell: Cell, column: str, line: int, decimal: str | None) -> float:
        try:
            return amount_in(cell, decimal, is_count=column not in MEASURED)
        except ValueError as error:
            raise InputError(f"{self.name}, line {line}, column {self.headers[column]!r}: {error}.") from None


@dataclass(frozen=True)
class _HeaderRow:
    line: int
    """Counted from 1, as a spreadsheet does."""
    typed: list[str]
    places: dict[str, int]
    """Where in a row each plain column is."""
    unknown: list[str]

    def cells(self, row: list[Cell]) -> dict[str, Cell]:
        return {column: row[place] if place < len(row) else "" for column, place in self.places.items()}


def read_table(sheet: Sheet, naming: Naming) -> SheetTable | None:
    """None if no row names any known column."""
    header = _find_header(sheet, naming)
    if header is None:
        return None
    rows, totals = _rows_below(header, sheet)
    if not rows:
        raise InputError(f"{sheet.name} has a header but no years.")

    notes = []
    if header.unknown:
        notes.append(f"{sheet.name}: skipped the unknown columns {', '.join(header.unknown)}.")
    if totals:
        notes.append(f"{sheet.name}: skipped {totals} row(s) of totals.")
    return SheetTable(
        name=sheet.name,
        rows=pd.DataFrame.from_dict(rows, orient="index", dtype=object),
        headers={column: header.typed[place] for column, place in header.places.items()},
        register=is_register(header.typed),
        notes=notes,
        unknown=header.unknown,
    )


def _find_header(sheet: Sheet, naming: Naming) -> _HeaderRow | None:
    """The first of the rows that name most columns."""
    candidates = []
    for row in sheet.rows[:_MOST_TITLE_ROWS]:
        candidates.append([naming.column(cell) for cell in row])
    columns = max(candidates, key=lambda names: len(set(names) - {None}), default=[])
    if not any(columns):
        return None
    rows_above = candidates.index(columns)
    typed = [text_of(cell) for cell in sheet.rows[rows_above]]
    return _checked_header(sheet.name, rows_above + 1, typed, columns)


def _checked_header(where: str, line: int, typed: list[str], columns: list[str | None]) -> _HeaderRow:
    places: dict[str, int] = {}
    unknown = []
    for place, (header, column) in enumerate(zip(typed, columns, strict=True)):
        if column is None:
            if header:
                refuse_if_misspelt(header, columns, where)
                unknown.append(header)
        elif column in places:
            earlier = typed[places[column]]
            advice = how_to_map(header, IGNORE)
            raise InputError(f"{where}: both {earlier!r} and {header!r} are read as {column}. {advice}")
        elif column != IGNORE:
            places[column] = place
    if "year" not in places:
        advice = how_to_map("HEADER", "year")
        raise InputError(f"{where} has no column for the year among {', '.join(typed)}. {advice}")
    return _HeaderRow(line, typed, places, unknown)


def _rows_below(header: _HeaderRow, sheet: Sheet) -> tuple[dict[int, dict[str, Cell]], int]:
    """The rows that hold a year, by line, and how many rows of totals were skipped."""
    rows = {}
    totals = 0
    for line, row in enumerate(sheet.rows[header.line :], start=header.line + 1):
        where = f"{sheet.name}, line {line}"
        cells = header.cells(row)
        year = year_in(cells["year"])
        if _is_total(row, cells, year):
            totals += 1
        elif year:
            _check_width(row, header, where)
            cells["year"] = year
            for column in AREA_COLUMNS:
                if column in cells:
                    cells[column] = name_in(cells[column])
            rows[line] = cells
        elif not _is_remark_or_header(row, header):
            raise InputError(f"{where}: {text_of(cells['year'])!r} is not a year, such as 2013 or 2013/2014.")
    return rows, totals


def _filled(row: list[Cell]) -> list[str]:
    return [text for text in map(text_of, row) if text]


def _is_total(row: list[Cell], cells: dict[str, Cell], year: int | None) -> bool:
    labels = [cells[column] for column in _LABEL_COLUMNS if column in cells]
    if not year:
        labels += _filled(row)[:1]
    return any(says_total(label) for label in labels)


def _is_remark_or_header(row: list[Cell], header: _HeaderRow) -> bool:
    filled = _filled(row)
    return len(filled) < LEAST_CELLS or filled == [text for text in header.typed if text]


def _check_width(row: list[Cell], header: _HeaderRow, where: str) -> None:
    beyond_header = row[len(header.typed) :]
    if _filled(beyond_header):
        raise InputError(f"{where}, has more cells than the header. Is a decimal comma unquoted?")
    is_short = len(row) <= max(header.places.values())
    after_year = row[header.places["year"] + 1 :]
    if is_short and _filled(after_year):
        raise InputError(f"{where}, has fewer cells than the header.")
