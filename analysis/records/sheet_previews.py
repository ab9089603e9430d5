"""The top of each sheet of a file, and what its columns are taken for, also where it cannot be read as records."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from alces.abm.errors import InputError
from alces.abm.inputs.cells import text_of
from alces.abm.inputs.sheets import LEAST_CELLS, Sheet, read_sheets
from alces.analysis.records.columns import NO_GUESS, ColumnNames
from alces.analysis.records.headers import Header, candidate_headers, find_header
from alces.analysis.records.sheets import turned

_ROWS_SHOWN = 3
_MOST_COLUMNS = 100


class SheetPreview(NamedTuple):
    """A sheet's header and its first rows."""

    name: str
    header: list[str]
    rows: list[list[str]]
    columns: dict[str, str | None]
    """What each header is taken for without the user's help, or None."""
    guesses: dict[str, str]
    """What some of the unknown ones may hold."""

    @property
    def unknown(self) -> list[str]:
        return [header for header, column in self.columns.items() if not column]


def preview_sheets(path: Path) -> list[SheetPreview]:
    """Return each visible sheet that has a table. A file that cannot be opened has none."""
    try:
        sheets = read_sheets(path)
    except InputError:
        return []
    previews = [_preview(sheet) for sheet in sheets if not sheet.hidden]
    return [preview for preview in previews if preview]


def _preview(sheet: Sheet) -> SheetPreview | None:
    naming = ColumnNames({})
    with suppress(InputError):
        sheet = turned(sheet, naming) or sheet
    try:
        header = find_header(sheet, naming)
    except InputError:
        rows = [each for each in candidate_headers(sheet, naming) if sum(map(bool, each.typed)) >= LEAST_CELLS]
        if not rows:
            return None
        header = max(rows, key=lambda each: each.number_known)
    return _below(header, sheet)


def _below(header: Header, sheet: Sheet) -> SheetPreview:
    typed = header.typed[:_MOST_COLUMNS]
    rows = []
    for row in sheet.rows[header.line : header.line + _ROWS_SHOWN]:
        cells = [*map(text_of, row), *[""] * len(typed)]
        rows.append(cells[: len(typed)])
    columns = {name: column for name, column in zip(typed, header.columns, strict=False) if name}
    guesses = {name: column for name, column in header.guesses.items() if column != NO_GUESS}
    return SheetPreview(sheet.name, typed, rows, columns, guesses)
