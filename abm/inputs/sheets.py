"""A user's CSV, xlsx or xls file as grids of cells, whatever its name says it is."""

import csv
import io
import posixpath
import re
import zlib
from collections import Counter
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile, ZipFile

from python_calamine import CalamineError, CalamineWorkbook, MergedCellsNotSupported, SheetVisibleEnum

from alces.abm.errors import InputError
from alces.abm.inputs.cells import Cell
from alces.abm.inputs.encoding import decode, other_format, read_bytes

# --- What an xlsx file shows and calamine does not tell: its error cells, and the decimals of its numbers


NO_VALUE = "#VALUE!"
_MOST_UNPACKED_MB = 50
_BUILT_IN_FORMATS = {"2": "0.00", "4": "0.00", "9": "0%", "10": "0.00%", "39": "0.00", "40": "0.00"}
_ADDRESS = re.compile(r"(?P<letters>[A-Z]+)(?P<row>\d+)")
_ERROR_OR_FORMULA = re.compile(rb"""t=["']e["']|[<:]f[ />]""")
_LITERAL_TEXT = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]')

# A row and a column, counted from 0.
Place = tuple[int, int]


class SheetLooks(NamedTuple):
    """What a sheet shows besides its values, by cell."""

    errors: dict[Place, str]
    """Also the formulas that were never worked out."""
    decimals: dict[Place, int]
    """Of the number itself, so 22.8% has three."""


def may_hold_errors(raw: bytes) -> bool:
    """Return whether a workbook has any error or formula. It is quick, and spares most files `sheet_looks`."""
    with ZipFile(io.BytesIO(raw)) as book:
        for name in book.namelist():
            if "worksheets/" in name:
                with book.open(name) as part:
                    if _ERROR_OR_FORMULA.search(part.read(_MOST_UNPACKED_MB * 2**20)):
                        return True
    return False


def sheet_looks(raw: bytes, name: str) -> dict[str, SheetLooks]:
    """Return the errors and the decimals shown in each sheet of an xlsx file, by the sheets' names."""
    with ZipFile(io.BytesIO(raw)) as book:
        if sum(part.file_size for part in book.infolist()) > _MOST_UNPACKED_MB * 2**20:
            raise InputError(f"{name} unpacks to more than the limit of {_MOST_UNPACKED_MB} MB.")
        if "xl/workbook.xml" not in book.namelist():
            return {}
        links = _part(book, "xl/_rels/workbook.xml.rels")
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        decimals = _decimals_by_style(book)
        looks = {}
        for sheet in _part(book, "xl/workbook.xml").iterfind("{*}sheets/{*}sheet"):
            (link,) = [value for key, value in sheet.items() if key.endswith("}id")]
            path = posixpath.join("/xl", targets[link]).lstrip("/")
            looks[sheet.get("name", "")] = _looks(_part(book, path), decimals)
        return looks


def _part(book: ZipFile, path: str) -> ElementTree.Element:
    return ElementTree.fromstring(book.read(path))


def _decimals_by_style(book: ZipFile) -> dict[str, int]:
    """Return the fixed number of decimals of each cell style that has one."""
    if "xl/styles.xml" not in book.namelist():
        return {}
    styles = _part(book, "xl/styles.xml")
    own = {each.get("numFmtId", ""): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")}
    formats = _BUILT_IN_FORMATS | own
    decimals = {}
    for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        code = _LITERAL_TEXT.sub("", formats.get(style.get("numFmtId", ""), ""))
        zeros = re.search(r"\.(0+)", code)
        places = len(zeros[1]) if zeros else 0
        if "%" in code:
            places += 2
        if places and "E" not in code.upper():
            decimals[str(number)] = places
    return decimals


def _looks(sheet: ElementTree.Element, decimals: dict[str, int]) -> SheetLooks:
    """Collect one sheet's error cells, and the decimals of its numbers."""
    looks = SheetLooks({}, {})
    for cell in sheet.iterfind("{*}sheetData/{*}row/{*}c"):
        address = _ADDRESS.fullmatch(cell.get("r", ""))
        if not address:
            continue
        place = (int(address["row"]) - 1, _column_number(address["letters"]))
        value = cell.findtext("{*}v")
        never_worked_out = cell.find("{*}f") is not None and not value and cell.get("t") != "str"
        if cell.get("t") == "e" or never_worked_out:
            looks.errors[place] = value or NO_VALUE
        elif cell.get("s", "") in decimals:
            looks.decimals[place] = decimals[cell.get("s", "")]
    return looks


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


# --- A user's file as grids of cells, whatever its name says it is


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
    """A grid of cells. `name` is what messages call it."""

    name: str
    rows: list[list[Cell]]
    separator: str = ""
    """Between the cells of a text file."""
    hidden: bool = False


def read_sheets(path: Path) -> list[Sheet]:
    return sheets_in(read_bytes(path, FILE_LIMIT_MB), path)


def sheets_in(raw: bytes, path: Path) -> list[Sheet]:
    """Return the sheets of a file that has been read. In an xlsx file an error cell holds its text."""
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
    """Return the sheets as someone who opens the file sees them, for tables in which a blank or a last zero matters.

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
            for (top, left), (bottom, _) in _merged_ranges(book, tab.name):
                for row in sheet.rows[top + 1 : bottom + 1]:
                    row[left : left + 1] = sheet.rows[top][left : left + 1]
            sheets.append(sheet)
        return sheets
    except _DAMAGE as error:
        raise InputError(f"{path} is damaged, or not a CSV, xlsx or xls file: {error}.") from None


def _merged_ranges(book: CalamineWorkbook, sheet: str) -> list[tuple[tuple[int, int], tuple[int, int]]]:
    """Return the first and last cell of each merged range, as row and column."""
    try:
        return book.get_sheet_by_name(sheet, load_merged_cells=True).merged_cell_ranges or []
    except MergedCellsNotSupported:
        return []


def _show(rows: list[list[Cell]], looks: SheetLooks) -> None:
    """Put a sheet's errors and fixed decimals into its rows."""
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
        rows = book.get_sheet_by_name(tab.name, load_merged_cells=False).to_python(skip_empty_area=False)
        sheets.append(Sheet(name, [list(row) for row in rows], hidden=tab.visible != SheetVisibleEnum.Visible))
    return sheets


def _text_sheet(raw: bytes, path: Path, least_cells: int = LEAST_CELLS) -> Sheet:
    """Read a text file with the separator that makes the most of it a table."""
    if kind := other_format(raw):
        raise InputError(f"{path} is {kind}, and not a CSV, xlsx or xls file. Save its table as one of those.")
    text = decode(raw, str(path))
    if "\0" in text or text.lstrip().startswith("<"):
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
    """Return the most cells that this separator gives in rows of one width.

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
