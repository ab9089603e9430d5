"""The page that Solara serves."""

import solara

import alces
from alces.abm.scenario import Scenario
from alces.app import views
from alces.app.choices import Choices, offered
from alces.app.sidebar import Controls
from alces.reporting.headings import scenario_title

_TABS = {
    "One forest": views.Forest,
    f"{views.REPLICATES} futures": views.Futures,
    "The owners' game": views.OwnersGame,
}
_STYLE = """
.v-navigation-drawer { min-width: 340px !important; max-width: 340px !important; }
.figure { max-width: 100%; align-self: flex-start; }
.v-input__slider { margin-bottom: -6px; }
.v-input__slider .v-input__slot { margin: 0; }
.v-tab, .v-btn { text-transform: none; letter-spacing: normal; }
"""


def _first_choices() -> Choices:
    label, scenario = next(iter(offered().items()))
    return Choices(label, scenario)


@solara.component
def OpenTab(scenario: Scenario, tab: int) -> None:
    solara.Text(scenario_title(scenario), classes=["scenario-title"], style="opacity: 0.8")
    view = list(_TABS.values())[tab]
    view(scenario)


@solara.component
def Page() -> None:
    choices = solara.use_reactive(solara.use_memo(_first_choices, []))
    tab, set_tab = solara.use_state(0)
    scenario = None
    problem = ""
    try:
        scenario = choices.value.scenario()
    except alces.InputError as error:
        problem = str(error)

    solara.Title("alces: moose hunting where there are wolves")
    solara.Style(_STYLE)
    with solara.Sidebar(), solara.Column(gap="0", style="padding: 4px 8px 24px"):
        Controls(choices)
    with solara.Column(gap="4px", style="max-width: 1000px; padding: 0 12px 24px"):
        with solara.Row(style="align-items: center"):
            with solara.v.Tabs(v_model=tab, on_v_model=set_tab):
                for name in _TABS:
                    solara.v.Tab(children=[name])
            if scenario:
                text = alces.show(scenario)
                solara.FileDownload(text, "scenario.toml", "Download the scenario", mime_type="text/plain")
        if scenario:
            OpenTab(scenario, tab)
        else:
            solara.Error(problem)
