from collections.abc import Iterator
from typing import Any

import numpy as np

from alces.abm.ecology.wolves import WOLVES
from alces.abm.ledger.record import MONEY
from alces.abm.scenario import ALL
from alces.analysis.results.result import Result
from alces.analysis.results.words import label, number, percent
from alces.reporting.tables import Table, places

_COLUMNS = ["deterministic", "mean", "95% interval", "gap", "verdict"]


def interval(low: float, high: float) -> str:
    return f"{number(low)} to {number(high)}" if np.isfinite(low) else ""


def _cells(row: Any) -> list[str]:
    needed = f" ({row.replicates_needed:,.0f})" if row.replicates_needed < 1e8 else ""
    values = [number(row.deterministic), number(row.mean), interval(row.low, row.high)]
    return [*values, percent(row.gap, signed=True), row.verdict + needed]


def tables(result: Result) -> Iterator[Table]:
    rows = result.rows
    if result.command == "scales":
        stocks = rows[(rows.measure == "stock") & (rows.stage == ALL) & (rows.patch != ALL)]
        cells = [[r.patch, f"{r.scale:g}", *_cells(r)] for r in stocks.sort_values("patch", kind="stable").itertuples()]
        yield Table("Stock by scale (moose)", ["patch", "scale", *_COLUMNS], cells)
        return
    used = rows[(rows["mean"] != 0) | (rows.deterministic != 0) | (rows.measure == "stock")]
    shown = used[used.patch.isin(places(rows)) & ((used.patch != ALL) | (used.stage == ALL))]
    seasonal = result.scenario is not None and result.scenario.model == "seasonal"
    note = "After undecided: about how many replicates would decide it."
    for measure, title in (
        ("stock", "Autumn stock (moose)" if seasonal else "Stock (animals)"),
        ("harvest", "Harvest (animals a year)"),
    ):
        part = shown[shown.measure == measure]
        cells = [[row.patch, row.stage, *_cells(row)] for row in part.itertuples()]
        if cells:
            yield Table(
                title, ["patch", "stage", *_COLUMNS], cells, 2, note if part.replicates_needed.notna().any() else ""
            )
    totals = shown[(shown.stage == ALL) & shown.measure.isin(["predation", *MONEY])]
    cells = [[row.patch, label(row.measure), *_cells(row)] for row in totals.itertuples()]
    if cells:
        yield Table(
            "Kills by wolves (moose a year) and accounts (NOK a year)", ["patch", "measure", *_COLUMNS], cells, 2
        )
    wolves = rows[rows.measure.isin(WOLVES)]
    if len(wolves):
        cells = [[label(row.measure), *_cells(row)] for row in wolves.itertuples()]
        yield Table("Wolves in early winter", ["measure", *_COLUMNS], cells)
