"""Tables with the years across their columns, as statistics offices give them."""

import re

from alces.abm.errors import InputError
from alces.abm.inputs.cells import Cell, text_of
from alces.abm.inputs.sheets import Sheet
from alces.abm.inputs.values import listed
from alces.analysis.fitting.cells import year_in
from alces.analysis.fitting.columns import AREA_COLUMNS, LABEL_COLUMNS, WHAT_A_FIT_NEEDS, Naming
from alces.analysis.fitting.headers import MOST_TITLE_ROWS, Header, NoRecordsError, refuse_other_species

_LEAST_YEARS = 2
_MOST_ROWS_NAMED = 3
_WORDS_BEFORE_YEAR = re.compile(r"^[^\d]*[^\W\d]\W*")


def turned(sheet: Sheet, naming: Naming) -> Sheet | None:
    """The sheet with a row for each area and year. None if it has its years down the rows, or has none."""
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
    """Empty unless the row has nothing but labels and years in order."""
    found = {
        place: year_in(cell) or year_in(_WORDS_BEFORE_YEAR.sub("", text_of(cell))) for place, cell in enumerate(row)
    }
    years = {place: year for place, year in found.items() if year}
    in_order = sorted(set(years.values()))
    if len(years) < _LEAST_YEARS or list(years.values()) not in (in_order, in_order[::-1]):
        return {}
    labels = [text_of(cell) for place, cell in enumerate(row) if place not in years]
    return years if labels and not any(label[:1].isdigit() for label in labels) else {}


def _turn(sheet: Sheet, line: int, years: dict[int, int], naming: Naming) -> Sheet:
    width = len(sheet.rows[line - 1])
    padded = [[*row, *[""] * (width - len(row))] for row in sheet.rows[line:]]
    body = [row for row in padded if any(text_of(row[place]) for place in years)]
    known = [sum(naming.column(row[place]) not in (None, *LABEL_COLUMNS) for row in body) for place in range(width)]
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


def _area_places(header: list[Cell], name_place: int, years: dict[int, int], naming: Naming) -> dict[str, int]:
    """By their headers, or else the column before the rows' names."""
    named = {naming.column(cell): place for place, cell in enumerate(header) if place != name_place}
    places = {column: named[column] for column in AREA_COLUMNS if column in named}
    return places or ({"area": name_place - 1} if 0 < name_place < min(years) else {})


def _why_of_no_use(where: str, labels: list[str]) -> str:
    examples = listed(map(repr, list(dict.fromkeys(labels))[:_MOST_ROWS_NAMED])) or "nothing"
    return (
        f"{where} has the years across its columns, and rows for {examples}. None of them is a known class of moose, "
        f"and a total for each area and year is not enough. {WHAT_A_FIT_NEEDS} Such a table is read if its rows are "
        "named shot_calves, shot_cows, shot_bulls and so on."
    )
