"""The page that Solara serves."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import solara
from reacton.core import Element

import alces
from alces.abm.inputs.values import listed
from alces.abm.scenario import Scenario
from alces.app.area import MyArea
from alces.app.background import use_kept
from alces.app.choices import Choices
from alces.app.forest import Forest
from alces.app.sidebar import SidebarControls
from alces.app.studies import BeforeAndAfter, OwnersGame, Validation
from alces.app.uploads import UploadedFile
from alces.app.visits import Arrival, Visit, visit_of
from alces.app.wording import Tab, in_page_words
from alces.reporting.terminal import scenario_title

_VIEWS = {Tab.FOREST: Forest, Tab.CHANGE: BeforeAndAfter, Tab.VALIDATION: Validation, Tab.GAME: OwnersGame}
_STYLE = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
_PHONE_PIXELS = 600


@solara.component
def Header(tab: Tab, open_tab: Callable[[Tab], None]) -> None:
    with solara.Div(classes=["header"]):
        solara.Text("alces", classes=["name"])
        with solara.v.Html(tag="nav", attributes={"role": "tablist"}):
            for each in Tab:
                attributes = {"role": "tab", "aria-selected": str(each == tab).lower()}
                solara.Button(each.value, on_click=partial(open_tab, each), text=True, dark=True, attributes=attributes)


@solara.component
def Simulator(visit: Visit, tab: Tab, choices: Choices, controls: Element) -> None:
    """A scenario's controls beside one of its views. On a phone the controls are behind a button."""
    is_open, set_open = solara.use_state(False)
    with solara.Div(classes=["columns"]):
        label = "Hide the settings" if is_open else "Settings"
        solara.Button(label, on_click=lambda: set_open(not is_open), outlined=True, classes=["settings"])
        solara.Div(classes=["side", "open"] if is_open else ["side"], children=[controls])
        with solara.Div(classes=["main"]):
            try:
                scenario = choices.scenario
            except alces.InputError as error:
                solara.Error(in_page_words(str(error)))
            else:
                solara.Text(scenario_title(scenario), classes=["scenario-title"])
                _VIEWS[tab](visit, choices.base, scenario).key(tab.name)


@solara.component
def Visiting(visit: Visit) -> None:
    """The whole page, once the visit is known."""
    tab = use_kept(visit.tab)
    scenarios = use_kept(visit.scenarios)
    choices = use_kept(visit.choices)
    form = use_kept(visit.form)
    notice = solara.use_reactive("")

    def open_tab(wanted: Tab) -> None:
        notice.set("")
        tab.set(wanted)

    def explore(label: str, scenario: Scenario) -> None:
        scenarios.set({**scenarios.value, label: scenario})
        choices.set(Choices(label, scenario))
        if tab.value == Tab.AREA:
            open_tab(Tab.CHANGE)

    def take_files(files: list[UploadedFile]) -> None:
        """Hand each file to the page that reads its kind, wherever it was dropped."""
        is_on_area = tab.value == Tab.AREA
        tables = [file for file in files if file.is_table or (is_on_area and not file.is_scenario)]
        for file in files:
            if file not in tables:
                explore(file.name, file.scenario())
        if tables:
            form.set(form.value.with_files(tables))
            open_tab(Tab.AREA)
        if tables and not is_on_area:
            notice.set(f"Tables of records are read here and not as a scenario: {listed(f.name for f in tables)}.")

    Header(tab.value, open_tab)
    if notice.value:
        solara.Info(notice.value)
    if tab.value == Tab.AREA:
        MyArea(visit, form, take_files, explore).key("area")
    else:
        controls = SidebarControls(choices, scenarios.value, take_files)
        Simulator(visit, tab.value, choices.value, controls).key("simulator")


@solara.component
def Page() -> None:
    """What Solara serves. It waits for the browser to say which visit this is."""
    visit = solara.use_reactive(None)

    def arrived(browser: dict) -> None:
        known = visit_of(str(browser["token"]))
        known.is_narrow = browser["width"] < _PHONE_PIXELS
        visit.set(known)

    solara.Title("alces: moose hunting where there are wolves")
    solara.Style(_STYLE)
    Arrival(event_arrived=arrived)
    if visit.value:
        Visiting(visit.value)


@solara.component
def Layout(children: list[Element]) -> None:
    """The frame of the page, in place of Solara's own, whose drawer covers a phone's screen."""
    solara.Div(classes=["alces-app"], children=children)
