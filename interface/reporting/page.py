"""Results as HTML: a page that needs no network, and a fragment for notebooks and the app."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import jinja2
from matplotlib.figure import Figure

from alces.analysis.results.result import Result
from alces.reporting.assumptions import assumptions
from alces.reporting.figures import all_figures
from alces.reporting.headings import heading, title
from alces.reporting.kinds import ResultKind
from alces.reporting.style import render

_PIXELS_PER_INCH = 90
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    trim_blocks=True,
    undefined=jinja2.StrictUndefined,
)


class _EmbeddedFigure(NamedTuple):
    title: str
    width: int
    """In pixels on the page."""
    data: str
    """The PNG, in base 64."""


def _embedded(figure: Figure) -> _EmbeddedFigure:
    return _EmbeddedFigure(
        title=figure.get_suptitle(),
        width=round(_PIXELS_PER_INCH * figure.get_figwidth()),
        data=base64.b64encode(render(figure, "png")).decode(),
    )


def fragment(result: Result, kind: ResultKind, parts: Sequence[str] = ("title", "findings", "tables")) -> str:
    return _TEMPLATES.get_template("fragment.html").render(
        result=result,
        wanted=parts,
        title=title(result),
        heading=heading(result),
        tables=list(kind.tables(result)) if "tables" in parts else [],
    )


def page(result: Result, kind: ResultKind) -> str:
    return _TEMPLATES.get_template("report.html").render(
        result=result,
        title=title(result) or kind.title or kind.name,
        purpose=kind.purpose,
        heading=heading(result),
        figures=[_embedded(figure) for figure in all_figures(result, kind).values()],
        tables=list(kind.tables(result)),
        assumptions=assumptions(result.scenario) if result.scenario else [],
        files=kind.input_files(result),
    )
