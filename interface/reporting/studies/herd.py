"""Figures of one herd and its accounts, from a table of rows."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from alces.abm.ecology.classes import ADULT_AGE
from alces.abm.ledger import MONEY
from alces.abm.parameters.fields import FEW_PATCHES
from alces.abm.scenario import Scenario
from alces.abm.seasonal.year import CAUSES
from alces.analysis.results.words import STAGE_NAMES, label
from alces.reporting import style
from alces.reporting.panels import wrapped_panels
from alces.reporting.standouts import titled
from alces.reporting.tables import lookup, select

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


_HATCHES = ("", "//", "..", "xx", "\\\\", "++", "oo")
# Each measure's name in the legend. Any other cause of death follows these, under the name of its measure.
_DEATHS = {
    "harvest": "shot",
    "predation": "wolves",
    "natural_deaths": "natural",
    "traffic_deaths": "traffic",
    "bear_kills": "bears",
}
_AGES_IN_A_PANEL = 14
_NOT_THE_OWNERS = ("traffic_cost", "surplus")
_PAID = ("hunting_cost", "browsing_cost", "tax")


def _names_of_deaths(measures: list[str]) -> dict[str, str]:
    names = dict(_DEATHS)
    own = [measure for measure in measures if measure.endswith("_deaths")]
    for measure in (*CAUSES, *own):
        names.setdefault(measure, label(measure))
    return names


def _draw_deaths(axes: Axes, values: dict[tuple[str, str, str], float], patch: str, stages: Sequence[str]) -> None:
    stage_names = [STAGE_NAMES[stage] for stage in stages]
    stacked = np.zeros(len(stages))
    causes = _names_of_deaths([measure for _, measure, _ in values]).items()
    for (measure, cause), colour, hatch in zip(causes, cycle(style.COLOURS), cycle(_HATCHES), strict=False):
        deaths = np.array([values.get((patch, measure, stage), 0) for stage in stages])
        if deaths.any() or measure == "harvest":
            axes.bar(
                stage_names,
                deaths,
                width=0.6,
                bottom=stacked,
                label=cause,
                color=colour,
                hatch=hatch,
                edgecolor="white",
            )
        stacked = stacked + deaths
    if not stacked.any():
        axes.text(0.5, 0.5, "No moose die here", ha="center", transform=axes.transAxes)
        axes.update_datalim([(0, 1)])  # or the axis would be centred on zero


def causes_of_death(scenario: Scenario, rows: pd.DataFrame, column: str) -> Figure:
    """Draw the deaths in each patch, by stage and cause."""
    values = lookup(rows, column)
    titles = titled(scenario, {})
    figure, panels = wrapped_panels("Causes of death", len(titles), sharey=True)
    for axes, (patch, title) in zip(panels, titles.items(), strict=True):
        _draw_deaths(axes, values, patch, scenario.stages)
        axes.set(title=title, ylabel="Deaths (animals a year)", xlim=(-0.7, len(scenario.stages) - 0.3))
        axes.grid(False, axis="x")
        style.thousands(axes.yaxis)
    style.legend_below(figure)
    return figure


def _books(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """Return the entries of the accounts that are in use, by patch, with costs as negative numbers."""
    money = rows[rows.measure.isin(MONEY) & ~rows.measure.isin(_NOT_THE_OWNERS)]
    books = money.pivot(index="measure", columns="patch", values=column)
    present = [measure for measure in MONEY if measure in books.index]
    in_use = [measure for measure in present if measure == "profit" or books.loc[measure].any()]
    books = books.loc[in_use]
    books.loc[books.index.isin(_PAID)] *= -1
    return books


def _colour_of_entry(measure: str, amount: float) -> str:
    if measure == "profit":
        return style.BLACK
    return style.BLUE if amount >= 0 else style.RED


def owners_accounts(scenario: Scenario, rows: pd.DataFrame, column: str, where: str = "") -> Figure:
    """Draw each owner's incomes, costs and profit."""
    books = _books(rows, column)
    has_fines = rows[column][rows.measure == "fines"].any()
    holdings = scenario.holdings()
    unit = style.money_unit(books[list(scenario.patches)])
    whose = "Each owner's"
    if len(holdings) > FEW_PATCHES:
        whose = "The owners'"
        holdings = {f"all {len(holdings)} together": tuple(scenario.patches)}
        unit = style.money_unit(books)
    figure, panels = wrapped_panels(f"{whose} accounts{where}", len(holdings), sharex=True)
    for axes, (owner, patches) in zip(panels, holdings.items(), strict=True):
        amounts = books[list(patches)].sum(axis="columns").round(6) / unit.divisor
        names = ["tax and fines" if measure == "tax" and has_fines else label(measure) for measure in amounts.index]
        colours = [_colour_of_entry(measure, amount) for measure, amount in amounts.items()]
        bars = axes.barh(names, amounts, height=0.6, color=colours)
        axes.bar_label(bars, [f"{amount:,.2f}" for amount in amounts], padding=3, fontsize="small")
        axes.axvline(0, color=style.BLACK, linewidth=0.8)
        axes.set(title=owner, xlabel=f"{unit.name} a year")
        axes.margins(x=0.3)
        axes.invert_yaxis()
        axes.grid(False, axis="y")
    return figure


def pyramid(ages: pd.DataFrame, years: int) -> Figure:
    """Draw the herd by age and sex.

    Both sexes are pooled from the first age that either does not follow, or that the founders have reached.
    """
    pooled_from = min(ages.groupby("sex").age.max().min(), years + 1)
    pooled = ages.assign(age=ages.age.clip(upper=pooled_from))
    names = ["calves", "yearlings", *map(str, range(ADULT_AGE, pooled_from)), f"{pooled_from} and older"]
    if ages.patch.nunique() > FEW_PATCHES:
        pooled = pooled.assign(patch=f"all {ages.patch.nunique()} patches")
    patches = pooled.patch.unique()
    title = "Age and sex in the last autumn"
    figure, panels = wrapped_panels(title, len(patches), sharex=True, sharey=True)
    figure.set_figheight(figure.get_figheight() * max(1, len(names) / _AGES_IN_A_PANEL))
    widest = pooled.groupby(["patch", "sex", "age"])["mean"].sum().max() or 1
    for axes, patch in zip(panels, patches, strict=True):
        for sex, side, colour in (("male", -1, style.BLUE), ("female", 1, style.ORANGE)):
            numbers = select(pooled, patch=patch, sex=sex).groupby("age")["mean"].sum()
            bars = axes.barh(numbers.index, side * numbers, height=0.85, color=colour, label=f"{sex}s")
            bars[-1].set(hatch="//", edgecolor="white", linewidth=0)
        axes.set(title=patch, xlabel="Mean number (moose)", xlim=(-1.1 * widest, 1.1 * widest))
        axes.set_yticks(range(len(names)), names)
        axes.xaxis.set_major_formatter(lambda value, _: f"{abs(value):,.6g}")
        axes.grid(False, axis="y")
    panels[0].fill_between([], [], facecolor=style.GREY, edgecolor="white", hatch="//", label="several ages together")
    style.legend_below(figure)
    return figure
