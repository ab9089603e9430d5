"""Results as text: the findings, the tables, the warnings, and last how it was run."""

import io
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from rich.box import Box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.table import Table
from rich.text import Text

from alces.abm.scenario import Scenario
from alces.analysis.results.result import ResultData
from alces.reporting.kinds import ResultKind
from alces.reporting.tables import ReadableTable

SCREEN = 40
"""Lines. Only tables are held back to keep within it: never a finding or a warning."""
_FEWEST_ROWS = 8
_MORE = "Add --full for every table, or in Python use result.to_text(full=True)."


def _height(*blocks: str) -> int:
    """Return the lines that some blocks of text take, with a blank line after each."""
    return sum(block.count("\n") + 2 for block in blocks if block)


def _first_rows(table: ReadableTable, room: int) -> ReadableTable:
    """Return a table cut to so many lines, with a note on the rows that are left out."""
    excess = _height(table_text(table)) - room
    kept = max(len(table.rows) - excess - 1, _FEWEST_ROWS)
    if excess <= 0 or kept >= len(table.rows) - 1:
        return table
    note = f"... and {len(table.rows) - kept:,} more rows.\n{table.note}".strip()
    return replace(table, rows=table.rows[:kept], note=note)


def _that_fit(tables: list[ReadableTable], room: int) -> list[ReadableTable]:
    """Return the first table, if only its first rows, and then the next for as long as they fit whole."""
    shown: list[ReadableTable] = []
    for table in tables:
        fitted = table if shown else _first_rows(table, room)
        room -= _height(table_text(fitted))
        if shown and room < 0:
            break
        shown.append(fitted)
    return shown


def as_text(result: ResultData, kind: ResultKind, full: bool = False) -> str:
    """Return a result as the command line prints it. Without `full`, its tables are held to a screen."""
    name = wrapped(title(result) or kind.title)
    findings = "\n".join(wrapped(finding, "* ") for finding in result.findings)
    warnings = "\n".join(wrapped(warning, "Warning: ") for warning in result.warnings)
    foot = wrapped(heading(result))

    every_table = list(kind.tables(result))
    shown = every_table
    if not full:
        foot_with_hint = f"{foot}\n{_MORE}".strip()
        room = SCREEN + 1 - _height(name, findings, warnings, foot_with_hint)
        shown = _that_fit(list(kind.brief(result)) if kind.brief else every_table, room)
        if shown != every_table:
            foot = foot_with_hint

    blocks = [name, findings, *map(table_text, shown), warnings, foot]
    return "\n\n".join(block for block in blocks if block)


def scenario_title(scenario: Scenario) -> str:
    return f"{scenario.name}: {scenario.title}".rstrip(": ")


def title(result: ResultData) -> str:
    """Return the name and title of a result's scenario, if it has one."""
    return scenario_title(result.scenario) if result.scenario else ""


def heading(result: ResultData) -> str:
    """Return the size of a result's ensemble and its seed, where it has any."""
    settings = result.settings
    parts = []
    if settings.get("replicates") and "years" in settings:
        parts.append(f"{settings['replicates']:,} replicates of {settings['years']} years")
        parts.append(f"burn-in {settings['burn_in']}")
        parts.append(f"{settings['engine']} engine")
    if settings.get("seed") is not None:
        parts.append(f"seed {settings['seed']}")
    return ", ".join(parts)


# --- Text and tables in 80 columns. Headings wrap first, then words, and then a table goes on below itself


WIDTH = 80
_GAP = "  "
# Narrower than this, a column of words is harder to read than a table in two parts.
_NARROWEST_WORDS = 20
_NARROWEST_OF_ALL = 6
_LONGEST_WORD = 40
_NUMBER = re.compile(r"[-+(±]*\d[-+\d.,e]*[%)]*")
_CONSOLE = Console(file=io.StringIO(), width=WIDTH)
# A Rich box has a line of four characters for each part of a table.
_RULE_UNDER_HEADER = Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)
# So that Rich narrows no column, even in a table that cannot fit.
_ANY_WIDTH = 10_000


class _Column(NamedTuple):
    """A column's cells, and the widths to which it can be narrowed, from the best to the worst."""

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
    """Return text wrapped to the width, with its later lines indented as far as the `opening` reaches."""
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
    """Return how many characters too wide a table with these columns is."""
    return sum(widths) + len(_GAP) * (len(widths) - 1) - WIDTH


def _widths(columns: Sequence[_Column]) -> list[int]:
    """Return widths that fit. The widest column that has room to spare gives way, a character at a time."""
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
    """Split the columns into as few tables as fit, each of which begins with the labels."""
    parts = [columns[: labels + 1]]
    for column in columns[labels + 1 :]:
        if _excess([each.narrow for each in [*parts[-1], column]]) > 0:
            parts.append(columns[:labels])
        parts[-1].append(column)
    return parts


def _grid(columns: Sequence[_Column]) -> list[str]:
    """Return the lines of a table, which Rich draws at the widths that keep every number whole."""
    table = Table(box=_RULE_UNDER_HEADER, show_edge=False, padding=(0, 1, 0, 0))
    for column, width in zip(columns, _widths(columns), strict=True):
        justify: JustifyMethod = "left" if column.is_text else "right"
        table.add_column(Text(column.cells[0]), width=width, justify=justify, overflow="fold")
    for cells in zip(*(column.cells[1:] for column in columns), strict=True):
        table.add_row(*map(Text, cells))
    lines = _CONSOLE.render_lines(table, _CONSOLE.options.update_width(_ANY_WIDTH), pad=False)
    # The last column's padding is cut off here, since Rich's versions differ in what `pad_edge` leaves of it.
    return ["".join(segment.text for segment in line)[:-1].rstrip() for line in lines]


def table_text(table: ReadableTable) -> str:
    """Return a table as text, with its title and its note."""
    by_column = zip(table.header, *table.rows, strict=True)
    columns = [_column(list(cells), table.is_text(place)) for place, cells in enumerate(by_column)]
    first, *others = _parts(columns, table.labels)
    lines = [wrapped(table.title), *_grid(first)]
    for part in others:
        lines += ["", wrapped(f"{table.title}, continued"), *_grid(part)]
    if table.note:
        lines.append(wrapped(table.note))
    return "\n".join(lines)
