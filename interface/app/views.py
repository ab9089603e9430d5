"""The three views: the forest, the ensemble and the game."""

import threading
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import solara
from matplotlib import rc_context
from matplotlib.figure import Figure
from mesa.visualization.solara_viz import ModelController
from mesa.visualization.utils import update_counter

import alces
from alces.abm.rules.registry import ADAPTIVE_RULES
from alces.abm.scenario import Scenario
from alces.analysis.ensemble.plans import Setup
from alces.analysis.ensemble.workers import Progress
from alces.analysis.results.result import Result
from alces.app.background import use_work
from alces.app.picture import picture
from alces.app.seasons import Seasons, watched_setup
from alces.commands.registry import kind_of
from alces.reporting import style
from alces.reporting.page import fragment, page

REPLICATES = 500
_REPLICATES_OF_LEARNERS = 100
_SEED = 1
_MILLISECONDS_PER_STEP = 400
# Matplotlib's settings may not be used from two threads at once.
_DRAWING = threading.Lock()


def _png(draw: Callable[[], Figure]) -> bytes:
    with _DRAWING, rc_context(style.STYLE):
        return style.render(draw(), "png", dpi=100)


def _report(result: Result) -> str:
    with _DRAWING:
        return page(result, kind_of(result))


@solara.component
def Watching(setup: Setup, chosen_scale: float) -> None:
    model = solara.use_reactive(solara.use_memo(lambda: Seasons(setup), []))
    play_interval = solara.use_reactive(_MILLISECONDS_PER_STEP)
    steps_per_picture = solara.use_reactive(1)
    use_threads = solara.use_reactive(False)
    parameters = solara.use_reactive({"setup": setup})
    update_counter.get()  # so that each of Mesa's steps redraws this component
    with solara.Row(gap="24px", style="align-items: center"):
        ModelController(
            model,
            model_parameters=parameters,
            play_interval=play_interval,
            render_interval=steps_per_picture,
            use_threads=use_threads,
        )
        with solara.Column(gap="0"):
            solara.Text(model.value.moment, style="font-weight: 600", classes=["moment"])
            solara.Text(model.value.news, classes=["news"])
    solara.Image(_png(partial(picture, model.value)), classes=["figure"])
    note = (
        "Each dot is a moose, coloured by the patch where it was born; small dots are young. "
        "Its place within a patch means nothing."
    )
    if setup.scenario.scale != chosen_scale:
        note += f" To keep it quick, this is {100 * setup.scenario.scale / chosen_scale:g}% of the area."
    solara.Text(note, style="font-size: 0.9em; opacity: 0.8")


@solara.component
def Forest(scenario: Scenario) -> None:
    setup, is_current = use_work(lambda _: watched_setup(scenario), scenario, "Finding the herd to start from…")
    if setup and is_current:
        Watching(setup, scenario.scale).key(str(id(setup)))


class _Illustrated(NamedTuple):
    result: Result
    main_figure: bytes


@solara.component
def Outcome(scenario: Scenario, compute: Callable[[Scenario, Progress], Result], doing: str) -> None:
    """An earlier scenario's outcome stays, faded, until the new one is ready."""

    def work(progress: Progress) -> _Illustrated:
        result = compute(scenario, progress)
        return _Illustrated(result, _png(result.plot))

    made, is_current = use_work(work, scenario, doing)
    if made:
        result = made.result
        kind = kind_of(result)
        with solara.Column(style=f"opacity: {1 if is_current else 0.35}"):
            solara.HTML(unsafe_innerHTML=fragment(result, kind, ["findings"]))
            solara.Image(made.main_figure, classes=["figure"])
            if is_current:
                name = f"{kind.name}-report.html"
                button = solara.FileDownload(
                    lambda: _report(result), name, "Download the report", mime_type="text/html"
                )
                button.key(str(id(result)))
            solara.HTML(unsafe_innerHTML=fragment(result, kind, ["tables"]))


def _run_ensemble(scenario: Scenario, progress: Progress) -> Result:
    return alces.run(scenario, engine="cohorts", replicates=REPLICATES, seed=_SEED, workers=1, progress=progress)


def _play_game(scenario: Scenario, progress: Progress) -> Result:
    has_learners = any(owner.rule in ADAPTIVE_RULES for owner in scenario.landowners.values())
    replicates = _REPLICATES_OF_LEARNERS if has_learners else None
    return alces.game(scenario, seed=_SEED, replicates=replicates, workers=1, progress=progress)


@solara.component
def Futures(scenario: Scenario) -> None:
    Outcome(scenario, _run_ensemble, f"Running {REPLICATES} futures…").key("ensemble")


@solara.component
def OwnersGame(scenario: Scenario) -> None:
    Outcome(scenario, _play_game, "Searching for each owner's best rates…").key("game")
