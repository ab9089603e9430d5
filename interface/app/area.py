"""The page "My area": from hunting records to a plan and its handout."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import solara

from alces.analysis.fitting.preview import RecordsPreview
from alces.app.answers import report_of
from alces.app.area_controls import Areas, Files, MoreOptions, Revision, Targets
from alces.app.area_form import AreaForm, Contents
from alces.app.background import Finished, use_kept, use_value, use_work
from alces.app.files import UploadedFile
from alces.app.jobs import run_job
from alces.app.records import Columns, Records
from alces.app.showing import Answer, Html, Note, Problem, Reveal
from alces.app.uploads import Download
from alces.app.visits import Visit
from alces.reporting.handout.languages import LANGUAGES
from alces.result import Result

_WELCOME = """
<h2>A harvest plan from your own records</h2>
<p>Give the moose shot and the moose seen in each year. You get each year's harvest by sex and age, and a sheet to hand
out.</p>
<ul>
<li><b>Norway:</b> the files of <i>felte elg</i> and <i>sett elg</i> from Hjorteviltregisteret, as they come.</li>
<li><b>Sweden:</b> <i>avskjutning</i> and <i>älgobs</i>.</li>
<li><b>Your own table,</b> as CSV or Excel, with the columns year, shot_calves, shot_cows, shot_bulls, hunter_days,
seen_bulls, seen_cows and seen_calves.</li>
<li><b>Last year's work,</b> from “Save my work”, to add a season and revise the plan.</li>
</ul>
<p>The files go no further than the computer that runs alces, which forgets them when it stops. The other tabs need no
files.</p>
"""


@solara.component
def Plan(
    visit: Visit,
    planned: AreaForm,
    presses: int,
    on_plan: Callable[[AreaForm, Result], None],
    try_it: Callable[[Result], None],
) -> None:
    """The plan, computed in the background, with a button for its handout."""
    language = use_kept(visit.language)
    Reveal(occasion=presses)
    doing = "Estimating the herd and planning the hunt, which takes a few seconds for each area…"
    made = use_value(planned.plan, planned, visit.work["plan"], doing)

    def hand_over() -> None:
        if made:
            on_plan(planned, made.result)

    solara.use_effect(hand_over, [id(made)])
    if not made:
        return
    with solara.Div(classes=["toolbar"]):
        handout = partial(run_job, partial(report_of, made.result, language.value))
        Download("Download the handout", f"plan-{language.value.lower()}.html", handout)
        solara.Select("Language", list(LANGUAGES), language.value, language.set, dense=True)
        solara.Button("Try it in the simulator", on_click=partial(try_it, made.result), text=True)
    if planned.saved_plan:
        Note("This is the plan as it was saved. Add the next season's files to revise it.")
    Html(made.html)


@solara.component
def MyArea(
    visit: Visit,
    form: solara.Reactive[AreaForm],
    on_files: Callable[[list[UploadedFile]], None],
    on_plan: Callable[[AreaForm, Result], None],
    try_it: Callable[[Result], None],
) -> None:
    """The tab that goes from hunting records to a plan."""
    planned = use_kept(visit.planned)
    wants_revision = use_kept(visit.wants_revision)
    presses = solara.use_reactive(0)
    files = AreaForm(form.value.files, form.value.columns)

    with solara.Div(classes=["columns"]):
        side = solara.Div(classes=["side", "open"])
        main = solara.Div(classes=["main"])
    with main:
        contents = use_value(files.contents if files.files else None, files, visit.work["files"], "Reading the files…")
        is_readable = contents is not None and not contents.problem
        chosen = form.value.among(contents.areas) if contents and is_readable else form.value.with_entries(areas=())
        reading = chosen.for_reading()
        work = partial(reading.previews, wants_revision.value) if chosen.entries.areas else None
        read = use_work(work, (reading, wants_revision.value), visit.work["records"], "Reading the records…")
    previews = read.value if read else None
    earlier = chosen.plan_to_revise(previews) if previews else None

    def asked() -> AreaForm:
        """Return the form as it is now, which may be later than when the page was drawn."""
        now = form.value.among(contents.areas if contents else [])
        return replace(now, revises=earlier if wants_revision.value else None)

    def make_plan() -> None:
        if not visit.work["plan"].value.value:
            visit.work["plan"].keep(Finished())  # so that one that was stopped starts again
        planned.set(asked())
        presses.set(presses.value + 1)

    label = "Revise the plan" if asked().revises else "Make the plan"
    with side:
        Files(form, on_files)
        if contents and is_readable:
            Areas(form, contents.areas)
        if chosen.entries.areas:
            if earlier:
                Revision(earlier, wants_revision)
            Targets(form, chosen.entries.areas, asked().revises)
            solara.Button(label, on_click=make_plan, color="primary", disabled=not previews)
        if files.files:
            MoreOptions(form).key("more")

    with main:
        if not files.files:
            Html(_WELCOME)
        elif previews and (planned.value == asked() or asked().saved_plan):
            Answer([Plan(visit, asked(), presses.value, on_plan, try_it)]).key("plan")
        elif previews and planned.value:
            solara.Info(f"Something has changed since the last plan. Press “{label}” for a new one.")
        if contents:
            WhatWasRead(form, contents, previews or [], has_failed=bool(read and read.error)).key("read")


@solara.component
def WhatWasRead(
    form: solara.Reactive[AreaForm], contents: Contents, previews: Sequence[RecordsPreview], has_failed: bool
) -> None:
    """Each chosen area's records, and the files' columns."""
    if contents.problem:
        Problem(contents.problem)
    elif not form.value.among(contents.areas).entries.areas:
        Note(f"The files hold {len(contents.areas)} areas. Choose yours from the list.")
    for preview in previews:
        Records(preview)
    Columns(form, contents, is_needed=bool(contents.problem) or has_failed).key("columns")
