"""The keys in the order of their effect on each measure."""

from collections.abc import Callable, Iterator, Sequence

import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.results.result import Result
from alces.analysis.results.words import label, number
from alces.reporting.selecting import select
from alces.reporting.tables import ReadableTable

_UNITS = {"stock": "moose", "harvest": "moose a year", "profit": "NOK a year", "surplus": "NOK a year"}


def tables(result: Result) -> Iterator[ReadableTable]:
    ranges = {row.key: f"{row.low:g} to {row.high:g}" for row in result.tables["ranges"].itertuples()}
    for measure, rows in select(result.rows, patch=ALL).groupby("measure", sort=False):
        subject = "the risk of collapse" if measure == "collapsed" else measure
        if result.settings["method"] == "morris":
            title = f"Effects on {subject} ({_UNITS.get(measure, 'share')})"
            yield _ranking(title, rows, ranges, ["mu_star", "mu", "sigma"], number)
        else:
            title = f"Shares of the variance in {subject}"
            yield _ranking(title, rows, ranges, ["total", "first_order"], _three_decimals)


def _three_decimals(share: float) -> str:
    return f"{share:.3f}"


def _ranking(
    title: str,
    rows: pd.DataFrame,
    ranges: dict[str, str],
    indices: Sequence[str],
    show: Callable[[float], str],
) -> ReadableTable:
    """Ranked by the first of the indices, which is the one that has an interval."""
    main, *others = indices
    cells = []
    for _, row in rows.sort_values(main, ascending=False).iterrows():
        ends = f"{show(row.low)} to {show(row.high)}"
        other_cells = [show(row[index]) for index in others]
        cells.append([row.key, ranges[row.key], show(row[main]), ends, *other_cells])
    return ReadableTable(title, ["key", "range", label(main), "95% interval", *map(label, others)], cells)
