"""A result's tables for a paper: rounded to their precision, as LaTeX or as Markdown."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import pandas as pd
from pandas.api.types import is_bool_dtype, is_float_dtype, is_numeric_dtype

from alces.abm.errors import InputError
from alces.abm.inputs.values import choose
from alces.analysis.results.measures import with_units_and_totals
from alces.analysis.results.result import ResultData, rows_where
from alces.analysis.results.words import label, percent, significant, within_margin
from alces.reporting.kinds import ResultKind
from alces.reporting.tables import ReadableTable, interval_text
from alces.reporting.verdicts import claim_verdict

# --- A saved table as a readable one


REPORT = "report"
"""The name that stands for all the tables of a result's report."""
# Left out unless they are asked for, so that a table fits a page.
_WORKING_COLUMNS = ("is_total", "se", "sd", "replicates_needed", "optimum", "predicted_sd", "predicted_gap")
# The columns `low` and `high` are the interval of the first of these that a table has.
_ESTIMATES = ("mean", "effect", "gain", "choice", "mu_star", "total", "value")
_SHARES = re.compile(r"(predicted_|widest_)?gap|.*_share|share|collapsed|accused|noticed")
# Their values are alces's own names, in which an underscore stands for a space.
_OWN_NAMES = ("measure", "stage", "instrument")


def readable_tables(
    result: ResultData, kind: ResultKind, name: str, columns: Sequence[str] | None, where: Mapping[str, object]
) -> list[ReadableTable]:
    """Return one of a result's tables with the rows and columns that are asked for, or else those of its report."""
    name = choose("table", name, [*result.tables, REPORT])
    if name == REPORT:
        if columns is not None or where:
            raise InputError(f"Rows and columns can be chosen from a table such as rows, but not from the {REPORT}.")
        return [table for table in kind.tables(result) if table.rows]

    # Results of the first releases were saved without units.
    frame = rows_where(with_units_and_totals(result)[name], where)
    intervals = _intervals(frame)
    level = "90%" if "records" in result.tables else "95%"
    header = []
    cells = []
    fixed = [name.casefold() for name, value in where.items() if not isinstance(value, list | tuple | set)]
    shown = _shown_columns(frame, columns, intervals, fixed)
    for column in shown:
        header.append(label(column))
        cells.append(_cells(frame, column, intervals))
        if column in intervals:
            header.append(f"{level} interval")
            cells.append(_interval_cells(frame, column, intervals[column]))
    labels = max((place + 1 for place, column in enumerate(shown) if _leads(frame, shown[: place + 1])), default=0)
    rows = list(zip(*cells, strict=True))
    return [ReadableTable("", header, rows, labels=labels, last_is_text=_is_words(frame[shown[-1]]))]


def _is_words(column: pd.Series) -> bool:
    return is_bool_dtype(column) or not is_numeric_dtype(column)


def _leads(frame: pd.DataFrame, columns: Sequence[str]) -> bool:
    """Return whether these first columns all say what a row is of: they are words, years or a scenario's keys."""
    return all(_is_words(frame[column]) or column == "year" or "." in column for column in columns)


def _intervals(frame: pd.DataFrame) -> dict[str, tuple[str, str]]:
    """Return the columns that have an interval, each with the columns of its two ends."""
    intervals = {column: (f"{column}_low", f"{column}_high") for column in frame if f"{column}_low" in frame}
    estimates = [column for column in _ESTIMATES if column in frame and column not in intervals]
    if estimates and "low" in frame:
        intervals[estimates[0]] = ("low", "high")
    return intervals


def _shown_columns(
    frame: pd.DataFrame, wanted: Sequence[str] | None, intervals: Mapping[str, tuple[str, str]], fixed: Sequence[str]
) -> list[str]:
    """Return the columns that are asked for, or else all but the working columns and those `fixed` at one value."""
    if wanted is not None:
        if isinstance(wanted, str) or not len(wanted):
            raise InputError('columns is a list of names, such as ["patch", "measure", "mean"].')
        return [choose("column", column, frame.columns) for column in wanted]
    left_out = {*_WORKING_COLUMNS, *(end for ends in intervals.values() for end in ends)}
    shown = [column for column in frame if column not in left_out and (frame.empty or frame[column].notna().any())]
    if "unit" in shown:
        shown.remove("unit")
        shown.insert(shown.index("stage" if "stage" in shown else "measure") + 1, "unit")
    return [column for column in shown if column.casefold() not in fixed] or shown


def _cells(frame: pd.DataFrame, column: str, intervals: Mapping[str, tuple[str, str]]) -> list[str]:
    """Return a column as text. An estimate is rounded to the second digit of its margin of error."""
    values = frame[column]
    show: Callable[..., str] = label if column in _OWN_NAMES else str
    if column == "verdict" and "claimed" in frame:
        show = claim_verdict
    if is_bool_dtype(values):
        show = {True: "yes", False: "no"}.__getitem__
    elif is_float_dtype(values):
        if _SHARES.fullmatch(column):
            return [percent(share, signed=column.endswith("gap")) for share in values]
        if column in intervals:
            low, high = intervals[column]
            return list(map(within_margin, values, (frame[high] - frame[low]) / 2))
        show = "{:,.12g}".format if column in ("claimed", "level", "scale") or "." in column else significant
    return ["" if pd.isna(value) else show(value) for value in values]


def _interval_cells(frame: pd.DataFrame, column: str, ends: tuple[str, str]) -> list[str]:
    pairs = zip(*(frame[end].astype(float) for end in ends), strict=True)
    if _SHARES.fullmatch(column):
        return [f"{percent(low)} to {percent(high)}" if math.isfinite(low) else "" for low, high in pairs]
    return [interval_text(low, high) for low, high in pairs]


# --- LaTeX, for which the package booktabs is all that is needed


# Brackets and a star would be read as arguments of the line break before them.
_LATEX_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        '"': "''",
        "±": r"$\pm$",
        "\N{MINUS SIGN}": "$-$",
    }
)


def _one_line(text: str) -> str:
    return " ".join("".join(each if each.isprintable() else " " for each in text).split())


def _latex_text(text: str) -> str:
    """Return text that LaTeX prints as it stands. Two hyphens do not become a dash."""
    return re.sub(r"-(?=-)", "-{}", _one_line(text).translate(_LATEX_ESCAPES))


def _latex_row(table: ReadableTable, cells: Sequence[str]) -> str:
    escaped = []
    for column, cell in enumerate(map(_latex_text, cells)):
        escaped.append(cell if table.is_text(column) else re.sub(r"(?<!\S)-(?=\d)", "$-$", cell))
    return " & ".join(escaped) + r" \\"


def as_latex(table: ReadableTable) -> str:
    """Return a table as a `tabular`. One with a title is a floating `table`, with that caption and its note."""
    alignment = "".join("l" if table.is_text(column) else "r" for column in range(len(table.header)))
    lines = [
        rf"\begin{{tabular}}{{@{{}}{alignment}@{{}}}}",
        r"\toprule",
        _latex_row(table, table.header),
        r"\midrule",
        *(_latex_row(table, row) for row in table.rows),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    if table.title:
        opening = [
            r"\begin{table}[htbp]",
            r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
            rf"\caption{{{_latex_text(table.title)}}}",
        ]
        note = [rf"\par\smallskip{{\footnotesize {_latex_text(table.note)}}}"] if table.note else []
        lines = [*opening, *lines, *note, r"\end{table}"]
    return "\n".join(lines) + "\n"


# --- Markdown, as GitHub and Pandoc read it


_MARKDOWN_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "\\`*_[]|#~$^@"} | {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
)


def _markdown_text(text: str) -> str:
    return _one_line(text).translate(_MARKDOWN_ESCAPES)


def as_markdown(table: ReadableTable) -> str:
    """Return a table with pipes between its columns, below any title and above any note."""
    rules = [":--" if table.is_text(column) else "--:" for column in range(len(table.header))]
    header, *rows = ([_markdown_text(cell) for cell in row] for row in (table.header, *table.rows))
    grid = "\n".join(f"| {' | '.join(cells)} |" for cells in (header, rules, *rows))
    title = f"**{_markdown_text(table.title)}**" if table.title else ""
    return "\n\n".join(part for part in (title, grid, _markdown_text(table.note)) if part) + "\n"


class TableFormat(NamedTuple):
    """A way to write tables, and the suffix of its files."""

    write: Callable[[ReadableTable], str]
    suffix: str

    def text(self, tables: Sequence[ReadableTable]) -> str:
        return "\n".join(map(self.write, tables))


FORMATS = {"latex": TableFormat(as_latex, "tex"), "markdown": TableFormat(as_markdown, "md")}
