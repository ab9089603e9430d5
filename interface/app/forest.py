"""The view of one forest, season by season."""

from functools import partial

import mesa
import solara
from mesa.visualization.solara_viz import ModelController
from mesa.visualization.utils import update_counter

from alces.abm.scenario import Scenario
from alces.analysis.execution.workers import Progress
from alces.app.background import use_work
from alces.app.memory import Kept
from alces.app.picture import picture
from alces.app.seasons import Seasons, watched_setup
from alces.app.showing import Html, Note, figure_html
from alces.app.visits import Visit

_MILLISECONDS_PER_STEP = 400


def _use_model(kept: Kept[Seasons]) -> solara.Reactive:
    """Mesa's controller plays on after it has left the page, so it is then handed a model that has stopped."""

    def keep(model: mesa.Model) -> None:
        if isinstance(model, Seasons):
            kept.keep(model)

    def on_leaving() -> None:
        stopped = mesa.Model()
        stopped.running = False
        model.set(stopped)

    model = solara.use_reactive(kept.value, on_change=keep)
    solara.use_effect(lambda: on_leaving, [])
    return model


@solara.component
def Watching(kept: Kept[Seasons], chosen_scale: float, is_narrow: bool) -> None:
    model = _use_model(kept)
    setup = model.value.setup
    play_interval = solara.use_reactive(_MILLISECONDS_PER_STEP)
    steps_per_picture = solara.use_reactive(1)
    use_threads = solara.use_reactive(False)
    parameters = solara.use_reactive({"setup": setup})
    update_counter.get()  # so that each of Mesa's steps redraws this component
    with solara.Div(classes=["toolbar"]):
        ModelController(
            model,
            model_parameters=parameters,
            play_interval=play_interval,
            render_interval=steps_per_picture,
            use_threads=use_threads,
        )
        with solara.Div(classes=["bulletin"]):
            solara.Text(model.value.moment, classes=["moment"])
            solara.Text(model.value.news, classes=["news"])
    figure = figure_html(partial(picture, model.value, is_narrow), "A map of each patch, and the herds so far")
    Html(f'<div class="lead">{figure}</div>')
    note = (
        "Each dot is a moose, coloured by the patch where it was born; small dots are young. "
        "Its place within a patch means nothing."
    )
    if setup.scenario.scale != chosen_scale:
        note += f" To keep it quick, this is {100 * setup.scenario.scale / chosen_scale:g}% of the area."
    Note(note)


@solara.component
def Forest(visit: Visit, base: Scenario, scenario: Scenario) -> None:
    def plant(_: Progress) -> Kept[Seasons]:
        return Kept(Seasons(watched_setup(base, scenario)))

    kept, is_current = use_work(plant, (base, scenario), visit.work["forest"], "Finding the herd to start from…")
    if kept and is_current:
        Watching(kept, scenario.scale, visit.is_narrow).key(str(id(kept)))
