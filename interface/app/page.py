"""The page that Solara serves."""

import solara

import alces
from alces.abm.scenario import Scenario
from alces.app import views
from alces.app.choices import Choices, offered
from alces.app.sidebar import Controls

_TABS = ("One forest", f"{views.REPLICATES} futures", "The owners' game")
_STYLE = """
.v-navigation-drawer { min-width: 340px !important; max-width: 340px !important; }
.figure { max-width: 100%; align-self: flex-start; }
.v-input__slider { margin-bottom: -6px; }
.v-input__slider .v-input__slot { margin: 0; }
.v-tab, .v-btn { text-transform: none; letter-spacing: normal; }
"""


@solara.component
def View(scenario: Scenario, tab: int) -> None:
    solara.Text(f"{scenario.name}: {scenario.title}".rstrip(": "), classes=["scenario-title"], style="opacity: 0.8")
    if tab == 0:
        views.Forest(scenario)
    elif tab == 1:
        views.Outcome(scenario, views.ensemble, f"Running {views.REPLICATES} futures…").key("ensemble")
    else:
        views.Outcome(scenario, views.game, "Searching for each owner's best rates…").key("game")


@solara.component
def Page() -> None:
    choices = solara.use_reactive(solara.use_memo(lambda: Choices(*next(iter(offered().items()))), []))
    tab, set_tab = solara.use_state(0)
    try:
        scenario, problem = choices.value.scenario(), ""
    except alces.InputError as error:
        scenario, problem = None, str(error)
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
                solara.FileDownload(
                    alces.show(scenario), "scenario.toml", "Download the scenario", mime_type="text/plain"
                )
        if scenario is None:
            solara.Error(problem)
        else:
            View(scenario, tab)
