"""The page "My area": from hunting records to a plan and its handout."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd
import solara

from alces.abm.scenario import Scenario
from alces.analysis.execution.workers import Progress
from alces.analysis.fitting.preview import RecordsPreview
from alces.analysis.planning.scenario import MOST_YEARS
from alces.analysis.results.words import label, spans
from alces.app.area_form import AreaForm
from alces.app.background import use_kept, use_work
from alces.app.showing import (
    Download,
    Folded,
    Heading,
    Html,
    Illustrated,
    Note,
    TextField,
    illustrated,
    report_of,
    tables_html,
    warnings_html,
)
from alces.app.uploads import Upload, UploadedFile
from alces.app.visits import Visit
from alces.app.wording import LABELS, in_page_words
from alces.reporting.handout.languages import LANGUAGES
from alces.reporting.tables import ReadableTable

_WELCOME = """
<h2>A harvest plan from your own records</h2>
<p>Give the moose shot and the moose seen in each year. You get each year's harvest by sex and age, and a sheet to hand
out.</p>
<ul>
<li><b>Norway:</b> the files of <i>felte elg</i> and <i>sett elg</i> from Hjorteviltregisteret, as they come.</li>
<li><b>Sweden:</b> <i>avskjutning</i> and <i>älgobs</i>.</li>
<li><b>Your own table,</b> as CSV or Excel, with the columns year, shot_calves, shot_cows, shot_bulls, hunter_days,
seen_bulls, seen_cows and seen_calves.</li>
</ul>
<p>The files go no further than the computer that runs alces. The other tabs need no files.</p>
"""


def _count(value: float) -> str:
    return "" if pd.isna(value) else f"{value:,.0f}"


def records_table(preview: RecordsPreview) -> ReadableTable:
    """Return the records as they were read, with the latest year first."""
    counts = preview.table.set_index("year").filter(regex="^(shot_|hunter_|seen_|counted$)")
    rows = []
    for year, row in counts[::-1].iterrows():
        rows.append([str(year), _use_of(year, preview), *map(_count, row)])
    header = ["year", "used", *map(label, counts.columns)]
    return ReadableTable(f"The records of {preview.area}", header, rows, labels=2, note="A blank is a gap, not a zero.")


def _use_of(year: int, preview: RecordsPreview) -> str:
    """Return whether a fit would use a year: yes, partly or no."""
    if year not in preview.years or year in preview.left_out:
        return "no"
    return "partly" if year in preview.lower_bounds else "yes"


@solara.component
def Records(preview: RecordsPreview) -> None:
    """What was read for one area, and what looks doubtful in it."""
    with solara.Div(classes=["records"]):
        Heading(f"What was read for {preview.area}")
        if preview.refusal:
            solara.Error(in_page_words(preview.refusal))
        else:
            doubts = "Check the following." if preview.doubts else "Nothing in them looks doubtful."
            solara.Text(f"The plan rests on the records of {spans(preview.years)}. {doubts}")
        notes = ReadableTable("What was read and skipped", [""], [[note] for note in preview.notes])
        Html(warnings_html(preview.doubts) + tables_html([records_table(preview), notes]))


@solara.component
def Reading(visit: Visit, form: AreaForm) -> None:
    """The records of the chosen areas, read in the background."""
    previews, is_current = use_work(lambda _: form.previews(), form, visit.work["records"], "Reading the records…")
    if previews and is_current:
        for preview in previews:
            Records(preview)


@solara.component
def Plan(visit: Visit, planned: AreaForm, explore: Callable[[str, Scenario], None]) -> None:
    """The plan, computed in the background, with a button for its handout."""

    def work(progress: Progress) -> Illustrated:
        return illustrated(planned.plan(progress))

    chosen = use_kept(visit.language)
    made, is_current = use_work(work, planned, visit.work["plan"], "Estimating the herd and planning the hunt…")
    if made and is_current:
        result = made.result
        assert result.scenario
        language = chosen.value
        with solara.Div(classes=["toolbar"]):
            handout = partial(report_of, result, language=language)
            Download("Download the handout", f"plan-{language.lower()}.html", handout).key(f"{id(result)} {language}")
            solara.Select("Language", list(LANGUAGES), language, chosen.set, dense=True)
            solara.Button("Try it in the simulator", on_click=partial(explore, "my plan", result.scenario), text=True)
        Html(made.html)


@solara.component
def Steps(
    form: solara.Reactive[AreaForm],
    listed: Sequence[str],
    on_plan: Callable[[AreaForm], None],
) -> None:
    """The controls that follow the files: the areas, the targets and the button."""
    areas = form.value.among(listed).areas
    Areas(form, listed)
    if areas:
        Targets(form, areas)
        solara.Button("Make the plan", on_click=lambda: on_plan(form.value.among(listed)), color="primary")


@solara.component
def MyArea(
    visit: Visit,
    form: solara.Reactive[AreaForm],
    on_files: Callable[[list[UploadedFile]], None],
    explore: Callable[[str, Scenario], None],
) -> None:
    """The tab that goes from hunting records to a plan."""
    planned = use_kept(visit.planned)
    entered = form.value

    def list_areas(_: Progress) -> list[str] | None:
        return entered.listed_areas() if entered.files else None

    with solara.Div(classes=["columns"]):
        with solara.Div(classes=["side", "open"]):
            Files(form, on_files)
            listed, is_current = use_work(
                list_areas, (entered.files, entered.text("column")), visit.work["areas"], "Reading…"
            )
            if not is_current:
                listed = None
            if listed is not None:
                Steps(form, listed, planned.set)
            if entered.files:
                MoreOptions(form).key("more")

        with solara.Div(classes=["main"]):
            chosen = None if listed is None else entered.among(listed)
            if chosen is None:
                Html(_WELCOME)
            elif not chosen.areas:
                Note(f"The files hold {len(listed or ())} areas. Choose yours from the list.")
            else:
                if planned.value == chosen:
                    Plan(visit, chosen, explore).key("plan")
                elif planned.value:
                    solara.Info("Something has changed since the last plan. Press “Make the plan” for a new one.")
                Reading(visit, chosen.for_reading()).key("records")


# --- Its controls


_ABOUT_THE_HUNT = {
    "calf-share": "Such as 50%. As lately if empty.",
    "yearling-share": "Such as 20%. As lately if empty.",
    "max-harvest": "In each area. No limit if empty.",
    "quota-fill": "Such as 81%. All if empty.",
    "new-pack": "YEAR, or AREA=YEAR",
    "winters-in": "HOME:HOST=SHARE, with ; between several",
    "set": "Such as hunting.cow_calf_rule=true",
}
_ABOUT_THE_RECORDS = {
    "since": "At most 25 years back if empty",
    "until": "The plan starts after it",
    "method-change": "Such as 2018; 2019",
    "column": "Such as Tyrer=shot_bulls; Notes=ignore",
}


@solara.component
def Removable(name: str, remove: Callable[[], None]) -> None:
    """A name with a button that removes it."""
    with solara.Div(classes=["file"]):
        solara.Text(name)
        solara.Button("Remove", on_click=remove, text=True, small=True, color="primary")


@solara.component
def Files(form: solara.Reactive[AreaForm], on_files: Callable[[list[UploadedFile]], None]) -> None:
    def remove(file: UploadedFile) -> None:
        form.set(form.value.without_file(file))

    Heading("1. Your records")
    Upload("Drop the files here, or click", on_files)
    for file in form.value.files:
        Removable(file.name, partial(remove, file))


@solara.component
def Areas(form: solara.Reactive[AreaForm], listed: Sequence[str]) -> None:
    chosen = form.value.among(listed).areas

    def add(area: str | None) -> None:
        if area:
            form.set(replace(form.value, areas=(*chosen, area)))

    def remove(area: str) -> None:
        form.set(replace(form.value, areas=tuple(each for each in chosen if each != area)))

    Heading("2. Your area")
    if len(listed) <= 1:
        Note(listed[0] if listed else "The files are of one area.")
        return
    for area in chosen:
        Removable(area, partial(remove, area))
    solara.v.Autocomplete(
        label="Add an area, to make a region" if chosen else "Type or choose an area",
        items=[area for area in listed if area not in chosen],
        v_model=None,
        on_v_model=add,
        auto_select_first=True,
        hide_details=True,
        class_="areas",
    ).key(f"after {chosen}")


@solara.component
def Field(form: solara.Reactive[AreaForm], flag: str, hint: str) -> None:
    """A text field that stands for one of the command line's flags."""

    def change(text: str) -> None:
        form.set(replace(form.value, typed={**form.value.typed, flag: text}))

    TextField(LABELS[flag], form.value.typed.get(flag, ""), change, hint)


@solara.component
def Targets(form: solara.Reactive[AreaForm], areas: Sequence[str]) -> None:
    def change(flag: str, area: str, text: str) -> None:
        form.set(replace(form.value, targets={**form.value.targets, (flag, area): text}))

    def change_years(years: int) -> None:
        form.set(replace(form.value, years=years))

    Heading("3. Your target")
    Note("After the plan's last hunt: a number, or a share of last winter's such as 80%.")
    for area in areas:
        if len(areas) > 1:
            Note(area)
        with solara.Div(classes=["fields"]):
            for flag in ("winter-herd", "bulls-per-cow"):
                TextField(LABELS[flag], form.value.target(flag, area), partial(change, flag, area))
    solara.Select("Years in the plan", list(range(1, MOST_YEARS + 1)), form.value.years, change_years)


@solara.component
def MoreOptions(form: solara.Reactive[AreaForm]) -> None:
    def keep_all(wanted: bool) -> None:
        form.set(replace(form.value, keep_all=wanted))

    about_the_hunt = [Field(form, flag, hint) for flag, hint in _ABOUT_THE_HUNT.items()]
    Folded("More about the hunt", about_the_hunt)
    about_the_records = [Field(form, flag, hint) for flag, hint in _ABOUT_THE_RECORDS.items()]
    incomplete = solara.Checkbox(label=LABELS["keep-all"], value=form.value.keep_all, on_value=keep_all)
    Folded("More about the records", [*about_the_records, incomplete])
