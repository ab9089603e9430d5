"""Results as text: the findings, the tables, the warnings, and last how it was run."""

from dataclasses import replace

from alces.analysis.results.result import ResultData
from alces.reporting.headings import heading, title
from alces.reporting.kinds import ResultKind
from alces.reporting.layout import table_text, wrapped
from alces.reporting.tables import ReadableTable

SCREEN = 40
"""Lines. Only tables are held back to keep within it: never a finding or a warning."""
_FEWEST_ROWS = 8
_MORE = "Add --full for every table, or in Python use result.to_text(full=True)."


def _height(*blocks: str) -> int:
    """With a blank line after each."""
    return sum(block.count("\n") + 2 for block in blocks if block)


def _first_rows(table: ReadableTable, room: int) -> ReadableTable:
    excess = _height(table_text(table)) - room
    kept = max(len(table.rows) - excess - 1, _FEWEST_ROWS)
    if excess <= 0 or kept >= len(table.rows) - 1:
        return table
    note = f"... and {len(table.rows) - kept:,} more rows.\n{table.note}".strip()
    return replace(table, rows=table.rows[:kept], note=note)


def _that_fit(tables: list[ReadableTable], room: int) -> list[ReadableTable]:
    """The first always, if only its first rows, and then the next for as long as they fit whole."""
    shown: list[ReadableTable] = []
    for table in tables:
        fitted = table if shown else _first_rows(table, room)
        room -= _height(table_text(fitted))
        if shown and room < 0:
            break
        shown.append(fitted)
    return shown


def as_text(result: ResultData, kind: ResultKind, full: bool = False) -> str:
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
