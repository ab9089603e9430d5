"""An ensemble beside the deterministic herd."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from alces.abm.ecology.packs import POACHED, WOLF_MEASURES
from alces.abm.hunting.licences import COMPLIANCE, LICENCE_COUNTS
from alces.abm.ledger import MONEY
from alces.abm.scenario import ALL, STAGES
from alces.abm.seasonal.year import CAUSES
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import STAGE_NAMES, label, number, percent
from alces.reporting import style
from alces.reporting.kinds import Drawings
from alces.reporting.maps import has_map, herd_layers, map_figure, risk_layer
from alces.reporting.panels import panel_grid, wrapped_panels
from alces.reporting.standouts import by_patch, has_many, reasons_note, standouts, titled
from alces.reporting.studies import herd, licences, own
from alces.reporting.tables import ReadableTable, estimate_text, interval_text, patches_and_total, places, select
from alces.reporting.verdicts import ON_A_MEAN, definitions

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


# --- The tables


COMPARISON_HEADER = ("deterministic", "mean", "95% interval", "gap", "verdict")
_COMPARISON_NOTE = "Gap: the mean over the deterministic value, less 1."
_KILLS_AND_ACCOUNTS = "Kills by wolves (moose a year) and accounts (NOK a year)"
_LICENCES = "Licences (moose a year), fines (NOK a year) and the share of years within the licences"
_TOO_MANY_REPLICATES = 1e8


def comparison_cells(row: pd.Series) -> list[str]:
    """Return the cells under `COMPARISON_HEADER` for one row."""
    verdict = row.verdict
    if row.replicates_needed < _TOO_MANY_REPLICATES:
        verdict += f" ({row.replicates_needed:,.0f})"
    return [
        number(row.deterministic),
        estimate_text(row["mean"], row.low, row.high),
        interval_text(row.low, row.high),
        percent(row.gap, signed=True),
        verdict,
    ]


def comparison_note(rows: pd.DataFrame, result: ResultData) -> str:
    """Return what the gap and the verdicts in these rows mean."""
    note = f"{_COMPARISON_NOTE} {definitions(ON_A_MEAN, rows.verdict, result)}"
    if rows.replicates_needed.notna().any():
        return f"{note} In brackets: about how many would."
    return note


def brief(result: ResultData) -> Iterator[ReadableTable]:
    """Yield each patch's whole herd, and then its harvest and profit."""
    assert result.scenario
    totals = select(patches_and_total(result.rows), stage=ALL)
    reasons = standouts(result, result.rows) if has_many(result) else {}
    names = [ALL, *reasons] if has_many(result) else places(totals)
    stocks = select(totals, measure="stock").set_index("patch").loc[names]
    cells = [[patch, *comparison_cells(row)] for patch, row in stocks.iterrows()]
    title, note = result.scenario.stock_title, comparison_note(stocks, result)
    if has_many(result):
        title, note = f"{title}, in brief", f"{reasons_note(reasons)} {note}"
    yield ReadableTable(title, ["patch", *COMPARISON_HEADER], cells, note=note)

    yield from own_table(result, result.rows)

    indexed = totals.set_index(["patch", "measure"])
    cells = []
    for patch in names:
        cells.append([patch])
        for measure in ("harvest", "profit"):
            row = indexed.loc[patch, measure]
            cells[-1] += [estimate_text(row["mean"], row.low, row.high), percent(row.gap, signed=True)]
    yield ReadableTable(
        "Mean harvest (moose) and profit (NOK) a year", ["patch", "harvest", "gap", "profit", "gap"], cells
    )


def tables(result: ResultData) -> Iterator[ReadableTable]:
    """Yield the stocks, the noise, the harvests, the accounts and whatever else the run has."""
    assert result.scenario
    rows = patches_and_total(result.rows)
    is_zero = (rows["mean"] == 0) & (rows.deterministic == 0)
    shown = rows[~is_zero | (rows.measure == "stock")]
    totals = select(shown, stage=ALL)
    other_causes = [measure for measure in CAUSES if measure not in ("predation", "natural_deaths")]
    by_measure = ["patch", "measure"]
    for table in (
        _compared(result, result.scenario.stock_title, select(shown, measure="stock"), ["patch", "stage"]),
        *own_table(result, result.rows),
        _noise(shown, own.own_names(result)),
        _compared(result, "Harvest (animals a year)", select(shown, measure="harvest"), ["patch", "stage"]),
        _compared(result, _KILLS_AND_ACCOUNTS, totals[totals.measure.isin(["predation", *MONEY])], by_measure),
        _compared(result, "Other deaths (moose a year)", totals[totals.measure.isin(other_causes)], by_measure),
        _compared(result, _LICENCES, rows[rows.measure.isin([*LICENCE_COUNTS, COMPLIANCE])], by_measure),
        _compared(result, "Wolves in early winter", result.rows[result.rows.measure.isin(WOLF_MEASURES)], ["measure"]),
        _compared(result, "Poaching (wolves a year)", select(totals, measure=POACHED), ["patch"]),
    ):
        if table.rows:
            yield table


def _compared(result: ResultData, title: str, rows: pd.DataFrame, labels: list[str]) -> ReadableTable:
    """Return some rows' means beside their deterministic values, after the columns `labels`."""
    cells = []
    for _, row in rows.iterrows():
        names = [label(row.measure) if column == "measure" else row[column] for column in labels]
        cells.append([*names, *comparison_cells(row)])
    note = comparison_note(rows, result)
    return ReadableTable(title, [*labels, *COMPARISON_HEADER], cells, labels=len(labels), note=note)


def own_table(result: ResultData, rows: pd.DataFrame) -> Iterator[ReadableTable]:
    """Yield the means of the user's own stocks and measures beside their deterministic values, if there are any."""
    if own.own_names(result):
        yield _compared(result, own.TITLE, own.own_rows(result, rows), ["patch", "measure"])


def _noise(rows: pd.DataFrame, own_names: list[str]) -> ReadableTable:
    """Return the measured noise beside the predicted. Results of the first release have no prediction."""
    rows = rows.reindex(columns=["patch", "measure", "stage", "sd", "predicted_sd", "gap", "predicted_gap"])
    measures = ["stock", "harvest", "profit", *own_names]
    totals = rows[(rows.stage == ALL) & rows.measure.isin(measures) & rows.predicted_sd.notna()]
    cells = []
    for row in totals.itertuples():
        gaps = [percent(gap, signed=True) for gap in (row.gap, row.predicted_gap)]
        cells.append([row.patch, label(row.measure), number(row.sd), number(row.predicted_sd), *gaps])
    header = ["patch", "measure", "sd", "predicted sd", "gap", "predicted gap"]
    note = "sd: the standard deviation of single years. The predictions come from theory alone."
    return ReadableTable("Noise, measured and predicted", header, cells, labels=2, note=note, is_diagnostic=True)


# --- The figures


# With more patches than this, only their stocks fit.
_MOST_WITH_HARVEST = 3
_MOST_OWN_PANELS = 12
# A deterministic path within this share of its long-run value is not drawn.
_FLAT = 1e-3


def drawings(result: ResultData) -> Drawings:
    assert result.scenario
    drawn = {"bands": partial(bands, result)}
    if has_map(result.scenario):  # which is the main figure among many patches
        mapped = {"map": partial(ensemble_map, result)}
        drawn = mapped | drawn if has_many(result) else drawn | mapped
    if own.own_names(result):
        drawn["own"] = partial(own_measures, result)
    if COMPLIANCE in set(result.rows.measure):
        drawn["compliance"] = partial(compliance, result)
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
    """Draw one measure's ensemble year by year, with the deterministic values and the optimum."""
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
    if not (years.q05 < 0).any():
        style.from_zero(axes)
    style.thousands(axes.yaxis)


def bands(result: ResultData) -> Figure:
    """Draw each patch's stock and harvest, year by year."""
    assert result.scenario
    name = result.scenario.name
    patches = titled(result.scenario, standouts(result, result.rows) if has_many(result) else {})
    if len(patches) > _MOST_WITH_HARVEST:
        figure, stock_panels = wrapped_panels(f"{name}: the ensemble's stock", len(patches))
    else:
        figure, grid = panel_grid(f"{name}: the ensemble, year by year", rows=2, columns=len(patches))
        stock_panels, harvest_panels = grid
        for axes, patch in zip(harvest_panels, patches, strict=True):
            _draw_bands(axes, result, patch, "harvest")
            axes.set(title=patches[patch], ylabel="Harvest (moose a year)")
    for axes, patch in zip(stock_panels, patches, strict=True):
        _draw_bands(axes, result, patch, "stock")
        axes.set(title=patches[patch], ylabel="Stock (moose)")
    style.legend_below(figure, columns=4)
    return figure


def ensemble_map(result: ResultData) -> Figure:
    """Draw the mean density and harvest, and the risk of collapse."""
    assert result.scenario
    layers = herd_layers(result.scenario, partial(by_patch, result.rows, column="mean"))
    layers.append(risk_layer(by_patch(result.tables["outcomes"], "collapsed", "mean"), result.settings["years"]))
    return map_figure(result.scenario, f"{result.scenario.name}: the ensemble's means", layers)


def own_measures(result: ResultData) -> Figure:
    """Draw each of the user's own stocks and measures, year by year. Many patches are shown by their mean alone."""
    assert result.scenario
    names = own.own_names(result)[:_MOST_OWN_PANELS]
    patches = list(result.scenario.patches)
    if len(patches) > _MOST_WITH_HARVEST or len(names) * len(patches) > _MOST_OWN_PANELS:
        patches = [ALL]
    shown = list(product(names, patches))
    figure, panels = wrapped_panels(f"{own.TITLE}, year by year", len(shown), per_row=max(len(patches), 2))
    for axes, (name, patch) in zip(panels, shown, strict=True):
        _draw_bands(axes, result, patch, name)
        axes.set(title=patch, ylabel=label(name))
    style.legend_below(figure, columns=4)
    return figure


def compliance(result: ResultData) -> Figure:
    """Draw how well each patch keeps to its licences, and its fines, year by year. Many patches are shown as one."""
    assert result.scenario
    patches = list(result.scenario.patches)
    if len(patches) > len(style.COLOURS):
        patches = [ALL]
    return licences.over_time({patch: select(result.tables["years"], patch=patch) for patch in patches})


def stages(result: ResultData) -> Figure:
    """Draw the stock of each stage, year by year."""
    figure, panels = wrapped_panels("The stock by stage, over all patches", len(STAGES), per_row=2)
    for axes, stage in zip(panels, STAGES, strict=True):
        _draw_bands(axes, result, ALL, "stock", stage)
        axes.set(title=STAGE_NAMES[stage], ylabel="Stock (moose)")
    style.legend_below(figure, columns=4)
    return figure


def wolves(result: ResultData) -> Figure:
    """Draw the wolves and their kills, year by year."""
    figure, (wolf_axes, kill_axes) = wrapped_panels("Wolves and their kills", 2)
    _draw_bands(wolf_axes, result, ALL, "wolves")
    wolf_axes.set_ylabel("Wolves in early winter")
    _draw_bands(kill_axes, result, ALL, "predation")
    kill_axes.set_ylabel("Kills (moose a year)")
    style.legend_below(figure, columns=4)
    return figure
