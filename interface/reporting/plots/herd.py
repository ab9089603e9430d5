"""Figures of one herd and its accounts, from a table of rows."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from alces.abm.ledger.record import MONEY
from alces.abm.scenario import ALL, STAGES, Scenario
from alces.analysis.results.words import STAGE_NAMES, label
from alces.reporting import style

_CAUSES = {"harvest": "shot", "predation": "wolves", "natural_deaths": "natural", "traffic_deaths": "traffic"}
_PAID = ("hunting_cost", "browsing_cost", "tax")


def causes_of_death(scenario: Scenario, rows: pd.DataFrame, column: str) -> Figure:
    values = rows.set_index(["patch", "measure", "stage"])[column].to_dict()
    stages = STAGES if scenario.model == "seasonal" else (ALL,)
    figure, grid = style.grid_of("Causes of death", len(scenario.patches), sharey=True)
    for axes, patch in zip(grid, scenario.patches, strict=True):
        bottom = np.zeros(len(stages))
        for (measure, cause), colour, hatch in zip(
            _CAUSES.items(), style.COLOURS, ("", "//", "..", "xx"), strict=False
        ):
            deaths = np.array([values.get((patch, measure, stage), 0) for stage in stages])
            if deaths.any() or measure == "harvest":
                names = [STAGE_NAMES[stage] for stage in stages]
                axes.bar(names, deaths, 0.6, bottom=bottom, label=cause, color=colour, hatch=hatch, edgecolor="white")
            bottom = bottom + deaths
        axes.set(title=patch, ylabel="Deaths (animals a year)", xlim=(-0.7, len(stages) - 0.3))
        axes.grid(False, axis="x")
        style.thousands(axes.yaxis)
    style.legend_below(figure)
    return figure


def owners_accounts(scenario: Scenario, rows: pd.DataFrame, column: str, where: str = "") -> Figure:
    money = rows[rows.measure.isin(MONEY) & ~rows.measure.isin(["traffic_cost", "surplus"])]
    books = money.pivot(index="measure", columns="patch", values=column)
    books = books.loc[[m for m in MONEY if m in books.index and (m == "profit" or books.loc[m].any())]]
    books.loc[books.index.isin(_PAID)] *= -1
    holdings = scenario.holdings()
    divisor, unit = style.money_unit(books[list(scenario.patches)])
    figure, grid = style.grid_of(f"Each owner's accounts{where}", len(holdings), sharex=True)
    for axes, (owner, patches) in zip(grid, holdings.items(), strict=True):
        amounts = books[list(patches)].sum(axis=1) / divisor
        colours = [style.BLACK if m == "profit" else style.BLUE if v >= 0 else style.RED for m, v in amounts.items()]
        bars = axes.barh([label(measure) for measure in amounts.index], amounts, 0.6, color=colours)
        axes.bar_label(bars, [f"{value:,.2f}" for value in amounts], padding=3, fontsize=9)
        axes.axvline(0, color=style.BLACK, linewidth=0.8)
        axes.set(title=owner, xlabel=f"{unit} a year")
        axes.margins(x=0.3)
        axes.invert_yaxis()
        axes.grid(False, axis="y")
    return figure


def pyramid(ages: pd.DataFrame) -> Figure:
    patches = ages.patch.unique()
    figure, grid = style.grid_of("Age and sex in the last autumn (* and older)", len(patches), sharex=True)
    for axes, patch in zip(grid, patches, strict=True):
        for sex, sign, colour in (("male", -1, style.BLUE), ("female", 1, style.ORANGE)):
            part = ages[(ages.patch == patch) & (ages.sex == sex)]
            bars = axes.barh(part.age, sign * part["mean"], 0.85, color=colour, label=f"{sex}s")
            axes.bar_label(bars, [""] * (len(part) - 1) + ["*"], padding=2)
        axes.set(title=patch, xlabel="Mean number (moose)", ylabel="Age (years)")
        axes.xaxis.set_major_formatter(lambda value, _: f"{abs(value):,.6g}")
        axes.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
        axes.margins(x=0.1)
    style.legend_below(figure)
    return figure
