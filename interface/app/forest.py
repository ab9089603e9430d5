"""The view of one forest, season by season."""

import threading
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import solara

from alces.abm.errors import AlcesError
from alces.abm.scenario import Scenario
from alces.analysis.ensemble.setups import Setup
from alces.app.answers import figure_html
from alces.app.background import Kept, use_kept, use_value
from alces.app.forest_picture import is_shown_on_a_map, own_stocks_picture, picture
from alces.app.seasons import Seasons, watched_setup
from alces.app.showing import Html, Note, Problem
from alces.app.visits import Visit

_SECONDS_PER_STEP = 0.4
# A forest is stepped in the server itself. Some rules use CasADi, which may not be used from two threads at once.
_STEPPING = threading.Lock()


class _Frame(NamedTuple):
    """What is shown of a forest at one moment."""

    moment: str
    news: str
    figures: str


def _frame(model: Seasons, is_narrow: bool) -> _Frame:
    with _STEPPING:
        figures = figure_html(partial(picture, model, is_narrow), "A map of each patch, and the herds so far")
        if any(model.own_stocks.values()):
            figures += figure_html(partial(own_stocks_picture, model, is_narrow), "Your own stocks so far")
        return _Frame(model.moment, model.news, figures)


@solara.component
def Player(model: Seasons, reset: Callable[[], None], is_narrow: bool) -> None:
    """A forest's controls and its picture."""
    frame = solara.use_reactive(solara.use_memo(lambda: _frame(model, is_narrow), []))
    is_playing = solara.use_reactive(False)
    problem = solara.use_reactive("")

    def step() -> None:
        try:
            with _STEPPING:
                model.step()
        except AlcesError as error:
            is_playing.set(False)
            problem.set(str(error))
        else:
            frame.set(_frame(model, is_narrow))

    def play(cancel: threading.Event) -> None:
        while is_playing.value and not cancel.wait(_SECONDS_PER_STEP):
            step()

    solara.use_thread(play, dependencies=[is_playing.value], intrusive_cancel=False)
    has_failed = bool(problem.value)
    with solara.Div(classes=["toolbar"]):
        solara.Button("Step", on_click=step, color="primary", disabled=is_playing.value or has_failed)
        label = "❚❚" if is_playing.value else "▶"
        solara.Button(label, on_click=lambda: is_playing.set(not is_playing.value), disabled=has_failed)
        solara.Button("Reset", on_click=reset, text=True)
        with solara.Div(classes=["bulletin"]):
            solara.Text(frame.value.moment, classes=["moment"])
            solara.Text(frame.value.news, classes=["news"])
    if has_failed:
        Problem(problem.value)
    Html(f'<div class="lead">{frame.value.figures}</div>')


def _planted(setup: Setup) -> Seasons:
    with _STEPPING:
        return Seasons(setup)


@solara.component
def Watching(kept: Kept[Seasons | None], setup: Setup, chosen_scale: float, is_narrow: bool) -> None:
    """The forest of a setup, as it was left. Reset plants a new one, which no earlier play can reach."""
    if not kept.value or kept.value.setup is not setup:
        kept.keep(_planted(setup))
    model = use_kept(kept)
    Player(model.value, lambda: model.set(_planted(setup)), is_narrow).key(str(id(model.value)))
    note = (
        "Each dot is a moose, coloured by its home patch; small dots are young. Its place within a patch means nothing."
    )
    if is_shown_on_a_map(setup.scenario):
        note = "Each property is coloured by the moose that are on it now, visitors included."
    if setup.scenario.scale != chosen_scale:
        note += f" To keep it quick, this is {100 * setup.scenario.scale / chosen_scale:g}% of the area."
    Note(note)


@solara.component
def Forest(visit: Visit, base: Scenario, scenario: Scenario) -> None:
    """The tab that shows one forest, season by season."""
    work = partial(watched_setup, base, scenario)
    setup = use_value(work, (base, scenario), visit.work["forest"], "Finding the herd to start from…")
    if setup:
        Watching(visit.forest, setup, scenario.scale, visit.is_narrow).key(str(id(setup)))
