"""Options side by side."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from alces.abm.hunting.licences import COMPLIANCE
from alces.abm.scenario import ALL
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import label, percent
from alces.reporting import style
from alces.reporting.kinds import Drawings
from alces.reporting.panels import wrapped_panels
from alces.reporting.studies import licences, own
from alces.reporting.tables import ReadableTable, estimate_text, interval_text, places, select

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


# --- The tables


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
    yield from own.means_table(result, ["option"])
    differences = _differences(result)
    if differences.rows:
        yield differences


def brief(result: ResultData) -> Iterator[ReadableTable]:
    """Yield one line for each option, with its difference in what a rule was tuned for, or else in profit."""
    goal = result.summary.get("measure", "profit")
    patch = result.summary.get("patch", ALL)
    headings = {"stock": "herd", "harvest": "harvest", "profit": "profit", "collapsed": "collapse"}
    if goal not in headings:
        del headings["profit"]
        headings[goal] = label(goal).replace("present value ", "present\n")
    cells = []
    for option, rows in select(result.rows, patch=patch).groupby("option", sort=False):
        worth = select(rows, measure=goal).iloc[0]
        cells.append([option, *_means(rows, headings), interval_text(worth.difference_low, worth.difference_high)])
    header = ["option", *headings.values(), f"{headings[goal]} less the first's,\n95% interval"]
    where = "the whole area" if patch == ALL else patch
    units = "moose and NOK" if goal.startswith("present_value") else "moose, and NOK a year"
    if _is_own(result, goal):
        units = f"moose, and own units for {headings[goal]}".replace("\n", " ")
    yield ReadableTable(f"Means for {where} ({units})", header, cells)
    yield from own.means_table(result, ["option"])


def _is_own(result: ResultData, measure: str) -> bool:
    return measure.removeprefix("present_value_") in own.own_names(result)


def _present(headings: Mapping[str, str], rows: pd.DataFrame) -> dict[str, str]:
    """Return the headings of those measures that the rows have."""
    measures = set(rows.measure)
    return {measure: heading for measure, heading in headings.items() if measure in measures}


def _means(rows: pd.DataFrame, headings: Mapping[str, str]) -> list[str]:
    """Return the cells under some headings, from the rows of one option and patch."""
    by_measure = rows.set_index("measure").reindex(list(headings))
    cells = []
    for row in by_measure.itertuples():
        cells.append(percent(row.mean) if row.Index in _SHARES else estimate_text(row.mean, row.low, row.high))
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
            ends = interval_text(row.difference_low, row.difference_high)
            cells.append(
                [
                    row.option,
                    label(row.measure),
                    estimate_text(row.difference, row.difference_low, row.difference_high),
                    ends,
                ]
            )
    where = "all patches" if patch == ALL else patch
    title = f"Paired differences from {result.summary['reference']}, in {where}"
    return ReadableTable(title, ["option", "measure", "difference", "95% interval"], cells, labels=2)


# --- The figures


_RISKS = {
    "collapsed": "Risk of collapse (% of replicates)",
    "harvest_cv": "Variation in harvest (% of its mean)",
}


def drawings(result: ResultData) -> Drawings:
    drawn = {"yield_against_risk": partial(yield_against_risk, result)}
    if result.rows.option.nunique() > 1:
        drawn["differences"] = partial(differences, result)
    if "decisions" in result.tables and COMPLIANCE in set(result.rows.measure):
        drawn["compliance"] = partial(compliance, result)
    return drawn


def compliance(result: ResultData) -> Figure:
    """Draw compliance and fines year by year, under each option that has a manager."""
    managed = _by_option(result, COMPLIANCE).index
    return licences.over_time({name: select(result.tables["years"], option=name, patch=ALL) for name in managed})


def _by_option(result: ResultData, measure: str, patch: str = ALL) -> pd.DataFrame:
    return select(result.rows, patch=patch, measure=measure).set_index("option")


def _error_bar(estimate: pd.Series) -> np.ndarray:
    below = estimate["mean"] - estimate["low"]
    above = estimate["high"] - estimate["mean"]
    return np.nan_to_num(np.abs([[below], [above]]))


def _draw_options(axes: Axes, harvests: pd.DataFrame, risks: pd.DataFrame) -> None:
    for option, colour, marker in zip(harvests.index, cycle(style.COLOURS), cycle(style.MARKERS), strict=False):
        if option not in risks.index:
            continue
        harvest = harvests.loc[option]
        risk = 100 * risks.loc[option, ["mean", "low", "high"]].astype(float)
        axes.errorbar(
            risk["mean"],
            harvest["mean"],
            xerr=_error_bar(risk),
            yerr=_error_bar(harvest),
            fmt=marker,
            color=colour,
            markersize=8,
            fillstyle="none",  # so that one option does not hide another
            markeredgewidth=1.8,
            label=style.legend_entry(option),
        )


def yield_against_risk(result: ResultData) -> Figure:
    """Draw each option's mean harvest against its risk of collapse, and against its variation."""
    figure, panels = wrapped_panels("Yield against risk, with 95% intervals", 2, sharey=True, size=(9.2, 4.8))
    harvests = _by_option(result, "harvest")
    for axes, (measure, name) in zip(panels, _RISKS.items(), strict=True):
        _draw_options(axes, harvests, _by_option(result, measure))
        axes.set_xlabel(name)

    collapse_axes, _ = panels
    cap = result.summary.get("max_risk")
    if cap is not None:
        collapse_axes.axvline(100 * cap, color=style.GREY, linestyle="--", label="cap")
    for axes in panels:
        axes.set_xlim(style.risk_limits(axes.dataLim.xmax))
    collapse_axes.set_ylabel("Mean harvest (moose a year)")
    style.thousands(collapse_axes.yaxis)
    style.legend_below(figure)
    return figure


def differences(result: ResultData) -> Figure:
    """Draw each option's paired difference from the reference."""
    reference = result.summary["reference"]
    patch = result.summary.get("patch", ALL)
    title = f"Paired differences from {reference}, with 95% intervals"
    height = 1.6 + 0.4 * result.rows.option.nunique()
    figure, panels = wrapped_panels(title, 2, sharey=True, size=(9.2, height))
    # A tuned rule has a measure that it was tuned for.
    goal = result.summary.get("measure", "profit")
    for axes, measure in zip(panels, (goal, "surplus" if goal == "profit" else "profit"), strict=True):
        rows = _by_option(result, measure, patch).drop(index=reference)
        is_count = measure.endswith("harvest")
        unit = style.AxisUnit(1.0, "moose") if is_count else style.money_unit(rows.difference)
        if _is_own(result, measure):
            unit = style.OWN_UNITS
        margins = np.nan_to_num((rows.difference_high - rows.difference) / unit.divisor)
        colours = np.where(rows.difference >= 0, style.BLUE, style.RED)
        axes.barh(rows.index, rows.difference / unit.divisor, height=0.5, xerr=margins, capsize=4, color=colours)
        axes.axvline(0, color=style.BLACK, linewidth=0.8)
        axes.set_title(label(measure) if patch == ALL else f"{label(measure)} in {patch}")
        axes.set_xlabel(unit.name if measure.startswith("present_value") else f"{unit.name} a year")
        axes.locator_params(axis="x", nbins=5)
        axes.grid(False, axis="y")
    panels[0].invert_yaxis()
    return figure
