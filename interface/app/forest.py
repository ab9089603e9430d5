"""The view of one forest, season by season."""

import math
from collections.abc import Mapping
from functools import partial
from itertools import cycle

import mesa
import numpy as np
import solara
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from mesa.visualization.solara_viz import ModelController
from mesa.visualization.utils import update_counter

from alces.abm.agents.forest import ForestModel
from alces.abm.parameters.seasonal import NEW_PACK
from alces.abm.scenario import Scenario
from alces.analysis.execution.workers import Progress
from alces.app.background import Kept, use_work
from alces.app.seasons import Seasons, watched_setup
from alces.app.showing import Html, Note, figure_html
from alces.app.visits import Visit
from alces.reporting import style
from alces.reporting.maps import Layer, draw_map, per_km2

_MILLISECONDS_PER_STEP = 400


def _use_model(kept: Kept[Seasons]) -> solara.Reactive:
    """Return the model as state.

    Mesa's controller plays on after it has left the page, so it then gets a stopped one.
    """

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
    """Mesa's controls for a model, and its picture."""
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
    if _is_shown_on_a_map(setup.scenario):
        note = "Each property is coloured by the moose that are on it now, visitors included."
    if setup.scenario.scale != chosen_scale:
        note += f" To keep it quick, this is {100 * setup.scenario.scale / chosen_scale:g}% of the area."
    Note(note)


@solara.component
def Forest(visit: Visit, base: Scenario, scenario: Scenario) -> None:
    """The tab that shows one forest, season by season."""

    def plant(_: Progress) -> Kept[Seasons]:
        return Kept(Seasons(watched_setup(base, scenario)))

    kept, is_current = use_work(plant, (base, scenario), visit.work["forest"], "Finding the herd to start from…")
    if kept and is_current:
        Watching(kept, scenario.scale, visit.is_narrow).key(str(id(kept)))


# --- The picture: a map of each patch, above the herds' history


_DOT_SIZES = {"calf": 3, "yearling": 6, "cow": 11, "bull": 11}
_VISITOR_ENLARGEMENT = 1.6
# Successive multiples of these fill a square evenly, and give each animal a place that it keeps.
_SCATTER = np.array([0.7548776662, 0.5698402910])
# Packs roam a little with each season, within the middle of the map, where their labels fit.
_PACK_DRIFT = 0.3
_PACK_RANGE = 0.6
_PACK_MARGIN = 0.2
_MAPS_PER_ROW = 3
_LEAST_YEARS_SHOWN = 5


def picture(model: Seasons, is_narrow: bool) -> Figure:
    """Draw a map of each patch, above the herds' history."""
    if _is_shown_on_a_map(model.setup.scenario):
        return _picture_of_a_map(model, is_narrow)
    patches = list(model.forest.parameters.patches)
    colours = dict(zip(patches, cycle(style.BRIGHT_COLOURS), strict=False))
    columns = 1 if is_narrow else min(len(patches), _MAPS_PER_ROW)
    rows = math.ceil(len(patches) / columns)
    maps_height = 2.9 if rows == 1 else 2.2 * rows
    map_to_history = 1.5 if rows == 1 else 1

    figure = Figure(figsize=(3.7 if is_narrow else 9.5, 2.5 + maps_height), layout="constrained")
    grid = figure.add_gridspec(rows + 1, columns, height_ratios=[map_to_history] * rows + [1])
    for number, patch in enumerate(patches):
        row, column = divmod(number, columns)
        axes = figure.add_subplot(grid[row, column])
        _draw_moose(axes, model.forest, patch, colours)
        _draw_packs(axes, model, patch)
        axes.set(xlim=(0, 1), ylim=(0, 1), xticks=[], yticks=[], facecolor="#f5f7f2")
        axes.spines[:].set_visible(False)
    herds = {f"born in {patch}": ([counts[patch] for counts in model.history], colours[patch]) for patch in patches}
    _draw_history(figure.add_subplot(grid[-1, :]), model, herds)
    style.legend_below(figure, columns=2 if is_narrow else 4)
    return figure


def _is_shown_on_a_map(scenario: Scenario) -> bool:
    return scenario.has_map and scenario.has_many_patches


def _picture_of_a_map(model: Seasons, is_narrow: bool) -> Figure:
    """Draw the moose that are in each patch now on the scenario's map, beside the whole herd's history."""
    forest = model.forest
    scenario = model.setup.scenario
    figure = Figure(figsize=(3.7, 7) if is_narrow else (9.5, 5.2), layout="constrained")
    on_map, history = figure.subplots(*((2, 1) if is_narrow else (1, 2)))
    densities = per_km2(scenario, {patch: forest.survivors(patch) for patch in scenario.patches})
    draw_map(
        on_map,
        scenario,
        Layer("The moose now", "Moose per km²", densities, least_top=0.1),
        width=3.5 if is_narrow else 4.5,
    )
    _draw_history(history, model, {"all patches": ([sum(counts.values()) for counts in model.history], style.BLUE)})
    style.legend_below(figure, columns=2)
    return figure


def _draw_moose(axes: Axes, forest: ForestModel, patch: str, colours: Mapping[str, str]) -> None:
    animals = forest.animals(patch)
    places = np.outer([moose.unique_id for moose in animals], _SCATTER) % 1
    east, north = places.T
    sizes = []
    for moose in animals:
        enlargement = 1 if moose.home == patch else _VISITOR_ENLARGEMENT
        sizes.append(_DOT_SIZES[moose.stage] * enlargement)
    axes.scatter(east, north, s=sizes, c=[colours[moose.home] for moose in animals], linewidths=0)

    title = f"{patch}: {len(animals):,} moose"
    visitors = sum(moose.home != patch for moose in animals)
    if visitors:
        title += f", {visitors:,} visiting"
    axes.set_title(title, fontsize=10)


def _draw_packs(axes: Axes, model: Seasons, patch: str) -> None:
    packs = [pack for pack in model.forest.packs if patch in pack.territory and pack.size != 0]
    if not model.forest.surroundings.params.wolves.pressure:
        packs = [pack for pack in packs if pack.name == NEW_PACK]
    for number, pack in enumerate(packs, start=1):
        multiple = number + model.seasons_passed * _PACK_DRIFT
        in_unit_square = (0.5 + multiple * _SCATTER) % 1
        east, north = in_unit_square * _PACK_RANGE + _PACK_MARGIN
        axes.plot(
            east, north, "^", markersize=17, markerfacecolor=style.BLACK, markeredgecolor="white", label="wolf pack"
        )

        text = f"{pack.kills} kills this year"
        if pack.size is not None:
            text = f"{pack.size} wolves, {text}"
        axes.annotate(
            text,
            (east, north),
            xytext=(0, -22),
            textcoords="offset points",
            ha="center",
            fontsize=9,
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 1.5},
        )


def _draw_history(axes: Axes, model: Seasons, herds: Mapping[str, tuple[list[int], str]]) -> None:
    """Draw some herds season by season, each from its numbers and its colour."""
    years = 1 + np.arange(len(model.history)) / len(model.forest.seasons)
    for name, (herd, colour) in herds.items():
        axes.plot(years, herd, "o-", markersize=2.5, color=colour, label=name)
    last_year_shown = max(years[-1], _LEAST_YEARS_SHOWN)
    axes.set(xlabel="Year", ylabel="Herd (moose)", xlim=(0.9, last_year_shown + 0.1))
