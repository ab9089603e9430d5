"""A herd as estimated from records, and the quota that follows."""

from collections.abc import Iterator

import pandas as pd

from alces.abm.scenario import ALL, STAGES
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import STAGE_NAMES, number, percent
from alces.reporting.selecting import select
from alces.reporting.tables import ReadableTable


def tables(result: ResultData) -> Iterator[ReadableTable]:
    yield ReadableTable("The records", ["what was read and skipped"], [[note] for note in result.summary["notes"]])
    yield _herd(result)
    if "counts" in result.tables:
        yield _counts(result.tables["counts"])
    yield _parameters(result.tables["parameters"])
    if "checks" in result.tables:
        yield _checks(result.tables["checks"])
    if "hindcast" in result.tables:
        yield _hindcast(result)
    yield _quota(result)


def brief(result: ResultData) -> Iterator[ReadableTable]:
    if "checks" in result.tables:
        yield _checks(result.tables["checks"])
    yield _quota(result)
    if "hindcast" in result.tables:
        yield _hindcast(result)


def unit_of_effort(result: ResultData) -> str:
    """Such as "hunter-day", from the records' column `hunter_days`."""
    return result.summary["effort"].removesuffix("s").replace("_", "-")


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
    return ReadableTable("Parameters", header, cells, last_is_text=True)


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
    return ReadableTable("Checks", ["check", "value", "limits", "outcome"], cells, last_is_text=True)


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
    return ReadableTable(f"Hindcast of moose seen per {unit_of_effort(result)}", header, cells)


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
