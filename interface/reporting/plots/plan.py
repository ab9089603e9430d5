"""A plan after the years that led up to it."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from alces.abm.scenario import ALL, STAGES
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import STAGE_NAMES
from alces.reporting import style
from alces.reporting.kinds import Drawings
from alces.reporting.panels import wrapped_panels
from alces.reporting.selecting import select

_PAST_YEARS = 8
_STAGE_COLOURS = dict(zip(STAGES, ("#F0E442", "#E69F00", "#CC79A7", "#56B4E9"), strict=True))


def drawings(result: ResultData) -> Drawings:
    return {"plan": partial(herd_and_harvest, result)}


def herd_and_harvest(result: ResultData) -> Figure:
    areas = result.summary["areas"]
    title = "The winter herd, with 90% intervals, and the harvest"
    figure, panels = wrapped_panels(title, 2 * len(areas), per_row=2)
    for area, herd_axes, harvest_axes in zip(areas, panels[::2], panels[1::2], strict=True):
        past = select(result.tables["history"], patch=area["patch"])
        past = past[past.year >= result.summary["first_year"] - _PAST_YEARS]
        _draw_herd(herd_axes, result, past, area["patch"])
        target = area["target_winter_herd"]
        herd_axes.plot(result.summary["last_year"], target, "*", color=style.BLACK, markersize=11, label="target")
        _draw_harvest(harvest_axes, result, past, area["patch"])
        for axes in (herd_axes, harvest_axes):
            axes.axvline(result.summary["first_year"] - 0.5, color=style.GREY, linestyle=":")
            axes.locator_params(axis="x", integer=True, nbins=6)
            axes.set(title=area["area"], xlabel="Year", ylim=(0, None))
            style.thousands(axes.yaxis)
    style.legend_below(figure, columns=4)
    return figure


def _winter_herd(rows: pd.DataFrame, patch: str) -> pd.DataFrame:
    return select(rows, patch=patch, measure="winter_stock", stage=ALL)


def _draw_herd(axes: Axes, result: ResultData, past: pd.DataFrame, patch: str) -> None:
    fitted = _winter_herd(past, patch)
    kept = pd.concat([fitted.tail(1), _winter_herd(result.rows, patch)])
    revised = pd.concat([fitted.tail(1), _winter_herd(result.tables["revised"], patch)])
    for rows, colour, name in ((fitted, style.GREY, "so far"), (kept, style.BLUE, "plan kept")):
        axes.fill_between(rows.year, rows.low, rows.high, color=colour, alpha=0.2, linewidth=0)
        axes.plot(rows.year, rows.value, color=colour, label=name)
    axes.plot(revised.year, revised.low, color=style.RED, linestyle="--", label="interval if revised yearly")
    axes.plot(revised.year, revised.high, color=style.RED, linestyle="--")
    axes.set_ylabel("Herd after the hunt (moose)")


def _draw_harvest(axes: Axes, result: ResultData, past: pd.DataFrame, patch: str) -> None:
    shot = select(past, measure="harvest").pivot(index="year", columns="stage", values="value")
    planned = select(result.tables["harvest"], patch=patch).query("planned").set_index("year")
    planned["calf"] = planned.female_calf + planned.male_calf
    planned["yearling"] = planned.female_yearling + planned.male_yearling
    harvest = pd.concat([shot[list(STAGES)], planned[list(STAGES)]])
    below = 0 * harvest.calf
    for stage, colour in _STAGE_COLOURS.items():
        axes.bar(harvest.index, harvest[stage], bottom=below, color=colour, label=STAGE_NAMES[stage])
        below = below + harvest[stage]
    axes.set_ylabel("Shot, then planned (moose)")
