"""A user's file as grids of cells, whatever its name says it is."""

import csv
import io
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from python_calamine import CalamineError, CalamineWorkbook

from alces.abm.errors import InputError
from alces.abm.inputs.cells import Cell
from alces.abm.inputs.encoding import decode, read_bytes

FILE_LIMIT_MB = 50
# A row with fewer cells is a title or a remark.
LEAST_CELLS = 3

_XLSX_START = b"PK\x03\x04"
_XLS_START = b"\xd0\xcf\x11\xe0"
_SEPARATORS = ";\t,|"
_SAMPLED_CHARACTERS = 100_000


class Sheet(NamedTuple):
    name: str
    rows: list[list[Cell]]


def read_sheets(path: Path) -> list[Sheet]:
    raw = read_bytes(path, FILE_LIMIT_MB)
    try:
        if raw.startswith((_XLSX_START, _XLS_START)):
            return _workbook_sheets(raw, path)
        return [_text_sheet(raw, path)]
    except (CalamineError, csv.Error) as error:
        raise InputError(f"{path} is damaged, or not a CSV, xlsx or xls file: {error}.") from None


def _workbook_sheets(raw: bytes, path: Path) -> list[Sheet]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    sheets = []
    for tab in book.sheet_names:
        name = f"{path.name}, sheet {tab}" if len(book.sheet_names) > 1 else path.name
        rows = book.get_sheet_by_name(tab).to_python(skip_empty_area=False)
        sheets.append(Sheet(name, [list(row) for row in rows]))
    return sheets


def _text_sheet(raw: bytes, path: Path) -> Sheet:
    text = decode(raw, str(path))
    if "\0" in text or text.lstrip().startswith(("%PDF", "<")):
        raise InputError(f"{path} is not a CSV, xlsx or xls file. Save it as one of those.")
    sample = text[:_SAMPLED_CHARACTERS]
    separator = max(_SEPARATORS, key=lambda candidate: _cells_in_table(sample, candidate))
    return Sheet(path.name, _split(text, separator))


def _split(text: str, separator: str) -> list[list[Cell]]:
    rows = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != "\t")
    return [list(row) for row in rows]


def _cells_in_table(text: str, separator: str) -> int:
    """The most cells that this separator gives in rows of one width.

    A header has no decimal commas, so only the width of a header counts.
    """
    rows = [row for row in _split(text, separator) if len(row) >= LEAST_CELLS]
    rows_of_width = Counter(len(row) for row in rows)
    header_widths = {len(row) for row in rows if _is_mostly_words(row)}
    return max((width * rows_of_width[width] for width in header_widths), default=0)


def _is_mostly_words(row: list[Cell]) -> bool:
    words = [cell for cell in row if any(map(str.isalpha, str(cell)))]
    return len(words) > len(row) / 2
