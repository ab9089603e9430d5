from collections.abc import Callable
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from alces.analysis.results.result import Result
from alces.analysis.results.words import STAGE_NAMES
from alces.reporting import style

_LABELS = {
    "friberg_1": ("Skonhoft & Friberg, Figure 1: the most profitable rates", "Predation (times the baseline)", ""),
    "olaussen_4": ("Olaussen & Skonhoft, Figure 4: the planner's path from 30,000 of each stage", "Year", ""),
    "nilsen_3": (
        "Nilsen et al., Figure 3: the stock without hunting",
        "Migration (share)",
        "Most kills (moose a season)",
    ),
    "nilsen_4": (
        "Nilsen et al., Figure 4: the stock under hunting",
        "Inner harvest rate (share)",
        "Outer harvest rate (share)",
    ),
}


def _draw(name: str, points: pd.DataFrame) -> Figure:
    title, x_label, y_label = _LABELS[name]
    panels = points.groupby("panel", sort=False)
    if not y_label:
        figure, (axes,) = style.grid_of(title, 1, size=(8, 4.5))
        for (stage, line), marker in zip(panels, style.MARKERS, strict=False):
            axes.plot(line.x, line.value, marker=marker, markersize=4, label=STAGE_NAMES[stage])
        axes.set(xlabel=x_label, ylabel="Harvest rate (share)")
        style.legend_below(figure)
        return figure
    figure, grid = style.grid_of(title, len(panels), 2)
    for axes, (panel, surface) in zip(grid, panels, strict=True):
        values = surface.pivot(index="y", columns="x", values="value")
        filled = axes.contourf(values.columns, values.index, values, levels=12)
        figure.colorbar(filled, ax=axes, label="Autumn stock (moose)")
        axes.set(title=panel, xlabel=x_label, ylabel=y_label)
    return figure


def drawings(result: Result) -> dict[str, Callable[[], Figure]]:
    if "curves" not in result.tables:
        return {}
    return {
        name: partial(_draw, name, points) for name, points in result.tables["curves"].groupby("figure", sort=False)
    }
