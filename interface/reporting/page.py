"""Results as HTML: a report that needs no network, a plan's handout, and a fragment for notebooks."""

import base64
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import jinja2
from markupsafe import Markup
from matplotlib.figure import Figure
from matplotlib.text import Text

from alces.abm.errors import InputError
from alces.analysis.results.findings import CHECK, as_finding
from alces.analysis.results.result import ResultData
from alces.commands.registry import kind_of
from alces.reporting.assumptions import assumptions, options_in_words
from alces.reporting.figures import all_figures, render
from alces.reporting.formulas import typeset_formulas
from alces.reporting.handout.english import ENGLISH
from alces.reporting.handout.languages import wording_of
from alces.reporting.handout.sheets import sheets
from alces.reporting.handout.wording import Wording
from alces.reporting.kinds import ResultKind
from alces.reporting.tables import ReadableTable
from alces.reporting.terminal import heading, title
from alces.reporting.terms import Glossary

# --- What goes where in a report: the answer first, and how it was found further down


_DIAGNOSTIC_FIGURE = re.compile(r"search|checks")


@dataclass(frozen=True)
class ReportPart:
    """One of the three parts of a report."""

    findings: list[str]
    figures: list[Figure]
    tables: list[ReadableTable]

    def __bool__(self) -> bool:
        return bool(self.findings or self.figures or self.tables)


@dataclass(frozen=True)
class Outline:
    """A result's findings, figures and tables, sorted into the parts of its report."""

    answer: ReportPart
    """The findings, with the main figure and the main table."""
    details: ReportPart
    diagnostics: ReportPart


def outline(result: ResultData, kind: ResultKind) -> Outline:
    """Sort a result into the answer, the details and the diagnostics."""
    answer, details, diagnostics = (ReportPart([], [], []) for _ in range(3))
    for finding in result.findings:
        is_check = answer.findings and as_finding(finding).topic == CHECK
        (diagnostics if is_check else answer).findings.append(finding)
    for name, figure in all_figures(result, kind).items():
        if _DIAGNOSTIC_FIGURE.match(name):
            diagnostics.figures.append(figure)
        else:
            (details if answer.figures else answer).figures.append(figure)
    for table in _main_first(result, kind):
        if table.is_diagnostic:
            diagnostics.tables.append(table)
        else:
            (details if answer.tables else answer).tables.append(table)
    return Outline(answer, details, diagnostics)


def _main_first(result: ResultData, kind: ResultKind) -> list[ReadableTable]:
    """Return the tables with the main one first: the one that a terminal opens with, or its fuller form."""
    tables = list(kind.tables(result))
    main = next(iter(kind.brief(result)), None) if kind.brief else None
    if main is None:
        return tables
    fuller = [table for table in tables if table.title == main.title]
    return (fuller or [main]) + [table for table in tables if table.title != main.title]


# --- Tables that fit a page. Text may break between words, and never does a number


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
    """Return text that is escaped, and is free to break within long names and dotted keys."""
    words = re.split(r"(\s+)", text)
    return Markup("").join(Markup("<wbr>").join(_pieces(word)) for word in words)


def _text_width(text: str) -> float:
    """Return about how wide a text is, in digits of the table's font."""
    return sum(_LETTERS.get(letter, 1.2 if letter.isupper() else 1) for letter in text)


def _pieces(word: str) -> list[str]:
    return _PIECE.findall(word) if len(word) > _LONGEST_PIECE else [word]


def _longest_word(text: str) -> float:
    return max((_text_width(piece) for word in text.split() for piece in _pieces(word)), default=0)


def _least_widths(table: ReadableTable) -> list[float]:
    """Return the least width that each column needs."""
    widths = []
    for column, name in enumerate(table.header):
        cells = [row[column] for row in table.rows]
        needs = [_BOLD * _longest_word(name), *map(_longest_word, cells)]
        needs += [min(_text_width(cell), _READABLE) for cell in cells]
        widths.append(max(needs) + _PADDING)
    return widths


def least_width(table: ReadableTable) -> float:
    return sum(_least_widths(table))


def page_parts(table: ReadableTable) -> list[ReadableTable]:
    """Split a table into as few as fit the width of A4. Each has the labels, and the last has the note."""
    widths = _least_widths(table)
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


# --- The pages


_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    trim_blocks=True,
    undefined=jinja2.StrictUndefined,
)


def _png(figure: Figure, dpi: int = 130) -> str:
    """Return a figure as an address that holds the picture itself."""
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
    """Return the handout's language. By default it is the one that the plan was made with."""
    return wording_of(result.settings.get("language", ENGLISH.code) if language is None else language)


def handout(result: ResultData, language: str | None = None) -> str:
    """Return a plan's handout alone, as a page that prints as one A4 sheet for each area."""
    if not kind_of(result).has_handout:
        raise InputError(f"Only a plan has a handout, and this is a result of {result.command}.")
    words = _wording(result, language)
    return _TEMPLATES.get_template("handout.html").render(sheets=sheets(result, words), words=words)


def fragment(result: ResultData, kind: ResultKind, parts: Sequence[str] = ("title", "findings", "tables")) -> str:
    """Return some parts of a result as HTML for a notebook."""
    return _TEMPLATES.get_template("fragment.html").render(
        result=result,
        wanted=parts,
        title=title(result),
        heading=heading(result),
        tables=list(kind.tables(result)) if "tables" in parts else [],
    )


def page(result: ResultData, kind: ResultKind, language: str | None = None) -> str:
    """Return the whole report on a result, as one HTML file."""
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
        formulas=typeset_formulas(result.scenario) if result.scenario else [],
        files=kind.input_files(result),
    )
