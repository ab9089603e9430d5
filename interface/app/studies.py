"""The views that compute a result: the replicates, validation, the game, and a map that is dropped in."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import solara

from alces.abm.errors import InputError
from alces.abm.scenario import Scenario
from alces.analysis.results.words import spans
from alces.app.answers import Illustrated, report_of
from alces.app.background import Finished, Kept, use_kept, use_value
from alces.app.change import AVERAGED, follows_families, plan_years_of
from alces.app.change_shown import shown_change
from alces.app.files import UploadedFile
from alces.app.jobs import Work, run_job
from alces.app.questions import GAME_QUESTIONS, HUNT_KM, STRATEGIES, MapChoice
from alces.app.showing import Answer, Folded, Heading, Html, Note, TextField
from alces.app.uploads import Download, Upload
from alces.app.visits import Visit
from alces.app.wording import LABELS, REPLICATES, Tab

_ABOUT_A_MAP = ("name-column", "owner-column", "density-column", "crs")


@solara.component
def Outcome(work: Work[Illustrated], request: object, kept: Kept[Finished], doing: str) -> None:
    """A study's result, computed in the background, with a button for its report."""
    made = use_value(work, request, kept, doing)
    if made:
        Html(made.html)
        report = partial(run_job, partial(report_of, made.result, None))
        Download("Download the report", f"{made.result.command}-report.html", report)


def _say_if_past_a_plan(base: Scenario) -> None:
    if years := plan_years_of(base):
        solara.Text(
            f"This is not about the plan for {spans(years)}, but about the long run after it, in which fixed shares "
            f"are shot. “{Tab.CHANGE}” shows the plan's own years.",
            classes=["caution", "past-a-plan"],
        )


@solara.component
def BeforeAndAfter(visit: Visit, base: Scenario, scenario: Scenario) -> None:
    """The tab that shows what the user's change does."""
    request = (base, scenario, visit.is_narrow)
    if follows_families(scenario):
        Note(AVERAGED)
    doing = f"Running {REPLICATES} replicates, which takes seconds…"
    Outcome(partial(shown_change, *request), request, visit.work["change"], doing).key("outcome")


@solara.component
def Validation(visit: Visit, base: Scenario, scenario: Scenario) -> None:
    """The tab that tests the deterministic result."""
    choice = use_kept(visit.validation)
    chosen = choice.value

    def change(name: str, value: object) -> None:
        choice.set(replace(choice.value, **{name: value}))  # type: ignore[arg-type]

    def take_claims(files: list[UploadedFile]) -> None:
        if len(files) > 1:
            raise InputError("Give your figures in one file.")
        change("claims", files[0])

    _say_if_past_a_plan(base)
    with solara.Div(classes=["toolbar"]):
        solara.Checkbox(label="Look for a better rule (slow)", value=chosen.advice, on_value=partial(change, "advice"))
        if follows_families(scenario):
            label = "Follow each family (very slow)"
            solara.Checkbox(label=label, value=chosen.families, on_value=partial(change, "families"))
        if chosen.claims:
            solara.Button(f"Remove {chosen.claims.name}", on_click=partial(change, "claims", None), text=True)
        else:
            Upload(f"{LABELS['claims']}: patch, measure, stage, value", take_claims)
    if follows_families(scenario) and not chosen.families:
        Note(AVERAGED)
    is_slow = chosen.advice or (chosen.families and follows_families(scenario))
    doing = f"Testing the deterministic result, which takes {'minutes' if is_slow else 'seconds'}…"
    Outcome(partial(chosen.shown, scenario), (scenario, chosen), visit.work["validation"], doing).key("outcome")


@solara.component
def OwnersGame(visit: Visit, base: Scenario, scenario: Scenario) -> None:
    """The tab that answers a question of the landowners' game."""
    choice = use_kept(visit.game)
    chosen = choice.value

    def change(name: str, value: str) -> None:
        choice.set(replace(choice.value, **{name: value}))

    _say_if_past_a_plan(base)
    with solara.Div(classes=["toolbar"]):
        ask = partial(change, "question")
        solara.Select("Question", list(GAME_QUESTIONS), chosen.question, ask, dense=True, classes=["question"])
        solara.Select("Each owner chooses", list(STRATEGIES), chosen.strategy, partial(change, "strategy"), dense=True)
    if follows_families(scenario):
        Note(AVERAGED)
    doing = "Searching for each owner's best choice, which takes from seconds to minutes…"
    Outcome(partial(chosen.shown, scenario), (scenario, chosen), visit.work["game"], doing).key("outcome")


@solara.component
def DroppedMap(visit: Visit, choice: solara.Reactive, like: Scenario, use_map: Callable[[str, Scenario], None]) -> None:
    """The questions that make a map into a scenario, and the map as it was read."""
    chosen: MapChoice = choice.value

    def change(name: str, text: str) -> None:
        choice.set(replace(choice.value, typed={**choice.value.typed, name: text}))

    def field(name: str, label: str, hint: str = "") -> object:
        return TextField(label, chosen.typed.get(name, ""), partial(change, name), hint)

    Heading(f"The map {chosen.file.name}")
    Note(f"Its properties get the moose, the prices and the harvest rule of {like.name}.")
    with solara.Div(classes=["fields"]):
        field("density", LABELS["density"], "Such as 1.2")
        field(HUNT_KM, "Mean distance from home in the hunt (km)", "Such as 2. At 0 no owner shoots another's moose.")
    Folded("More about the map", [field(name, LABELS[name]) for name in _ABOUT_A_MAP])
    work = partial(chosen.shown, like) if chosen.has_density else None
    made = use_value(work, (chosen, like), visit.work["map"], "Reading the map…")
    with Answer(children=[]):
        with solara.Div(classes=["toolbar"]):
            if made and made.result.scenario:
                use = partial(use_map, chosen.file.name, made.result.scenario)
                solara.Button("Use this map", on_click=use, color="primary")
            solara.Button("Cancel", on_click=lambda: choice.set(None), text=True)
        if made:
            Html(made.html)
