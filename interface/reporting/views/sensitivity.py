"""The keys in the order of their effect on each measure."""

from collections.abc import Iterator

import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import label
from alces.analysis.studies.sensitivity.methods import UNITS
from alces.reporting.selecting import select
from alces.reporting.tables import ReadableTable, estimate

_MORRIS_NOTE = (
    "mu star: the mean size of the change as a key goes through its range. mu: the mean change, with its sign. "
    "sigma: how much that change varies with the other keys and along the range."
)
_SOBOL_NOTE = "total: the share that a key is involved in, alone or with others. first order: its share alone."
_BRIEF_MEASURES = {"stock": "herd", "harvest": "harvest", "profit": "profit", "collapsed": "collapse"}


def _ranges(result: ResultData) -> dict[str, str]:
    return {row.key: f"{row.low:g} to {row.high:g}" for row in result.tables["ranges"].itertuples()}


def brief(result: ResultData) -> Iterator[ReadableTable]:
    """One line for each key, ranked by the first measure that changes."""
    is_morris = result.settings["method"] == "morris"
    index = "mu_star" if is_morris else "total"
    rows = select(result.rows, patch=ALL).set_index(["measure", "key"])
    measures = [measure for measure in _BRIEF_MEASURES if measure in rows.index.unique("measure")]
    if not measures:
        return
    ranges = _ranges(result)
    cells = []
    for key in rows.loc[measures[0]].sort_values(index, ascending=False).index:
        sizes = [_shown(rows.loc[measure, key], index, is_morris) for measure in measures]
        cells.append([key, ranges[key], *sizes])
    title = "Share of the variance that each key is involved in"
    if is_morris:
        title = "Mean size of the change over each key's range (moose, and NOK a year)"
    yield ReadableTable(title, ["key", "range", *(_BRIEF_MEASURES[measure] for measure in measures)], cells)


def tables(result: ResultData) -> Iterator[ReadableTable]:
    is_morris = result.settings["method"] == "morris"
    for measure, rows in select(result.rows, patch=ALL).groupby("measure", sort=False):
        subject = "the risk of collapse" if measure == "collapsed" else measure
        title = f"Effects on {subject} ({UNITS[measure]})" if is_morris else f"Shares of the variance in {subject}"
        yield _ranking(title, rows, _ranges(result), is_morris)


def _shown(row: pd.Series, column: str, is_morris: bool) -> str:
    return estimate(row[column], row.low, row.high) if is_morris else f"{row[column]:.3f}"


def _ranking(title: str, rows: pd.DataFrame, ranges: dict[str, str], is_morris: bool) -> ReadableTable:
    """Ranked by the first of the indices, which is the one that has an interval."""
    main, *others = ["mu_star", "mu", "sigma"] if is_morris else ["total", "first_order"]
    cells = []
    for _, row in rows.sort_values(main, ascending=False).iterrows():
        size, low, high, *rest = (_shown(row, column, is_morris) for column in [main, "low", "high", *others])
        cells.append([row.key, ranges[row.key], size, f"{low} to {high}", *rest])
    header = ["key", "range", label(main), "95% interval", *map(label, others)]
    return ReadableTable(title, header, cells, note=_MORRIS_NOTE if is_morris else _SOBOL_NOTE)
