"""A user's file as grids of cells, whatever its name says it is."""

import csv
import io
import re
import zlib
from collections import Counter
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from alces.abm.errors import InputError
from alces.abm.inputs.cells import Cell
from alces.abm.inputs.encoding import decode, read_bytes
from alces.abm.inputs.xlsx import SheetLooks, may_hold_errors, sheet_looks

FILE_LIMIT_MB = 50
# A row with fewer cells is a title or a remark.
LEAST_CELLS = 3

_XLSX_START = b"PK\x03\x04"
_XLS_START = b"\xd0\xcf\x11\xe0"
_SEPARATORS = ";\t,|"
_SAMPLED_CHARACTERS = 100_000
_DAMAGE = (CalamineError, csv.Error, BadZipFile, ParseError, KeyError, zlib.error)
_YEAR_OR_SEASON = re.compile(r"(19|20)\d\d([-/–]\d+)?")


class Sheet(NamedTuple):
    name: str
    rows: list[list[Cell]]
    separator: str = ""
    """Between the cells of a text file."""
    hidden: bool = False


def read_sheets(path: Path) -> list[Sheet]:
    return sheets_in(read_bytes(path, FILE_LIMIT_MB), path)


def sheets_in(raw: bytes, path: Path) -> list[Sheet]:
    """Those of a file that has been read. In an xlsx file an error is its text."""
    try:
        if not raw.startswith((_XLSX_START, _XLS_START)):
            return [_text_sheet(raw, path)]
        sheets = _workbook_sheets(raw, path)
        if raw.startswith(_XLSX_START) and may_hold_errors(raw):
            for sheet, looks in zip(sheets, sheet_looks(raw, str(path)).values(), strict=False):
                _show(sheet.rows, looks._replace(decimals={}))
        return sheets
    except _DAMAGE as error:
        raise InputError(f"{path} is damaged, or not a CSV, xlsx or xls file: {error}.") from None


def read_sheets_as_shown(path: Path, least_cells: int, limit_mb: int) -> list[Sheet]:
    """As someone who opens the file sees it, for tables in which a blank or a last zero means something.

    A merged cell fills its rows. In an xlsx file an error is its text, and a number with fixed decimals is a Decimal.
    """
    raw = read_bytes(path, limit_mb)
    try:
        if not raw.startswith((_XLSX_START, _XLS_START)):
            return [_text_sheet(raw, path, least_cells)]
        looks = sheet_looks(raw, str(path)) if raw.startswith(_XLSX_START) else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        sheets = []
        for sheet, tab in zip(_workbook_sheets(raw, path), book.sheets_metadata, strict=True):
            if tab.name in looks:
                _show(sheet.rows, looks[tab.name])
            for (top, left), (bottom, _) in book.get_sheet_by_name(tab.name).merged_cell_ranges or []:
                for row in sheet.rows[top + 1 : bottom + 1]:
                    row[left : left + 1] = sheet.rows[top][left : left + 1]
            sheets.append(sheet)
        return sheets
    except _DAMAGE as error:
        raise InputError(f"{path} is damaged, or not a CSV, xlsx or xls file: {error}.") from None


def _show(rows: list[list[Cell]], looks: SheetLooks) -> None:
    for (line, column), error in looks.errors.items():
        rows.extend([] for _ in range(line + 1 - len(rows)))
        rows[line].extend([""] * (column + 1 - len(rows[line])))
        rows[line][column] = error
    for line, row in enumerate(rows):
        for column, cell in enumerate(row):
            decimals = looks.decimals.get((line, column))
            if decimals and isinstance(cell, float) and round(cell, decimals) == cell:
                row[column] = Decimal(f"{cell:.{decimals}f}")


def _workbook_sheets(raw: bytes, path: Path) -> list[Sheet]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    sheets = []
    for tab in book.sheets_metadata:
        name = f"{path.name}, sheet {tab.name}" if len(book.sheet_names) > 1 else path.name
        rows = book.get_sheet_by_name(tab.name).to_python(skip_empty_area=False)
        sheets.append(Sheet(name, [list(row) for row in rows], hidden=tab.visible != SheetVisibleEnum.Visible))
    return sheets


def _text_sheet(raw: bytes, path: Path, least_cells: int = LEAST_CELLS) -> Sheet:
    text = decode(raw, str(path))
    if "\0" in text or text.lstrip().startswith(("%PDF", "<")):
        raise InputError(f"{path} is not a CSV, xlsx or xls file. Save it as one of those.")
    sample = text[:_SAMPLED_CHARACTERS]
    # The second number decides for a table of two columns.
    separator = max(
        _SEPARATORS,
        key=lambda candidate: (_cells_in_table(sample, candidate, least_cells), _cells_in_table(sample, candidate, 2)),
    )
    return Sheet(path.name, _split(text, separator), separator)


def _split(text: str, separator: str) -> list[list[Cell]]:
    rows = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != "\t")
    return [list(row) for row in rows]


def _cells_in_table(text: str, separator: str, least_cells: int) -> int:
    """The most cells that this separator gives in rows of one width.

    A header has no decimal commas, so only the width of a header counts.
    """
    rows = [row for row in _split(text, separator) if len(row) >= least_cells]
    rows_of_width = Counter(len(row) for row in rows)
    header_widths = {len(row) for row in rows if _is_mostly_words(row) or _is_of_years(row)}
    return max((width * rows_of_width[width] for width in header_widths), default=0)


def _is_mostly_words(row: list[Cell]) -> bool:
    words = [cell for cell in row if any(map(str.isalpha, str(cell)))]
    return len(words) > len(row) / 2


def _is_of_years(row: list[Cell]) -> bool:
    years = [cell for cell in row if _YEAR_OR_SEASON.fullmatch(str(cell).strip())]
    return len(years) > max(len(row) / 2, 1)
