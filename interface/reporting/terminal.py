"""Results as text."""

import io
import shutil
import textwrap

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from alces.analysis.results.result import Result
from alces.reporting.tables import Table, heading, readable_tables, title


def wrapped(text: str, indent: str = "") -> str:
    width = min(shutil.get_terminal_size((100, 24)).columns, 110)
    return textwrap.fill(
        text, width, initial_indent=indent, subsequent_indent=" " * len(indent), break_on_hyphens=False
    )


def table_text(table: Table) -> str:
    """Wider than the terminal if need be: a number is never cut short."""
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for number, name in enumerate(table.header):
        grid.add_column(Text(name), justify="left" if table.is_text(number) else "right", max_width=70)
    for row in table.rows:
        grid.add_row(*map(Text, row))
    buffer = io.StringIO()
    Console(file=buffer, width=1000, color_system=None).print(grid)
    lines = [line.rstrip().replace("─", "-") for line in buffer.getvalue().splitlines()]
    return "\n".join([table.title, *lines, *([wrapped(table.note)] if table.note else [])])


def as_text(result: Result) -> str:
    sentences = [wrapped(finding, "* ") for finding in result.findings]
    sentences += [wrapped(warning, "Warning: ") for warning in result.warnings]
    parts = [
        f"{title(result)}\n{heading(result)}".strip(),
        *map(table_text, readable_tables(result)),
        "\n".join(sentences),
    ]
    return "\n\n".join(filter(None, parts))
