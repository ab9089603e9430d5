"""The walk from the deterministic number to the ensemble's."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from alces.abm.scenario import ALL
from alces.analysis.results.result import ResultData
from alces.analysis.studies.validate.effects import MEASURES
from alces.analysis.studies.validate.sources import SOURCE_NAMES
from alces.reporting import style
from alces.reporting.kinds import Drawings
from alces.reporting.panels import panel_grid

_TITLE = "From the deterministic number to the ensemble's"
_BAR_HEIGHT = 0.6


def drawings(result: ResultData) -> Drawings:
    return {"walk": partial(walk, result)}


def walk(result: ResultData) -> Figure:
    """The whole area, and below it the patch that is furthest from the deterministic model."""
    gaps = result.tables["gaps"]
    patches = list(dict.fromkeys([ALL, result.summary["furthest_patch"]]))
    steps = [SOURCE_NAMES[source] for source in gaps.source.unique() if source != ALL]
    names = ["deterministic", *steps, "ensemble"]
    height = 1.1 + len(patches) * (1.0 + 0.3 * len(names))
    figure, grid = panel_grid(_TITLE, len(patches), len(MEASURES), size=(11.5, height), sharey=True)
    for patch, panels in zip(patches, grid, strict=True):
        for measure, axes in zip(MEASURES, panels, strict=True):
            rows = gaps[(gaps.patch == patch) & (gaps.measure == measure)].set_index("source")
            unit = style.money_unit(rows.deterministic) if measure == "profit" else style.AxisUnit(1.0, "moose")
            in_units = rows[["deterministic", "effect", "low", "high"]] / unit.divisor
            _walk(axes, in_units, result.settings["tolerance"])
            where = "whole area" if patch == ALL else patch
            period = "" if measure == "stock" else " a year"
            axes.set(title=f"{measure.capitalize()}, {where}", xlabel=f"{unit.name}{period}")
            axes.set_yticks(range(len(names)), names)
            axes.set_ylim(len(names) - 0.5, -0.5)
    style.legend_below(figure)
    return figure


def _walk(axes: Axes, rows: pd.DataFrame, tolerance: float) -> None:
    together = rows.loc[ALL]
    start = together.deterministic
    room = tolerance * abs(start)
    axes.axvspan(start - room, start + room, color=style.GREY, alpha=0.2, lw=0, label=f"within {tolerance * 100:g}%")
    axes.plot(start, 0, "D", color=style.BLACK)

    reached = start
    steps = rows.drop(ALL)
    for place, step in enumerate(steps.itertuples(), start=1):
        colour, name = (style.RED, "lowers") if step.effect < 0 else (style.BLUE, "raises")
        axes.plot([reached, reached], [place - 1, place], color=style.GREY, lw=0.8)
        axes.barh(place, step.effect, _BAR_HEIGHT, left=reached, color=colour, label=name)
        reached += step.effect
        axes.errorbar(reached, place, xerr=step.high - step.effect, color=style.BLACK, lw=1, capsize=2)

    last = len(steps) + 1
    end = start + together.effect
    axes.plot([reached, end], [last - 1, last], color=style.GREY, lw=0.8)
    margin = together.high - together.effect
    axes.errorbar(end, last, xerr=margin, fmt="o", color=style.BLACK, lw=1, capsize=2, label="mean, 95% interval")
    axes.use_sticky_edges = False
    axes.locator_params(axis="x", nbins=5)
    axes.grid(axis="y", visible=False)
    style.thousands(axes.xaxis)
