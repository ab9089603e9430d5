"""One sheet as a table of years and numbers under the plain column names."""

import datetime
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.cells import Cell, decimal_mark, text_of
from alces.abm.inputs.sheets import LEAST_CELLS, Sheet
from alces.abm.inputs.values import listed
from alces.analysis.fitting.across import turned
from alces.analysis.fitting.cells import begins_like_a_total, is_error, name_in, says_total, value_in, year_in
from alces.analysis.fitting.columns import AREA_COLUMNS, LABEL_COLUMNS, Naming, is_register, is_swedish
from alces.analysis.fitting.headers import Header, NoRecordsError, find_header
from alces.analysis.fitting.traits import other_species

_LAST_MONTH_OF_WINTER_COUNTS = 6


@dataclass(frozen=True, eq=False)
class SheetTable:
    name: str
    rows: pd.DataFrame
    """Cells as they were typed, but for the year and the area. The index is the line."""
    headers: dict[str, str]
    """As they were typed, by plain column name."""
    register: bool
    swedish: bool
    is_turned: bool
    """Whether the file has the years across its columns, so that the lines are not the file's."""
    notes: list[str]
    unknown: list[str]
    """The headers that were skipped."""
    totals: list[str]
    """What the rows that were skipped as totals are called."""

    @property
    def amounts(self) -> list[str]:
        return [column for column in self.headers if column not in LABEL_COLUMNS]

    def has(self, *starts: str) -> bool:
        """Whether the name of any column begins so."""
        return any(column.startswith(starts) for column in self.headers)

    def numbers(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Some of the table's rows as numbers, with their year."""
        values = {}
        for column in self.amounts:
            values[column] = [self._number(cell, column, line) for line, cell in rows[column].items()]
        return pd.DataFrame(values, index=rows.index, dtype=float).assign(year=rows.year)

    def errors(self, rows: pd.DataFrame) -> list[tuple[int, str]]:
        """The line and column of each cell that holds a spreadsheet's error."""
        return [(line, column) for column in self.amounts for line, cell in rows[column].items() if is_error(cell)]

    def place(self, line: int, column: str) -> str:
        if self.is_turned:
            return f"{self.name}, row {self.headers[column]!r}, year {self.rows.year[line]}"
        return f"{self.name}, line {line}, column {self.headers[column]!r}"

    @cached_property
    def _decimal(self) -> str | None:
        return decimal_mark(self.rows[self.amounts].to_numpy().ravel())

    def _number(self, cell: Cell, column: str, line: int) -> float:
        try:
            return value_in(cell, column, self._decimal)
        except ValueError as error:
            raise InputError(f"{self.place(line, column)}: {error}.") from None


def read_table(sheet: Sheet, naming: Naming) -> SheetTable:
    """Raises a NoRecordsError if the sheet is of notes, or of something else than moose."""
    by_year = turned(sheet, naming)
    sheet = by_year or sheet
    header = find_header(sheet, naming)
    rows, totals = _rows_below(header, sheet)
    if not rows:
        raise NoRecordsError(f"{sheet.name} has a header but no years.")
    of_moose, notes = _rows_of_moose(pd.DataFrame.from_dict(rows, orient="index", dtype=object), sheet.name)

    if header.unknown:
        notes.append(f"{sheet.name}: skipped the unknown columns {', '.join(header.unknown)}.")
    if totals:
        notes.append(f"{sheet.name}: skipped {len(totals)} row(s) of totals, such as {totals[0]!r}.")
    return SheetTable(
        name=sheet.name,
        rows=of_moose,
        headers={column: header.typed[place] for column, place in header.places.items()},
        register=is_register(header.typed),
        swedish=is_swedish(header.typed),
        is_turned=by_year is not None,
        notes=notes,
        unknown=header.unknown,
        totals=totals,
    )


def _rows_of_moose(rows: pd.DataFrame, where: str) -> tuple[pd.DataFrame, list[str]]:
    if "species" not in rows:
        return rows, []
    named = rows.species.map(text_of)
    others = named.where(named != "").ffill().map(other_species, na_action="ignore")
    names = listed(others.dropna().unique())
    if others.notna().all():
        raise NoRecordsError(f"{where} holds records of {names}, and alces models only moose.")
    return rows[others.isna()], [f"{where}: skipped the rows of {names}."] if names else []


def _rows_below(header: Header, sheet: Sheet) -> tuple[dict[int, dict[str, Cell]], list[str]]:
    """The rows that hold a year, by line, and the label of each row of totals that was skipped."""
    rows = {}
    totals = []
    is_of_counts = all(column.startswith(("counted", "hectares")) for column in header.amounts)
    for line, row in enumerate(sheet.rows[header.line :], start=header.line + 1):
        where = f"{sheet.name}, line {line}"
        cells = header.cells(row)
        year = year_in(cells["year"])
        if label := _label_of_total(row, cells, year):
            totals.append(label)
        elif year:
            _check_width(row, header, where)
            cells["year"] = year - 1 if is_of_counts and _is_in_late_winter(cells["year"]) else year
            for column in AREA_COLUMNS:
                if column in cells:
                    cells[column] = name_in(cells[column])
            rows[line] = cells
        elif not _is_remark_or_header(row, header):
            raise InputError(f"{where}: {text_of(cells['year'])!r} is not a year, such as 2013 or 2013/2014.")
    return rows, totals


def _is_in_late_winter(cell: Cell) -> bool:
    """A count of such a date follows the hunt of the year before. 1 January stands for a whole year."""
    if not isinstance(cell, datetime.date):
        return False
    return cell.month <= _LAST_MONTH_OF_WINTER_COUNTS and (cell.month, cell.day) != (1, 1)


def _filled(row: list[Cell]) -> list[str]:
    return [text for text in map(text_of, row) if text]


def _label_of_total(row: list[Cell], cells: dict[str, Cell], year: int | None) -> str | None:
    labels = [cells[column] for column in LABEL_COLUMNS if column in cells]
    if not year and begins_like_a_total(cells["year"]):
        return text_of(cells["year"])
    if not year:
        labels += _filled(row)[:1]
    return next((text_of(label) for label in labels if says_total(label)), None)


def _is_remark_or_header(row: list[Cell], header: Header) -> bool:
    filled = _filled(row)
    if filled == [text for text in header.typed if text]:
        return True
    # In a table of two columns, a row is as short as a remark.
    is_narrow_row = len(filled) == len(header.typed) and filled[-1][:1].isdigit()
    return len(filled) < LEAST_CELLS and not is_narrow_row


def _check_width(row: list[Cell], header: Header, where: str) -> None:
    beyond_header = row[len(header.typed) :]
    if _filled(beyond_header):
        raise InputError(f"{where}, has more cells than the header. Is a decimal comma unquoted?")
    is_short = len(row) <= max(header.places.values())
    after_year = row[header.places["year"] + 1 :]
    if is_short and _filled(after_year):
        raise InputError(f"{where}, has fewer cells than the header.")
