"""Each key's effect on each measure."""

import math
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from alces.abm.scenario import ALL
from alces.analysis.results.result import Result
from alces.analysis.results.words import label
from alces.reporting import style
from alces.reporting.kinds import Drawings
from alces.reporting.panels import wrapped_panels
from alces.reporting.plots.sweep import measure_unit
from alces.reporting.selecting import select

_SHARE_OF_VARIANCE = style.AxisUnit(1, "Share of the variance")


def drawings(result: Result) -> Drawings:
    patch = ALL if ALL in set(result.rows.patch) else result.rows.patch.iloc[0]
    draw = morris_effects if result.settings["method"] == "morris" else sobol_shares
    return {"indices": partial(draw, select(result.rows, patch=patch))}


def morris_effects(rows: pd.DataFrame) -> Figure:
    figure, panels = _panel_for_each_measure("Mean absolute effect of each key over its range", rows)
    for measure, axes in panels.items():
        indices = select(rows, measure=measure)
        _draw_index(axes, indices, "mu_star", measure_unit(measure, indices.mu_star))
    return figure


def sobol_shares(rows: pd.DataFrame) -> Figure:
    figure, panels = _panel_for_each_measure("Each key's share of the variance", rows)
    for measure, axes in panels.items():
        indices = select(rows, measure=measure)
        _draw_index(axes, indices, "total", _SHARE_OF_VARIANCE)
        axes.barh(indices.key, indices.first_order, height=0.25, color=style.BLUE, label="alone")
    style.legend_below(figure)
    return figure


def _panel_for_each_measure(title: str, rows: pd.DataFrame) -> tuple[Figure, dict[str, Axes]]:
    measures = rows.measure.unique()
    per_row = 2
    row_height = 1.3 + 0.32 * rows.key.nunique()
    height = 1 + math.ceil(len(measures) / per_row) * row_height
    figure, panels = wrapped_panels(title, len(measures), per_row=per_row, sharey=True, size=(10, height))
    for axes, measure in zip(panels, measures, strict=True):
        axes.set_title("risk of collapse" if measure == "collapsed" else label(measure))
        axes.grid(False, axis="y")
    panels[0].yaxis.set_inverted(True)
    return figure, dict(zip(measures, panels, strict=True))


def _draw_index(axes: Axes, indices: pd.DataFrame, column: str, unit: style.AxisUnit) -> None:
    index = indices[column]
    margins = np.abs([index - indices.low, indices.high - index]) / unit.divisor
    axes.barh(indices.key, index / unit.divisor, height=0.7, xerr=margins, color=style.SKY, label="with interactions")
    axes.set_xlabel(unit.name)
