"""What an xlsx file shows and calamine does not tell: its error cells, and the decimals of its numbers."""

import io
import posixpath
import re
from typing import NamedTuple
from xml.etree import ElementTree
from zipfile import ZipFile

from alces.abm.errors import InputError

NO_VALUE = "#VALUE!"
_MOST_UNPACKED_MB = 50
_BUILT_IN_FORMATS = {"2": "0.00", "4": "0.00", "9": "0%", "10": "0.00%", "39": "0.00", "40": "0.00"}
_ADDRESS = re.compile(r"(?P<letters>[A-Z]+)(?P<row>\d+)")
_ERROR_OR_FORMULA = re.compile(rb"""t=["']e["']|[<:]f[ />]""")
_LITERAL_TEXT = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]')

# A row and a column, counted from 0.
Place = tuple[int, int]


class SheetLooks(NamedTuple):
    errors: dict[Place, str]
    """Also the formulas that were never worked out."""
    decimals: dict[Place, int]
    """Of the number itself, so 22.8% has three."""


def may_hold_errors(raw: bytes) -> bool:
    """A quick look, which spares most files the slow one."""
    with ZipFile(io.BytesIO(raw)) as book:
        for name in book.namelist():
            if "worksheets/" in name:
                with book.open(name) as part:
                    if _ERROR_OR_FORMULA.search(part.read(_MOST_UNPACKED_MB * 2**20)):
                        return True
    return False


def sheet_looks(raw: bytes, name: str) -> dict[str, SheetLooks]:
    """By the sheets' names."""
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
