"""One sheet as a table of years and numbers under the plain column names."""

import datetime
import re
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.cells import Cell, decimal_mark, text_of
from alces.abm.inputs.sheets import LEAST_CELLS, Sheet
from alces.abm.inputs.values import listed
from alces.analysis.records.cells import begins_like_a_total, is_error, name_in, says_total, value_in, year_in
from alces.analysis.records.columns import (
    AREA_COLUMNS,
    LABEL_COLUMNS,
    OF_A_SURVEY,
    WHAT_A_FIT_NEEDS,
    ColumnNames,
    class_in_form,
    is_register,
    is_swedish,
    other_species,
)
from alces.analysis.records.headers import MOST_TITLE_ROWS, Header, NoRecordsError, find_header, refuse_other_species

_LAST_MONTH_OF_WINTER_COUNTS = 6


@dataclass(frozen=True, eq=False)
class SheetTable:
    """One sheet's rows of moose, under the plain column names."""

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
    guesses: dict[str, str]
    """What some of those may hold. The table cannot be used until they are named."""
    totals: list[str]
    """What the rows that were skipped as totals are called."""

    @property
    def amounts(self) -> list[str]:
        return [column for column in self.headers if column not in LABEL_COLUMNS]

    def has(self, *starts: str) -> bool:
        """Return whether the name of any column begins so."""
        return any(column.startswith(starts) for column in self.headers)

    def numbers(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Return some of the table's rows as numbers, with their year."""
        values = {}
        for column in self.amounts:
            values[column] = [self._number(cell, column, line) for line, cell in rows[column].items()]
        return pd.DataFrame(values, index=rows.index, dtype=float).assign(year=rows.year)

    def errors(self, rows: pd.DataFrame) -> list[tuple[int, str]]:
        """Return the line and column of each cell that holds a spreadsheet's error."""
        return [(line, column) for column in self.amounts for line, cell in rows[column].items() if is_error(cell)]

    def place(self, line: int, column: str) -> str:
        """Return where a cell is, in the terms of the user's file."""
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


def read_table(sheet: Sheet, naming: ColumnNames) -> SheetTable:
    """Read one sheet. Raise a NoRecordsError if it is of notes, or of something else than moose."""
    by_year = turned(sheet, naming)
    sheet = by_year or sheet
    header = find_header(sheet, naming)
    rows, totals = _rows_below(header, sheet)
    if not rows:
        raise NoRecordsError(f"{sheet.name} has a header but no years.")
    of_moose, notes = _rows_of_moose(pd.DataFrame.from_dict(rows, orient="index", dtype=object), sheet.name)

    if header.unknown:
        notes.append(f"{sheet.name}: skipped the unknown columns {', '.join(header.unknown)}.")
    of_form = [column for column, place in header.places.items() if class_in_form(header.typed[place])]
    if of_form:
        typed = [header.typed[header.places[column]] for column in of_form]
        notes.append(f"{sheet.name}: {listed(typed)} are read as {listed(of_form)}.")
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
        guesses=header.guesses,
        totals=totals,
    )


def _rows_of_moose(rows: pd.DataFrame, where: str) -> tuple[pd.DataFrame, list[str]]:
    """Return the rows without those of other species, and a note on any that were skipped."""
    if "species" not in rows:
        return rows, []
    named = rows.species.map(text_of)
    others = named.where(named != "").ffill().map(other_species, na_action="ignore")
    names = listed(others.dropna().unique())
    if others.notna().all():
        raise NoRecordsError(f"{where} holds records of {names}, and alces models only moose.")
    return rows[others.isna()], [f"{where}: skipped the rows of {names}."] if names else []


def _rows_below(header: Header, sheet: Sheet) -> tuple[dict[int, dict[str, Cell]], list[str]]:
    """Return the rows that hold a year, by line, and the label of each row of totals that was skipped."""
    rows = {}
    totals = []
    is_of_counts = all(column in (*OF_A_SURVEY, "hectares") for column in header.amounts)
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
    """Return whether a count's date follows the hunt of the year before. 1 January stands for a whole year."""
    if not isinstance(cell, datetime.date):
        return False
    return cell.month <= _LAST_MONTH_OF_WINTER_COUNTS and (cell.month, cell.day) != (1, 1)


def _filled(row: list[Cell]) -> list[str]:
    return [text for text in map(text_of, row) if text]


def _label_of_total(row: list[Cell], cells: dict[str, Cell], year: int | None) -> str | None:
    """Return what a row of totals is called, or None for any other row."""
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
    """Refuse a row with more or fewer cells than the header."""
    beyond_header = row[len(header.typed) :]
    if _filled(beyond_header):
        raise InputError(f"{where}, has more cells than the header. Is a decimal comma unquoted?")
    is_short = len(row) <= max(header.places.values())
    after_year = row[header.places["year"] + 1 :]
    if is_short and _filled(after_year):
        raise InputError(f"{where}, has fewer cells than the header.")


# --- Tables with the years across their columns, as statistics offices give them


_LEAST_YEARS = 2
_MOST_ROWS_NAMED = 3
_WORDS_BEFORE_YEAR = re.compile(r"^[^\d]*[^\W\d]\W*")


def turned(sheet: Sheet, naming: ColumnNames) -> Sheet | None:
    """Return a sheet that has its years across the columns with a row for each area and year, or None for any other."""
    top = sheet.rows[:MOST_TITLE_ROWS]
    named = [[naming.column(cell) for cell in row] for row in top]
    if any("year" in columns and set(columns) - {None, *LABEL_COLUMNS} for columns in named):
        return None
    for line, (row, columns) in enumerate(zip(top, named, strict=True), start=1):
        years = _years_by_place(row)
        if years:
            refuse_other_species(sheet, Header(line, list(map(text_of, row)), columns))
            return _turn(sheet, line, years, naming)
        if "year" in columns:
            break
    return None


def _years_by_place(row: list[Cell]) -> dict[int, int]:
    """Return the year in each column of a row, or nothing unless the row has only labels and years in order."""
    found = {
        place: year_in(cell) or year_in(_WORDS_BEFORE_YEAR.sub("", text_of(cell))) for place, cell in enumerate(row)
    }
    years = {place: year for place, year in found.items() if year}
    in_order = sorted(set(years.values()))
    if len(years) < _LEAST_YEARS or list(years.values()) not in (in_order, in_order[::-1]):
        return {}
    labels = [text_of(cell) for place, cell in enumerate(row) if place not in years]
    return years if labels and not any(label[:1].isdigit() for label in labels) else {}


def _turn(sheet: Sheet, line: int, years: dict[int, int], naming: ColumnNames) -> Sheet:
    """Return the sheet with its years down the rows. `line` is that of the years."""
    width = len(sheet.rows[line - 1])
    padded = [[*row, *[""] * (width - len(row))] for row in sheet.rows[line:]]
    body = [row for row in padded if any(text_of(row[place]) for place in years)]
    known = [sum(_names_an_amount(row[place], naming) for row in body) for place in range(width)]
    if not any(known):
        raise NoRecordsError(_why_of_no_use(sheet.name, [text_of(row[min(years) - 1]) for row in body]))
    name_place = known.index(max(known))
    area_places = _area_places(sheet.rows[line - 1], name_place, years, naming)

    by_area: dict[tuple[str, ...], dict[str, list[Cell]]] = {}
    area = ("",) * len(area_places)
    for row in body:
        labels = tuple(text_of(row[place]) for place in area_places.values())
        area = labels if any(labels) else area
        name = text_of(row[name_place])
        if by_area.setdefault(area, {}).setdefault(name, row) != row:
            raise InputError(f"{sheet.name} has different rows for {' '.join([*area, name])}. Give one.")

    names = list(dict.fromkeys(name for rows in by_area.values() for name in rows))
    table: list[list[Cell]] = [*sheet.rows[: line - 1], ["year", *area_places, *names]]
    for area, rows in by_area.items():
        for place, year in years.items():
            table.append([year, *area, *(rows[name][place] if name in rows else "" for name in names)])
    return sheet._replace(rows=table)


def _names_an_amount(cell: Cell, naming: ColumnNames) -> bool:
    return naming.column(cell) not in (None, *LABEL_COLUMNS) or class_in_form(cell) not in (None, "total")


def _area_places(header: list[Cell], name_place: int, years: dict[int, int], naming: ColumnNames) -> dict[str, int]:
    """Return the columns that name the area: by their headers, or else the one before the rows' names."""
    named = {naming.column(cell): place for place, cell in enumerate(header) if place != name_place}
    places = {column: named[column] for column in AREA_COLUMNS if column in named}
    return places or ({"area": name_place - 1} if 0 < name_place < min(years) else {})


def _why_of_no_use(where: str, labels: list[str]) -> str:
    """Return why a table with years across its columns cannot be fitted."""
    examples = listed(map(repr, list(dict.fromkeys(labels))[:_MOST_ROWS_NAMED])) or "nothing"
    return (
        f"{where} has the years across its columns, and rows for {examples}. None of them is a known class of moose, "
        f"and a total for each area and year is not enough. {WHAT_A_FIT_NEEDS} Such a table is read if its rows are "
        "named shot_calves, shot_cows, shot_bulls and so on."
    )
