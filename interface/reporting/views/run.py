"""An ensemble beside the deterministic herd."""

from collections.abc import Iterator

import pandas as pd

from alces.abm.ecology.wolves import WOLVES
from alces.abm.ledger.record import MONEY
from alces.abm.scenario import ALL
from alces.abm.seasonal.year import CAUSES
from alces.analysis.results.result import Result
from alces.analysis.results.words import label, number, percent
from alces.reporting.selecting import patches_and_total, select
from alces.reporting.tables import ReadableTable, interval

COMPARISON_HEADER = ("deterministic", "mean", "95% interval", "gap", "verdict")
_TOO_MANY_REPLICATES = 1e8


def comparison_cells(row: pd.Series) -> list[str]:
    verdict = row.verdict
    if row.replicates_needed < _TOO_MANY_REPLICATES:
        verdict += f" ({row.replicates_needed:,.0f})"
    return [
        number(row.deterministic),
        number(row["mean"]),
        interval(row.low, row.high),
        percent(row.gap, signed=True),
        verdict,
    ]


def tables(result: Result) -> Iterator[ReadableTable]:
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
    note = ""
    if rows.replicates_needed.notna().any():
        note = "After undecided: about how many replicates would decide it."
    return ReadableTable(title, ["patch", "stage", *COMPARISON_HEADER], cells, labels=2, note=note)


def _noise(rows: pd.DataFrame) -> ReadableTable:
    """Results of the first release have no prediction."""
    rows = rows.reindex(columns=["patch", "measure", "stage", "sd", "predicted_sd", "gap", "predicted_gap"])
    totals = rows[(rows.stage == ALL) & rows.measure.isin(["stock", "harvest", "profit"]) & rows.predicted_sd.notna()]
    cells = []
    for row in totals.itertuples():
        gaps = [percent(gap, signed=True) for gap in (row.gap, row.predicted_gap)]
        cells.append([row.patch, label(row.measure), number(row.sd), number(row.predicted_sd), *gaps])
    header = ["patch", "measure", "sd", "predicted sd", "gap", "predicted gap"]
    note = "sd: the standard deviation of single years. The predictions come from the twin alone."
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
    wolves = rows[rows.measure.isin(WOLVES)]
    cells = [[label(row.measure), *comparison_cells(row)] for _, row in wolves.iterrows()]
    return ReadableTable("Wolves in early winter", ["measure", *COMPARISON_HEADER], cells)
