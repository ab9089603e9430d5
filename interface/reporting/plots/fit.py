"""A fitted herd against its records."""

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
from alces.reporting.plots.checks import diagnostics
from alces.reporting.selecting import select
from alces.reporting.views.fit import unit_of_effort

_FIT = "fit, with 90% interval"
# A harvest that the records give has no interval.
_NO_WIDTH = 1e-6


def drawings(result: ResultData) -> Drawings:
    figures: Drawings = {
        "fit": partial(against_records, result),
        "stages": partial(herd_by_stage, result),
        "harvest_rates": partial(rates_by_stage, result),
    }
    if "checks" in result.tables:
        return {**figures, "checks": partial(diagnostics, result)}
    return figures


def _draw_band(axes: Axes, rows: pd.DataFrame, name: str, times: float = 1) -> None:
    axes.fill_between(rows.year, times * rows.low, times * rows.high, color=style.BLUE, alpha=0.2, linewidth=0)
    axes.plot(rows.year, times * rows.value, color=style.BLUE, label=name)
    axes.locator_params(axis="x", integer=True, nbins=6)
    axes.set_xlabel("Year")


def _draw_herd(axes: Axes, rows: pd.DataFrame) -> None:
    _draw_band(axes, select(rows, measure="stock", stage=ALL), _FIT)
    harvest = select(rows, measure="harvest", stage=ALL)
    is_reported = harvest.high - harvest.low < _NO_WIDTH
    reported = harvest[is_reported]
    estimated = harvest[~is_reported]
    axes.bar(reported.year, reported.value, color=style.GREY, label="moose shot")
    if len(estimated):
        axes.bar(estimated.year, estimated.value, facecolor="white", edgecolor=style.GREY, label="shot, estimated")
    axes.set_ylabel("Herd before the hunt (moose)")
    style.thousands(axes.yaxis)


def _draw_counts(axes: Axes, result: ResultData) -> None:
    winter = select(result.rows, measure="winter_stock", stage=ALL)
    axes.plot(winter.year, winter.value, "--", color=style.GREEN, label="winter herd")
    counts = result.tables["counts"]
    errors = counts.cv * counts.observed
    axes.errorbar(counts.year, counts.observed, errors, fmt="D", markersize=4, color=style.GREEN, label="count ± SE")


def _draw_hindcast(axes: Axes, rows: pd.DataFrame) -> None:
    margins = [rows.value - rows.low, rows.high - rows.value]
    axes.errorbar(rows.year, rows.value, margins, fmt="s", markersize=4, color=style.RED, alpha=0.7, label="hindcast")
    axes.plot(
        rows.year,
        rows.observed,
        "o",
        markerfacecolor="white",
        markeredgecolor=style.BLACK,
        markersize=5,
        label="records held back",
        zorder=3,
    )


def against_records(result: ResultData) -> Figure:
    indices = {
        "sighting_index": f"Moose seen per {unit_of_effort(result)}",
        "calves_per_cow": "Calves seen per cow",
        "bulls_per_cow": "Bulls seen per cow",
    }
    if result.tables["indices"].observed.isna().all():
        indices = {}
    title = f"{result.summary['area']}: the fit against the records"
    figure, panels = wrapped_panels(title, 1 + len(indices), per_row=2)
    herd_axes, *index_panels = panels
    _draw_herd(herd_axes, result.rows)
    if "counts" in result.tables:
        _draw_counts(herd_axes, result)
    for axes, (measure, name) in zip(index_panels, indices.items(), strict=True):
        fitted = select(result.tables["indices"], measure=measure)
        _draw_band(axes, fitted, _FIT)
        axes.plot(fitted.year, fitted.observed, "o", color=style.BLACK, markersize=4, label="records")
        if "hindcast" in result.tables:
            _draw_hindcast(axes, select(result.tables["hindcast"], measure=measure))
        axes.set_ylabel(name)
    style.legend_below(figure, columns=3)
    return figure


def herd_by_stage(result: ResultData) -> Figure:
    return _by_stage("The herd", select(result.rows, measure="stock"), "Before the hunt (moose)", times=1)


def rates_by_stage(result: ResultData) -> Figure:
    return _by_stage("Harvest rates", select(result.rows, measure="harvest_rate"), "Share shot (%)", times=100)


def _by_stage(subject: str, rows: pd.DataFrame, y_label: str, times: float) -> Figure:
    figure, panels = wrapped_panels(f"{subject} by stage, with 90% intervals", len(STAGES), per_row=2, sharey=True)
    for axes, stage in zip(panels, STAGES, strict=True):
        _draw_band(axes, select(rows, stage=stage), "fit", times)
        axes.set(title=STAGE_NAMES[stage], ylabel=y_label)
        style.thousands(axes.yaxis)
    style.from_zero(panels[0])
    return figure
