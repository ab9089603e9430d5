from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from alces.abm.scenario import ALL, STAGES
from alces.analysis.results.result import Result
from alces.analysis.results.words import STAGE_NAMES
from alces.reporting import style
from alces.reporting.plots import herd


def _select(table: pd.DataFrame, patch: str, measure: str, stage: str) -> pd.DataFrame:
    return table[(table.patch == patch) & (table.measure == measure) & (table.stage == stage)]


def draw_bands(axes: Axes, result: Result, patch: str, measure: str, stage: str = ALL) -> None:
    years, row = (
        _select(result.tables["years"], patch, measure, stage),
        _select(result.rows, patch, measure, stage).iloc[0],
    )
    if result.settings["burn_in"]:
        axes.axvspan(0.5, result.settings["burn_in"] + 0.5, color=style.GREY, alpha=0.13, linewidth=0, label="burn-in")
    for low, high, share in (("q05", "q95", 90), ("q25", "q75", 50)):
        band = f"{share}% of replicates"
        axes.fill_between(
            years.year, years[low], years[high], color=style.SKY, alpha=1.1 - share / 110, linewidth=0, label=band
        )
    axes.plot(years.year, years["mean"], color=style.BLUE, label="ensemble mean", marker="o" if len(years) == 1 else "")
    if not np.allclose(years.deterministic, row.deterministic, rtol=1e-3):
        axes.plot(years.year, years.deterministic, color=style.BLACK, linewidth=0.9, label="deterministic path")
    if result.summary["deterministic_is"] == "steady_state":
        axes.axhline(row.deterministic, color=style.BLACK, linestyle="--", linewidth=1.1, label="steady state")
    if np.isfinite(row.optimum) and measure != "wolves":
        axes.axhline(
            row.optimum, color=style.RED, linestyle=":", linewidth=2, label=f"optimum ({result.summary['goal']})"
        )
    axes.set(xlabel="Year", xlim=(0.5, len(years) + 0.5))
    style.thousands(axes.yaxis)


def bands(result: Result) -> Figure:
    assert result.scenario
    patches = list(result.scenario.patches)
    if len(patches) > 3:
        figure, grid = style.grid_of(f"{result.scenario.name}: the ensemble's stock", len(patches))
        drawn = [(axes, patch, "stock") for axes, patch in zip(grid, patches, strict=True)]
    else:
        figure, rows = style.panels(f"{result.scenario.name}: the ensemble, year by year", 2, len(patches))
        drawn = [(rows[r, c], p, m) for r, m in enumerate(("stock", "harvest")) for c, p in enumerate(patches)]
    for axes, patch, measure in drawn:
        draw_bands(axes, result, patch, measure)
        axes.set(title=patch if measure == "stock" else "")
        axes.set_ylabel("Stock (moose)" if measure == "stock" else "Harvest (moose a year)")
    style.legend_below(figure, 4)
    return figure


def stages(result: Result) -> Figure:
    figure, grid = style.grid_of("The stock by stage, over all patches", len(STAGES), 2)
    for axes, stage in zip(grid, STAGES, strict=True):
        draw_bands(axes, result, ALL, "stock", stage)
        axes.set(title=STAGE_NAMES[stage], ylabel="Stock (moose)")
    style.legend_below(figure, 4)
    return figure


def wolves(result: Result) -> Figure:
    figure, grid = style.grid_of("Wolves and their kills", 2)
    for axes, measure, unit in zip(
        grid, ("wolves", "predation"), ("Wolves in early winter", "Kills (moose a year)"), strict=True
    ):
        draw_bands(axes, result, ALL, measure)
        axes.set_ylabel(unit)
    style.legend_below(figure, 4)
    return figure


def scales(result: Result) -> Figure:
    assert result.scenario
    figure, grid = style.grid_of("The gap to the deterministic stock as the area grows", len(result.scenario.patches))
    for axes, patch in zip(grid, result.scenario.patches, strict=True):
        rows = _select(result.rows, patch, "stock", ALL)
        half = 100 * (rows.high - rows["mean"]) / rows.deterministic.where(rows.deterministic > 0)
        axes.errorbar(rows.scale, 100 * rows.gap, half, fmt="o", capsize=3, label="gap, with 95% interval")
        smooth = np.geomspace(rows.scale.min(), rows.scale.max())
        axes.plot(
            smooth, 100 * rows.gap.iloc[0] * smooth[0] / smooth, "--", color=style.GREY, label="falling as 1/scale"
        )
        axes.axhline(0, color=style.BLACK, linewidth=0.8)
        axes.set(title=patch, xscale="log", xlabel="Scale (times the area)", ylabel="Gap (%)")
        axes.set_xticks(rows.scale, [f"{scale:g}" for scale in rows.scale])
        axes.minorticks_off()
    style.legend_below(figure)
    return figure


def drawings(result: Result) -> dict[str, Callable[[], Figure]]:
    assert result.scenario
    made: dict[str, Callable[[], Figure]] = {"bands": partial(bands, result)}
    if "ages" in result.tables:
        made |= {"stages": partial(stages, result), "pyramid": partial(herd.pyramid, result.tables["ages"])}
    if (result.rows.measure == "wolves").any():
        made["wolves"] = partial(wolves, result)
    made["deaths"] = partial(herd.causes_of_death, result.scenario, result.rows, "mean")
    made["accounts"] = partial(herd.owners_accounts, result.scenario, result.rows, "mean")
    return made
