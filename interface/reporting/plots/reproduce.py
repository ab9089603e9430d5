"""The papers' figures, recomputed."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from alces.analysis.results.result import Result
from alces.analysis.results.words import STAGE_NAMES
from alces.reporting import style
from alces.reporting.kinds import Drawings
from alces.reporting.panels import wrapped_panels


def drawings(result: Result) -> Drawings:
    if "curves" not in result.tables:
        return {}
    curves = result.tables["curves"].groupby("figure", sort=False)
    return {name: partial(_FIGURES[name], points) for name, points in curves}


def _rates_by_stage(points: pd.DataFrame, title: str, x_label: str) -> Figure:
    figure, (axes,) = wrapped_panels(title, 1, size=(8, 4.5))
    for (stage, line), marker in zip(points.groupby("panel", sort=False), style.MARKERS, strict=False):
        axes.plot(line.x, line.value, marker=marker, markersize=4, label=STAGE_NAMES[stage])
    axes.set(xlabel=x_label, ylabel="Harvest rate (share)")
    style.legend_below(figure)
    return figure


def _stock_contours(points: pd.DataFrame, title: str, x_label: str, y_label: str) -> Figure:
    surfaces = points.groupby("panel", sort=False)
    figure, panels = wrapped_panels(title, len(surfaces), per_row=2)
    for axes, (name, surface) in zip(panels, surfaces, strict=True):
        stocks = surface.pivot(index="y", columns="x", values="value")
        filled = axes.contourf(stocks.columns, stocks.index, stocks, levels=12)
        figure.colorbar(filled, ax=axes, label="Autumn stock (moose)")
        axes.set(title=name, xlabel=x_label, ylabel=y_label)
    return figure


_FIGURES = {
    "friberg_1": partial(
        _rates_by_stage,
        title="Skonhoft & Friberg, Figure 1: the most profitable rates",
        x_label="Predation (times the baseline)",
    ),
    "olaussen_4": partial(
        _rates_by_stage,
        title="Olaussen & Skonhoft, Figure 4: the planner's path from 30,000 of each stage",
        x_label="Year",
    ),
    "nilsen_3": partial(
        _stock_contours,
        title="Nilsen et al., Figure 3: the stock without hunting",
        x_label="Migration (share)",
        y_label="Most kills (moose a season)",
    ),
    "nilsen_4": partial(
        _stock_contours,
        title="Nilsen et al., Figure 4: the stock under hunting",
        x_label="Inner harvest rate (share)",
        y_label="Outer harvest rate (share)",
    ),
}
