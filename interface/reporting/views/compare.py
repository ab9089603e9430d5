from collections.abc import Iterator

import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.results.result import Result
from alces.analysis.results.words import label, number, percent
from alces.reporting.tables import Table, places
from alces.reporting.views.run import interval

_SHARES = {"harvest_cv": "variation", "years_without_hunt": "years without hunt", "collapsed": "collapse"}
_MONEY = {
    "profit": "profit",
    "surplus": "surplus",
    "present_value_profit": "present profit",
    "present_value_surplus": "present surplus",
}


def _grid(rows: pd.DataFrame, measures: dict[str, str], by_patch: bool) -> tuple[list[str], list[list[str]]]:
    means = rows.set_index(["option", "patch", "measure"])["mean"].to_dict()
    measures = {measure: name for measure, name in measures.items() if measure in set(rows.measure)}
    cells = []
    for option, patch in rows[["option", "patch"]].drop_duplicates().itertuples(index=False):
        if patch in places(rows) if by_patch else patch == ALL:
            values = [(percent if m in _SHARES else number)(means.get((option, patch, m))) for m in measures]
            cells.append([option, *[patch] * by_patch, *values])
    return ["option", *["patch"] * by_patch, *measures.values()], cells


def tables(result: Result) -> Iterator[Table]:
    rows, first = result.rows, result.summary["reference"]
    herd = {"stock": "stock", "harvest": "harvest", "bulls_per_cow": "bulls per cow"} | _SHARES
    note = "Variation is the harvest's standard deviation between years over its mean. Under all, a year without a "
    note += "hunt or a collapse is one in any patch."
    yield Table("Herd and harvest (moose)", *_grid(rows, herd, True), 2, note)
    note = f"Profit and surplus are yearly means after burn-in. Present values cover all {result.settings['years']} "
    note += f"years, at a discount rate of {result.summary['discount_rate'] * 100:g}%."
    yield Table("Money (NOK)", *_grid(rows, _MONEY, False), 1, note)
    shown = ("harvest", "profit", "surplus", "collapsed", result.summary.get("measure"))
    patch = result.summary.get("patch", ALL)
    gaps = rows[(rows.patch == patch) & rows.measure.isin(shown) & rows.difference.notna()]
    cells = []
    for row in gaps.itertuples():
        if row.measure == "collapsed":
            ends = f"{100 * row.difference_low:.1f} to {100 * row.difference_high:.1f}"
            cells.append([row.option, "collapse (points)", f"{100 * row.difference:.1f}", ends])
        else:
            ends = interval(row.difference_low, row.difference_high)
            cells.append([row.option, label(row.measure), number(row.difference), ends])
    if cells:
        yield Table(
            f"Paired differences from {first}, in {'all patches' if patch == ALL else patch}",
            ["option", "measure", "difference", "95% interval"],
            cells,
            2,
        )
