"""A user's file as grids of cells, whatever its name says it is."""

import csv
import io
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

from python_calamine import CalamineError, CalamineWorkbook

from alces.abm.errors import InputError
from alces.abm.inputs.encoding import decode, read_bytes

FILE_LIMIT_MB = 50
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SEPARATORS = ";\t,|"


class Sheet(NamedTuple):
    name: str
    rows: list[list[Any]]


def _split(text: str, separator: str) -> list[list[str]]:
    return list(csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != "\t"))


def _separator(text: str) -> str:
    """The one that gives most cells in rows of one width. A header has no decimal commas, so its width counts."""

    def cells(separator: str) -> int:
        rows = [row for row in _split(text[:100_000], separator) if len(row) > 2]
        worded = {len(row) for row in rows if sum(any(map(str.isalpha, cell)) for cell in row) > len(row) / 2}
        return max((width * count for width, count in Counter(map(len, rows)).items() if width in worded), default=0)

    return max(_SEPARATORS, key=cells)


def read_sheets(path: Path) -> list[Sheet]:
    raw = read_bytes(path, FILE_LIMIT_MB)
    try:
        if raw.startswith(_WORKBOOKS):
            book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
            names = book.sheet_names
            return [
                Sheet(
                    f"{path.name}, sheet {name}" if len(names) > 1 else path.name,
                    book.get_sheet_by_name(name).to_python(False),
                )
                for name in names
            ]
        text = decode(raw, str(path))
        if "\0" in text or text.lstrip().startswith(("%PDF", "<")):
            raise InputError(f"{path} is not a CSV, xlsx or xls file. Save it as one of those.")
        return [Sheet(path.name, _split(text, _separator(text)))]
    except (CalamineError, csv.Error) as error:
        raise InputError(f"{path} is damaged, or not a CSV, xlsx or xls file: {error}.") from None
