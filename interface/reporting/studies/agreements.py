"""Who would join an agreement, and whether it would last."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import goal_unit, number, percent
from alces.reporting import style
from alces.reporting.kinds import Drawings
from alces.reporting.panels import wrapped_panels
from alces.reporting.studies.responses import owners_goals, period_of
from alces.reporting.tables import ReadableTable, estimate_text, interval_text, select
from alces.reporting.verdicts import ON_A_COALITION, definitions

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


# --- The tables


_MOST_COALITIONS = 12


def agreement_tables(result: ResultData, period: str) -> Iterator[ReadableTable]:
    made = result.tables
    if "coalitions" in made:
        unit = f"{goal_unit(result.summary['goal'])} {period}"
        yield _coalitions(made["coalitions"], unit)
        yield _shares(made["shares"], unit)
    if "patience" in made:
        yield _patience(made["patience"])
    if "false_alarms" in made:
        yield _false_alarms(made["false_alarms"])


def _standing(row: pd.Series) -> str:
    """Return whether a coalition is stable, or else how it breaks."""
    if not row.equilibria or pd.isna(row.stable):
        return "unknown"
    if row.stable:
        return "yes"
    return "one leaves" if pd.notna(row.nobody_leaves) and not row.nobody_leaves else "one joins"


def _coalitions(coalitions: pd.DataFrame, unit: str) -> ReadableTable:
    """Return the coalition of all owners, the stable ones, and then those that gain most."""
    several = coalitions[coalitions["size"] > 1]
    first = several.best | (several["size"] == several["size"].max())
    ranked = several.assign(first=first).sort_values(["first", "stable", "joint_gain"], ascending=False)
    shown = ranked.head(_MOST_COALITIONS).sort_values("joint_gain", ascending=False)
    cells = []
    for _, row in shown.iterrows():
        name = "all" if row["size"] == several["size"].max() else row.coalition.replace(" + ", ", ")
        cells.append([name, number(row.worth), number(row.joint_gain), _standing(row)])
    note = "Worth: what the members get together. All gain: every owner's gain against Nash, outsiders' included."
    note += f" {definitions(ON_A_COALITION, (row[-1] for row in cells))}"
    if len(shown) < len(several):
        note += f" The table coalitions has all {len(coalitions)}."
    header = ["members", "worth", "all gain", "stable"]
    return ReadableTable(f"Coalitions ({unit})", header, cells, note=note, last_is_text=True)


def _shares(shares: pd.DataFrame, unit: str) -> ReadableTable:
    cells = []
    for row in shares.itertuples():
        payment = number(row.payment) if row.member else ""
        cells.append([row.owner, *map(number, (row.alone, row.shapley, row.core, row.stable)), payment])
    header = ["owner", "alone", "Shapley", "in the core", "best stable", "receives"]
    note = "Best stable: with the best coalition that holds, after the side payments that its members receive."
    return ReadableTable(f"Each owner's share ({unit})", header, cells, note=note)


def _patience(patience: pd.DataFrame) -> ReadableTable:
    cells = []
    for row in patience.itertuples():
        payment = number(row.payment) if row.payment else ""
        cells.append([str(row.seen_after), row.payments, row.owner, payment, row.rates])
    return ReadableTable(
        "The discount rates at which the threat of Nash holds an owner",
        ["seen after", "payments", "owner", "receives", "rates"],
        cells,
        labels=3,
        note="Cheating is seen after so many years. Side payments are in NOK a year.",
        last_is_text=True,
    )


def _false_alarms(alarms: pd.DataFrame) -> ReadableTable:
    cells = []
    for row in alarms[alarms.owner == ALL].itertuples():
        punished = [percent(row.accused), f"{100 * row.accused_low:.0f} to {100 * row.accused_high:.0f}"]
        cost = [estimate_text(row.cost, row.cost_low, row.cost_high), interval_text(row.cost_low, row.cost_high)]
        noticed = percent(row.noticed, digits=0)
        cells.append([str(row.seen_after), percent(row.margin, digits=0), *punished, *cost, noticed])
    return ReadableTable(
        f"Honest owners punished within {alarms.years.iloc[0]} years, and the joint cost a year",
        ["years", "margin", "runs", "95%", "cost", "95% interval", "noticed"],
        cells,
        labels=0,
        note="The agreement ends when the mean count over so many years is off the plan by the margin. Noticed: how "
        "often it ends within ten years if the most tempted owner hunts for itself.",
    )


# --- The figures


_PAYMENTS = {"none": "No side payments", "bargained": "Bargained payments", "firmest": "Firmest payments"}
# The axis of discount rates goes at least this far, and this many times as far as the highest that holds all.
_LEAST_REACH = 0.1
_REACH = 2


def agreement_drawings(result: ResultData) -> Drawings:
    drawn = {}
    if "shares" in result.tables and result.tables["shares"].alone.notna().all():
        drawn["coalitions"] = partial(coalitions, result)
    if "temptation" in result.tables:
        drawn["temptation"] = partial(temptation, result)
    if "false_alarms" in result.tables:
        drawn["false_alarms"] = partial(false_alarms, result)
    return drawn


def coalitions(result: ResultData) -> Figure:
    """Draw what each coalition gains, and each owner's share."""
    table = result.tables["coalitions"]
    shares = result.tables["shares"]
    unit = style.goal_unit(result.summary["goal"], table.joint_gain)
    gain = f"Gain against Nash ({unit.name} {period_of(result)})"
    figure, (by_size, by_owner) = wrapped_panels("Which coalitions hold, and who gains", 2, size=(11, 4.8))

    stable = table.stable.fillna(False).to_numpy(dtype=bool)
    kinds = (
        (~stable, "not stable, or not known", {"color": style.GREY, "alpha": 0.6}),
        (stable & ~table.best, "stable", {"color": style.BLACK, "marker": "s"}),
        (table.best, "best stable coalition", {"color": style.GREEN, "marker": "*", "s": 220}),
    )
    for chosen, name, look in kinds:
        if chosen.any():
            by_size.scatter(table["size"][chosen], table.joint_gain[chosen] / unit.divisor, label=name, **look)
    by_size.set(title="All owners together", xlabel="Members", ylabel=gain, xticks=table["size"].unique())

    places = np.arange(len(shares))
    for shift, column, name, colour in (
        (-0.2, "shapley", "Shapley share of one plan", style.BLUE),
        (0.2, "stable", "with the best stable coalition", style.GREEN),
    ):
        by_owner.barh(places + shift, (shares[column] - shares.alone) / unit.divisor, 0.4, color=colour, label=name)
    names = [f"{row.owner} (member)" if row.member else row.owner for row in shares.itertuples()]
    by_owner.set_yticks(places, names)
    by_owner.axvline(0, color=style.BLACK, linewidth=0.8)
    by_owner.set(title="Each owner", xlabel=gain)
    by_owner.invert_yaxis()
    by_owner.grid(False, axis="y")
    style.legend_below(figure)
    return figure


def temptation(result: ResultData) -> Figure:
    """Draw what each owner gains by cheating, against the discount rate."""
    patience = result.tables["patience"]
    highest = select(patience, owner=ALL).highest_rate.fillna(0).max()
    table = result.tables["temptation"]
    table = table[table.discount_rate <= max(_LEAST_REACH, _REACH * highest)]
    table = table[table.seen_after.isin([table.seen_after.min(), table.seen_after.max()])]
    goals = owners_goals(result)
    has_one_unit = len(set(map(goal_unit, goals.values()))) == 1
    unit = style.goal_unit(next(iter(goals.values())) if has_one_unit else "profit", table.gain)

    title = "What an owner gains by cheating. The agreement holds where all are below zero"
    figure, panels = wrapped_panels(title, table.payments.nunique(), sharey=True, size=(12, 4.8))
    for axes, (payments, rows) in zip(panels, table.groupby("payments", sort=False), strict=True):
        for colour, (owner, own) in zip(cycle(style.COLOURS), rows.groupby("owner", sort=False)):
            is_apart = not has_one_unit and goal_unit(goals[owner]) != "NOK"
            name = style.legend_entry(f"{owner} (in {goal_unit(goals[owner])})" if is_apart else owner)
            _draw_temptation(axes, own, name, colour, 1 if is_apart else unit.divisor)
        axes.axhline(0, color=style.BLACK, linewidth=0.8)
        axes.set(title=_PAYMENTS[payments], xlabel="Discount rate (%)")
    panels[0].set_ylabel(f"Gain ({unit.name} a year)")
    style.legend_below(figure, columns=4)
    return figure


def _draw_temptation(axes: Axes, rows: pd.DataFrame, name: str, colour: str, divisor: float) -> None:
    for dashes, (years, curve) in zip(("-", "--"), rows.groupby("seen_after"), strict=False):
        label = f"{name}, seen after {years} {'year' if years == 1 else 'years'}"
        axes.plot(100 * curve.discount_rate, curve.gain / divisor, dashes, color=colour, label=label)


def false_alarms(result: ResultData) -> Figure:
    """Draw how often honest owners are punished, what that costs, and how often a cheat is noticed."""
    table = select(result.tables["false_alarms"], owner=ALL)
    unit = style.goal_unit(result.summary["goal"], table.cost_high.fillna(table.cost))
    figure, panels = wrapped_panels("Watching an agreement through wrong counts, with 95% intervals", 3)
    shown = (
        ("accused", f"An honest owner is punished\nwithin {table.years.iloc[0]} years", "Runs (%)", 0.01),
        ("cost", "What that costs all owners", f"{unit.name} a year", unit.divisor),
        ("noticed", "With a cheat, it ends\nwithin ten years", "Runs (%)", 0.01),
    )
    for axes, (column, title, name, divisor) in zip(panels, shown, strict=True):
        for years, rows in table.groupby("seen_after"):
            label = "one year's count" if years == 1 else f"mean of {years} years"
            (line,) = axes.plot(100 * rows.margin, rows[column] / divisor, "o-", label=label)
            low, high = rows[f"{column}_low"] / divisor, rows[f"{column}_high"] / divisor
            axes.fill_between(100 * rows.margin, low, high, color=line.get_color(), alpha=0.2, linewidth=0)
        axes.set(title=title, xlabel="Margin around the planned herd (%)", ylabel=name)
    style.legend_below(figure)
    return figure
