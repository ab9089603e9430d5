"""The parts that the views are built from. All that a user wrote is escaped here."""

import base64
import threading
from collections.abc import Callable, Iterable, Sequence
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import solara
from matplotlib import rc_context
from matplotlib.figure import Figure
from reacton.core import Element

import alces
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


def figure_html(draw: Callable[[], Figure], description: str = "") -> str:
    """Draw a figure, and return it as an image that shrinks to fit the window."""
    with _DRAWING, rc_context(STYLE), glyph_warnings_silenced():
        figure = draw()
        add_fallback_fonts([figure])
        data = base64.b64encode(render(figure, "png", dpi=_PIXELS_PER_INCH)).decode()
    width, height = _LEAST_SCALE * _PIXELS_PER_INCH * figure.get_size_inches()
    alt = escape(description or figure.get_suptitle())
    return (
        f'<div class="figure" style="min-height: {height:.0f}px">'
        f'<img alt="{alt}" style="min-width: {width:.0f}px" src="data:image/png;base64,{data}"></div>'
    )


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


def answer_html(findings: Sequence[str], figure: str, warnings: Sequence[str], tables: Iterable[ReadableTable]) -> str:
    """Return a result as HTML. The first finding and the figure share the window, and the rest follows."""
    count = f"{len(warnings)} warnings" if len(warnings) > 1 else "the warning"
    pointer = f'<p class="note">See {count} below the figure.</p>' if warnings else ""
    lead = f'<div class="lead">{_findings_html(findings[:1])}{pointer}{figure}</div>'
    return lead + warnings_html(warnings) + _findings_html(findings[1:]) + tables_html(tables)


class Illustrated(NamedTuple):
    """A result, and the HTML that shows it."""

    result: Result
    html: str


def illustrated(result: Result, figure_name: str = "") -> Illustrated:
    """Return a result with its HTML, which has the figure that is named, or else the main one."""
    kind = kind_of(result)
    drawings = kind.figures(result)
    draw = drawings.get(figure_name) or next(iter(drawings.values()), None)
    figure = figure_html(draw) if draw else ""
    return Illustrated(result, answer_html(result.findings, figure, result.warnings, kind.tables(result)))


def report_of(result: Result, **options: Any) -> bytes:
    """Return the report on a result, as a file's content."""
    with _DRAWING, TemporaryDirectory() as folder:
        return alces.report(result, Path(folder), **options).read_bytes()


@solara.component
def Html(html: str, is_current: bool = True) -> None:
    """Ready HTML. What is outdated stays, faded, until the new is ready."""
    solara.HTML(unsafe_innerHTML=html, classes=["prose"] if is_current else ["prose", "outdated"])


@solara.component
def Heading(text: str) -> None:
    solara.Text(text, classes=["heading"])


@solara.component
def Note(text: str) -> None:
    solara.Text(text, classes=["note"])


@solara.component
def Folded(title: str, children: list[Element]) -> None:
    """Controls that are hidden under a title until it is clicked."""
    summary = solara.v.Html(tag="summary", children=[title])
    solara.v.Html(tag="details", children=[summary, *children])


@solara.component
def Download(label: str, name: str, make: Callable[[], bytes]) -> None:
    """A button for a file that is made only when it is asked for. Give it a key that changes with its content."""
    problem = solara.use_reactive("")

    def attempt() -> bytes | None:
        try:
            return make()
        except alces.AlcesError as error:
            problem.set(in_page_words(str(error)))
            return None

    # Solara drops a download that is under way if it is given a new function.
    content = solara.use_memo(lambda: attempt, [])
    if problem.value:
        solara.Error(problem.value)
    else:
        solara.FileDownload(content, name, label, mime_type="text/html")


@solara.component_vue("text_field.vue")
def _TextField(label: str, value: str, hint: str, disabled: bool, event_entered: Callable[[dict], None]) -> None:
    pass


@solara.component
def TextField(label: str, value: str, on_value: Callable[[str], None], hint: str = "", disabled: bool = False) -> None:
    """A field whose text counts when the user presses Enter or leaves it.

    Solara's own sends the text and the Enter apart, so a busy server takes "2" for "2.75".
    """

    def entered(event: dict) -> None:
        on_value(event["text"])

    _TextField(label=label, value=value, hint=hint, disabled=disabled, event_entered=entered)
