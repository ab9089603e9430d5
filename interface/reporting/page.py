"""Results as HTML: a page that needs no network, and a fragment for notebooks and the app."""

import base64
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

import jinja2
from matplotlib.figure import Figure
from matplotlib.text import Text

from alces.abm.errors import InputError
from alces.analysis.results.result import ResultData
from alces.commands.registry import kind_of
from alces.reporting.assumptions import assumptions
from alces.reporting.handout.english import ENGLISH
from alces.reporting.handout.languages import wording_of
from alces.reporting.handout.sheets import sheets
from alces.reporting.handout.wording import Wording
from alces.reporting.headings import heading, title
from alces.reporting.kinds import ResultKind
from alces.reporting.options import options_in_words
from alces.reporting.outline import outline
from alces.reporting.page_tables import breakable, least_width, page_parts
from alces.reporting.style import render
from alces.reporting.tables import ReadableTable
from alces.reporting.terms import Glossary

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    trim_blocks=True,
    undefined=jinja2.StrictUndefined,
)


def _png(figure: Figure, dpi: int = 130) -> str:
    """As an address that holds the picture itself."""
    return f"data:image/png;base64,{base64.b64encode(render(figure, 'png', dpi)).decode()}"


def _words_in_figure(figure: Figure) -> list[str]:
    return [text.get_text() for text in figure.findobj(Text)]


def _words_in_table(table: ReadableTable) -> list[str]:
    return [table.title, *table.header, *chain.from_iterable(table.rows), table.note]


_TEMPLATES.filters.update(
    png=_png,
    words_in_figure=_words_in_figure,
    words_in_table=_words_in_table,
    breakable=breakable,
    least_width=least_width,
    page_parts=page_parts,
)


def _wording(result: ResultData, language: str | None) -> Wording:
    """By default in the language that the plan was made with."""
    return wording_of(result.settings.get("language", ENGLISH.code) if language is None else language)


def handout(result: ResultData, language: str | None = None) -> str:
    """A plan's handout alone, as a page that prints as one A4 sheet for each area."""
    if not kind_of(result).has_handout:
        raise InputError(f"Only a plan has a handout, and this is a result of {result.command}.")
    words = _wording(result, language)
    return _TEMPLATES.get_template("handout.html").render(sheets=sheets(result, words), words=words)


def fragment(result: ResultData, kind: ResultKind, parts: Sequence[str] = ("title", "findings", "tables")) -> str:
    return _TEMPLATES.get_template("fragment.html").render(
        result=result,
        wanted=parts,
        title=title(result),
        heading=heading(result),
        tables=list(kind.tables(result)) if "tables" in parts else [],
    )


def page(result: ResultData, kind: ResultKind, language: str | None = None) -> str:
    words = _wording(result, language)
    if words is not ENGLISH and not kind.has_handout:
        raise InputError(f"Only a plan's handout is translated, and this is a result of {result.command}.")
    return _TEMPLATES.get_template("report.html").render(
        sheets=sheets(result, words) if kind.has_handout else [],
        words=words,
        result=result,
        title=kind.title or kind.name,
        subject=title(result),
        purpose=kind.purpose,
        heading=heading(result),
        outline=outline(result, kind),
        options=options_in_words(result),
        glossary=Glossary(kind.name),
        assumptions=assumptions(result.scenario) if result.scenario else [],
        files=kind.input_files(result),
    )
