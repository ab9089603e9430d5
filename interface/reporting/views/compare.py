"""Options side by side, for `compare` and `tune`."""

from collections.abc import Iterator, Mapping

import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import label, percent
from alces.reporting.selecting import places, select
from alces.reporting.tables import ReadableTable, estimate, interval

# Each measure's heading.
_HERD = {
    "stock": "stock",
    "harvest": "harvest",
    "bulls_per_cow": "bulls per cow",
    "harvest_cv": "variation",
    "years_without_hunt": "years without hunt",
    "collapsed": "collapse",
}
_MONEY = {
    "profit": "profit",
    "surplus": "surplus",
    "present_value_profit": "present profit",
    "present_value_surplus": "present surplus",
}
_SHARES = ("harvest_cv", "years_without_hunt", "collapsed")


def tables(result: ResultData) -> Iterator[ReadableTable]:
    yield _herd(result.rows)
    yield _money(result)
    differences = _differences(result)
    if differences.rows:
        yield differences


def brief(result: ResultData) -> Iterator[ReadableTable]:
    """One line for each option, with its difference in what a rule was tuned for, or else in profit."""
    goal = result.summary.get("measure", "profit")
    patch = result.summary.get("patch", ALL)
    headings = {"stock": "herd", "harvest": "harvest", "profit": "profit", "collapsed": "collapse"}
    if goal not in headings:
        del headings["profit"]
        headings[goal] = label(goal).replace("present value ", "present\n")
    cells = []
    for option, rows in select(result.rows, patch=patch).groupby("option", sort=False):
        worth = select(rows, measure=goal).iloc[0]
        cells.append([option, *_means(rows, headings), interval(worth.difference_low, worth.difference_high)])
    header = ["option", *headings.values(), f"{headings[goal]} less the first's,\n95% interval"]
    where = "the whole area" if patch == ALL else patch
    units = "moose and NOK" if goal.startswith("present_value") else "moose, and NOK a year"
    yield ReadableTable(f"Means for {where} ({units})", header, cells)


def _present(headings: Mapping[str, str], rows: pd.DataFrame) -> dict[str, str]:
    measures = set(rows.measure)
    return {measure: heading for measure, heading in headings.items() if measure in measures}


def _means(rows: pd.DataFrame, headings: Mapping[str, str]) -> list[str]:
    """From the rows of one option and patch."""
    by_measure = rows.set_index("measure").reindex(list(headings))
    cells = []
    for row in by_measure.itertuples():
        cells.append(percent(row.mean) if row.Index in _SHARES else estimate(row.mean, row.low, row.high))
    return cells


def _herd(rows: pd.DataFrame) -> ReadableTable:
    headings = _present(_HERD, rows)
    shown = rows[rows.patch.isin(places(rows))]
    cells = []
    for (option, patch), part in shown.groupby(["option", "patch"], sort=False):
        cells.append([option, patch, *_means(part, headings)])
    note = (
        "Variation is the harvest's standard deviation between years over its mean. "
        "Under all, a year without a hunt or a collapse is one in any patch."
    )
    return ReadableTable(
        "Herd and harvest (moose)", ["option", "patch", *headings.values()], cells, labels=2, note=note
    )


def _money(result: ResultData) -> ReadableTable:
    headings = _present(_MONEY, result.rows)
    cells = []
    for option, part in select(result.rows, patch=ALL).groupby("option", sort=False):
        cells.append([option, *_means(part, headings)])
    note = (
        "Profit is the landowners', and surplus counts what others gain and lose too. "
        "Both are yearly means after burn-in (the first years, which are left out). "
        f"Present values cover all {result.settings['years']} years, "
        f"at a discount rate of {result.summary['discount_rate'] * 100:g}%."
    )
    return ReadableTable("Money (NOK)", ["option", *headings.values()], cells, note=note)


def _differences(result: ResultData) -> ReadableTable:
    # A tuned rule has a measure and a patch that it was tuned for.
    measures = ("harvest", "profit", "surplus", "collapsed", result.summary.get("measure"))
    patch = result.summary.get("patch", ALL)
    rows = select(result.rows, patch=patch)
    cells = []
    for row in rows[rows.measure.isin(measures) & rows.difference.notna()].itertuples():
        if row.measure == "collapsed":
            ends = f"{100 * row.difference_low:.1f} to {100 * row.difference_high:.1f}"
            cells.append([row.option, "collapse (points)", f"{100 * row.difference:.1f}", ends])
        else:
            ends = interval(row.difference_low, row.difference_high)
            cells.append(
                [
                    row.option,
                    label(row.measure),
                    estimate(row.difference, row.difference_low, row.difference_high),
                    ends,
                ]
            )
    where = "all patches" if patch == ALL else patch
    title = f"Paired differences from {result.summary['reference']}, in {where}"
    return ReadableTable(title, ["option", "measure", "difference", "95% interval"], cells, labels=2)
