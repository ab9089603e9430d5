"""The views that compute a result: the replicates, validation and the game."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import solara

from alces.abm.errors import InputError
from alces.abm.scenario import Scenario
from alces.analysis.execution.workers import Progress
from alces.app.background import COMPUTING, Finished, Kept, use_kept, use_work
from alces.app.change import (
    AVERAGED,
    change_between,
    change_figure,
    change_findings,
    change_map,
    change_tables,
    follows_families,
    in_full,
)
from alces.app.questions import GAME_QUESTIONS, STRATEGIES
from alces.app.showing import Download, Html, Illustrated, Note, answer_html, figure_html, illustrated, report_of
from alces.app.uploads import Upload, UploadedFile
from alces.app.visits import Visit
from alces.app.wording import LABELS, REPLICATES
from alces.reporting.maps import has_map

_REPORT = "Download the report"


@solara.component
def BeforeAndAfter(visit: Visit, base: Scenario, scenario: Scenario) -> None:
    """The tab that shows what the user's change does."""

    def work(progress: Progress) -> str:
        change = change_between(base, scenario, progress)
        draw = partial(change_figure, change, visit.is_narrow)
        figure = figure_html(draw, "The herd, the harvest and the profit, year by year")
        answer = answer_html(change_findings(change), figure, change.warnings, change_tables(change))
        return answer + figure_html(partial(change_map, change, scenario)) if has_map(scenario) else answer

    def report() -> bytes:
        with COMPUTING:
            result = in_full(base, scenario)
        return report_of(result)

    request = (base, scenario, visit.is_narrow)
    if follows_families(scenario):
        Note(AVERAGED)
    html, is_current = use_work(work, request, visit.work["change"], f"Running {REPLICATES} replicates…")
    if html:
        Html(html, is_current)
    if html and is_current:
        Download(_REPORT, "change-report.html", report).key(str(hash(request)))


@solara.component
def Outcome(work: Callable[[Progress], Illustrated], request: object, kept: Kept[Finished], doing: str) -> None:
    """A study's result, computed in the background, with a button for its report."""
    made, is_current = use_work(work, request, kept, doing)
    if made:
        Html(made.html, is_current)
    if made and is_current:
        result = made.result
        Download(_REPORT, f"{result.command}-report.html", partial(report_of, result)).key(str(id(result)))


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

    def work(progress: Progress) -> Illustrated:
        return illustrated(chosen.validate(scenario, progress))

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
    doing = "Testing the deterministic result against the stochastic model…"
    Outcome(work, (scenario, chosen), visit.work["validation"], doing).key("outcome")


@solara.component
def OwnersGame(visit: Visit, base: Scenario, scenario: Scenario) -> None:
    """The tab that answers a question of the landowners' game."""
    choice = use_kept(visit.game)
    chosen = choice.value

    def change(name: str, value: str) -> None:
        choice.set(replace(choice.value, **{name: value}))

    def work(progress: Progress) -> Illustrated:
        result = chosen.answer(scenario, progress)
        return illustrated(result, GAME_QUESTIONS[chosen.question])

    with solara.Div(classes=["toolbar"]):
        ask = partial(change, "question")
        solara.Select("Question", list(GAME_QUESTIONS), chosen.question, ask, dense=True, classes=["question"])
        solara.Select("Each owner chooses", list(STRATEGIES), chosen.strategy, partial(change, "strategy"), dense=True)
    if follows_families(scenario):
        Note(AVERAGED)
    Outcome(work, (scenario, chosen), visit.work["game"], "Searching for each owner's best choice…").key("outcome")
