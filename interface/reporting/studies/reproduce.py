"""The papers' tables and figures, beside what was computed."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from alces.analysis.papers.survival import FAILS, NOT_JUDGED, SURVIVES, UNDECIDED
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import STAGE_NAMES
from alces.reporting import style
from alces.reporting.kinds import Drawings
from alces.reporting.panels import wrapped_panels
from alces.reporting.tables import ReadableTable, select
from alces.reporting.verdicts import ON_A_PRINTED_CELL, ON_A_SIMULATED_CELL, definitions

if TYPE_CHECKING:
    from matplotlib.figure import Figure


# --- The tables


_PAPERS_IN_OTHER_UNITS = ("schulz",)
_WHERE_THE_REST_IS = "--cells prints every cell, with the reasons. So does a report."


def brief(result: ResultData) -> Iterator[ReadableTable]:
    if "individuals" in result.tables:
        yield _survival_by_paper(result)
    else:
        yield _differences_by_table(result.rows)


def tables(result: ResultData) -> Iterator[ReadableTable]:
    if "individuals" in result.tables:
        yield _survival_by_paper(result, "")
    yield from cell_tables(result)


def _differences_by_table(cells: pd.DataFrame) -> ReadableTable:
    rows = []
    for paper, in_paper in cells.groupby("paper", sort=False):
        differing = in_paper[in_paper.status != "reproduced"]
        reproduced = len(in_paper) - len(differing)
        rows.append([paper, str(len(in_paper)), str(reproduced), ", ".join(differing.table.unique())])
    header = ["paper", "cells", "reproduced", "the others are in table"]
    return ReadableTable("Cells of the papers' tables", header, rows, note=_WHERE_THE_REST_IS, last_is_text=True)


def _survival_by_paper(result: ResultData, advice: str = _WHERE_THE_REST_IS) -> ReadableTable:
    sources = result.tables["tables"].groupby("paper").source.first()
    rows = []
    for paper, cells in result.tables["individuals"].groupby("paper", sort=False):
        verdicts = cells[cells.published].verdict
        counts = [(verdicts == verdict).sum() for verdict in (SURVIVES, FAILS, UNDECIDED, NOT_JUDGED)]
        rows.append([sources[paper], str(len(verdicts)), *map(str, counts)])
    header = ["paper", "cells", "survive", "fail", "undecided", "not judged"]
    note = f"{definitions(ON_A_SIMULATED_CELL, ON_A_SIMULATED_CELL, result)} {advice}".strip()
    return ReadableTable("The reproduced results, with individual animals", header, rows, note=note)


def cell_tables(result: ResultData) -> Iterator[ReadableTable]:
    """Yield each printed table beside what was computed."""
    survival = result.tables.get("individuals")
    for printed in result.tables["tables"].itertuples():
        header = ["row", "column", "printed", "computed", "status"]
        cells = []
        in_table = select(result.rows, paper=printed.paper, table=printed.table)
        verdicts = definitions(ON_A_PRINTED_CELL, in_table.status)
        for cell in in_table.itertuples():
            computed = _one_more_decimal(cell.computed, cell.as_printed)
            status = f"{cell.status}: {cell.reason}" if cell.reason else cell.status
            line = [cell.row, cell.column, cell.as_printed, computed, status]
            if survival is not None:
                mean, interval, verdict = _with_individuals(survival.loc[cell.Index], cell.as_printed)
                line[-1:] = [mean, interval, f"{status}; {verdict}"]
            cells.append(line)
        if survival is not None:
            header[-1:] = ["ensemble", "95% interval", "status; with individuals"]
            verdicts += f" {definitions(ON_A_SIMULATED_CELL, survival.verdict[in_table.index], result)}"
        unit = "" if printed.paper in _PAPERS_IN_OTHER_UNITS else "Money is in 1,000 NOK. "
        yield ReadableTable(
            f"{printed.source}, Table {printed.table}: {printed.title}",
            header,
            cells,
            labels=2,
            note=f"{verdicts} {unit}Tolerance: {printed.tolerance}. {printed.note}".strip(),
            last_is_text=True,
        )


def _with_individuals(cell: pd.Series, as_printed: str) -> tuple[str, str, str]:
    verdict = f"{cell.verdict}: {cell.why}" if cell.why else cell.verdict
    if cell.verdict == NOT_JUDGED:
        return "", "", verdict
    mean, low, high = (_one_more_decimal(cell[name], as_printed) for name in ("mean", "low", "high"))
    return mean, f"{low} to {high}", verdict


def _one_more_decimal(computed: float, as_printed: str) -> str:
    """Return a computed value with one more decimal than the paper prints."""
    if not math.isfinite(computed):
        return "none"
    _, _, printed_decimals = as_printed.partition(".")
    decimals = len(printed_decimals) + 1
    rounded = round(computed, decimals) + 0.0  # adding zero drops the sign of -0.0
    return f"{rounded:.{decimals}f}"


# --- The figures


_LOOKS = {SURVIVES: (style.BLUE, "o"), UNDECIDED: (style.ORANGE, "s"), FAILS: (style.RED, "D")}
_LINEAR_WITHIN = 2
_GAP_TICKS = (-1000, -100, -30, -10, -5, -2, -1, 0, 1, 2, 5, 10, 30, 100, 1000)


def drawings(result: ResultData) -> Drawings:
    figures = {}
    if "individuals" in result.tables:
        figures["survival"] = partial(_survival, result.tables["individuals"], result.settings["tolerance"])
    if "curves" in result.tables:
        for name, points in result.tables["curves"].groupby("figure", sort=False):
            figures[name] = partial(_FIGURES[name], points)
    return figures


def _survival(cells: pd.DataFrame, tolerance: float) -> Figure:
    """Draw the gap of each cell, in the order of the paper's tables."""
    judged = cells[cells.verdict.isin(_LOOKS)].dropna(subset="gap")
    places = {paper: place for place, paper in enumerate(cells.paper.unique())}
    figure, (axes,) = wrapped_panels(
        "The papers' results with individual animals", 1, size=(8.5, 2.6 + 0.8 * len(places))
    )
    in_paper = judged.groupby("paper")
    spread = (in_paper.cumcount() + 0.5) / in_paper.gap.transform("size") - 0.5
    heights = judged.paper.map(places) + 0.75 * spread
    axes.axvspan(
        -100 * tolerance,
        100 * tolerance,
        color=style.GREY,
        alpha=0.2,
        linewidth=0,
        label="tolerance (or half a printed digit)",
    )
    for verdict, (colour, marker) in _LOOKS.items():
        points = judged[judged.verdict == verdict]
        if len(points):
            sizes = points.computed.abs().where(points.column != "loss", 100)  # a loss is a percentage already
            half_widths = 100 * (points.high - points["mean"]) / sizes
            axes.errorbar(
                100 * points.gap,
                heights[points.index],
                xerr=half_widths,
                fmt=marker,
                color=colour,
                markersize=3.5,
                elinewidth=0.6,
                label=verdict,
            )
    axes.set_xscale("symlog", linthresh=_LINEAR_WITHIN)
    axes.set_xticks(_GAP_TICKS, [f"{tick:+}" if tick else "0" for tick in _GAP_TICKS])
    widest = 100 * max([tolerance, *judged.gap.abs()])
    axes.set(xlim=(-1.5 * widest, 1.5 * widest), ylim=(len(places) - 0.5, -0.5))
    axes.set_yticks(list(places.values()), list(places))
    axes.set_xlabel(
        f"Ensemble's mean against the computed value (%), with 95% intervals; logarithmic beyond {_LINEAR_WITHIN}"
    )
    style.legend_below(figure)
    return figure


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
