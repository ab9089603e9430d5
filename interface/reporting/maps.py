"""Maps of a scenario's patches, coloured by a number for each. They need no tiles, and so no network."""

from __future__ import annotations

import math
import textwrap
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from alces.abm.geography import Shape, shapes
from alces.abm.scenario import Scenario
from alces.reporting import style
from alces.reporting.panels import wrapped_panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import PatchCollection
    from matplotlib.figure import Figure


# Both stay in order under the common kinds of colour blindness.
_AMOUNTS = "cividis"
_CHANGES = "PuOr"
# In inches.
_PANEL_WIDTH = 4.6
_LONE_WIDTH = 7.5
_AROUND_A_MAP = 1.7
# A map's height over its width.
_TALLEST = 1.25
# In points.
_NAME_SIZE = 6.5
_LETTER_WIDTH = 0.56 * _NAME_SIZE
# A scale of amounts spans at least this share of the highest, so that even values look even.
_LEAST_SPAN = 0.2
# As a share of the smallest patch's width.
_SLIVER = 0.02


class Layer(NamedTuple):
    """What one map shows."""

    title: str
    unit: str
    values: Mapping[str, float]
    """By patch."""
    is_change: bool = False
    """Whether it has a sign, so that zero gets the middle of the scale."""
    least_top: float | None = None
    """If given, the scale runs from zero to at least this."""


def has_map(scenario: Scenario | None) -> bool:
    return bool(scenario and scenario.has_map and len(scenario.patches) > 1)


def per_km2(scenario: Scenario, values: Mapping[str, float]) -> dict[str, float]:
    """Return each patch's value over its area on the map, which `scale` multiplies."""
    patches = scenario.seasonal().patches
    return {name: value / (scenario.scale * (patches[name].size_km2 or math.nan)) for name, value in values.items()}


def herd_layers(scenario: Scenario, values_of: Callable[[str], Mapping[str, float]]) -> list[Layer]:
    """Return the layers of the density and the harvest. `values_of` gives a measure by patch."""
    return [
        Layer("Density in autumn", "Moose per km²", per_km2(scenario, values_of("stock"))),
        Layer("Harvest", "Moose per km² a year", per_km2(scenario, values_of("harvest"))),
    ]


def risk_layer(risks: Mapping[str, float], years: int) -> Layer:
    per_cent = {patch: 100 * risk for patch, risk in risks.items()}
    return Layer("Risk of collapse", f"% of replicates, within {years} years", per_cent, least_top=10)


def map_figure(scenario: Scenario, title: str, layers: Sequence[Layer], with_areas: bool = False) -> Figure:
    """Draw a map for each layer, side by side."""
    west, south, east, north = _bounds(_outlines(scenario))
    width = _LONE_WIDTH if len(layers) == 1 else _PANEL_WIDTH
    height = width * float(np.clip((north - south) / (east - west), 0.3, _TALLEST))
    figure, panels = wrapped_panels(title, len(layers), size=(len(layers) * width, height + _AROUND_A_MAP))
    for axes, layer in zip(panels, layers, strict=True):
        draw_map(axes, scenario, layer, width, with_areas)
    style.legend_below(figure)
    return figure


def draw_map(axes: Axes, scenario: Scenario, layer: Layer, width: float, with_areas: bool = False) -> None:
    """Draw one map, with the wolves' range and as many names as fit. `width` is the panel's, in inches."""
    outlines = _outlines(scenario)
    west, south, east, north = _bounds(outlines)
    _colour(axes, outlines, layer)
    if with_areas:
        _mark_areas(axes, scenario, outlines)
    if with_wolves := [shape for name, shape in outlines.items() if scenario.has_wolves(name)]:
        _mark_wolves(axes, _joined(with_wolves))
    points_per_km = 72 * width * min(1 / (east - west), _TALLEST / (north - south))
    labels = {name: patch.label or name for name, patch in scenario.seasonal().patches.items()}
    uses = Counter(map(str.casefold, labels.values()))
    for name, label in labels.items():
        _write_name(axes, name if uses[label.casefold()] > 1 else label, outlines[name], points_per_km)
    _draw_scale_bar(axes, west, south - 0.04 * max(north - south, 0.3 * (east - west)), east - west)
    axes.set(title=layer.title, aspect="equal")
    axes.margins(0.02)
    axes.set_axis_off()


def _outlines(scenario: Scenario) -> dict[str, Shape]:
    patches = scenario.seasonal().patches
    return dict(zip(patches, shapes(tuple(patch.place for patch in patches.values())), strict=True))


def _bounds(outlines: Mapping[str, Shape]) -> np.ndarray:
    """Return the west, south, east and north edges."""
    corners = np.array([shape.bounds for shape in outlines.values()])
    return np.concatenate([corners[:, :2].min(axis=0), corners[:, 2:].max(axis=0)])


def _collection(every_shape: Sequence[Shape], **looks: object) -> PatchCollection:
    """Return shapes as Matplotlib draws them. A hole must run the other way round than its polygon."""
    import shapely
    from matplotlib.collections import PatchCollection
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    drawn = []
    for shape in every_shape:
        rings = shapely.get_rings(shapely.get_parts(shapely.normalize(shape)))
        drawn.append(PathPatch(Path.make_compound_path(*(Path(ring.coords, closed=True) for ring in rings))))
    return PatchCollection(drawn, **looks)  # type: ignore[arg-type]


def _limits(layer: Layer, values: np.ndarray) -> tuple[float, float]:
    """Return the ends of a layer's scale."""
    known = values[np.isfinite(values)]
    low, high = (known.min(), known.max()) if len(known) else (0.0, 0.0)
    if layer.is_change:
        widest = max(-low, high, layer.least_top or 0) or 1.0
        return -widest, widest
    if layer.least_top is not None:
        return 0.0, max(high, layer.least_top)
    missing = max(_LEAST_SPAN * abs(high) - (high - low), 0) / 2
    return (low - missing, high + missing) if high or low else (0.0, 1.0)


def _colour(axes: Axes, outlines: Mapping[str, Shape], layer: Layer) -> None:
    values = np.array([layer.values.get(name, math.nan) for name in outlines], dtype=float)
    edge = style.GREY if layer.is_change else "white"
    scale = _CHANGES if layer.is_change else _AMOUNTS
    areas = _collection(list(outlines.values()), cmap=scale, edgecolor=edge, linewidth=0.4)
    areas.set_array(values)
    areas.set_clim(*_limits(layer, values))
    axes.add_collection(areas)
    assert axes.figure
    bar = axes.figure.colorbar(areas, ax=axes, location="bottom", shrink=0.75, aspect=28, pad=0.01, label=layer.unit)
    bar.ax.locator_params(nbins=5)
    style.thousands(bar.ax.xaxis)


def _mark_areas(axes: Axes, scenario: Scenario, outlines: Mapping[str, Shape]) -> None:
    borders = []
    for members in scenario.seasonal().management_areas().values():
        borders.append(_joined([outlines[patch] for owner in members for patch in scenario.patches_of(owner)]))
    axes.add_collection(_collection(borders, facecolor="none", edgecolor=style.BLACK, linewidth=1.5))
    axes.plot([], [], color=style.BLACK, label="management area")


def _joined(parts: Sequence[Shape]) -> Shape:
    """Return the ground that some patches cover together, without the slivers between them."""
    import shapely

    sliver = _SLIVER * math.sqrt(min(part.area for part in parts))
    return shapely.union_all(shapely.buffer(parts, sliver)).buffer(-sliver)


def _mark_wolves(axes: Axes, wolf_range: Shape) -> None:
    """Draw the range's border in black and white, which shows on every colour of the scales."""
    axes.add_collection(_collection([wolf_range], facecolor="none", edgecolor="white", linewidth=2.2))
    axes.add_collection(
        _collection([wolf_range], facecolor="none", edgecolor=style.BLACK, linewidth=1.6, linestyle=":")
    )
    axes.plot([], [], ":", color=style.BLACK, label="wolves hunt here")


def _write_name(axes: Axes, name: str, shape: Shape, points_per_km: float) -> None:
    """Write a name in the widest part of its patch, if it fits there on one line or broken."""
    import shapely
    from matplotlib.patheffects import withStroke

    largest = max(shapely.get_parts(shape), key=lambda part: part.area)
    middle = largest.centroid if largest.contains(largest.centroid) else largest.representative_point()
    halo = [withStroke(linewidth=1.6, foreground="white")]
    for lines in ([name], textwrap.wrap(name, len(name) * 2 // 3 or 1, break_long_words=False) or [name]):
        half_width = max(map(len, lines)) * _LETTER_WIDTH / points_per_km / 2
        half_height = len(lines) * _NAME_SIZE / points_per_km / 2
        room = shapely.box(middle.x - half_width, middle.y - half_height, middle.x + half_width, middle.y + half_height)
        if (room & largest).area > 0.85 * room.area:
            text = "\n".join(lines)
            axes.text(middle.x, middle.y, text, ha="center", va="center", fontsize=_NAME_SIZE, path_effects=halo)
            return


def _draw_scale_bar(axes: Axes, west: float, south: float, width: float) -> None:
    """Draw a bar of a round length, about a fifth of the map's width."""
    power = 10 ** math.floor(math.log10(width / 5))
    length = max(step * power for step in (1, 2, 5) if step * power <= width / 5 * 1.001)
    axes.plot([west, west + length], [south, south], color=style.BLACK, linewidth=2, solid_capstyle="butt")
    axes.annotate(f"{length:g} km", (west + length, south), (4, 0), textcoords="offset points", va="center", size=8)
