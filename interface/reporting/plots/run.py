"""An ensemble, year by year."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from alces.abm.scenario import ALL, STAGES
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import STAGE_NAMES
from alces.reporting import style
from alces.reporting.kinds import Drawings
from alces.reporting.panels import panel_grid, wrapped_panels
from alces.reporting.plots import herd
from alces.reporting.selecting import select

# With more patches than this, only their stocks fit.
_MOST_WITH_HARVEST = 3
# A deterministic path within this share of its long-run value is not drawn.
_FLAT = 1e-3


def drawings(result: ResultData) -> Drawings:
    assert result.scenario
    drawn = {"bands": partial(bands, result)}
    if "ages" in result.tables:
        drawn["stages"] = partial(stages, result)
        drawn["pyramid"] = partial(herd.pyramid, result.tables["ages"], result.settings["years"])
    if "wolves" in set(result.rows.measure):
        drawn["wolves"] = partial(wolves, result)
    drawn["deaths"] = partial(herd.causes_of_death, result.scenario, result.rows, "mean")
    drawn["accounts"] = partial(herd.owners_accounts, result.scenario, result.rows, "mean")
    return drawn


def _draw_ensemble(axes: Axes, years: pd.DataFrame) -> None:
    for low, high, percentage in ((years.q05, years.q95, 90), (years.q25, years.q75, 50)):
        opacity = 1.1 - percentage / 110  # the wider the band, the paler
        name = f"{percentage}% of replicates"
        axes.fill_between(years.year, low, high, color=style.SKY, alpha=opacity, linewidth=0, label=name)
    marker = "o" if len(years) == 1 else ""
    axes.plot(years.year, years["mean"], color=style.BLUE, label="ensemble mean", marker=marker)


def _draw_bands(axes: Axes, result: ResultData, patch: str, measure: str, stage: str = ALL) -> None:
    years = select(result.tables["years"], patch=patch, measure=measure, stage=stage)
    long_run = select(result.rows, patch=patch, measure=measure, stage=stage).iloc[0]
    burn_in = result.settings["burn_in"]
    if burn_in:
        axes.axvspan(0.5, burn_in + 0.5, color=style.GREY, alpha=0.13, linewidth=0, label="burn-in")
    _draw_ensemble(axes, years)
    if not np.allclose(years.deterministic, long_run.deterministic, rtol=_FLAT):
        axes.plot(years.year, years.deterministic, color=style.BLACK, linewidth=0.9, label="deterministic path")
    if result.summary["deterministic_is"] == "steady_state":
        axes.axhline(long_run.deterministic, color=style.BLACK, linestyle="--", linewidth=1.1, label="steady state")
    if np.isfinite(long_run.optimum) and measure != "wolves":
        name = f"optimum ({result.summary['goal']})"
        axes.axhline(long_run.optimum, color=style.RED, linestyle=":", linewidth=2, label=name)
    axes.set(xlabel="Year", xlim=(0.5, len(years) + 0.5))
    axes.locator_params(axis="x", integer=True)
    style.from_zero(axes)
    style.thousands(axes.yaxis)


def bands(result: ResultData) -> Figure:
    assert result.scenario
    name = result.scenario.name
    patches = list(result.scenario.patches)
    if len(patches) > _MOST_WITH_HARVEST:
        figure, stock_panels = wrapped_panels(f"{name}: the ensemble's stock", len(patches))
    else:
        figure, grid = panel_grid(f"{name}: the ensemble, year by year", rows=2, columns=len(patches))
        stock_panels, harvest_panels = grid
        for axes, patch in zip(harvest_panels, patches, strict=True):
            _draw_bands(axes, result, patch, "harvest")
            axes.set_ylabel("Harvest (moose a year)")
    for axes, patch in zip(stock_panels, patches, strict=True):
        _draw_bands(axes, result, patch, "stock")
        axes.set(title=patch, ylabel="Stock (moose)")
    style.legend_below(figure, columns=4)
    return figure


def stages(result: ResultData) -> Figure:
    figure, panels = wrapped_panels("The stock by stage, over all patches", len(STAGES), per_row=2)
    for axes, stage in zip(panels, STAGES, strict=True):
        _draw_bands(axes, result, ALL, "stock", stage)
        axes.set(title=STAGE_NAMES[stage], ylabel="Stock (moose)")
    style.legend_below(figure, columns=4)
    return figure


def wolves(result: ResultData) -> Figure:
    figure, (wolf_axes, kill_axes) = wrapped_panels("Wolves and their kills", 2)
    _draw_bands(wolf_axes, result, ALL, "wolves")
    wolf_axes.set_ylabel("Wolves in early winter")
    _draw_bands(kill_axes, result, ALL, "predation")
    kill_axes.set_ylabel("Kills (moose a year)")
    style.legend_below(figure, columns=4)
    return figure
