"""The user's own stocks and measures, in the tables of every study."""

import math
from collections.abc import Iterator, Sequence

import pandas as pd

from alces.abm.scenario import ALL
from alces.abm.scenario.writing import format_value
from alces.analysis.results.result import ResultData
from alces.analysis.results.values import plain
from alces.analysis.results.words import label, significant
from alces.reporting.tables import ReadableTable, estimate_text, interval_text, lookup, places, select

TITLE = "Your own stocks and measures"


def own_names(result: ResultData) -> list[str]:
    """Return the names of the scenario's own stocks and measures, and of its utility."""
    scenario = result.scenario
    return [*scenario.stocks, *scenario.own_goals()] if scenario else []


def own_rows(result: ResultData, rows: pd.DataFrame) -> pd.DataFrame:
    """Return those of some rows that are the user's own, with the mean over patches only if there are several."""
    return rows[rows.measure.isin(own_names(result)) & rows.patch.isin(places(rows))]


def optimum_table(result: ResultData) -> Iterator[ReadableTable]:
    """Yield their values in an optimal steady state, with each stock's shadow price."""
    values = lookup(result.rows)
    cells = []
    for row in own_rows(result, result.rows).itertuples():
        price = values.get((row.patch, f"{row.measure}_shadow_price", ALL), math.nan)
        cells.append([row.patch, label(row.measure), significant(row.value), significant(price)])
    if cells:
        note = "A stock's shadow price is what one more unit of it, just before the hunt, adds to the goal."
        yield ReadableTable(TITLE, ["patch", "measure", "value", "shadow price"], cells, labels=2, note=note)


def means_table(result: ResultData, cases: Sequence[str]) -> Iterator[ReadableTable]:
    """Yield their means over the whole area for each case, such as an option or a point of a sweep."""
    rows = select(result.rows, patch=result.summary.get("patch", ALL))
    cells = []
    for _, row in rows[rows.measure.isin(own_names(result))].iterrows():
        case = [row[name] if isinstance(row[name], str) else format_value(plain(row[name])) for name in cases]
        mean = [estimate_text(row["mean"], row.low, row.high), interval_text(row.low, row.high)]
        beside = significant(row.deterministic) if "deterministic" in row else _difference(row)
        cells.append([*case, label(row.measure), *mean, beside])
    if cells:
        last = "deterministic" if "deterministic" in rows else "less the first's"
        yield ReadableTable(TITLE, [*cases, "measure", "mean", "95% interval", last], cells, labels=len(cases) + 1)


def _difference(row: pd.Series) -> str:
    return interval_text(row.difference_low, row.difference_high)
