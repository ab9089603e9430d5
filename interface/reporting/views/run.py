"""An ensemble beside the deterministic herd."""

from collections.abc import Iterator

import pandas as pd

from alces.abm.ecology.wolves import WOLF_MEASURES
from alces.abm.ledger import MONEY
from alces.abm.scenario import ALL
from alces.abm.seasonal.year import CAUSES
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import label, number, percent
from alces.reporting.selecting import patches_and_total, places, select
from alces.reporting.tables import ReadableTable, estimate, interval

COMPARISON_HEADER = ("deterministic", "mean", "95% interval", "gap", "verdict")
_COMPARISON_NOTE = "Deterministic is without chance, and the gap is how far the mean lies from it."
_TOO_MANY_REPLICATES = 1e8


def comparison_cells(row: pd.Series) -> list[str]:
    verdict = row.verdict
    if row.replicates_needed < _TOO_MANY_REPLICATES:
        verdict += f" ({row.replicates_needed:,.0f})"
    return [
        number(row.deterministic),
        estimate(row["mean"], row.low, row.high),
        interval(row.low, row.high),
        percent(row.gap, signed=True),
        verdict,
    ]


def comparison_note(rows: pd.DataFrame) -> str:
    if rows.replicates_needed.notna().any():
        return f"{_COMPARISON_NOTE} After undecided: about how many replicates would decide it."
    return _COMPARISON_NOTE


def brief(result: ResultData) -> Iterator[ReadableTable]:
    """Each patch's whole herd, and then its harvest and profit."""
    assert result.scenario
    totals = select(patches_and_total(result.rows), stage=ALL)
    stocks = select(totals, measure="stock")
    cells = [[row.patch, *comparison_cells(row)] for _, row in stocks.iterrows()]
    yield ReadableTable(result.scenario.stock_title, ["patch", *COMPARISON_HEADER], cells, note=comparison_note(stocks))

    by_patch = totals.set_index(["patch", "measure"])
    cells = []
    for patch in places(totals):
        cells.append([patch])
        for measure in ("harvest", "profit"):
            row = by_patch.loc[patch, measure]
            cells[-1] += [estimate(row["mean"], row.low, row.high), percent(row.gap, signed=True)]
    yield ReadableTable(
        "Mean harvest (moose) and profit (NOK) a year", ["patch", "harvest", "gap", "profit", "gap"], cells
    )


def tables(result: ResultData) -> Iterator[ReadableTable]:
    assert result.scenario
    rows = patches_and_total(result.rows)
    is_zero = (rows["mean"] == 0) & (rows.deterministic == 0)
    shown = rows[~is_zero | (rows.measure == "stock")]
    for table in (
        _by_stage(result.scenario.stock_title, select(shown, measure="stock")),
        _noise(shown),
        _by_stage("Harvest (animals a year)", select(shown, measure="harvest")),
        _kills_and_accounts(shown),
        _other_deaths(shown),
        _wolves(result.rows),
    ):
        if table.rows:
            yield table


def _by_stage(title: str, rows: pd.DataFrame) -> ReadableTable:
    cells = [[row.patch, row.stage, *comparison_cells(row)] for _, row in rows.iterrows()]
    return ReadableTable(title, ["patch", "stage", *COMPARISON_HEADER], cells, labels=2, note=comparison_note(rows))


def _noise(rows: pd.DataFrame) -> ReadableTable:
    """Results of the first release have no prediction."""
    rows = rows.reindex(columns=["patch", "measure", "stage", "sd", "predicted_sd", "gap", "predicted_gap"])
    totals = rows[(rows.stage == ALL) & rows.measure.isin(["stock", "harvest", "profit"]) & rows.predicted_sd.notna()]
    cells = []
    for row in totals.itertuples():
        gaps = [percent(gap, signed=True) for gap in (row.gap, row.predicted_gap)]
        cells.append([row.patch, label(row.measure), number(row.sd), number(row.predicted_sd), *gaps])
    header = ["patch", "measure", "sd", "predicted sd", "gap", "predicted gap"]
    note = "sd: the standard deviation of single years. The predictions come from theory alone."
    return ReadableTable("Noise, measured and predicted", header, cells, labels=2, note=note)


def _kills_and_accounts(rows: pd.DataFrame) -> ReadableTable:
    totals = rows[(rows.stage == ALL) & rows.measure.isin(["predation", *MONEY])]
    cells = [[row.patch, label(row.measure), *comparison_cells(row)] for _, row in totals.iterrows()]
    title = "Kills by wolves (moose a year) and accounts (NOK a year)"
    return ReadableTable(title, ["patch", "measure", *COMPARISON_HEADER], cells, labels=2)


def _other_deaths(rows: pd.DataFrame) -> ReadableTable:
    causes = [measure for measure in CAUSES if measure not in ("predation", "natural_deaths")]
    totals = rows[(rows.stage == ALL) & rows.measure.isin(causes)]
    cells = [[row.patch, label(row.measure), *comparison_cells(row)] for _, row in totals.iterrows()]
    return ReadableTable("Other deaths (moose a year)", ["patch", "measure", *COMPARISON_HEADER], cells, labels=2)


def _wolves(rows: pd.DataFrame) -> ReadableTable:
    wolves = rows[rows.measure.isin(WOLF_MEASURES)]
    cells = [[label(row.measure), *comparison_cells(row)] for _, row in wolves.iterrows()]
    return ReadableTable("Wolves in early winter", ["measure", *COMPARISON_HEADER], cells)
