"""What was read in the user's files: the records, and the columns with a menu for each."""

from functools import partial

import pandas as pd
import solara

from alces.analysis.fitting.preview import RecordsPreview
from alces.analysis.records.columns import COLUMNS, IGNORE
from alces.analysis.records.sheet_previews import SheetPreview
from alces.analysis.results.words import label, spans
from alces.app.answers import tables_html, warnings_html
from alces.app.area_form import AreaForm, Contents
from alces.app.showing import Folded, Heading, Html, Problem
from alces.app.wording import LABELS
from alces.reporting.tables import ReadableTable

_USUAL_COLUMNS = (
    *("year", "shot_calves", "shot_yearlings", "shot_cows", "shot_bulls"),
    *("hunter_days", "hunter_hours", "seen_bulls", "seen_cows", "seen_calves"),
)
_MENU = {column.replace("_", " "): column for column in (IGNORE, *_USUAL_COLUMNS, *COLUMNS)}


def _count(value: float) -> str:
    return "" if pd.isna(value) else f"{value:,.0f}"


def records_table(preview: RecordsPreview) -> ReadableTable:
    """Return the records as they were given, with the latest year first, and why any year is not used in full."""
    counts = preview.as_given.set_index("year").filter(regex="^(shot_|hunter_|seen_|counted$)")
    rows = []
    for year, row in counts[::-1].iterrows():
        rows.append([str(year), _use_of(year, preview, has_numbers=row.notna().any()), *map(_count, row)])
    header = ["year", "used", *map(label, counts.columns)]
    period = "Set the period under “More about the records”."
    note = " ".join([*preview.why_incomplete, "A blank is a gap, not a zero.", period])
    return ReadableTable(f"The records of {preview.area}", header, rows, labels=2, note=note)


def _use_of(year: int, preview: RecordsPreview, has_numbers: bool) -> str:
    """Return whether a fit would use a year, and why not."""
    if year in preview.left_out:
        return "no: incomplete"
    if not has_numbers:
        return "no: not reported"
    if not preview.years:
        return "no"
    if year < preview.years[0]:
        return "no: too early"
    if year > preview.years[-1]:
        return "no: too late"
    return "partly: incomplete" if year in preview.lower_bounds else "yes"


@solara.component
def Records(preview: RecordsPreview) -> None:
    """What was read for one area, and what looks doubtful in it."""
    with solara.Div(classes=["records"]):
        Heading(f"What was read for {preview.area}")
        if preview.refusal:
            Problem(preview.refusal)
        else:
            doubts = "Check the following." if preview.doubts else "Nothing in them looks doubtful."
            solara.Text(f"The plan rests on the records of {spans(preview.years)}. {doubts}")
        notes = [[note] for note in preview.notes if note not in preview.why_incomplete]
        tables = [records_table(preview), ReadableTable("What was read and skipped", [""], notes)]
        Html(warnings_html(preview.doubts) + tables_html(tables if notes else tables[:1]))


@solara.component
def ColumnMenu(form: solara.Reactive[AreaForm], contents: Contents, sheet: SheetPreview, header: str) -> None:
    """A menu that says what a header holds, in every file that has it."""

    def choose(item: str | None) -> None:
        files = [name for name, sheets in contents.sheets.items() if any(header in each.columns for each in sheets)]
        form.set(form.value.with_column(header, _MENU[item] if item else None, files))

    column = form.value.own_columns.get(header) or sheet.columns[header]
    guess = sheet.guesses.get(header)
    solara.v.Select(
        label=header,
        items=list(_MENU),
        v_model=column and column.replace("_", " "),
        on_v_model=choose,
        hint=f"Perhaps {guess.replace('_', ' ')}" if guess and not column else "",
        persistent_hint=True,
        clearable=header in form.value.own_columns,
        outlined=True,
        dense=True,
        class_="column-menu",
    )


@solara.component
def Sheet(form: solara.Reactive[AreaForm], contents: Contents, sheet: SheetPreview) -> None:
    """The top of a sheet, with a menu for each column. Those that alces knows are folded away."""
    menu = partial(ColumnMenu, form, contents, sheet)
    Html(tables_html([ReadableTable(sheet.name, sheet.header, sheet.rows)]))
    solara.Div(classes=["menus"], children=[menu(header).key(header) for header in sheet.unknown])
    known = [menu(header).key(header) for header in sheet.columns if header not in sheet.unknown]
    if known:
        Folded("The columns that alces knows", [solara.Div(classes=["menus"], children=known)])


@solara.component
def Columns(form: solara.Reactive[AreaForm], contents: Contents, is_needed: bool) -> None:
    """Every sheet with its menus. They are folded away while the files can be read as they are."""
    sheets = [Sheet(form, contents, each).key(each.name) for in_file in contents.sheets.values() for each in in_file]
    if sheets:
        Folded(LABELS["column"], sheets, is_open=is_needed)
