"""Text and tables in 80 columns. Headings wrap first, then words, and then a table goes on below itself."""

import io
import re
from collections.abc import Sequence
from typing import NamedTuple

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from alces.reporting.tables import ReadableTable

WIDTH = 80
_GAP = "  "
# Narrower than this, a column of words is harder to read than a table in two parts.
_NARROWEST_WORDS = 20
_NARROWEST_OF_ALL = 6
_LONGEST_WORD = 40
_NUMBER = re.compile(r"[-+(±]*\d[-+\d.,e]*[%)]*")
_CONSOLE = Console(file=io.StringIO(), width=WIDTH)


class _Column(NamedTuple):
    cells: list[str]
    """The heading is first."""
    is_text: bool
    full: int
    """The width at which nothing wraps."""
    snug: int
    """The width at which only the heading wraps."""
    words: int
    """The least that leaves each word of ordinary length whole."""
    narrow: int
    """The least that reads well."""
    least: int
    """The least that leaves each number whole."""


def _lines(text: str, width: int) -> list[str]:
    if text.isprintable() and cell_len(text) <= width:
        return [text]
    return [line.plain.rstrip() for line in Text(text).wrap(_CONSOLE, width, overflow="fold")]


def wrapped(text: str, opening: str = "") -> str:
    """Later lines are indented as far as the opening reaches."""
    lines = _lines(text, WIDTH - len(opening))
    return opening + f"\n{' ' * len(opening)}".join(lines)


def _widest(texts: Sequence[str]) -> int:
    return max((cell_len(line) for text in texts for line in text.splitlines()), default=1)


def _column(cells: list[str], is_text: bool) -> _Column:
    heading, *body = cells
    numbers = [word for cell in cells for word in cell.split() if _NUMBER.fullmatch(word)]
    snug = max(_widest(body), min(_widest(heading.split()), _NARROWEST_WORDS))
    least = max(_widest(numbers), min(snug, _NARROWEST_OF_ALL))
    narrow = max(min(snug, _NARROWEST_WORDS), least) if is_text else snug
    longest_word = min(_widest(" ".join(cells).split()), _LONGEST_WORD)
    words = max(longest_word, least) if is_text else snug
    return _Column(cells, is_text, _widest(cells), snug, words, narrow, least)


def _excess(widths: Sequence[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1) - WIDTH


def _widths(columns: Sequence[_Column]) -> list[int]:
    """The widest column that has room to spare gives way, a character at a time."""
    widths = [column.full for column in columns]
    steps = [(column.snug, column.words, column.narrow, column.least) for column in columns]
    for floors in zip(*steps, strict=True):
        while _excess(widths) > 0:
            with_room = [place for place, floor in enumerate(floors) if widths[place] > floor]
            if not with_room:
                break
            widths[max(with_room, key=widths.__getitem__)] -= 1
    return widths


def _parts(columns: list[_Column], labels: int) -> list[list[_Column]]:
    """As few as fit, each of which begins with the labels."""
    parts = [columns[: labels + 1]]
    for column in columns[labels + 1 :]:
        if _excess([each.narrow for each in [*parts[-1], column]]) > 0:
            parts.append(columns[:labels])
        parts[-1].append(column)
    return parts


def _row(columns: Sequence[_Column], widths: Sequence[int], row: int) -> list[str]:
    cells = [_lines(column.cells[row], width) for column, width in zip(columns, widths, strict=True)]
    height = max(map(len, cells))
    padded = []
    for column, width, lines in zip(columns, widths, cells, strict=True):
        blanks = [""] * (height - len(lines))
        stacked = blanks + lines if row == 0 else lines + blanks
        padded.append([_padded(line, width, column.is_text) for line in stacked])
    return [_GAP.join(pieces).rstrip() for pieces in zip(*padded, strict=True)]


def _padded(line: str, width: int, is_text: bool) -> str:
    room = " " * (width - cell_len(line))
    return line + room if is_text else room + line


def _grid(columns: Sequence[_Column]) -> list[str]:
    widths = _widths(columns)
    lines = _row(columns, widths, 0)
    lines.append("-" * (WIDTH + _excess(widths)))
    for row in range(1, len(columns[0].cells)):
        lines += _row(columns, widths, row)
    return lines


def table_text(table: ReadableTable) -> str:
    by_column = zip(table.header, *table.rows, strict=True)
    columns = [_column(list(cells), table.is_text(place)) for place, cells in enumerate(by_column)]
    first, *others = _parts(columns, table.labels)
    lines = [wrapped(table.title), *_grid(first)]
    for part in others:
        lines += ["", wrapped(f"{table.title}, continued"), *_grid(part)]
    if table.note:
        lines.append(wrapped(table.note))
    return "\n".join(lines)
