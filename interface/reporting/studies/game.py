"""The solutions of the landowners' game, and whatever else was asked of it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from alces.abm.scenario import ALL, GOALS, STAGES
from alces.analysis.games.instruments import INSTRUMENTS
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import goal_name, goal_unit, label, number, percent, within_margin
from alces.reporting import style
from alces.reporting.kinds import Drawings
from alces.reporting.panels import wrapped_panels
from alces.reporting.standouts import has_many
from alces.reporting.studies import herd, many_owners
from alces.reporting.studies.agreements import agreement_drawings, agreement_tables
from alces.reporting.studies.game_chance import chance_tables, under_chance
from alces.reporting.studies.responses import best_responses, owners_goals, payoff_unit, period_of
from alces.reporting.tables import ReadableTable, estimate_text, hunted_stock, interval_text, lookup, select
from alces.reporting.verdicts import ON_A_DEVIATION, definitions

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


# --- The tables


_LEADS = "_leads"


def brief(result: ResultData) -> Iterator[ReadableTable]:
    """Yield what a flag asked for, and then the solutions in a few lines."""
    period = period_of(result)
    yield from _asked_for(result, period)
    yield _overview(result, period)
    if has_many(result):
        yield from many_owners.winners_and_losers(result, period)
    elif "agreement" in result.tables and not result.summary.get("negligible"):
        yield _side_payments(result.tables["agreement"], period)


def tables(result: ResultData) -> Iterator[ReadableTable]:
    made = result.tables
    period = period_of(result)
    if has_many(result):
        yield _overview(result, period)
        yield from many_owners.by_owner(result, period)
    else:
        yield _harvest_rates(result)
        yield _stocks(result)
        if "winter_herds" in made:
            yield _winter_herds(made["winter_herds"])
        yield _payoffs(made["payoffs"], period)
    yield _gains_alone(made["payoffs"], period)
    if "agreement" in made and not result.summary.get("negligible"):
        yield _side_payments(made["agreement"], period)
    yield from _asked_for(result, period)


def _asked_for(result: ResultData, period: str) -> Iterator[ReadableTable]:
    """Yield the tables of the further questions."""
    made = result.tables
    leaders = [name for name in made["payoffs"].solution.unique() if name.endswith(_LEADS)]
    if leaders and "nash" in set(made["payoffs"].solution):
        yield _gains_from_leading(made["payoffs"], leaders, period)
    yield from many_owners.area_tables(result, period)
    if "mean" in made["payoffs"]:
        paid = made["payoffs"]
        yield _payoffs_under_chance(select(paid, owner=ALL) if has_many(result) else paid, period)
    if "deviations" in made:
        yield _deviations(made["deviations"])
        yield from chance_tables(result)
    if "learners" in made:
        yield _learners(made["learners"])
    if "tournament" in made:
        yield from _tournament(made["tournament"])
    if "instruments" in made:
        yield from _instruments(
            made["instruments"], result.summary["owners"], period, payoff_unit(made["payoffs"], period)
        )
    if "migration" in made:
        yield _migration(made["migration"], period)
    yield from agreement_tables(result, period)


def _overview(result: ResultData, period: str) -> ReadableTable:
    payoffs = result.tables["payoffs"]
    joint = payoffs[payoffs.owner == ALL].set_index("solution").payoff
    cells = []
    for solution, rows in result.rows.groupby("solution", sort=False):
        if solution.endswith("_optimises"):
            continue
        values = lookup(rows)
        amounts = [values[ALL, "stock", ALL], values[ALL, "harvest", ALL], joint[solution]]
        cells.append([solution, *map(number, amounts)])
    unit = payoff_unit(payoffs.drop(columns="discount_rate", errors="ignore"), period)
    title = f"The whole area (moose in the long run, and {unit})"
    note = "Under current, all follow the scenario's rules."
    return ReadableTable(title, ["solution", "herd", "harvest", "joint payoff"], cells, note=note)


def _harvest_rates(result: ResultData) -> ReadableTable:
    assert result.scenario
    by_stage = result.scenario.hunting.by_stage
    stages = STAGES if by_stage else (ALL,)
    patches = result.summary["patches"]
    cells = []
    for solution, rows in result.rows.groupby("solution", sort=False):
        values = lookup(rows)
        for stage in stages:
            row = [solution, stage] if by_stage else [solution]
            for patch in patches:
                # An owner who has shot its whole herd must not look like one who does not hunt.
                is_empty = round(hunted_stock(values, patch), 6) == 0
                row.append("no herd" if is_empty else percent(values[patch, "harvest_rate", stage], digits=2))
            cells.append(row)
    labels = ["solution", "stage"] if by_stage else ["solution"]
    note = "Under current, all follow the scenario's rules. Under X_optimises, X does its best while the others do."
    return ReadableTable("Harvest rates in the long run", [*labels, *patches], cells, labels=len(labels), note=note)


def _stocks(result: ResultData) -> ReadableTable:
    patches = result.summary["patches"]
    cells = []
    for solution, rows in result.rows.groupby("solution", sort=False):
        values = lookup(rows)
        stocks = [number(values[patch, "stock", ALL]) for patch in patches]
        cells.append([solution, *stocks])
    return ReadableTable("Autumn stock (moose)", ["solution", *patches], cells)


def _winter_herds(herds: pd.DataFrame) -> ReadableTable:
    labels = ["solution"] if set(herds.stage) == {ALL} else ["solution", "stage"]
    cells = []
    for names, rows in herds.groupby(labels, sort=False):
        cells.append([*names, *map(number, rows.left)])
    return ReadableTable("Left after the hunt (moose)", [*labels, *herds.patch.unique()], cells, labels=len(labels))


def _payoffs(payoffs: pd.DataFrame, period: str) -> ReadableTable:
    cells = []
    for solution, rows in payoffs.groupby("solution", sort=False):
        cells.append([solution, *map(number, rows.payoff)])
    owners = payoffs.drop_duplicates("owner")
    names = [row.owner if row.goal == "profit" else f"{row.owner} ({row.goal})" for row in owners.itertuples()]
    return ReadableTable(f"Payoffs ({payoff_unit(payoffs, period)})", ["solution", *names], cells)


def _gains_alone(payoffs: pd.DataFrame, period: str) -> ReadableTable:
    """Return what each owner could gain by changing alone. The first release saved no gains from free harvests."""
    searched = payoffs.reindex(columns=payoffs.columns.union(["gain_free", "gain_free_share"]))
    cells = []
    for row in searched.dropna(subset="gain_alone").itertuples():
        within = [_gain(row.gain_alone, row.goal), percent(row.gain_alone_share, digits=3)]
        free = [_gain(row.gain_free, row.goal), percent(row.gain_free_share, digits=3)]
        cells.append([row.solution, row.owner, *within, *free])
    return ReadableTable(
        f"The most that an owner can gain alone ({payoff_unit(payoffs, period)})",
        ["from", "owner", "same kind", "share", "free harvests", "share"],
        cells,
        labels=2,
        note="By another strategy of the same kind or, at an equilibrium, by choosing each year's harvest freely.",
    )


def _gains_from_leading(payoffs: pd.DataFrame, solutions: Sequence[str], period: str) -> ReadableTable:
    by_owner = payoffs.set_index(["solution", "owner"]).payoff
    goals = select(payoffs, solution="nash").goal
    cells = [[name.removesuffix(_LEADS), *map(_gain, by_owner[name] - by_owner["nash"], goals)] for name in solutions]
    title = f"Gains over the Nash equilibrium when one owner moves first ({payoff_unit(payoffs, period)})"
    return ReadableTable(title, ["leader", *by_owner["nash"].index], cells)


def _gain(gain: float, goal: str) -> str:
    if pd.isna(gain):
        return ""
    return f"{round(gain):,}" if goal in GOALS else number(gain)


def _side_payments(agreement: pd.DataFrame, period: str) -> ReadableTable:
    cells = []
    for row in agreement.itertuples():
        amounts = (row.least_payment, row.most_payment, row.payment, row.agreed)
        cells.append([row.owner, *map(number, amounts)])
    header = ["owner", "least", "most", "bargained", "payoff then"]
    return ReadableTable(f"Side payments received for keeping to the unified plan (NOK {period})", header, cells)


def _payoffs_under_chance(payoffs: pd.DataFrame, period: str) -> ReadableTable:
    cells = []
    for row in payoffs.itertuples():
        margin = row.high - row.mean
        amounts = (number(row.payoff), within_margin(row.mean, margin), within_margin(margin, margin))
        cells.append([row.solution, row.owner, *amounts, percent(row.collapsed)])
    header = ["solution", "owner", "deterministic", "mean", "± (95%)", "collapse"]
    return ReadableTable(f"Payoffs under noise ({payoff_unit(payoffs, period)})", header, cells, labels=2)


def _deviations(deviations: pd.DataFrame) -> ReadableTable:
    cells = []
    for row in deviations.itertuples():
        cells.append(
            [
                row.solution,
                row.owner,
                row.rates,
                estimate_text(row.gain, row.low, row.high),
                interval_text(row.low, row.high),
                row.verdict,
            ]
        )
    return ReadableTable(
        "The best deviation tried, under noise",
        ["from", "owner", "to rates", "gain", "95% interval", "verdict"],
        cells,
        labels=2,
        note=definitions(ON_A_DEVIATION, deviations.verdict),
        last_is_text=True,
    )


def _learners(learners: pd.DataFrame) -> ReadableTable:
    rate_columns = [column for column in ("rate", "spread", "nash", "unified") if column in learners]
    cells = []
    for _, row in learners.iterrows():
        rates = [percent(row[column], digits=2) for column in rate_columns]
        settled = "yes" if row.settled else "no"
        cells.append([row.patch, label(row.rule), *rates, number(row.profit), settled])
    return ReadableTable(
        "Learners, in the last quarter of the run",
        ["patch", "rule", *rate_columns, "profit", "settled"],
        cells,
        labels=2,
        note="Spread is the standard deviation of the rate between replicates.",
    )


def _tournament(tournament: pd.DataFrame) -> Iterator[ReadableTable]:
    first_owner = tournament.owner.iloc[0]
    for owner, rows in tournament.groupby("owner", sort=False):
        cells = []
        for strategy, meetings in rows.groupby("first_plays", sort=False):
            cells.append([label(strategy), *map(within_margin, meetings["mean"], meetings.high - meetings["mean"])])
        header = [f"{first_owner} plays", *map(label, rows.others_play.unique())]
        note = "Columns: what the others play."
        widest = number((rows.high - rows["mean"]).max())
        if widest:
            note += f" The widest 95% interval is ±{widest}."
        yield ReadableTable(f"Tournament: the yearly payoff of {owner}", header, cells, note=note)


def _instruments(instruments: pd.DataFrame, owners: list[str], period: str, unit: str) -> Iterator[ReadableTable]:
    """Yield the effect of each level. Of an instrument whose best level was searched for, only that level is shown."""
    was_searched = instruments.groupby("instrument").best.transform("any")
    shown = instruments[instruments.best | ~was_searched]
    if was_searched.all():
        shown = shown.sort_values("shortfall", kind="stable")
    effects = []
    payoffs = []
    for _, row in shown.iterrows():
        setting = [label(row.instrument), f"{row.level:,g}"]
        amounts = [number(round(row.get(column, np.nan), 2) + 0.0) for column in ("surplus", "shortfall", "state_cost")]
        effects.append([*setting, *amounts])
        payoffs.append([*setting, *(number(row.get(f"{owner}.payoff")) for owner in owners), str(row.equilibria)])
    header = ["instrument", "level", "surplus", "below optimum", "cost to state"]
    yield ReadableTable(f"The equilibrium under instruments (NOK {period})", header, effects)
    header = ["instrument", "level", *owners, "equilibria"]
    yield ReadableTable(f"The owners' payoffs under them ({unit})", header, payoffs, labels=2)


def _migration(migration: pd.DataFrame, period: str) -> ReadableTable:
    cells = []
    for row in migration.itertuples():
        cells.append([percent(row.migration, digits=0), number(row.unified), number(row.nash), percent(row.loss)])
    header = ["migrating", "unified", "nash", "loss"]
    return ReadableTable(f"The joint payoff {period}, against migration", header, cells, labels=0)


# --- The figures


def drawings(result: ResultData) -> Drawings:
    drawn = dict(agreement_drawings(result))
    maps = dict(many_owners.map_drawings(result))
    if "areas" in maps and "members" in result.tables:
        drawn["areas"] = maps["areas"]
    # The first is the main figure, so those of the further questions lead.
    for name, needed_table, draw in (
        ("sizes", "sizes", many_owners.sizes),
        ("under_chance", "chance_gains", under_chance),
        ("learners", "learners", learners),
        ("tournament", "tournament", tournament),
        ("instruments", "instruments", instruments),
        ("migration", "migration", migration),
        ("best_responses", "responses", best_responses),
        ("payoffs", "payoffs", many_owners.ranked_payoffs if has_many(result) else payoffs),
        ("winter_herds", "winter_herds", winter_herds),
        ("transition", "transition", transition),
    ):
        if name == "payoffs":
            drawn |= maps
        if needed_table in result.tables:
            drawn[name] = partial(draw, result)
    nash = select(result.rows, solution="nash")
    if len(nash) and result.scenario:
        drawn["accounts"] = partial(herd.owners_accounts, result.scenario, nash, "value", " at the Nash equilibrium")
    return drawn


def _shared_limits(changes: pd.Series) -> tuple[float, float]:
    """Return one scale for all owners, with 0 on it."""
    low = min(changes.min(), 0)
    high = max(changes.max(), 0)
    margin = 0.05 * (high - low) or 1
    return low - margin, high + margin


def payoffs(result: ResultData) -> Figure:
    """Draw what each owner gains or loses in each solution, against unified management."""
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
        same_period = others.owner.map(partial(period_of, result)) == period_of(result, owner)
        same_unit = others[(others.goal.map(goal_unit) == goal_unit(goal)) & same_period]
        unit = style.goal_unit(goal, same_unit.change_from_unified)
        change = rows.change_from_unified / unit.divisor
        axes.barh(rows.solution, change, height=0.6, color=np.where(change >= 0, style.BLUE, style.RED))
        axes.axvline(0, color=style.BLACK, linewidth=0.8)
        axes.set(title=owner, xlabel=f"{unit.name} {period_of(result, owner)}")
        axes.set_xlim(_shared_limits(same_unit.change_from_unified / unit.divisor))
        axes.grid(False, axis="y")
    panels[0].invert_yaxis()
    return figure


def learners(result: ResultData) -> Figure:
    """Draw the learners' harvest rates, year by year."""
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
    """Draw each owner's payoff for each pair of strategies."""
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
    """Draw the social surplus against each instrument's level."""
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
        level_unit = INSTRUMENTS[instrument].unit
        axes.set(title=label(instrument), xlabel=f"Level ({level_unit})", ylabel=surplus)
        axes.locator_params(axis="x", nbins=5)
        style.thousands(axes.xaxis)
    style.legend_below(figure)
    return figure


def migration(result: ResultData) -> Figure:
    """Draw the joint payoffs and the loss against the share that migrates."""
    table = result.tables["migration"]
    goal = result.summary["goal"]
    unit = style.goal_unit(goal, table.unified)
    migrating = 100 * table.migration
    figure, (payoff_axes, loss_axes) = wrapped_panels("What acting alone costs, as more moose migrate", 2)

    payoff_axes.plot(migrating, table.unified / unit.divisor, "s:", color=style.RED, label="unified")
    payoff_axes.plot(migrating, table.nash / unit.divisor, "o-", color=style.BLUE, label="nash")
    joint = f"Joint {goal_name(goal)} ({unit.name} {period_of(result)})"
    payoff_axes.set(xlabel="Share that migrates (%)", ylabel=joint)

    loss_axes.plot(migrating, 100 * table.loss, "o-", color=style.BLACK)
    loss_axes.set(xlabel="Share that migrates (%)", ylabel="Loss (% of the unified payoff)")
    for axes in (payoff_axes, loss_axes):
        style.from_zero(axes)
    style.legend_below(figure)
    return figure


_SHOWN = r"unified|social|areas|current|nash(_\d+|_rates)?|.*_leads"
_DASHES = ("-", "--", ":", "-.")


def winter_herds(result: ResultData) -> Figure:
    """Draw the herd that each solution leaves after the hunt."""
    table = result.tables["winter_herds"]
    if has_many(result):
        table = table.assign(patch="all patches")
    shown = table[table.solution.str.fullmatch(_SHOWN)]
    figure, panels = wrapped_panels("The herd left after the hunt", table.patch.nunique(), sharey=True)
    for axes, (patch, rows) in zip(panels, shown.groupby("patch", sort=False), strict=True):
        left = rows.groupby("solution", sort=False).left.sum()
        bars = axes.bar(left.index, left, width=0.6, color=style.BLUE)
        axes.bar_label(bars, fmt="{:,.0f}")
        axes.set(title=patch, ylabel="Moose")
        axes.grid(False, axis="x")
        style.thousands(axes.yaxis)
    return figure


def transition(result: ResultData) -> Figure:
    """Draw each solution's path from the initial stock."""
    table = result.tables["transition"]
    if has_many(result):
        table = table.groupby(["solution", "year"], sort=False).stock.sum().reset_index().assign(patch="all patches")
    figure, panels = wrapped_panels("The way from the initial stock", table.patch.nunique(), sharey=True)
    for axes, (patch, rows) in zip(panels, table.groupby("patch", sort=False), strict=True):
        for (solution, years), dashes in zip(rows.groupby("solution", sort=False), cycle(_DASHES), strict=False):
            axes.plot(years.year, years.stock, dashes, label=style.legend_entry(solution))
        axes.set(title=patch, xlabel="Year", ylabel="Autumn stock (moose)")
        style.thousands(axes.yaxis)
    style.from_zero(max(panels, key=lambda axes: axes.dataLim.ymax))
    style.legend_below(figure)
    return figure
