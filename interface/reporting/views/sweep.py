"""Results at each point of a sweep."""

from collections.abc import Iterator

import pandas as pd

from alces.abm.scenario import ALL
from alces.abm.scenario.writing import format_value
from alces.analysis.results.result import ResultData
from alces.analysis.results.values import plain
from alces.analysis.results.words import number, percent
from alces.reporting.selecting import select
from alces.reporting.tables import ReadableTable, estimate

_MEASURES = ("stock", "harvest", "profit")


def brief(result: ResultData) -> Iterator[ReadableTable]:
    """The means alone."""
    (table,) = tables(result)
    means = [place for place, heading in enumerate(table.header) if not heading.endswith("\ndeterm.")]
    cells = [[row[place] for place in means] for row in table.rows]
    header = [*result.summary["keys"], "herd", "harvest", "profit", "collapse"]
    yield ReadableTable("Means for the whole area (moose, and NOK a year)", header, cells, labels=table.labels)


def tables(result: ResultData) -> Iterator[ReadableTable]:
    keys = result.summary["keys"]
    cells = []
    for point, rows in select(result.rows, patch=ALL, stage=ALL).groupby(keys, sort=False):
        values = [format_value(plain(value)).strip('"') for value in point]
        cells.append(values + _outcomes(rows))

    header = list(keys)
    for measure in _MEASURES:
        header += [f"{measure}\ndeterm.", f"{measure}\nmean"]
    header.append("collapse")
    note = "Stock and harvest in moose and profit in NOK a year, without chance (determ.) and as the mean under chance."
    yield ReadableTable("Over all patches", header, cells, labels=len(keys), note=note)


def _outcomes(rows: pd.DataFrame) -> list[str]:
    by_measure = rows.set_index("measure")
    cells = []
    for measure in _MEASURES:
        row = by_measure.loc[measure]
        cells += [number(row.deterministic), estimate(row["mean"], row.low, row.high)]
    cells.append(percent(by_measure.loc["collapsed", "mean"]))
    return cells
