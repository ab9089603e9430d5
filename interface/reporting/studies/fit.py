"""A herd as estimated from records, its diagnostics, and the quota that follows."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from alces.abm.scenario import ALL, STAGES
from alces.analysis.fitting.observations import INDEX_NAMES
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import STAGE_NAMES, number, percent
from alces.reporting import style
from alces.reporting.kinds import Drawings, Tables
from alces.reporting.panels import wrapped_panels
from alces.reporting.tables import ReadableTable, select

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def tables(result: ResultData) -> Tables:
    return _for_each_area(result, _area_tables)


def brief(result: ResultData) -> Tables:
    return _for_each_area(result, _area_brief)


def drawings(result: ResultData) -> Drawings:
    """Return the figures. In a region they are named by each area's place, since its name may not do for a file."""
    if "areas" not in result.summary:
        return _area_drawings(result)
    drawn: dict[str, Callable[[], Figure]] = {}
    for place, area in enumerate(_each_area(result), start=1):
        drawn |= {f"{name}_{place}": draw for name, draw in _area_drawings(area).items()}
    return drawn


def _for_each_area(result: ResultData, of_one: Callable[[ResultData], Tables]) -> Tables:
    """Return one area's tables, or for a region each area's with its name in their titles."""
    if "areas" not in result.summary:
        return of_one(result)
    named = []
    for area in _each_area(result):
        named += [replace(table, title=f"{area.summary['patch']}: {table.title}") for table in of_one(area)]
    return named


def _each_area(result: ResultData) -> Iterator[ResultData]:
    """Yield a region's result as each of its areas would have it alone."""
    for summary in result.summary["areas"]:
        own = {}
        for name, table in result.tables.items():
            if "patch" in table and (table.patch == summary["patch"]).any():
                own[name] = table[table.patch == summary["patch"]].assign(patch=ALL)
        yield replace(result, summary=summary, tables=own)


# --- The tables of one area


def _area_tables(result: ResultData) -> Iterator[ReadableTable]:
    yield notes_on_records(result)
    yield _herd(result)
    if "counts" in result.tables:
        yield _counts(result.tables["counts"])
    yield _parameters(result.tables["parameters"])
    if "checks" in result.tables:
        yield _checks(result.tables["checks"])
    if "hindcast" in result.tables:
        yield _hindcast(result)
    yield _quota(result)


def _area_brief(result: ResultData) -> Iterator[ReadableTable]:
    if "checks" in result.tables:
        yield _checks(result.tables["checks"])
    yield _quota(result)
    if "hindcast" in result.tables:
        yield _hindcast(result)


def unit_of_effort(result: ResultData) -> str:
    """Return a name such as "hunter-day", from the records' column `hunter_days`."""
    return result.summary["effort"].removesuffix("s").replace("_", "-")


def notes_on_records(result: ResultData) -> ReadableTable:
    notes = [[note] for note in result.summary["notes"]]
    return ReadableTable("The records", ["what was read and skipped"], notes, is_diagnostic=True)


def _moose(value: float, low: float, high: float) -> str:
    return f"{value:,.0f} ({low:,.0f} to {high:,.0f})"


def _year_cells(rows: pd.DataFrame) -> list[str]:
    estimates = {(row.measure, row.stage): row for row in rows.itertuples()}
    herd = estimates["stock", ALL]
    stages = [f"{estimates['stock', stage].value:,.0f}" for stage in STAGES]
    rate = estimates["harvest_rate", ALL]
    return [
        _moose(herd.value, herd.low, herd.high),
        *stages,
        f"{estimates['calves_per_cow', ALL].value:.2f}",
        f"{estimates['bulls_per_cow', ALL].value:.2f}",
        f"{estimates['harvest', ALL].value:,.0f}",
        f"{percent(rate.value, digits=0)} ({percent(rate.low, digits=0)} to {percent(rate.high, digits=0)})",
    ]


def _herd(result: ResultData) -> ReadableTable:
    cells = [[str(year), *_year_cells(rows)] for year, rows in result.rows.groupby("year")]
    header = [
        "year",
        "herd",
        *(STAGE_NAMES[stage] for stage in STAGES),
        "calves\nper cow",
        "bulls\nper cow",
        "shot, scaled\nto the area" if result.summary["area_changed"] else "shot",
        "harvest rate",
    ]
    note = (
        "Each number is a median, so the stages need not add up to the herd. The two ratios count yearlings as cows "
        "and bulls, as hunters do. rows.csv has an interval for everything."
    )
    return ReadableTable("The herd before the hunt, with 90% intervals", header, cells, note=note)


def _parameters(parameters: pd.DataFrame) -> ReadableTable:
    cells = []
    for row in parameters.itertuples():
        ends = f"{number(row.low)} to {number(row.high)}"
        set_by = "the records" if row.determined else "the priors"
        cells.append([row.meaning, number(row.prior), number(row.value), ends, set_by])
    header = ["parameter", "prior", "estimate", "90% interval", "set by"]
    return ReadableTable("Parameters", header, cells, last_is_text=True, is_diagnostic=True)


def _counts(counts: pd.DataFrame) -> ReadableTable:
    cells = []
    for row in counts.itertuples():
        fitted = _moose(row.value, row.low, row.high)
        cells.append([str(row.year), f"{row.observed:,.0f}", percent(row.cv, digits=0), fitted])
    header = ["after the hunt of", "counted", "standard error", "fitted, with 90% interval"]
    return ReadableTable("Counts of the winter herd", header, cells)


def _checks(checks: pd.DataFrame) -> ReadableTable:
    cells = []
    for row in checks.itertuples():
        value = "" if pd.isna(row.value) else f"{row.value:.3f}"
        cells.append([row.check, value, f"{row.low:.2g} to {row.high:.2g}", row.outcome])
    return ReadableTable(
        "Checks", ["check", "value", "limits", "outcome"], cells, last_is_text=True, is_diagnostic=True
    )


def _hindcast(result: ResultData) -> ReadableTable:
    cells = []
    table = select(result.tables["hindcast"], measure="sighting_index")
    # Results of earlier releases have no average.
    simple = {"naive": "last fitted"} | ({"average": "average"} if "average" in table else {})
    for row in table.itertuples():
        ends = f"{number(row.low)} to {number(row.high)}"
        without_model = [number(getattr(row, column)) for column in simple]
        cells.append([str(row.year), number(row.observed), number(row.value), ends, *without_model])
    header = ["year", "recorded", "predicted", "90% interval", *simple.values()]
    return ReadableTable(f"Hindcast of moose seen per {unit_of_effort(result)}", header, cells, is_diagnostic=True)


def _quota(result: ResultData) -> ReadableTable:
    cells = []
    for row in result.tables["quota"].itertuples():
        autumn = _moose(row.stock, row.stock_low, row.stock_high)
        winter = _moose(row.winter_stock, row.winter_stock_low, row.winter_stock_high)
        cells.append([STAGE_NAMES[row.stage], autumn, f"{row.harvest:,.0f}", f"{row.recent_harvest:,.0f}", winter])
    header = ["stage", "before the hunt", "quota", "recent harvest", "winter herd"]
    note = ""
    if result.summary["pools_yearlings"]:
        note = "The records do not separate yearlings, so their share is estimated."
    title = f"The quota for {result.summary['quota']['year']}, with 90% intervals"
    return ReadableTable(title, header, cells, note=note)


# --- The figures of one area


_FIT = "fit, with 90% interval"
# A harvest that the records give has no interval.
_NO_WIDTH = 1e-6


def _area_drawings(result: ResultData) -> Drawings:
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
    """Draw the fitted herd, and each index beside its records."""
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


# A cost this far above the lowest bounds a 90% interval.
_COST_AT_90_PERCENT = 1.35
_COSTS_SHOWN = (-4, 10)
_EVIDENCE = {
    "sightings": style.GREEN,
    "counts": style.RED,
    "priors": style.PURPLE,
    "harvest_and_dynamics": style.ORANGE,
}


def diagnostics(result: ResultData) -> Figure:
    """Draw the earlier fits, the profile over the herd's level, and the residuals."""
    residuals = result.tables["residuals"] if "residuals" in result.tables else pd.DataFrame()
    measures = list(INDEX_NAMES) if len(residuals) else []
    outcomes = result.tables["checks"].outcome
    made = outcomes.isin(["passed", "failed"]).sum()
    title = f"{result.summary['area']}: the fit passes {(outcomes == 'passed').sum()} of {made} checks"
    figure, (earlier, profile, *others) = wrapped_panels(title, 2 + len(measures))
    _draw_retrospective(earlier, result)
    _draw_profile(profile, result.tables["profile"])
    for axes, measure in zip(others, measures, strict=True):
        _draw_residuals(axes, select(residuals, measure=measure), INDEX_NAMES[measure])
    style.legend_below(figure, columns=4)
    return figure


def _draw_retrospective(axes: Axes, result: ResultData) -> None:
    herd = select(result.rows, measure="stock", stage=ALL)
    axes.fill_between(herd.year, herd.low, herd.high, color=style.BLUE, alpha=0.2, linewidth=0)
    axes.plot(herd.year, herd.value, color=style.BLUE, label="fit, with 90% interval")
    for until, rows in result.tables["retrospective"].groupby("until"):
        if until < herd.year.max():
            axes.plot(rows.year, rows.value, "-o", markevery=[-1], color=style.GREY, linewidth=1, label="earlier fits")
    axes.set(title="Fitted up to earlier years", xlabel="Year", ylabel="Herd before the hunt (moose)")
    axes.locator_params(axis="x", integer=True, nbins=6)
    style.thousands(axes.yaxis)


def _draw_profile(axes: Axes, profile: pd.DataFrame) -> None:
    for source, colour in _EVIDENCE.items():
        if profile[source].any():
            axes.plot(profile.herd, profile[source], color=colour, linewidth=1, label=source.replace("_", " "))
    axes.plot(profile.herd, profile.total, color=style.BLACK, label="all together")
    axes.axhline(_COST_AT_90_PERCENT, color=style.BLACK, linestyle=":", linewidth=1, label="90% limit")
    axes.set(title="Other levels of the herd", xlabel="Usual autumn herd (moose)", ylim=_COSTS_SHOWN)
    axes.set_ylabel("Worse fit (-log probability)")
    style.thousands(axes.xaxis)


def _draw_residuals(axes: Axes, rows: pd.DataFrame, name: str) -> None:
    axes.axhspan(-2, 2, color=style.GREY, alpha=0.15, linewidth=0)
    axes.axhline(0, color=style.GREY, linewidth=1)
    axes.vlines(rows.year, 0, rows.residual, color=style.BLACK, linewidth=1)
    axes.plot(rows.year, rows.residual, "o", color=style.BLACK, markersize=4)
    axes.set(title=name.capitalize(), xlabel="Year", ylabel="Record less prediction (SDs)")
    axes.locator_params(axis="x", integer=True, nbins=6)
