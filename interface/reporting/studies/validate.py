"""The sources of a gap, the optimum beside its rivals, and a user's own figures."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import goal_name, goal_unit, number, percent, within_margin
from alces.analysis.validation.advice import OPTIMUM, RULE_NAMES
from alces.analysis.validation.claims import claim_name
from alces.analysis.validation.design import SOURCE_NAMES
from alces.analysis.validation.gap import MEASURES
from alces.reporting import style
from alces.reporting.kinds import Drawings
from alces.reporting.panels import panel_grid
from alces.reporting.studies.run import own_table
from alces.reporting.tables import ReadableTable, interval_text
from alces.reporting.verdicts import ON_A_CLAIM, claim_verdict, definitions

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


# --- The tables


def tables(result: ResultData) -> Iterator[ReadableTable]:
    if "claims" in result.tables:
        yield claims_table(result)
    yield _gaps(result)
    yield from own_table(result, result.rows[result.rows.source == ALL])
    if "rules_tried" in result.tables:
        yield _rules(result)


def _effect(row: pd.Series) -> str:
    """Return a source's effect as a share of the deterministic value, unless that is 0."""
    margin = row.high - row.effect
    size = abs(row.deterministic)
    if number(size) == "0":
        return f"{number(row.effect)} ±{number(margin)}"
    return f"{percent(row.effect / size, signed=True)} ±{100 * margin / size:.1f}"


def _gaps(result: ResultData) -> ReadableTable:
    gaps = result.tables["gaps"]
    totals = gaps[gaps.patch == ALL].set_index(["source", "measure"])
    together = [totals.loc[ALL, measure] for measure in MEASURES]
    rows = [["deterministic", *(number(row.deterministic) for row in together)]]
    for source in gaps.source.unique():
        rows.append([SOURCE_NAMES[source], *(_effect(totals.loc[source, measure]) for measure in MEASURES)])
    rows.append(
        ["ensemble", *(within_margin(row.deterministic + row.effect, row.high - row.effect) for row in together)]
    )
    looks = result.summary["looks"]
    note = f"± is a 95% interval. The budget was {result.settings['budget']:,} replicates"
    note += f", with up to {looks} interim analyses." if looks > 1 else "."
    header = ["source", "stock", "harvest", "profit (NOK)"]
    return ReadableTable("What each source changes in the whole area", header, rows, note=note)


def _rules(result: ResultData) -> ReadableTable:
    advice = result.summary["advice"]
    goal = result.summary["goal"]
    rows = []
    for row in result.tables["rules_tried"].itertuples():
        gain = "" if row.rule == OPTIMUM else interval_text(row.gain_low, row.gain_high)
        rows.append([RULE_NAMES[row.rule], within_margin(row.mean, 2 * row.se), gain, percent(row.collapsed)])
    unit = goal_unit(goal)
    period = ", present value" if advice["measure"].startswith("present_value") else " a year"
    title = f"{goal_name(goal).capitalize()} ({unit}{period}) in {advice['replicates']:,} fresh replicates"
    return ReadableTable(title, ["rule", "mean", "gain, 95% interval", "collapse"], rows)


def claims_table(result: ResultData) -> ReadableTable:
    rows = []
    hints = []
    for claim in result.tables["claims"].itertuples():
        name = claim_name(claim.patch, claim.measure, claim.stage)
        ensemble = interval_text(claim.low, claim.high)
        rows.append([name, number(claim.claimed), number(claim.deterministic), ensemble, claim_verdict(claim.verdict)])
        if claim.hint:
            hints.append(f"The {name}: {claim.hint}.")
    header = ["claim", "yours", "deterministic", "mean, 95% interval", "verdict"]
    note = " ".join([definitions(ON_A_CLAIM, result.tables["claims"].verdict, result), *hints])
    return ReadableTable("Your claims", header, rows, note=note, last_is_text=True)


# --- The figures


_TITLE = "From the deterministic number to the ensemble's"
_BAR_HEIGHT = 0.6


def drawings(result: ResultData) -> Drawings:
    return {"walk": partial(walk, result)}


def walk(result: ResultData) -> Figure:
    """Draw each source's step from the deterministic number to the ensemble's, for the area and its furthest patch."""
    gaps = result.tables["gaps"]
    patches = list(dict.fromkeys([ALL, result.summary["furthest_patch"]]))
    steps = [SOURCE_NAMES[source] for source in gaps.source.unique() if source != ALL]
    names = ["deterministic", *steps, "ensemble"]
    height = 1.1 + len(patches) * (1.0 + 0.3 * len(names))
    figure, grid = panel_grid(_TITLE, len(patches), len(MEASURES), size=(11.5, height), sharey=True)
    for patch, panels in zip(patches, grid, strict=True):
        for measure, axes in zip(MEASURES, panels, strict=True):
            rows = gaps[(gaps.patch == patch) & (gaps.measure == measure)].set_index("source")
            unit = style.money_unit(rows.deterministic) if measure == "profit" else style.AxisUnit(1.0, "moose")
            in_units = rows[["deterministic", "effect", "low", "high"]] / unit.divisor
            _walk(axes, in_units, result.settings["tolerance"])
            where = "whole area" if patch == ALL else patch
            period = "" if measure == "stock" else " a year"
            axes.set(title=f"{measure.capitalize()}, {where}", xlabel=f"{unit.name}{period}")
            axes.set_yticks(range(len(names)), names)
            axes.set_ylim(len(names) - 0.5, -0.5)
    style.legend_below(figure)
    return figure


def _walk(axes: Axes, rows: pd.DataFrame, tolerance: float) -> None:
    together = rows.loc[ALL]
    start = together.deterministic
    room = tolerance * abs(start)
    axes.axvspan(start - room, start + room, color=style.GREY, alpha=0.2, lw=0, label=f"within {tolerance * 100:g}%")
    axes.plot(start, 0, "D", color=style.BLACK)

    reached = start
    steps = rows.drop(ALL)
    for place, step in enumerate(steps.itertuples(), start=1):
        colour, name = (style.RED, "lowers") if step.effect < 0 else (style.BLUE, "raises")
        axes.plot([reached, reached], [place - 1, place], color=style.GREY, lw=0.8)
        axes.barh(place, step.effect, _BAR_HEIGHT, left=reached, color=colour, label=name)
        reached += step.effect
        axes.errorbar(reached, place, xerr=step.high - step.effect, color=style.BLACK, lw=1, capsize=2)

    last = len(steps) + 1
    end = start + together.effect
    axes.plot([reached, end], [last - 1, last], color=style.GREY, lw=0.8)
    margin = together.high - together.effect
    axes.errorbar(end, last, xerr=margin, fmt="o", color=style.BLACK, lw=1, capsize=2, label="mean, 95% interval")
    axes.use_sticky_edges = False
    axes.locator_params(axis="x", nbins=5)
    axes.grid(axis="y", visible=False)
    style.thousands(axes.xaxis)
