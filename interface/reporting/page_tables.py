"""Tables that fit a page. Text may break between words, and never does a number."""

import re
from collections.abc import Sequence
from dataclasses import replace

from markupsafe import Markup

from alces.reporting.tables import ReadableTable

# Widths are in digits of the table's font. A4 has room for this many, in the widest common font.
_A4 = 98
_PADDING = 1.8
_LONGEST_PIECE = 18
_BOLD = 1.15
_LETTERS = dict.fromkeys(" ,.:;()-fijlrt", 0.62) | dict.fromkeys("%+±=mwMW", 1.5)
# Text that can wrap is still given this much, so that it does not stand a word to a line.
_READABLE = 13
# The break points: after a sign that is not within a number, and within any long run of letters.
_PIECE = re.compile(rf"[-+(]*\d[\d,.]*[%)]*\s*|[^\s._]{{1,{_LONGEST_PIECE}}}[._]*\s*|[._\s]", re.DOTALL)


def breakable(text: str) -> Markup:
    """Escaped, and free to break within long names and dotted keys."""
    words = re.split(r"(\s+)", text)
    return Markup("").join(Markup("<wbr>").join(_pieces(word)) for word in words)


def _width(text: str) -> float:
    return sum(_LETTERS.get(letter, 1.2 if letter.isupper() else 1) for letter in text)


def _pieces(word: str) -> list[str]:
    return _PIECE.findall(word) if len(word) > _LONGEST_PIECE else [word]


def _longest_word(text: str) -> float:
    return max((_width(piece) for word in text.split() for piece in _pieces(word)), default=0)


def _widths(table: ReadableTable) -> list[float]:
    """The least that each column needs."""
    widths = []
    for column, name in enumerate(table.header):
        cells = [row[column] for row in table.rows]
        needs = [_BOLD * _longest_word(name), *map(_longest_word, cells)]
        needs += [min(_width(cell), _READABLE) for cell in cells]
        widths.append(max(needs) + _PADDING)
    return widths


def least_width(table: ReadableTable) -> float:
    return sum(_widths(table))


def page_parts(table: ReadableTable) -> list[ReadableTable]:
    """As few tables as fit the width of A4. Each has the labels, and the last has the note."""
    widths = _widths(table)
    labels = list(range(table.labels))
    groups = [list(labels)]
    for column in range(table.labels, len(widths)):
        if groups[-1] != labels and sum(widths[each] for each in [*groups[-1], column]) > _A4:
            groups.append(list(labels))
        groups[-1].append(column)

    parts: list[ReadableTable] = []
    for group in groups:
        title = f"{table.title}, continued" if parts else table.title
        rows = [_picked(row, group) for row in table.rows]
        parts.append(ReadableTable(title, _picked(table.header, group), rows, table.labels))
    parts[-1] = replace(parts[-1], note=table.note, last_is_text=table.last_is_text)
    return parts


def _picked(cells: Sequence[str], columns: Sequence[int]) -> list[str]:
    return [cells[column] for column in columns]
