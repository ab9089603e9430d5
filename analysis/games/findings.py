"""What a game shows, in plain words."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.equilibria.players import Game
from alces.analysis.games.solutions import NASH, UNIFIED, Solution
from alces.analysis.results.words import GOAL_NAMES, amount, label, listed, number, percent, shares

_UNBOUNDED = ("compensation", "harvest_tax", "wintering_charge")
Tables = Mapping[str, pd.DataFrame]


def _policy(solution: Solution) -> str:
    game = solution.game
    empty = game.empty(solution.profile)
    return "; ".join(
        f"{patch} is kept empty" if patch in empty else f"{patch} shoots {shares(rates)}"
        for patch, rates in game.rates(solution.profile).items()
    )


def _conflict(game: Game, named: Mapping[str, Solution], tables: Tables, summary: dict) -> Iterator[str]:
    goal, payoffs = game.joint.goal, tables["payoffs"].set_index(["solution", "owner"])
    together = amount(goal, payoffs.payoff[UNIFIED, ALL])
    yield f"Unified, for a joint {GOAL_NAMES[goal]} of {together} a year: {_policy(named[UNIFIED])}."
    if NASH not in named:
        yield (
            f"No equilibrium in fixed rates was found from {summary['starts']} starts: wherever the search went, some "
            "owner could gain by changing."
        )
        return
    share = f" ({percent(summary['joint_loss_share'], digits=2)})" if summary["joint_loss_share"] is not None else ""
    yield (
        f"Each for itself (Nash): {_policy(named[NASH])}. The joint loss is {amount(goal, summary['joint_loss'])} a "
        f"year{share}."
    )
    if summary["equilibria"] > 1:
        others = [f"{NASH}_{n}" for n in range(2, summary["equilibria"] + 1)]
        losses = listed(f"{amount(goal, -payoffs.change_from_unified[name, ALL])} at {name}" for name in others)
        yield (
            f"That equilibrium is the first reached from the scenario's own rates, and the gains and side payments "
            f"below are measured from it. The joint loss is {losses}."
        )
    changes = {owner: payoffs.change_from_unified[NASH, owner] for owner in game.players}
    moved = [
        f"{owner} {'gains' if change > 0 else 'loses'} {amount(game.aims[owner].goal, abs(change))}"
        for owner, change in changes.items()
        if abs(change) > 1e-5 * game.yardstick(game.aims[owner])
    ]
    if moved:
        yield f"Against unified management, {listed(moved)} a year."
    found = "No other equilibrium was" if summary["equilibria"] == 1 else f"{summary['equilibria']} equilibria were"
    yield (
        f"Searched over all rates, the most that an owner can gain there by changing alone is "
        f"{percent(summary['largest_gain'], digits=3)}. {found} found from {summary['starts']} starts."
    )


def _agreement(table: pd.DataFrame) -> Iterator[str]:
    gain = (table.agreed - table[NASH]).mean()
    if gain < 1:
        return
    if len(table) > 2:
        yield f"With the side payments in the table, every owner gets {number(gain)} NOK a year more than alone."
        return
    payer, paid = (row for _, row in table.sort_values("payment").iterrows())
    span = f"between {number(paid.least_payment)} and {number(paid.most_payment)} NOK a year"
    if paid.least_payment < 0:
        span = f"up to {number(paid.most_payment)} NOK a year, or is paid up to {number(-paid.least_payment)}"
    yield (
        f"Both prefer the unified rates if {payer.owner} pays {paid.owner} {span}. In the bargaining solution "
        f"{payer.owner} pays {number(paid.payment)}, which leaves each {number(gain)} better off."
    )


def _chance(game: Game, tables: Tables) -> Iterator[str]:
    joint = tables["payoffs"].query("owner == 'all'").set_index("solution")
    if NASH in joint.index and np.isfinite(joint.difference_low[NASH]):
        row = joint.loc[NASH]
        yield (
            f"Under chance, the unified rates give {amount(game.joint.goal, -row.difference)} a year more than Nash "
            f"(95% interval {number(-row.difference_high)} to {number(-row.difference_low)}). A herd collapses in "
            f"{percent(joint.collapsed[UNIFIED])} of replicates under them, and {percent(row.collapsed)} under Nash."
        )
    for name, part in tables["deviations"].groupby("solution", sort=False):
        verdicts = part.groupby("verdict").owner.agg(listed)
        said = [f"{verdict} for {owners}" for verdict, owners in verdicts.items()]
        yield f"Under chance, the best deviation tried from {name} {listed(said)}.".replace("undecided", "is undecided")


def _learners(table: pd.DataFrame) -> Iterator[str]:
    rates = listed(
        f"{'an empty forest' if row.emptied == 1 else percent(row.rate)} in {row.patch}" for row in table.itertuples()
    )
    gaps = {name: (table.rate - table[name]).abs().max() for name in (NASH, UNIFIED) if name in table}
    distances = listed(f"{100 * gap:.1f} points of {name}" for name, gap in gaps.items())
    state = "settle" if table.settled.all() else "do not settle, and end on average"
    yield f"The learners {state} at {rates}: within {distances}."
    if table.emptied.any():
        shares_ = listed(f"{percent(row.emptied)} in {row.patch}" for row in table.itertuples() if row.emptied)
        yield f"The share of replicates in which their herd is gone by the end is {shares_}."


def _tournament(game: Game, table: pd.DataFrame) -> Iterator[str]:
    if len({aim.goal for aim in game.aims.values()}) > 1:
        return
    joint = table.groupby(["first_plays", "others_play"])["mean"].sum()
    first, others = game.players[0], game.players[1] if len(game.players) == 2 else "the others"
    (best, its), (worst, theirs) = joint.idxmax(), joint.idxmin()
    yield (
        f"In the tournament the joint payoff is highest with {first} on {label(best)} and {others} on {label(its)} "
        f"({amount(game.joint.goal, joint.max())} a year), and lowest with {label(worst)} against {label(theirs)} "
        f"({number(joint.min())})."
    )


def _instruments(table: pd.DataFrame, summary: dict) -> Iterator[str]:
    idle = []
    for name, part in table.groupby("instrument", sort=False):
        for row in (part[part.best] if part.best.any() else part).itertuples():
            level = f"{label(str(name))} = {row.level:,g}"
            if not row.equilibria:
                yield f"With {level}, no equilibrium was found."
            elif row.best and row.level == float(name == "max_rate"):
                idle.append(label(str(name)))
            else:
                before, cost = summary["social_shortfall"], round(row.state_cost)
                now = "" if before is None else f", against {before:,.0f} now"
                state = f"{'pays' if cost > 0 else 'collects'} {abs(cost):,} NOK a year" if cost else "pays nothing"
                if already := round(summary["state_cost"] or 0):
                    state += f" in all, against a net cost of {already:,} now"
                yield (
                    f"{'At its best, with' if row.best else 'With'} {level}, the social surplus is "
                    f"{max(row.shortfall, 0):,.0f} NOK a year below its optimum{now}. The state {state}."
                )
                if row.best and name in _UNBOUNDED and row.level in (part.level.min(), part.level.max()):
                    yield f"That {label(str(name))} is the furthest tried; a stronger one may do better."
    if idle:
        yield f"For {listed(idle)}, none of the levels tried does better than going without."


def findings(game: Game, named: Mapping[str, Solution], tables: Tables, summary: dict) -> list[str]:
    said = list(_conflict(game, named, tables, summary))
    for name, solution in named.items():
        if name.endswith("_leads"):
            said.append(f"If {name.removesuffix('_leads')} leads: {_policy(solution)}.")
    said += _agreement(tables["agreement"]) if "agreement" in tables else []
    said += _chance(game, tables) if "deviations" in tables else []
    said += _learners(tables["learners"]) if "learners" in tables else []
    said += _tournament(game, tables["tournament"]) if "tournament" in tables else []
    said += _instruments(tables["instruments"], summary) if "instruments" in tables else []
    if "migration" in tables and tables["migration"].loss.notna().any():
        worst = tables["migration"].loc[tables["migration"].loss.idxmax()]
        said.append(
            f"The joint loss is largest, {percent(worst.loss)}, when {percent(worst.migration, digits=0)} migrate."
        )
    return said
