"""The landowners' game."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from alces.analysis.results.result import ResultData
from alces.analysis.results.words import GOAL_NAMES, label
from alces.reporting import style
from alces.reporting.kinds import Drawings
from alces.reporting.panels import wrapped_panels
from alces.reporting.plots import herd
from alces.reporting.plots.agreements import agreement_drawings
from alces.reporting.plots.game_chance import under_chance
from alces.reporting.plots.game_herds import transition, winter_herds
from alces.reporting.plots.responses import best_responses, owners_goals, period_of
from alces.reporting.selecting import select

# The other instruments are in NOK a moose.
_LEVEL_UNITS = {
    "min_rate": "share",
    "max_rate": "share",
    "profit_sharing": "share",
    "advance_compensation": "NOK a year",
}


def drawings(result: ResultData) -> Drawings:
    drawn = dict(agreement_drawings(result))
    for name, needed_table, draw in (
        ("best_responses", "responses", best_responses),
        ("payoffs", "payoffs", payoffs),
        ("winter_herds", "winter_herds", winter_herds),
        ("transition", "transition", transition),
        ("under_chance", "chance_gains", under_chance),
        ("learners", "learners", learners),
        ("tournament", "tournament", tournament),
        ("instruments", "instruments", instruments),
        ("migration", "migration", migration),
    ):
        if needed_table in result.tables:
            drawn[name] = partial(draw, result)
    nash = select(result.rows, solution="nash")
    if len(nash) and result.scenario:
        drawn["accounts"] = partial(herd.owners_accounts, result.scenario, nash, "value", " at the Nash equilibrium")
    return drawn


def _shared_limits(changes: pd.Series) -> tuple[float, float]:
    """One scale for all owners, with 0 on it."""
    low = min(changes.min(), 0)
    high = max(changes.max(), 0)
    margin = 0.05 * (high - low) or 1
    return low - margin, high + margin


def payoffs(result: ResultData) -> Figure:
    table = result.tables["payoffs"]
    owners = table.owner.nunique()
    per_row = 3
    row_height = 1.4 + 0.28 * table.solution.nunique()
    height = 0.6 + row_height * math.ceil(owners / per_row)
    title = "Who gains and who loses, against unified management"
    figure, panels = wrapped_panels(title, owners, per_row=per_row, sharey=True, size=(12, height))

    others = table[table.solution != "unified"]
    for axes, (owner, rows) in zip(panels, others.groupby("owner", sort=False), strict=True):
        goal = rows.goal.iloc[0]
        same_unit = others[(others.goal == "count") == (goal == "count")]
        unit = style.goal_unit(goal, same_unit.change_from_unified)
        change = rows.change_from_unified / unit.divisor
        axes.barh(rows.solution, change, height=0.6, color=np.where(change >= 0, style.BLUE, style.RED))
        axes.axvline(0, color=style.BLACK, linewidth=0.8)
        axes.set(title=owner, xlabel=f"{unit.name} {period_of(result)}")
        axes.set_xlim(_shared_limits(same_unit.change_from_unified / unit.divisor))
        axes.grid(False, axis="y")
    panels[0].invert_yaxis()
    return figure


def learners(result: ResultData) -> Figure:
    table = result.tables["learners"]
    figure, panels = wrapped_panels("The learners' paths", len(table))
    for axes, (_, learner) in zip(panels, table.iterrows(), strict=True):
        path = select(result.tables["paths"], patch=learner.patch)
        axes.fill_between(
            path.year,
            100 * path.q05,
            100 * path.q95,
            color=style.SKY,
            alpha=0.4,
            linewidth=0,
            label="90% of replicates",
        )
        axes.plot(path.year, 100 * path["mean"], label="mean")
        for solution, colour, dashes in (("nash", style.BLACK, "--"), ("unified", style.RED, ":")):
            if solution in learner:
                axes.axhline(100 * learner[solution], color=colour, linestyle=dashes, label=solution)
        axes.set(title=f"{learner.patch}: {label(learner.rule)}", xlabel="Year", ylabel="Harvest rate (%)")
    style.legend_below(figure)
    return figure


def _draw_payoff_matrix(axes: Axes, means: np.ndarray, unit: style.AxisUnit, strategies: Sequence[str]) -> None:
    axes.imshow(means, aspect="auto")
    middle = (means.min() + means.max()) / 2
    decimals = 2 if unit == style.MILLION_NOK else 0
    for (row, column), mean in np.ndenumerate(means):
        ink = "black" if mean > middle else "white"
        axes.text(column, row, f"{mean / unit.divisor:,.{decimals}f}", ha="center", va="center", color=ink)
    axes.set_xticks(range(len(strategies)), strategies, rotation=30, ha="right")
    axes.set_yticks(range(len(strategies)), strategies)
    axes.grid(False)


def tournament(result: ResultData) -> Figure:
    table = result.tables["tournament"]
    owners = table.owner.unique()
    strategies = [label(name) for name in table.first_plays.unique()]
    goals = owners_goals(result)
    first_owner, *other_owners = owners
    others_play = f"{other_owners[0]} plays" if len(other_owners) == 1 else "the others play"

    per_row = 2
    height = 5.2 * math.ceil(len(owners) / per_row)
    figure, panels = wrapped_panels("Yearly payoffs in the tournament", len(owners), per_row=per_row, size=(12, height))
    for axes, owner in zip(panels, owners, strict=True):
        means = select(table, owner=owner)["mean"].to_numpy().reshape(len(strategies), -1)
        unit = style.goal_unit(goals[owner], means)
        _draw_payoff_matrix(axes, means, unit, strategies)
        axes.set(title=f"{owner} ({unit.name})", xlabel=others_play, ylabel=f"{first_owner} plays")
    return figure


def instruments(result: ResultData) -> Figure:
    table = result.tables["instruments"]
    title = "The equilibrium's social surplus under each instrument"
    figure, panels = wrapped_panels(title, table.instrument.nunique())
    unit = style.money_unit(table.surplus)
    surplus = f"Surplus ({unit.name} {period_of(result)})"
    optimum = (table.surplus + table.shortfall).max()
    for axes, (instrument, rows) in zip(panels, table.groupby("instrument", sort=False), strict=True):
        best = rows[rows.best]
        axes.plot(rows.level, rows.surplus / unit.divisor, "o-", markersize=4, label="equilibrium")
        axes.plot(best.level, best.surplus / unit.divisor, "*", markersize=14, color=style.GREEN, label="best level")
        axes.axhline(optimum / unit.divisor, color=style.RED, linestyle=":", label="social optimum")
        level_unit = _LEVEL_UNITS.get(instrument, "NOK a moose")
        axes.set(title=label(instrument), xlabel=f"Level ({level_unit})", ylabel=surplus)
        axes.locator_params(axis="x", nbins=5)
        style.thousands(axes.xaxis)
    style.legend_below(figure)
    return figure


def migration(result: ResultData) -> Figure:
    table = result.tables["migration"]
    goal = result.summary["goal"]
    unit = style.goal_unit(goal, table.unified)
    migrating = 100 * table.migration
    figure, (payoff_axes, loss_axes) = wrapped_panels("What acting alone costs, as more moose migrate", 2)

    payoff_axes.plot(migrating, table.unified / unit.divisor, "s:", color=style.RED, label="unified")
    payoff_axes.plot(migrating, table.nash / unit.divisor, "o-", color=style.BLUE, label="nash")
    joint = f"Joint {GOAL_NAMES[goal]} ({unit.name} {period_of(result)})"
    payoff_axes.set(xlabel="Share that migrates (%)", ylabel=joint)

    loss_axes.plot(migrating, 100 * table.loss, "o-", color=style.BLACK)
    loss_axes.set(xlabel="Share that migrates (%)", ylabel="Loss (% of the unified payoff)")
    for axes in (payoff_axes, loss_axes):
        style.from_zero(axes)
    style.legend_below(figure)
    return figure
