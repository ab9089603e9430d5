"""One forest as a picture: a map of each patch, above the herds' history."""

import math
from collections.abc import Mapping
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from alces.abm.agents.forest import ForestModel
from alces.abm.parameters.seasonal import NEW_PACK
from alces.abm.scenario import Scenario
from alces.app.seasons import Seasons
from alces.app.wording import MOST_OWN
from alces.reporting import style
from alces.reporting.maps import Layer, draw_map, per_km2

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
    if is_shown_on_a_map(model.setup.scenario):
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
    herds = {f"home in {patch}": ([counts[patch] for counts in model.history], colours[patch]) for patch in patches}
    _draw_history(figure.add_subplot(grid[-1, :]), model, herds)
    style.legend_below(figure, columns=2 if is_narrow else 4)
    return figure


def is_shown_on_a_map(scenario: Scenario) -> bool:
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


def own_stocks_picture(model: Seasons, is_narrow: bool) -> Figure:
    """Draw each of the user's own stocks, for the years that have ended."""
    columns = 1 if is_narrow else _MAPS_PER_ROW
    shown = list(model.own_stocks.items())[:MOST_OWN]
    rows = math.ceil(len(shown) / columns)
    figure = Figure(figsize=(3.7 if is_narrow else 9.5, 2 * rows), layout="constrained")
    for place, (name, values) in enumerate(shown, start=1):
        axes = figure.add_subplot(rows, columns, place)
        axes.plot(range(1, len(values) + 1), values, "o-", markersize=3, color=style.BLUE)
        axes.axhline(0, color=style.GREY, linewidth=0.8)
        axes.set(title=name, xlabel="Year", xlim=(0.9, max(len(values), _LEAST_YEARS_SHOWN) + 0.1))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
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

        text = f"{model.kills_this_year(pack)} kills this year"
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
