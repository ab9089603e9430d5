"""One sheet as a table of years and numbers under the plain column names."""

import datetime
import math
import re
from dataclasses import dataclass
from typing import Any

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.numbers import parse_number
from alces.analysis.fitting.columns import (
    IGNORE,
    MEASURED,
    WORDS,
    Naming,
    folded,
    how_to_map,
    is_register,
    refuse_if_misspelt,
)
from alces.analysis.fitting.sheets import Sheet

_TITLE_ROWS = 30
_BLANKS = ("", "na", "nan", "null", "none")
_TOTALS = re.compile(r"(sum|total|ialt|gjennomsnitt|medel|mean|average).*")
_LARGEST = 1e9


@dataclass
class Table:
    name: str
    rows: pd.DataFrame
    """Cells as they were typed, but for the year and the area. The index is the line."""
    headers: dict[str, str]
    register: bool
    notes: list[str]
    unknown: list[str]

    def numbers(self, rows: pd.DataFrame) -> pd.DataFrame:
        columns = [column for column in self.headers if column not in ("year", *WORDS)]
        decimal = _decimal_mark([cell for cell in self.rows[columns].to_numpy().ravel() if isinstance(cell, str)])
        values = {c: [self._number(cell, c, line, decimal) for line, cell in rows[c].items()] for c in columns}
        return pd.DataFrame(values, index=rows.index, dtype=float).assign(year=rows.year)

    def _number(self, cell: Any, column: str, line: int, decimal: str | None) -> float:
        if folded(cell) in _BLANKS:
            return math.nan
        text, where = _text(cell), f"{self.name}, line {line}, column {self.headers[column]!r}"
        # Without a sign of decimals elsewhere, 1,234 and 1.234 are thousands: nothing here comes in thousandths.
        mark = "." if isinstance(cell, float) else decimal or ("," if "." in text else ".")
        try:
            value = parse_number(text, mark)
        except ValueError as error:
            raise InputError(f"{where}: {error}.") from None
        if not 0 <= value < _LARGEST or "%" in text or (column not in MEASURED and value != round(value)):
            raise InputError(f"{where}: {text} is not {'an amount' if column in MEASURED else 'a count of animals'}.")
        return value


def _text(cell: Any) -> str:
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip().removeprefix("'")


def _decimal_mark(cells: list[str]) -> str | None:
    marked = [cell.strip() for cell in cells if re.search(r"\d[.,]\d", cell)]
    for cell in marked:
        if not re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*", cell):
            return max(".,", key=cell.rfind)
    return marked[0][-4] if len(marked) > 5 and all(cell.endswith("000") for cell in marked) else None


def _year(cell: Any) -> int | None:
    """A season counts as the year in which it begins."""
    if isinstance(cell, datetime.date):
        return cell.year
    found = re.fullmatch(
        r"((?:19|20)\d\d)(?:[.,]0+|\s*[-/–—_]\s*(\d{2}|\d{4}))?", re.sub(r"^([12])[\s,.'](?=\d{3})", r"\1", _text(cell))
    )
    return int(found[1]) if found and (not found[2] or int(found[2]) % 100 == (int(found[1]) + 1) % 100) else None


def _header(sheet: Sheet, naming: Naming) -> tuple[int, list[str | None]]:
    named = [[naming.column(cell) for cell in row] for row in sheet.rows[:_TITLE_ROWS]]
    line = max(range(len(named)), key=lambda n: len(set(named[n]) - {None}), default=0)
    return line, named[line] if named else []


def read_table(sheet: Sheet, naming: Naming) -> Table | None:
    """None if no row names any known column."""
    top, columns = _header(sheet, naming)
    if not any(columns):
        return None
    typed, skipped = list(map(_text, sheet.rows[top])), []
    headers: dict[str, str] = {}
    for header, column in zip(typed, columns, strict=True):
        if column is None and header:
            refuse_if_misspelt(header, [each for each in columns if each], sheet.name)
            skipped.append(header)
        elif column in headers:
            raise InputError(
                f"{sheet.name}: both {headers[column]!r} and {header!r} are read as {column}. "
                f"{how_to_map(header, IGNORE)}"
            )
        elif column and column != IGNORE:
            headers[column] = header
    if "year" not in headers:
        raise InputError(
            f"{sheet.name} has no column for the year among {', '.join(typed)}. {how_to_map('HEADER', 'year')}"
        )
    places, rows, totals = {column: columns.index(column) for column in headers}, {}, 0
    for line, row in enumerate(sheet.rows[top + 1 :], start=top + 2):
        cells = {column: row[place] if place < len(row) else "" for column, place in places.items()}
        year, filled = _year(cells["year"]), [text for text in map(_text, row) if text]
        if any(_TOTALS.fullmatch(folded(cells[column])) for column in ("year", *WORDS) if column in cells):
            totals += 1
        elif year and any(map(_text, row[len(typed) :])):
            raise InputError(f"{sheet.name}, line {line}, has more cells than the header. Is a decimal comma unquoted?")
        elif year and len(row) < max(places.values()) + 1 and any(map(_text, row[places["year"] + 1 :])):
            raise InputError(f"{sheet.name}, line {line}, has fewer cells than the header.")
        elif year:
            words = {word: re.sub(r"^(\d+)[.,]0+$", r"\1", _text(cells[word])) for word in WORDS if word in cells}
            rows[line] = cells | {"year": year} | words
        elif filled and _TOTALS.fullmatch(folded(filled[0])):
            totals += 1
        elif len(filled) > 2 and filled != [header for header in typed if header]:
            raise InputError(
                f"{sheet.name}, line {line}: {_text(cells['year'])!r} is not a year, such as 2013 or 2013/2014."
            )
    if not rows:
        raise InputError(f"{sheet.name} has a header but no years.")
    notes = [f"{sheet.name}: skipped the unknown columns {', '.join(skipped)}."] * bool(skipped)
    notes += [f"{sheet.name}: skipped {totals} row(s) of totals."] * bool(totals)
    return Table(
        sheet.name,
        pd.DataFrame.from_dict(rows, orient="index", dtype=object),
        headers,
        is_register(typed),
        notes,
        skipped,
    )
