from collections.abc import Callable
from functools import partial

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from alces.abm.scenario import ALL, STAGES
from alces.analysis.results.result import Result
from alces.analysis.results.words import STAGE_NAMES
from alces.reporting import style


def _band(axes: Axes, table: pd.DataFrame, name: str, colour: str = style.BLUE, times: float = 1) -> None:
    axes.fill_between(table.year, times * table.low, times * table.high, color=colour, alpha=0.2, linewidth=0)
    axes.plot(table.year, times * table.value, color=colour, label=name)
    axes.locator_params(axis="x", integer=True, nbins=6)
    axes.set_xlabel("Year")


def _select(result: Result, measure: str, stage: str) -> pd.DataFrame:
    return result.rows[(result.rows.measure == measure) & (result.rows.stage == stage)]


def records(result: Result) -> Figure:
    figure, (herd, *grid) = style.grid_of(f"{result.summary['area']}: the fit against the records", 4, 2)
    stock, harvest = (_select(result, measure, ALL) for measure in ("stock", "harvest"))
    _band(herd, stock, "fit, with 90% interval")
    reported = (harvest.high - harvest.low).to_numpy() < 1e-6
    herd.bar(harvest.year[reported], harvest.value[reported], color=style.GREY, label="moose shot")
    if not reported.all():
        herd.bar(harvest.year[~reported], harvest.value[~reported], fc="white", ec=style.GREY, label="shot, estimated")
    herd.set_ylabel("Herd before the hunt (moose)")
    style.thousands(herd.yaxis)
    names = {
        "sighting_index": f"Moose seen per {result.summary['effort'][:-1].replace('_', '-')}",
        "calves_per_cow": "Calves seen per cow",
        "bulls_per_cow": "Bulls seen per cow",
    }
    for axes, (measure, name) in zip(grid, names.items(), strict=True):
        fitted = result.tables["indices"][result.tables["indices"].measure == measure]
        _band(axes, fitted, "fit, with 90% interval")
        axes.plot(fitted.year, fitted.observed, "o", color=style.BLACK, ms=4, label="records")
        if "hindcast" in result.tables:
            later = result.tables["hindcast"][result.tables["hindcast"].measure == measure]
            margins = [later.value - later.low, later.high - later.value]
            axes.errorbar(later.year, later.value, margins, fmt="s", ms=4, color=style.RED, alpha=0.7, label="hindcast")
            axes.plot(
                later.year, later.observed, "o", mfc="white", mec=style.BLACK, ms=5, label="records held back", zorder=3
            )
        axes.set_ylabel(name)
    style.legend_below(figure, 3)
    return figure


def by_stage(result: Result, measure: str) -> Figure:
    rates = measure == "harvest_rate"
    figure, grid = style.grid_of(f"{'Harvest rates' if rates else 'The herd'} by stage, with 90% intervals", 4, 2)
    for axes, stage in zip(grid, STAGES, strict=True):
        _band(axes, _select(result, measure, stage), "fit", times=100 if rates else 1)
        axes.set(
            title=STAGE_NAMES[stage], ylabel="Share shot (%)" if rates else "Before the hunt (moose)", ylim=(0, None)
        )
        style.thousands(axes.yaxis)
    return figure


def drawings(result: Result) -> dict[str, Callable[[], Figure]]:
    stages = {"stages": partial(by_stage, result, "stock"), "harvest_rates": partial(by_stage, result, "harvest_rate")}
    return {"fit": partial(records, result), **stages}
