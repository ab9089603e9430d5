"""Results as text."""

import io
import shutil
import textwrap

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from alces.analysis.results.result import Result
from alces.reporting.headings import heading, title
from alces.reporting.kinds import ResultKind
from alces.reporting.tables import ReadableTable

_ASSUMED_TERMINAL = (100, 24)
_WIDEST_SENTENCE = 110
_WIDEST_COLUMN = 70
# Wider than any terminal, so that a number is never cut short.
_WIDEST_TABLE = 1000


def wrapped(text: str, indent: str = "") -> str:
    terminal = shutil.get_terminal_size(_ASSUMED_TERMINAL)
    return textwrap.fill(
        text,
        width=min(terminal.columns, _WIDEST_SENTENCE),
        initial_indent=indent,
        subsequent_indent=" " * len(indent),
        break_on_hyphens=False,
    )


def table_text(table: ReadableTable) -> str:
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for column, name in enumerate(table.header):
        grid.add_column(Text(name), justify="left" if table.is_text(column) else "right", max_width=_WIDEST_COLUMN)
    for row in table.rows:
        grid.add_row(*map(Text, row))
    buffer = io.StringIO()
    Console(file=buffer, width=_WIDEST_TABLE, color_system=None).print(grid)

    lines = [table.title]
    for line in buffer.getvalue().splitlines():
        lines.append(line.rstrip().replace("─", "-"))
    if table.note:
        lines.append(wrapped(table.note))
    return "\n".join(lines)


def as_text(result: Result, kind: ResultKind) -> str:
    head = f"{title(result)}\n{heading(result)}".strip()
    shown = kind.brief or kind.tables
    tables = [table_text(table) for table in shown(result)]
    findings = [wrapped(finding, "* ") for finding in result.findings]
    warnings = [wrapped(warning, "Warning: ") for warning in result.warnings]
    if kind.answer_first:
        parts = [head, "\n".join(findings), *tables, "\n".join(warnings)]
    else:
        parts = [head, *tables, "\n".join(findings + warnings)]
    return "\n\n".join(part for part in parts if part)
