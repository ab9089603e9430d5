"""The three views: the forest, the ensemble and the game."""

import threading
from collections.abc import Callable
from typing import Any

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
from alces.app.seasons import Seasons, watched_setup
from alces.commands.registry import kind_of
from alces.reporting import style
from alces.reporting.page import fragment, page

REPLICATES, SEED = 500, 1
# Neither CasADi nor Matplotlib's settings may be used from two threads at once.
_COMPUTING, _DRAWING = threading.Lock(), threading.Lock()


class _Superseded(Exception):
    """The user has changed something since this work began."""


def png(draw: Callable[[], Figure]) -> bytes:
    with _DRAWING, rc_context(style.STYLE):
        return style.render(draw(), "png", dpi=100)


def use_work(work: Callable[[Progress], Any], scenario: Scenario, doing: str) -> tuple[Any, bool]:
    """Work in the background, with its progress or its error shown. Gives the last value, and if it is current."""
    share, done, wanted = solara.use_reactive(0.0), solara.use_reactive((None, None)), solara.use_ref(scenario)
    wanted.current = scenario

    def progress(steps: int, total: int) -> None:
        if wanted.current != scenario:
            raise _Superseded
        share.set(100 * steps / total)

    def run() -> None:
        try:
            with _COMPUTING:
                progress(0, 1)
                outcome = work(progress)
        except _Superseded:
            return
        except alces.AlcesError as error:
            outcome = error
        if wanted.current == scenario:
            done.set((scenario, outcome))

    def leave() -> Callable[[], None]:
        return lambda: setattr(wanted, "current", None)

    solara.use_effect(leave, [])
    task = solara.lab.use_task(run, dependencies=[scenario], raise_error=False)
    made_for, value = done.value
    current = made_for == scenario
    with solara.Column(gap="2px", style="min-height: 28px"):
        if task.error:
            solara.Error(f"This could not be computed: {task.exception}")
        elif not current:
            solara.ProgressLinear(share.value if 0 < share.value < 100 else True)
            solara.Text(doing, classes=["working"])
        elif isinstance(value, Exception):
            solara.Error(str(value))
    return None if isinstance(value, Exception) else value, current


@solara.component
def Watching(setup: Setup, scale: float) -> None:
    model = solara.use_reactive(solara.use_memo(lambda: Seasons(setup), []))
    interval, once = solara.use_reactive(400), solara.use_reactive(1)
    threads, parameters = solara.use_reactive(False), solara.use_reactive({"setup": setup})
    update_counter.get()
    with solara.Row(gap="24px", style="align-items: center"):
        ModelController(
            model, model_parameters=parameters, play_interval=interval, render_interval=once, use_threads=threads
        )
        with solara.Column(gap="0"):
            solara.Text(model.value.moment, style="font-weight: 600", classes=["moment"])
            solara.Text(model.value.news, classes=["news"])
    solara.Image(png(model.value.picture), classes=["figure"])
    note = "Each dot is a moose, coloured by the patch where it was born; small dots are young. "
    note += "Its place within a patch means nothing."
    if setup.scenario.scale != scale:
        note += f" To keep it quick, this is {100 * setup.scenario.scale / scale:g}% of the area."
    solara.Text(note, style="font-size: 0.9em; opacity: 0.8")


@solara.component
def Forest(scenario: Scenario) -> None:
    setup, current = use_work(lambda _: watched_setup(scenario), scenario, "Finding the herd to start from…")
    if setup and current:
        Watching(setup, scenario.scale).key(str(id(setup)))


@solara.component
def Outcome(scenario: Scenario, compute: Callable[[Scenario, Progress], Result], doing: str) -> None:
    def work(progress: Progress) -> tuple[Result, bytes]:
        result = compute(scenario, progress)
        return result, png(result.plot)

    def report() -> str:
        with _DRAWING:
            return page(made[0], kind_of(made[0]))

    made, current = use_work(work, scenario, doing)
    if made:
        with solara.Column(style=f"opacity: {1 if current else 0.35}"):
            solara.HTML(unsafe_innerHTML=fragment(made[0], kind_of(made[0]), ["findings"]))
            solara.Image(made[1], classes=["figure"])
            if current:
                name = f"{made[0].command}-report.html"
                solara.FileDownload(report, name, "Download the report", mime_type="text/html").key(str(id(made[0])))
            solara.HTML(unsafe_innerHTML=fragment(made[0], kind_of(made[0]), ["tables"]))


def ensemble(scenario: Scenario, progress: Progress) -> Result:
    return alces.run(scenario, engine="cohorts", replicates=REPLICATES, seed=SEED, workers=1, progress=progress)


def game(scenario: Scenario, progress: Progress) -> Result:
    learners = any(owner.rule in ADAPTIVE_RULES for owner in scenario.landowners.values())
    return alces.game(scenario, seed=SEED, replicates=100 if learners else None, workers=1, progress=progress)
