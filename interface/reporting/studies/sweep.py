"""Results against one key, or over a grid of two."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from alces.abm.ledger import MONEY
from alces.abm.scenario import ALL
from alces.abm.scenario.writing import format_value
from alces.analysis.results.result import ResultData
from alces.analysis.results.values import plain
from alces.analysis.results.words import label, number, percent
from alces.reporting import style
from alces.reporting.assumptions import key_name
from alces.reporting.kinds import Drawings
from alces.reporting.panels import panel_grid, wrapped_panels
from alces.reporting.studies import own
from alces.reporting.tables import ReadableTable, estimate_text, places, select

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure


# --- The tables


_MEASURES = ("stock", "harvest", "profit")


def brief(result: ResultData) -> Iterator[ReadableTable]:
    """Yield the table of points with the means alone."""
    table, *own_tables = tables(result)
    means = [place for place, heading in enumerate(table.header) if not heading.endswith("\ndeterm.")]
    cells = [[row[place] for place in means] for row in table.rows]
    header = [*result.summary["keys"], "herd", "harvest", "profit", "collapse"]
    yield ReadableTable("Means for the whole area (moose, and NOK a year)", header, cells, labels=table.labels)
    yield from own_tables


def tables(result: ResultData) -> Iterator[ReadableTable]:
    """Yield the deterministic values and the means at each point."""
    keys = result.summary["keys"]
    cells = []
    for point, rows in select(result.rows, patch=ALL, stage=ALL).groupby(keys, sort=False):
        values = [format_value(plain(value)).strip('"') for value in point]
        cells.append(values + _outcomes(rows))

    header = list(keys)
    for measure in _MEASURES:
        header += [f"{measure}\ndeterm.", f"{measure}\nmean"]
    header.append("collapse")
    note = "Stock and harvest in moose and profit in NOK a year, deterministic (determ.) and as the ensemble's mean."
    yield ReadableTable("Over all patches", header, cells, labels=len(keys), note=note)
    yield from own.means_table(result, keys)


def _outcomes(rows: pd.DataFrame) -> list[str]:
    by_measure = rows.set_index("measure")
    cells = []
    for measure in _MEASURES:
        row = by_measure.loc[measure]
        cells += [number(row.deterministic), estimate_text(row["mean"], row.low, row.high)]
    cells.append(percent(by_measure.loc["collapsed", "mean"]))
    return cells


# --- The figures


_DRAWN = ("stock", "harvest", "profit", "collapsed")
_MOST_OWN = 4
_MOST_PLACES = 4
_MOST_TICKS = 7
_MOST_WITH_NUMBERS = 5
_LEAST_SPAN = 1e-3
# The measure and column in each panel of a sweep over two keys, two to a row.
_MAPS = (
    ("stock", "deterministic"),
    ("stock", "mean"),
    ("profit", "deterministic"),
    ("profit", "mean"),
    ("harvest", "mean"),
    ("collapsed", "mean"),
)
_MOOSE_AND_RISK = {
    "stock": style.AxisUnit(1, "Stock (moose)"),
    "harvest": style.AxisUnit(1, "Harvest (moose a year)"),
    "collapsed": style.AxisUnit(0.01, "Risk of collapse (%)"),
}


def drawings(result: ResultData) -> Drawings:
    draw = one_key if len(result.summary["keys"]) == 1 else two_keys
    return {"sweep": partial(draw, result)}


def measure_unit(measure: str, values: pd.Series) -> style.AxisUnit:
    """Return the unit of a measure. Its name is the whole label of an axis."""
    if measure in _MOOSE_AND_RISK:
        return _MOOSE_AND_RISK[measure]
    if measure not in MONEY:
        return style.AxisUnit(1, label(measure))
    money = style.money_unit(values)
    return style.AxisUnit(money.divisor, f"{measure.capitalize()} ({money.name} a year)")


def _draw_patch(axes: Axes, rows: pd.DataFrame, key: str, divisor: float, patch: str, colour: str, marker: str) -> None:
    """Draw one patch's values against a key. Numbers are joined by a line, and other values get a dash each."""
    is_number = rows[key].dtype.kind in "if"
    if is_number:
        rows = rows.sort_values(key)
    positions = rows[key] if is_number else rows[key].astype(str)
    line = "-" if is_number else "_"
    axes.plot(positions, rows.deterministic / divisor, line, color=colour, linewidth=1.2, markersize=25)

    below = rows["mean"] - rows.low
    above = rows.high - rows["mean"]
    axes.errorbar(
        positions,
        rows["mean"] / divisor,
        yerr=np.nan_to_num(np.abs([below, above])) / divisor,
        fmt=marker,
        color=colour,
        markersize=4.5,
        label=style.legend_entry(patch),
    )


def one_key(result: ResultData) -> Figure:
    """Draw the measures against the one key of a sweep."""
    (key,) = result.summary["keys"]
    totals = select(result.rows, stage=ALL)
    patches = places(totals)
    if len(patches) > _MOST_PLACES:
        patches = [ALL]
    title = "Ensemble means (points, with 95% intervals) and deterministic values (lines)"
    drawn = [*_DRAWN, *own.own_names(result)[:_MOST_OWN]]
    figure, panels = wrapped_panels(title, len(drawn), per_row=2)
    for axes, measure in zip(panels, drawn, strict=True):
        rows = select(totals, measure=measure)
        unit = measure_unit(measure, rows["mean"])
        for patch, colour, marker in zip(patches, style.COLOURS, style.MARKERS, strict=False):
            _draw_patch(axes, select(rows, patch=patch), key, unit.divisor, patch, colour, marker)
        axes.set(xlabel=key_name(key), ylabel=unit.name)
        if measure == "collapsed":
            axes.set_ylim(style.risk_limits(axes.dataLim.ymax))
        else:
            style.from_zero(axes)
        style.thousands(axes.yaxis)
    style.legend_below(figure)
    return figure


def _label_cells(axis: Axis, values: pd.Index) -> None:
    step = math.ceil(len(values) / _MOST_TICKS)
    labels = [f"{value:.3g}" if isinstance(value, float) else str(value) for value in values[::step]]
    axis.set_ticks(range(0, len(values), step), labels)


def _write_values(axes: Axes, cells: pd.DataFrame, middle: float) -> None:
    """Write each cell's value, since the colours alone would make any difference look large."""
    for (row, column), value in np.ndenumerate(cells.to_numpy(dtype=float)):
        if np.isfinite(value):
            text = f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 2):.3g}"
            axes.text(column, row, text, ha="center", va="center", color="black" if value > middle else "white")


def two_keys(result: ResultData) -> Figure:
    """Draw the measures over the grid of two keys."""
    across, up = result.summary["keys"]
    figure, grid = panel_grid("Over all patches", rows=3, columns=2, size=(9.5, 9))
    for axes, (measure, column) in zip(grid.flat, _MAPS, strict=True):
        rows = select(result.rows, patch=ALL, measure=measure, stage=ALL)
        unit = measure_unit(measure, rows["mean"])
        cells = rows.pivot(index=up, columns=across, values=column) / unit.divisor
        # The ensemble and the deterministic values share one scale of colours.
        both = rows[["mean", "deterministic"]].to_numpy() / unit.divisor
        lowest = np.nanmin(both)
        highest = max(np.nanmax(both), lowest + _LEAST_SPAN)
        if measure == "collapsed":
            lowest, highest = 0, 100
        image = axes.imshow(cells, origin="lower", aspect="auto", vmin=lowest, vmax=highest)
        _label_cells(axes.xaxis, cells.columns)
        _label_cells(axes.yaxis, cells.index)
        if max(cells.shape) <= _MOST_WITH_NUMBERS:
            _write_values(axes, cells, middle=(lowest + highest) / 2)
        axes.set_title(f"{unit.name.partition(' (')[0]}, {'ensemble' if column == 'mean' else column}")
        axes.set(xlabel=key_name(across), ylabel=key_name(up))
        axes.grid(False)
        figure.colorbar(image, label=unit.name)
    return figure
