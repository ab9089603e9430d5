"""The game of owners who allow for chance."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from alces.abm.scenario import ALL
from alces.analysis.equilibria.strategies import STRATEGIES
from alces.analysis.games.stochastic.tables import WAYS, failure
from alces.analysis.results.result import ResultData
from alces.reporting import style
from alces.reporting.panels import wrapped_panels
from alces.reporting.plots.responses import period_of
from alces.reporting.selecting import select

_ROW_HEIGHT = 0.28
_MARGIN = 1.1


def under_chance(result: ResultData) -> Figure:
    strategies = result.tables["chance_strategies"]
    payoffs = select(result.tables["chance_payoffs"], solution="nash")
    gains = result.tables["chance_gains"]
    why_not = failure(result.summary["strategy"], result.tables)
    title = f"No equilibrium was found under chance: {why_not}" if why_not else "Owners who allow for chance"
    height = 2.2 + _ROW_HEIGHT * max(len(strategies), len(gains))
    figure, (choice_axes, loss_axes, gain_axes) = wrapped_panels(title, 3, size=(14, height))

    _draw_choices(choice_axes, strategies, STRATEGIES[result.summary["strategy"]].reacts)

    unified = select(result.tables["chance_payoffs"], solution="unified")
    before = payoffs.deterministic.to_numpy() - unified.deterministic.to_numpy()
    unit = _unit(payoffs, payoffs.difference)
    changes = payoffs[["difference", "difference_low", "difference_high"]] / unit.divisor
    _draw_intervals(loss_axes, list(payoffs.owner), changes, before / unit.divisor)
    loss_axes.set(title="Nash against the unified plan", xlabel=f"{unit.name} {period_of(result)}")

    # A change that loses heavily would squeeze the others into one point.
    reach = max(gains.high.max(), (gains.high - gains.low).min())
    unit = _unit(payoffs, pd.Series([reach]))
    names = [f"{row.owner}: {WAYS[row.way]}" for row in gains.itertuples()]
    _draw_intervals(gain_axes, names, gains[["gain", "low", "high"]] / unit.divisor)
    edge = _MARGIN * reach / unit.divisor
    if edge > 0:
        gain_axes.set_xlim(-edge, edge)
    beyond = np.flatnonzero(gains.gain / unit.divisor < -edge)
    if len(beyond):
        gain_axes.plot([-edge] * len(beyond), beyond, "<", color=style.GREY, clip_on=False, label="loses more")
    gain_axes.set(title="Gain from changing alone, at Nash", xlabel=f"{unit.name} {period_of(result)}")
    for axes in (loss_axes, gain_axes):
        axes.axvline(0, color=style.BLACK, linewidth=0.8)
    style.legend_below(figure)
    return figure


def _unit(payoffs: pd.DataFrame, amounts: pd.Series) -> style.AxisUnit:
    goals = set(payoffs.goal)
    if "count" in goals and len(goals) > 1:
        return style.AxisUnit(1.0, "NOK, or moose for count,")
    return style.goal_unit(payoffs.goal.iloc[0], amounts)


def _draw_choices(axes: Axes, rows: pd.DataFrame, reacts: bool) -> None:
    """A target that is never reached could be any number, and is left out."""
    if reacts:
        rows = rows[rows.harvest_rate > 0]
    scale = 1 if reacts else 100
    names = [
        f"{row.solution}: {row.patch} {'' if row.stage == ALL else row.stage}".strip() for row in rows.itertuples()
    ]
    _draw_intervals(axes, names, scale * rows[["choice", "low", "high"]], scale * rows.deterministic.to_numpy())
    axes.set(title="What they choose", xlabel="Winter herd (moose)" if reacts else "Harvest rate (%)")


def _draw_intervals(axes: Axes, names: list[str], estimates: pd.DataFrame, before: np.ndarray | None = None) -> None:
    """The columns of `estimates` are the mean and the ends of its interval."""
    places = np.arange(len(names))
    means, lows, highs = estimates.to_numpy(dtype=float).T
    axes.hlines(places, lows, highs, color=style.BLUE)
    axes.plot(means, places, "o", color=style.BLUE, markersize=5, label="under chance, with 95% interval")
    if before is not None:
        axes.plot(before, places, "D", color=style.RED, fillstyle="none", markersize=8, label="without chance")
    axes.set_yticks(places, names)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.locator_params(axis="x", nbins=5)
    style.thousands(axes.xaxis)
