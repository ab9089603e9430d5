"""Two owners' best responses over the payoff of each, and the units that all of a game's tables and figures use."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import goal_name, goal_unit, label, payoff_period, some_of
from alces.reporting import style
from alces.reporting.panels import wrapped_panels
from alces.reporting.tables import hunted_stock, lookup, select

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


_MARKED_SOLUTIONS = r"unified|nash(_\d+)?|.*_leads"
_STAR = "*"
_MARKERS = (_STAR, "o", "D", "s", "^", "v")
# The deep losses of an unhunted herd would take up all the colours, so the lowest quarter of payoffs shares one.
_LOWEST_SHADED = 0.25
_MOST_SHADES = 12
_LEAST_SPAN = 1e-6


def best_responses(result: ResultData) -> Figure:
    """Draw two owners' best responses and the solutions, over the payoff of each."""
    owners = result.summary["owners"]
    first_patch, second_patch = result.summary["patches"]
    goals = owners_goals(result)
    assert result.scenario
    rate = "Harvest rate of calves" if result.scenario.hunting.cow_calf_rule else "Harvest rate"
    figure, panels = wrapped_panels("Best responses over each owner's payoff", 2, size=(10.5, 5.2))
    for axes, owner in zip(panels, owners, strict=True):
        contours = select(result.tables["contours"], owner=owner)
        # A rate that empties a patch is drawn at the edge.
        edges = {"first_rate": contours.first_rate.max(), "second_rate": contours.second_rate.max()}
        _draw_payoff(figure, axes, contours, goals[owner], period_of(result, owner))
        _draw_responses(axes, result, edges)
        _draw_solutions(axes, result, edges)
        axes.set(title=owner, xlabel=f"{rate} in {first_patch} (%)", ylabel=f"{rate} in {second_patch} (%)")
        axes.grid(False)
    style.legend_below(figure)
    return figure


def period_of(result: ResultData, owner: str = ALL) -> str:
    """Return what follows the amount of an owner's payoff, or of the joint one: "a year" or "in present value"."""
    rates = _own_rates(result.tables["payoffs"])
    return payoff_period(bool(rates.get(owner, result.summary.get("discount_rate"))))


def _own_rates(payoffs: pd.DataFrame) -> dict[str, float]:
    """Return each owner's discount rate, if they are not all the common one."""
    return dict(zip(payoffs.owner, payoffs.discount_rate, strict=True)) if "discount_rate" in payoffs else {}


def payoff_unit(payoffs: pd.DataFrame, period: str) -> str:
    """Return the unit of a table of payoffs, such as "NOK a year"."""
    owners_by_rate: dict[float, list[str]] = {}
    for owner, rate in _own_rates(payoffs).items():
        owners_by_rate.setdefault(rate, []).append(owner)
    clauses = [
        f"{payoff_period(rate > 0)}{f' at {100 * rate:g}%' if rate else ''} for {some_of(owners)}"
        for rate, owners in owners_by_rate.items()
    ]
    return f"{mixed_unit(payoffs.goal)} {'; '.join(clauses) if len(clauses) > 1 else period}"


def mixed_unit(goals: Iterable[str]) -> str:
    """Return the unit of these goals' values, such as "NOK" or "NOK, or moose for count,"."""
    units = {goal: goal_unit(goal) for goal in goals}
    if len(set(units.values())) == 1:
        return next(iter(units.values()))
    others = [f"{unit} for {label(goal)}" for goal, unit in units.items() if unit != "NOK"]
    return ", or ".join(["NOK", *others] if "NOK" in units.values() else others) + ","


def owners_goals(result: ResultData) -> dict[str, str]:
    return {row.owner: row.goal for row in result.tables["payoffs"].itertuples()}


def _draw_payoff(figure: Figure, axes: Axes, contours: pd.DataFrame, goal: str, period: str) -> None:
    from matplotlib.ticker import MaxNLocator

    payoff = contours.pivot(index="second_rate", columns="first_rate", values="payoff")
    payoff = payoff.interpolate(limit_direction="both")  # where the herd does not settle
    unit = style.goal_unit(goal, contours.payoff)
    lowest = np.nanquantile(payoff, _LOWEST_SHADED) / unit.divisor
    highest = max(np.nanmax(payoff) / unit.divisor, lowest + _LEAST_SPAN)
    levels = MaxNLocator(_MOST_SHADES).tick_values(lowest, highest)
    filled = axes.contourf(
        100 * payoff.columns,
        100 * payoff.index,
        payoff / unit.divisor,
        levels=levels,
        extend="min",
        alpha=0.6,
    )
    figure.colorbar(filled, label=f"{goal_name(goal).capitalize()} ({unit.name} {period})")


def _draw_responses(axes: Axes, result: ResultData, edges: dict[str, float]) -> None:
    first_owner, second_owner = result.summary["owners"]
    for owner, own_rate, colour, dashes in (
        (first_owner, "first_rate", style.BLUE, "-"),
        (second_owner, "second_rate", style.RED, "--"),
    ):
        curve = select(result.tables["responses"], owner=owner).copy()
        curve.loc[curve.empties, own_rate] = edges[own_rate]
        # A NaN breaks the line where the response jumps to the edge, or back.
        jumps = np.flatnonzero(np.diff(curve.empties)) + 1
        axes.plot(
            np.insert(100 * curve.first_rate.to_numpy(), jumps, np.nan),
            np.insert(100 * curve.second_rate.to_numpy(), jumps, np.nan),
            dashes,
            color=colour,
            linewidth=2.2,
            clip_on=False,
            label=style.legend_entry(f"{owner}'s best response"),
        )


def _shown_rate(rows: pd.DataFrame, patch: str, edge: float) -> float:
    """Return where a solution lies on an axis of rates asked for. That is the calves' rate, which no law lowers."""
    values = lookup(rows)
    return values[patch, "harvest_rate", "calf"] if hunted_stock(values, patch) else edge


def _draw_solutions(axes: Axes, result: ResultData, edges: dict[str, float]) -> None:
    first_patch, second_patch = result.summary["patches"]
    marked = result.rows[result.rows.solution.str.fullmatch(_MARKED_SOLUTIONS)]
    for (solution, rows), marker in zip(marked.groupby("solution", sort=False), cycle(_MARKERS), strict=False):
        axes.plot(
            100 * _shown_rate(rows, first_patch, edges["first_rate"]),
            100 * _shown_rate(rows, second_patch, edges["second_rate"]),
            marker,
            markersize=15 if marker == _STAR else 7,
            markerfacecolor="white" if marker == _STAR else style.BLACK,
            markeredgecolor=style.BLACK,
            label=style.legend_entry(solution),
            clip_on=False,
        )
