"""Arrays by row of `Series` as tidy tables."""

import numpy as np
import pandas as pd

from alces.abm.ledger.record import Year
from alces.abm.scenario import Scenario
from alces.abm.scenario.series import Series
from alces.analysis.results.result import KEYS


def tidy(series: Series, **columns: np.ndarray) -> pd.DataFrame:
    """A row for each patch, measure and stage, from arrays by row of `series`."""
    rows = list(series.rows.values())
    return pd.DataFrame(list(series.rows), columns=KEYS).assign(**{k: v[rows] + 0.0 for k, v in columns.items()})


def by_year(series: Series, **columns: np.ndarray) -> pd.DataFrame:
    """The same for arrays by year and row."""
    years, rows = len(next(iter(columns.values()))), list(series.rows.values())
    table = pd.DataFrame(list(series.rows) * years, columns=KEYS)
    table.insert(0, "year", np.repeat(np.arange(1, years + 1), len(rows)))
    return table.assign(**{name: values[:, rows].ravel() for name, values in columns.items()})


def year_rows(scenario: Scenario, year: Year, extra: dict[tuple[str, str, str], float] | None = None) -> pd.DataFrame:
    series = Series(scenario)
    rows = tidy(series, value=series.frame(year)[:, 0])
    more = [(*key, value) for key, value in (extra or {}).items()]
    return pd.concat([rows, pd.DataFrame(more, columns=[*KEYS, "value"])], ignore_index=True) if more else rows
