"""The keys in the order of their effect on each measure."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.ensemble.sensitivity_indices import UNITS
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import label
from alces.reporting import style
from alces.reporting.assumptions import key_name
from alces.reporting.kinds import Drawings
from alces.reporting.panels import wrapped_panels
from alces.reporting.studies.sweep import measure_unit
from alces.reporting.tables import ReadableTable, estimate_text, select

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


# --- The tables


_MORRIS_NOTE = (
    "mu star: the mean size of the change as a key goes through its range. mu: the mean change, with its sign. "
    "sigma: how much that change varies with the other keys and along the range."
)
_SOBOL_NOTE = "total: the share that a key is involved in, alone or with others. first order: its share alone."
_BRIEF_MEASURES = {"stock": "herd", "harvest": "harvest", "profit": "profit", "collapsed": "collapse"}


def _ranges(result: ResultData) -> dict[str, str]:
    return {row.key: f"{row.low:g} to {row.high:g}" for row in result.tables["ranges"].itertuples()}


def brief(result: ResultData) -> Iterator[ReadableTable]:
    """Yield one line for each key, ranked by the first measure that changes."""
    is_morris = result.settings["method"] == "morris"
    index = "mu_star" if is_morris else "total"
    rows = select(result.rows, patch=ALL).set_index(["measure", "key"])
    measures = [measure for measure in _BRIEF_MEASURES if measure in rows.index.unique("measure")]
    if not measures:
        return
    ranges = _ranges(result)
    cells = []
    for key in rows.loc[measures[0]].sort_values(index, ascending=False).index:
        sizes = [_shown(rows.loc[measure, key], index, is_morris) for measure in measures]
        cells.append([key, ranges[key], *sizes])
    title = "Share of the variance that each key is involved in"
    if is_morris:
        title = "Mean size of the change over each key's range (moose, and NOK a year)"
    yield ReadableTable(title, ["key", "range", *(_BRIEF_MEASURES[measure] for measure in measures)], cells)


def tables(result: ResultData) -> Iterator[ReadableTable]:
    """Yield the keys' ranking for each measure."""
    is_morris = result.settings["method"] == "morris"
    for measure, rows in select(result.rows, patch=ALL).groupby("measure", sort=False):
        subject = "the risk of collapse" if measure == "collapsed" else measure
        title = (
            f"Effects on {subject} ({UNITS.get(measure, 'own units')})"
            if is_morris
            else f"Shares of the variance in {subject}"
        )
        yield _ranking(title, rows, _ranges(result), is_morris)


def _shown(row: pd.Series, column: str, is_morris: bool) -> str:
    return estimate_text(row[column], row.low, row.high) if is_morris else f"{row[column]:.3f}"


def _ranking(title: str, rows: pd.DataFrame, ranges: dict[str, str], is_morris: bool) -> ReadableTable:
    """Return the keys ranked by the first of the indices, which is the one that has an interval."""
    main, *others = ["mu_star", "mu", "sigma"] if is_morris else ["total", "first_order"]
    cells = []
    for _, row in rows.sort_values(main, ascending=False).iterrows():
        size, low, high, *rest = (_shown(row, column, is_morris) for column in [main, "low", "high", *others])
        cells.append([row.key, ranges[row.key], size, f"{low} to {high}", *rest])
    header = ["key", "range", label(main), "95% interval", *map(label, others)]
    return ReadableTable(title, header, cells, note=_MORRIS_NOTE if is_morris else _SOBOL_NOTE)


# --- The figures


# A key works one way if its signed mean effect is at least this share of its mean absolute effect.
_ONE_WAY = 0.8
# Likewise if a straight line in the key explains this share of all the variance that the key causes.
_STRAIGHT = 0.5
_LOOKS = {
    1: (style.BLUE, "a higher value raises it"),
    -1: (style.RED, "a higher value lowers it"),
    0: (style.GREY, "no clear direction"),
}
_BAR_HEIGHT = 0.65


def drawings(result: ResultData) -> Drawings:
    patch = ALL if ALL in set(result.rows.patch) else result.rows.patch.iloc[0]
    draw = morris_effects if result.settings["method"] == "morris" else sobol_shares
    return {"indices": partial(draw, result, patch)}


def morris_effects(result: ResultData, patch: str) -> Figure:
    """Draw each key's mean effect, with its direction."""
    figure, panels = _panel_for_each_measure("The change as each key goes from its low to its high end", result, patch)
    for measure, axes in panels.items():
        rows = _ranked(axes, result, patch, measure, "mu_star")
        unit = measure_unit(measure, rows.mu_star)
        ways = np.sign(rows.mu).where(rows.mu.abs() >= _ONE_WAY * rows.mu_star, 0)
        sizes = rows[["mu_star", "low", "high"]] / unit.divisor
        _draw_bars(axes, sizes.mul(ways.replace(0, 1), axis="index"), ways)
        both_ways = sizes.mu_star[ways == 0]
        axes.barh(both_ways.index, -both_ways, _BAR_HEIGHT, color=style.GREY)
        axes.axvline(0, color=style.BLACK, linewidth=0.8)
        axes.set_xlabel(f"Change in {unit.name[0].lower()}{unit.name[1:]}")
        axes.use_sticky_edges = False
        axes.locator_params(axis="x", nbins=4)
        style.thousands(axes.xaxis)
    style.legend_below(figure)
    return figure


def sobol_shares(result: ResultData, patch: str) -> Figure:
    """Draw each key's share of the variance, with its direction."""
    figure, panels = _panel_for_each_measure("Each key's share of the variance", result, patch)
    trials = result.tables["trials"]
    for measure, axes in panels.items():
        rows = _ranked(axes, result, patch, measure, "total")
        correlations = rows.key.map(trials[rows.key].corrwith(trials[f"{patch}.{measure}"]))
        ways = np.sign(correlations).where(correlations**2 >= _STRAIGHT * rows.total, 0)
        # The sign of so small a correlation could be chance.
        ways = ways.where(correlations.abs() > 2 / math.sqrt(result.settings["samples"]), 0)
        _draw_bars(axes, 100 * rows[["total", "low", "high"]], ways)
        axes.plot(100 * rows.first_order, rows.index, "D", color=style.BLACK, markerfacecolor="white", label="alone")
        axes.set_xlabel("Share of the variance (%)")
    style.legend_below(figure)
    return figure


def _panel_for_each_measure(title: str, result: ResultData, patch: str) -> tuple[Figure, dict[str, Axes]]:
    rows = select(result.rows, patch=patch)
    measures = rows.measure.unique()
    per_row = 2
    row_height = 1.1 + 0.4 * rows.key.nunique()
    height = 1 + math.ceil(len(measures) / per_row) * row_height
    figure, panels = wrapped_panels(title, len(measures), per_row=per_row, size=(10.5, height))
    for axes, measure in zip(panels, measures, strict=True):
        axes.set_title("risk of collapse" if measure == "collapsed" else label(measure))
        axes.grid(False, axis="y")
    return figure, dict(zip(measures, panels, strict=True))


def _ranked(axes: Axes, result: ResultData, patch: str, measure: str, index: str) -> pd.DataFrame:
    """Return a measure's rows from the top of the panel down, and write their names on it."""
    rows = select(result.rows, patch=patch, measure=measure).sort_values(index, ascending=False, ignore_index=True)
    ranges = {row.key: f"{row.low:,g} to {row.high:,g}" for row in result.tables["ranges"].itertuples()}
    axes.set_yticks(rows.index, [f"{key_name(key)}\n({ranges[key]})" for key in rows.key], fontsize="small")
    axes.set_ylim(len(rows) - 0.5, -0.5)
    return rows


def _draw_bars(axes: Axes, estimates: pd.DataFrame, ways: pd.Series) -> None:
    """Draw a bar for each key. The columns of `estimates` are the index and the ends of its interval."""
    lengths, lows, highs = (estimates[column] for column in estimates)
    for way, (colour, name) in _LOOKS.items():
        bars = lengths[(ways == way) & (lengths != 0)]
        if len(bars):
            axes.barh(bars.index, bars, _BAR_HEIGHT, color=colour, label=name)
    axes.hlines(estimates.index, lows, highs, color=style.BLACK, label="95% interval")
