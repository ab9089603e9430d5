"""What a game shows, in plain words."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.ensemble.settings import Settings
from alces.analysis.equilibria.players import Game
from alces.analysis.games.instruments import INSTRUMENTS
from alces.analysis.games.solutions import NASH, UNIFIED, Solution
from alces.analysis.games.stochastic.findings import stochastic_findings
from alces.analysis.games.summary import GameSummary
from alces.analysis.games.verdict import MainFindings
from alces.analysis.results.rounding import about, about_amount, within_margin
from alces.analysis.results.words import label, listed, payoff_period, percent

_MOST_PAIRINGS_NAMED = 6
# Losses are printed to a tenth of a per cent.
_LOSS_DECIMALS = 3


def findings(
    game: Game,
    named: Mapping[str, Solution],
    tables: Mapping[str, pd.DataFrame],
    summary: GameSummary,
    on_agreements: Sequence[str],
    settings: Settings,
) -> list[str]:
    payoffs = tables["payoffs"].set_index(["solution", "owner"])
    main = MainFindings(game, named, tables, summary)
    said = [*main.sentences(), *on_agreements] if summary.negligible else [*on_agreements, *main.sentences()]
    if "deviations" in tables:
        said += _under_chance(game, payoffs)
        said.append(_years_under_chance(game, settings))
        said += _deviations(tables["deviations"])
        said += stochastic_findings(game, tables)
    if "learners" in tables:
        said += _learners(tables["learners"])
    if "tournament" in tables:
        said += _tournament(game, tables["tournament"])
    if "instruments" in tables:
        said += _instruments(tables["instruments"], summary)
    if "migration" in tables:
        said += _migration(tables["migration"])
    return [*said, *main.checks()]


def _under_chance(game: Game, payoffs: pd.DataFrame) -> Iterator[str]:
    joint = payoffs.xs(ALL, level="owner")
    if NASH not in joint.index or not np.isfinite(joint.difference_low[NASH]):
        return
    nash = joint.loc[NASH]
    margin = nash.difference_high - nash.difference
    low, high = (within_margin(-end, margin) for end in (nash.difference_high, nash.difference_low))
    yield (
        f"Under chance, the unified plan above gives {about_amount(game.joint.goal, -nash.difference, margin)} "
        f"{payoff_period(game.discounts)} more than Nash "
        f"(95% interval {low} to {high}). A herd collapses in "
        f"{percent(joint.collapsed[UNIFIED])} of replicates under it, and {percent(nash.collapsed)} under Nash."
    )


def _years_under_chance(game: Game, settings: Settings) -> str:
    collapses = f"A collapse is one within {settings.years} years of the solution's own steady state."
    if game.discounts:
        return collapses
    return f"Payoffs under chance are means of years {settings.burn_in + 1} to {settings.years}. {collapses}"


def _deviations(table: pd.DataFrame) -> Iterator[str]:
    for name, of_solution in table.groupby("solution", sort=False):
        clauses = []
        for verdict, rows in of_solution.groupby("verdict"):
            verb = "is undecided" if verdict == "undecided" else verdict
            clauses.append(f"{verb} for {listed(rows.owner)}")
        yield f"Under chance, the best deviation tried from {name} {listed(clauses)}."


def _learners(table: pd.DataFrame) -> Iterator[str]:
    ends = []
    for row in table.itertuples():
        end = "an empty forest" if row.emptied == 1 else percent(row.rate)
        ends.append(f"{end} in {row.patch}")
    distances = []
    for name in (NASH, UNIFIED):
        if name in table:
            gap = (table.rate - table[name]).abs().max()
            distances.append(f"{100 * gap:.1f} points of {name}")
    verb = "settle" if table.settled.all() else "do not settle, and end on average"
    yield f"The learners {verb} at {listed(ends)}: within {listed(distances)}."

    emptied = [f"{percent(row.emptied)} in {row.patch}" for row in table.itertuples() if row.emptied]
    if emptied:
        yield f"The share of replicates in which their herd is gone by the end is {listed(emptied)}."


def _tournament(game: Game, table: pd.DataFrame) -> Iterator[str]:
    goals = {aim.goal for aim in game.aims.values()}
    if len(goals) > 1:
        return
    first, *rest = game.players
    others = rest[0] if len(rest) == 1 else "the others"
    by_match = table.groupby(["first_plays", "others_play"])["mean"]
    # Each owner who seeks the social surplus already counts all of it.
    joint = by_match.first() if game.joint == game.social else by_match.sum()
    ranks = table.groupby(["first_plays", "others_play"])[["joint_highest", "joint_lowest"]].first()
    highest = joint[ranks.joint_highest].sort_values(ascending=False)
    lowest = joint[ranks.joint_lowest].sort_values()
    most = f"{about_amount(game.joint.goal, joint.max())} a year"
    if len(highest) == len(joint):
        yield f"In the tournament no pairing can be told from the others: the joint payoff is about {most}."
        return
    if len(highest) == 1:
        best_first, best_others = highest.index[0]
        winners = f"{first} on {label(best_first)} and {others} on {label(best_others)}"
        top = f"the joint payoff is highest with {winners} ({most})"
    else:
        top = f"{len(highest)} pairings are tied for the highest joint payoff ({most}): {_pairings(highest)}"
    tie = "" if len(lowest) == 1 else ", which cannot be told apart"
    yield f"In the tournament {top}. It is lowest with {_pairings(lowest)}{tie} ({about(joint.min())})."


def _pairings(payoffs: pd.Series) -> str:
    """Each as the first owner's strategy against the others'."""
    named = [f"{label(first)} against {label(others)}" for first, others in payoffs.index[:_MOST_PAIRINGS_NAMED]]
    if len(payoffs) > len(named):
        named.append(f"{len(payoffs) - len(named)} more")
    return listed(named)


def _instruments(table: pd.DataFrame, summary: GameSummary) -> Iterator[str]:
    """The best level of each instrument that was searched, and every level of the others."""
    idle = []
    for name, tried in table.groupby("instrument", sort=False):
        instrument = INSTRUMENTS[name]
        shown = tried[tried.best] if tried.best.any() else tried
        for row in shown.itertuples():
            setting = f"{label(name)} = {row.level:,g}"
            if not row.equilibria:
                yield f"With {setting}, no equilibrium was found."
            elif not row.best:
                yield f"With {setting}, {_effect(row.shortfall, row.state_cost, summary)}"
            elif row.level == instrument.without:
                idle.append(label(name))
            else:
                yield f"At its best, with {setting}, {_effect(row.shortfall, row.state_cost, summary)}"
                if instrument.unbounded and row.level in (tried.level.min(), tried.level.max()):
                    yield f"That {label(name)} is the furthest tried; a stronger one may do better."
    if idle:
        yield f"For {listed(idle)}, none of the levels tried does better than going without."


def _effect(shortfall: float, state_cost: float, summary: GameSummary) -> str:
    unit = f"NOK {payoff_period(summary.discount_rate > 0)}"
    if round(shortfall) < 0:
        surplus = f"the social surplus is {-shortfall:,.0f} {unit} above the best that the present law allows"
        now = "below it now"
    else:
        surplus = f"the social surplus is {abs(shortfall):,.0f} {unit} below its optimum"
        now = "now"
    if summary.social_shortfall is not None:
        surplus += f", against {summary.social_shortfall:,.0f} {now}"

    cost = round(state_cost)
    if cost > 0:
        state = f"pays {cost:,} {unit}"
    elif cost < 0:
        state = f"collects {-cost:,} {unit}"
    else:
        state = "pays nothing"
    present_cost = round(summary.state_cost or 0)
    if present_cost:
        state += f" in all, against a net cost of {present_cost:,} now"
    return f"{surplus}. The state {state}."


def _migration(table: pd.DataFrame) -> Iterator[str]:
    losses = table.set_index("migration").loss.dropna().round(_LOSS_DECIMALS)
    if losses.empty:
        return
    largest = losses[losses == losses.max()]
    if len(largest) == len(losses):
        yield f"The joint loss is {percent(losses.max())} however many migrate."
    else:
        shares = listed(percent(share, digits=0) for share in largest.index)
        yield f"The joint loss is largest, {percent(losses.max())}, when {shares} migrate."
