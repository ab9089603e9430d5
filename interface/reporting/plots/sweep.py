from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from alces.abm.scenario import ALL
from alces.analysis.results.result import Result
from alces.analysis.results.words import label
from alces.reporting import style
from alces.reporting.selecting import places

_MEASURES = ("stock", "harvest", "profit", "collapsed")


def _scale(measure: str, values: pd.Series) -> tuple[float, str]:
    """A divisor and an axis label."""
    if measure in ("profit", "surplus"):
        divisor, unit = style.money_unit(values)
        return divisor, f"{measure.capitalize()} ({unit} a year)"
    return {"stock": (1, "Stock (moose)"), "harvest": (1, "Harvest (moose a year)")}.get(
        measure, (0.01, "Risk of collapse (%)")
    )


def one_key(result: Result) -> Figure:
    (key,), rows = result.summary["keys"], result.rows[result.rows.stage == ALL]
    figure, grid = style.grid_of("Ensemble means (points) and deterministic values (lines)", 4, 2)
    patches = places(rows) if len(places(rows)) <= 4 else [ALL]
    for axes, measure in zip(grid, _MEASURES, strict=True):
        divisor, name = _scale(measure, rows[rows.measure == measure]["mean"])
        for patch, colour, marker in zip(patches, style.COLOURS, style.MARKERS, strict=False):
            part = rows[(rows.measure == measure) & (rows.patch == patch)]
            numeric = part[key].dtype.kind in "if"
            part = part.sort_values(key) if numeric else part
            x = part[key] if numeric else part[key].astype(str)
            margins = np.nan_to_num(np.abs([part["mean"] - part.low, part.high - part["mean"]])) / divisor
            axes.plot(x, part.deterministic / divisor, "-" if numeric else "_", color=colour, linewidth=1.2, ms=25)
            axes.errorbar(
                x, part["mean"] / divisor, margins, fmt=marker, color=colour, ms=4.5, label=style.entry(patch)
            )
        axes.set(xlabel=key, ylabel=name)
        style.thousands(axes.yaxis)
    style.legend_below(figure)
    return figure


def two_keys(result: Result) -> Figure:
    (across, up), rows = result.summary["keys"], result.rows
    rows = rows[(rows.patch == ALL) & (rows.stage == ALL)]
    figure, grid = style.panels("Over all patches", 2, 3, size=(13, 7))
    shown = [(m, c) for m in ("stock", "profit") for c in ("deterministic", "mean")]
    layout = [*shown[:2], ("harvest", "mean"), *shown[2:], ("collapsed", "mean")]
    for axes, (measure, column) in zip(grid.flat, layout, strict=True):
        part = rows[rows.measure == measure]
        divisor, name = _scale(measure, part["mean"])
        table = part.pivot(index=up, columns=across, values=column) / divisor
        both = part[["mean", "deterministic"]].to_numpy() / divisor
        image = axes.imshow(
            table,
            origin="lower",
            aspect="auto",
            vmin=np.nanmin(both),
            vmax=max(np.nanmax(both), np.nanmin(both) + 1e-3),
        )
        for set_ticks, values in ((axes.set_xticks, table.columns), (axes.set_yticks, table.index)):
            every = slice(None, None, -(-len(values) // 7))
            set_ticks(
                range(len(values))[every], [f"{v:.3g}" if isinstance(v, float) else str(v) for v in values[every]]
            )
        axes.set(title="deterministic" if column == "deterministic" else "ensemble", xlabel=across, ylabel=up)
        axes.grid(False)
        figure.colorbar(image, label=name)
    return figure


def indices(result: Result) -> Figure:
    rows, morris = result.rows, result.settings["method"] == "morris"
    rows = rows[rows.patch == (ALL if (rows.patch == ALL).any() else rows.patch.iloc[0])]
    measures, keys = rows.measure.unique(), rows.key.unique()
    size = (10, 1 + -(-len(measures) // 2) * (1.3 + 0.32 * len(keys)))
    title = "Mean absolute effect of each key over its range" if morris else "Each key's share of the variance"
    figure, grid = style.grid_of(title, len(measures), 2, sharey=True, size=size)
    for axes, measure in zip(grid, measures, strict=True):
        part = rows[rows.measure == measure]
        main = part["mu_star" if morris else "total"]
        divisor, name = _scale(measure, main) if morris else (1, "Share of the variance")
        margins = np.abs([main - part.low, part.high - main]) / divisor
        axes.barh(part.key, main / divisor, 0.7, xerr=margins, color=style.SKY, label="with interactions")
        if not morris:
            axes.barh(part.key, part.first_order, 0.25, color=style.BLUE, label="alone")
        axes.set(title=label(measure).replace("collapsed", "risk of collapse"), xlabel=name)
        axes.grid(False, axis="y")
    grid[0].invert_yaxis()
    if not morris:
        style.legend_below(figure)
    return figure


def drawings(result: Result) -> dict[str, Callable[[], Figure]]:
    return {"sweep": partial(one_key if len(result.summary["keys"]) == 1 else two_keys, result)}
