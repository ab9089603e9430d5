"""The equilibrium and the unified plan of owners who allow for noise."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.equilibria.strategies import STRATEGIES
from alces.analysis.games.stochastic.tables import WAYS, choice_in_words, failure
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import number, percent, within_margin
from alces.reporting import style
from alces.reporting.panels import wrapped_panels
from alces.reporting.studies.responses import mixed_unit, payoff_unit, period_of
from alces.reporting.tables import ReadableTable, estimate_text, interval_text, select
from alces.reporting.verdicts import ON_A_DEVIATION, definitions

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


# --- The tables


def chance_tables(result: ResultData) -> Iterator[ReadableTable]:
    if "chance_gains" in result.tables:
        yield _strategies(result)
        yield _payoffs(result)
        yield _gains(result)


def _strategies(result: ResultData) -> ReadableTable:
    strategy = STRATEGIES[result.summary["strategy"]]
    cells = []
    for row in result.tables["chance_strategies"].itertuples():
        place = row.patch if row.stage == ALL else f"{row.patch} {row.stage}"
        before, chosen, low, high = (
            choice_in_words(strategy.reacts, choice) for choice in (row.deterministic, row.choice, row.low, row.high)
        )
        ends = "" if math.isnan(row.low) else f"{low} to {high}"
        cells.append([row.solution, place, before, chosen, ends, number(row.stock), percent(row.collapsed)])
    why_not = failure(strategy.name, result.tables)
    note = "Before: the choice without noise. The interval is the search's own error."
    if why_not:
        note += f" Here nash is no equilibrium: {why_not}."
    header = ["solution", "patch", "before", "choice", "95% interval", "stock", "collapse"]
    return ReadableTable(f"Allowing for noise: the {strategy.words}", header, cells, labels=2, note=note)


def _payoffs(result: ResultData) -> ReadableTable:
    cells = []
    for row in result.tables["chance_payoffs"].itertuples():
        margin = row.high - row.mean
        amounts = [within_margin(amount, margin) for amount in (row.unadapted, row.mean, margin)]
        cells.append([row.solution, row.owner, number(row.deterministic), *amounts])
    header = ["solution", "owner", "deterministic", "unadapted", "adapted", "± (95%)"]
    note = "Unadapted: what the choices made without noise earn under it."
    unit = payoff_unit(result.tables["chance_payoffs"], period_of(result))
    return ReadableTable(
        f"Allowing for noise: payoffs ({unit})",
        header,
        cells,
        labels=2,
        note=note,
    )


def _gains(result: ResultData) -> ReadableTable:
    cells = []
    for row in result.tables["chance_gains"].itertuples():
        cells.append(
            [
                row.owner,
                WAYS[row.way],
                estimate_text(row.gain, row.low, row.high),
                interval_text(row.low, row.high),
                row.verdict,
            ]
        )
    unit = payoff_unit(result.tables["chance_payoffs"], period_of(result))
    verdicts = definitions(ON_A_DEVIATION, result.tables["chance_gains"].verdict)
    return ReadableTable(
        f"Allowing for noise: gains from leaving the Nash equilibrium ({unit})",
        ["owner", "best found in", "gain", "95% interval", "verdict"],
        cells,
        labels=2,
        note=f"By year: along the solver's optimal path. {verdicts}",
        last_is_text=True,
    )


# --- The figures


_ROW_HEIGHT = 0.28
_ROOM_BESIDE = 1.1


def under_chance(result: ResultData) -> Figure:
    """Draw what owners who allow for noise choose, what they lose by acting alone, and what they gain by deviating."""
    strategies = result.tables["chance_strategies"]
    payoffs = select(result.tables["chance_payoffs"], solution="nash")
    gains = result.tables["chance_gains"]
    why_not = failure(result.summary["strategy"], result.tables)
    title = f"No equilibrium was found under noise: {why_not}" if why_not else "Owners who allow for noise"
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
    edge = _ROOM_BESIDE * reach / unit.divisor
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
    name = mixed_unit(payoffs.goal)
    return style.money_unit(amounts) if name == "NOK" else style.AxisUnit(1.0, name)


def _draw_choices(axes: Axes, rows: pd.DataFrame, reacts: bool) -> None:
    """Draw the choices with and without noise. A target that is never reached could be any number, and is left out."""
    if reacts:
        rows = rows[rows.harvest_rate > 0]
    scale = 1 if reacts else 100
    names = [
        f"{row.solution}: {row.patch} {'' if row.stage == ALL else row.stage}".strip() for row in rows.itertuples()
    ]
    _draw_intervals(axes, names, scale * rows[["choice", "low", "high"]], scale * rows.deterministic.to_numpy())
    axes.set(title="What they choose", xlabel="Winter herd (moose)" if reacts else "Harvest rate (%)")


def _draw_intervals(axes: Axes, names: list[str], estimates: pd.DataFrame, before: np.ndarray | None = None) -> None:
    """Draw one interval for each name. The columns of `estimates` are the mean and the ends of its interval."""
    places = np.arange(len(names))
    means, lows, highs = estimates.to_numpy(dtype=float).T
    axes.hlines(places, lows, highs, color=style.BLUE)
    axes.plot(means, places, "o", color=style.BLUE, markersize=5, label="under noise, with 95% interval")
    if before is not None:
        axes.plot(before, places, "D", color=style.RED, fillstyle="none", markersize=8, label="without noise")
    axes.set_yticks(places, names)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.locator_params(axis="x", nbins=5)
    style.thousands(axes.xaxis)
