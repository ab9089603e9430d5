"""Results as HTML, which needs no Solara and so can be made in a job. All that a user wrote is escaped here."""

import base64
import threading
from collections.abc import Callable, Iterable, Sequence
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from matplotlib import rc_context
from matplotlib.figure import Figure

import alces
from alces.analysis.execution.workers import Progress
from alces.analysis.fitting.targets import is_query
from alces.analysis.results.findings import as_finding
from alces.app.wording import in_page_words
from alces.commands.registry import kind_of
from alces.reporting.figures import STYLE, render
from alces.reporting.fonts import add_fallback_fonts, glyph_warnings_silenced
from alces.reporting.tables import ReadableTable
from alces.result import Result

_PIXELS_PER_INCH = 100
# To fit the window a figure shrinks, but no further than its labels can be read.
_LEAST_SCALE = 0.6
# Matplotlib's settings may not be used from two threads at once.
_DRAWING = threading.Lock()
_LEADING_A_PLAN = ("plan.revision", "plan.wolves")
MAP = "map"
"""The name of the figure that shows a result on the scenario's map."""


def figure_html(draw: Callable[[], Figure], description: str = "") -> str:
    """Draw a figure, and return it as an image that shrinks to fit the window."""
    with _DRAWING, rc_context(STYLE), glyph_warnings_silenced():
        figure = draw()
        add_fallback_fonts([figure])
        data = base64.b64encode(render(figure, "png", dpi=_PIXELS_PER_INCH)).decode()
    width, height = _LEAST_SCALE * _PIXELS_PER_INCH * figure.get_size_inches()
    alt = escape(description or figure.get_suptitle())
    least = f"--least-width: {width:.0f}px; --least-height: {height:.0f}px"
    return f'<div class="figure"><img alt="{alt}" style="{least}" src="data:image/png;base64,{data}"></div>'


def _text(message: str) -> str:
    """Return a message in the page's words, escaped."""
    return escape(in_page_words(message))


def _findings_html(findings: Sequence[str]) -> str:
    return f'<ul class="findings">{"".join(f"<li>{_text(finding)}</li>" for finding in findings)}</ul>'


def warnings_html(warnings: Iterable[str]) -> str:
    return "".join(f'<p class="caution">{_text(warning)}</p>' for warning in warnings)


def _row_html(table: ReadableTable, cells: Sequence[str], tag: str) -> str:
    kinds = ["text" if table.is_text(column) else "number" for column in range(len(cells))]
    row = "".join(f'<{tag} class="{kind}">{_text(cell)}</{tag}>' for kind, cell in zip(kinds, cells, strict=True))
    return f"<tr>{row}</tr>"


def tables_html(tables: Iterable[ReadableTable]) -> str:
    parts = []
    for table in tables:
        head = _row_html(table, table.header, "th")
        body = "".join(_row_html(table, row, "td") for row in table.rows)
        parts.append(f'<h3>{_text(table.title)}</h3><div class="scroll"><table>{head}{body}</table></div>')
        parts.append(f'<p class="note">{_text(table.note)}</p>')
    return "".join(parts)


def answer_html(
    findings: Sequence[str],
    figures: Sequence[str],
    warnings: Sequence[str],
    tables: Iterable[ReadableTable],
    leading: int = 1,
) -> str:
    """Return a result as HTML. The `leading` findings and the first figure share the window, and the rest follows."""
    count = f"{len(warnings)} warnings" if len(warnings) > 1 else "the warning"
    pointer = f'<p class="note">See {count} below the figure.</p>' if warnings else ""
    lead = f'<div class="lead">{_findings_html(findings[:leading])}{pointer}{"".join(figures[:1])}</div>'
    rest = warnings_html(warnings) + _findings_html(findings[leading:]) + "".join(figures[1:])
    return lead + rest + tables_html(tables)


class Illustrated(NamedTuple):
    """A result, and the HTML that shows it."""

    result: Result
    html: str


def illustrated(result: Result, wanted: str = "") -> Illustrated:
    """Return a result with its HTML. That has the `wanted` figure or else the main one, and any map."""
    kind = kind_of(result)
    drawings = kind.figures(result)
    names = [name for name in (wanted, *drawings) if name in drawings][:1]
    if MAP in drawings and MAP not in names:
        names.append(MAP)
    figures = [figure_html(drawings[name]) for name in names]
    return Illustrated(result, answer_html(result.findings, figures, result.warnings, kind.tables(result)))


def illustrated_plan(result: Result) -> Illustrated:
    """Return a plan with its HTML. Any query about a target comes first, and what further wolves do is in the lead."""
    kind = kind_of(result)
    queries = [warning for warning in result.warnings if is_query(warning)]
    warnings = [warning for warning in result.warnings if not is_query(warning)]
    first, *later = result.findings
    is_one_area = len(result.summary["areas"]) == 1
    lead = [first, *(each for each in later if is_one_area and as_finding(each).code in _LEADING_A_PLAN)]
    findings = [*lead, *(each for each in later if each not in lead)]
    figures = [figure_html(kind.figures(result)["plan"])]
    answer = answer_html(findings, figures, warnings, kind.tables(result), leading=len(lead))
    return Illustrated(result, warnings_html(queries) + answer)


def report_of(result: Result, language: str | None, _: Progress) -> bytes:
    """Return the report on a result, as a file's content. It is a job."""
    with TemporaryDirectory() as folder:
        return alces.report(result, Path(folder), language=language).read_bytes()
