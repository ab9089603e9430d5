"""The page that Solara serves."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import solara
from reacton.core import Element

import alces
from alces.abm.scenario import Scenario
from alces.app import actions, saved_work
from alces.app.area import MyArea
from alces.app.background import use_kept
from alces.app.files import UploadedFile
from alces.app.forest import Forest
from alces.app.jobs import run_job
from alces.app.showing import Answer
from alces.app.sidebar import SidebarControls
from alces.app.studies import BeforeAndAfter, DroppedMap, OwnersGame, Validation
from alces.app.uploads import Download
from alces.app.visits import Arrival, Visit, visit_from
from alces.app.wording import Tab, in_page_words
from alces.reporting.terminal import scenario_title

_VIEWS = {Tab.FOREST: Forest, Tab.CHANGE: BeforeAndAfter, Tab.VALIDATION: Validation, Tab.GAME: OwnersGame}
_STYLE = Path(__file__).with_name("page.css").read_text(encoding="utf-8")

Act = Callable[..., None]
"""Calls one of the `actions` with the visit and any further arguments, and draws the page anew."""


@solara.component
def Header(visit: Visit, tab: Tab, open_tab: Callable[[Tab], None]) -> None:
    with solara.Div(classes=["header"]):
        solara.Text("alces", classes=["name"])
        with solara.v.Html(tag="nav", attributes={"role": "tablist"}):
            for each in Tab:
                attributes = {"role": "tab", "aria-selected": str(each == tab).lower()}
                solara.Button(each.value, on_click=partial(open_tab, each), text=True, dark=True, attributes=attributes)
        Download("Save my work", saved_work.FILE_NAME, lambda: run_job(actions.work_of(visit).packed))


@solara.component
def Simulator(visit: Visit, tab: Tab, act: Act) -> None:
    """A scenario's controls beside one of its views. On a phone the controls are behind a button."""
    choices = use_kept(visit.choices)
    dropped_map = use_kept(visit.map)
    is_open, set_open = solara.use_state(False)

    def take_files(files: list[UploadedFile]) -> None:
        act(actions.take_files, files)

    def use_map(name: str, scenario: Scenario) -> None:
        act(actions.explore, name, scenario)

    with solara.Div(classes=["columns"]):
        label = "Hide the settings" if is_open else "Settings"
        solara.Button(label, on_click=lambda: set_open(not is_open), outlined=True, classes=["settings"])
        with solara.Div(classes=["side", "open"] if is_open else ["side"]):
            SidebarControls(choices, visit.scenarios.value, take_files)
        with solara.Div(classes=["main"]):
            try:
                scenario = choices.value.scenario
            except alces.InputError as error:
                solara.Error(in_page_words(str(error)), classes=["bad-setting"])
                return
            if dropped_map.value:
                DroppedMap(visit, dropped_map, scenario, use_map).key("map")
            else:
                solara.Text(scenario_title(scenario), classes=["scenario-title"])
                Answer([_VIEWS[tab](visit, choices.value.base, scenario)]).key(tab.name)


@solara.component
def Visiting(visit: Visit, act: Act) -> None:
    """The whole page, once the visit is known."""
    tab = use_kept(visit.tab)
    notice = use_kept(visit.notice)
    form = use_kept(visit.form)

    def open_tab(wanted: Tab) -> None:
        notice.set("")
        tab.set(wanted)

    Header(visit, tab.value, open_tab)
    if notice.value:
        with solara.Div(classes=["notice"]):
            solara.Text(notice.value)
            solara.Button("Close", on_click=lambda: notice.set(""), text=True, small=True, color="primary")
    if tab.value == Tab.AREA:
        take_files = partial(act, actions.take_files)
        MyArea(visit, form, take_files, partial(actions.keep_plan, visit), partial(act, actions.try_plan)).key("area")
    else:
        Simulator(visit, tab.value, act).key("simulator")


@solara.component
def Page() -> None:
    """What Solara serves. It waits for the browser to say which visit this is."""
    visit = solara.use_reactive(None)
    steps = solara.use_reactive(0)

    def act(action: Callable[..., list[str]], *arguments: Any) -> None:
        visit.value.notice.keep(" ".join(action(visit.value, *arguments)))
        steps.set(steps.value + 1)

    solara.Title("alces: moose hunting where there are wolves")
    solara.Style(_STYLE)
    Arrival(event_arrived=lambda browser: visit.set(visit_from(browser)))
    if visit.value:
        # Solara notices a new key only if something else has changed too.
        with solara.Div(classes=["visit"], attributes={"data-actions": steps.value}):
            Visiting(visit.value, act).key(f"after {steps.value} actions")


@solara.component
def Layout(children: list[Element]) -> None:
    """The frame of the page, in place of Solara's own, whose drawer covers a phone's screen."""
    solara.Div(classes=["alces-app"], children=children)
