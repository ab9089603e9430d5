"""Arrays by row of `RowIndex` as tidy tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from alces.abm.ledger import Year
from alces.abm.scenario import Scenario
from alces.abm.scenario.rows import RowIndex
from alces.analysis.results.result import KEYS


def tidy(row_index: RowIndex, **columns: np.ndarray) -> pd.DataFrame:
    """Return a table with a row for each patch, measure and stage, from arrays by row of `row_index`."""
    rows = list(row_index.rows.values())
    table = pd.DataFrame(list(row_index.rows), columns=KEYS)
    for name, values in columns.items():
        table[name] = values[rows] + 0.0  # no negative zeros
    return table


def by_year(row_index: RowIndex, **columns: np.ndarray) -> pd.DataFrame:
    """Return a table with a row for each year, patch, measure and stage, from arrays by year and row."""
    years = len(next(iter(columns.values())))
    rows = list(row_index.rows.values())
    keys = pd.DataFrame(list(row_index.rows), columns=KEYS)
    table = keys.take(np.tile(np.arange(len(rows)), years)).reset_index(drop=True)
    table.insert(0, "year", np.repeat(np.arange(1, years + 1), len(rows)))
    for name, values in columns.items():
        table[name] = values[:, rows].ravel()
    return table


def stacked(tables: Mapping[str, pd.DataFrame], column: str) -> pd.DataFrame:
    """Return some tables as one, with their names in a first column."""
    table = pd.concat(tables.values(), ignore_index=True)
    table.insert(0, column, pd.Index(list(tables)).repeat(list(map(len, tables.values()))))
    return table


def year_rows(scenario: Scenario, year: Year, extra: dict[tuple[str, str, str], float] | None = None) -> pd.DataFrame:
    """Return a deterministic year as a table, with any `extra` values by patch, measure and stage."""
    row_index = RowIndex(scenario)
    rows = tidy(row_index, value=row_index.values(year))
    if not extra:
        return rows
    more = pd.DataFrame([(*key, value) for key, value in extra.items()], columns=[*KEYS, "value"])
    return pd.concat([rows, more], ignore_index=True)
