"""What the game under chance shows, in plain words."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.equilibria.players import Game
from alces.analysis.equilibria.strategies import STRATEGIES
from alces.analysis.games.deviations import PAYS, UNDECIDED, WORTHWHILE
from alces.analysis.games.solutions import NASH, UNIFIED
from alces.analysis.games.stochastic.challenges import FREE_HERDS, FREE_RATES
from alces.analysis.games.stochastic.tables import FEWEST_REPLICATES, NOT_SOLVED
from alces.analysis.results.rounding import about, about_amount
from alces.analysis.results.words import GOAL_NAMES, STAGE_NAMES, listed, number, payoff_period, percent

WAYS = {name: kind.words for name, kind in STRATEGIES.items()} | {
    FREE_RATES: "rates by year",
    FREE_HERDS: "herds by year",
}


def failure(strategy: str, tables: Mapping[str, pd.DataFrame]) -> str:
    """Why the place where the search ended is no equilibrium. Empty if it is one."""
    strategies = tables["chance_strategies"]
    if not strategies[strategies.solution == NASH].settled.all():
        return "the search did not settle"
    gains = tables["chance_gains"]
    beaten_by = gains[(gains.way == strategy) & (gains.verdict == PAYS)].owner
    if len(beaten_by):
        return f"on fresh seeds {listed(beaten_by)} clearly did better with other {WAYS[strategy]}"
    return ""


def stochastic_findings(game: Game, tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    if "chance_gains" not in tables:
        return
    words = game.strategy.words
    strategies = tables["chance_strategies"]
    why_not = failure(game.strategy.name, tables)
    nash = _policy(game, strategies[strategies.solution == NASH])
    if why_not:
        yield f"No equilibrium in {words} was found for owners who allow for chance: {why_not}. It ended at: {nash}."
    else:
        yield f"Owners who allow for chance reach this equilibrium in {words}: {nash}."
    if len(game.players) > 1:
        yield f"One plan that allows for chance: {_policy(game, strategies[strategies.solution == UNIFIED])}."
        yield _loss(game, tables["chance_payoffs"], "where the search ended" if why_not else "at that equilibrium")
    yield from _gains(game, tables["chance_gains"], is_equilibrium=not why_not)


def stochastic_caveats(game: Game, tables: Mapping[str, pd.DataFrame], equilibria: int) -> Iterator[str]:
    if "deviations" not in tables:
        return
    if "chance_gains" not in tables:
        yield f"The equilibrium under chance was not searched for: it needs at least {FEWEST_REPLICATES} replicates."
        return
    if equilibria > 1:
        yield "Under chance the search began from the first equilibrium alone. There may be one near each other too."
    strategies = tables["chance_strategies"]
    if not strategies[strategies.solution == UNIFIED].settled.all():
        yield "The search for the unified plan under chance did not settle, so the loss may be larger than is shown."
    gains = tables["chance_gains"]
    unsolved = gains.verdict == NOT_SOLVED
    if unsolved.any():
        owners = listed(gains[unsolved].owner.unique())
        yield f"The solver found no optimal path for {owners}, so free harvests were not tried under chance."
    restless = [f"{WAYS[row.way]} for {row.owner}" for row in gains[~gains.settled & ~unsolved].itertuples()]
    if restless:
        yield f"Under chance, the search for the best {listed(restless)} did not settle. More may be gained there."


def choice_in_words(reacts: bool, choice: float) -> str:
    """A rate, or a herd to leave."""
    if math.isnan(choice):
        return "none"
    return number(choice) if reacts else percent(choice, digits=2)


def _policy(game: Game, rows: pd.DataFrame) -> str:
    reacts = game.strategy.reacts
    clauses = []
    for patch, own in rows.groupby("patch", sort=False):
        hunted = own[own.harvest_rate > 0]
        if own.stock.sum() < 1:
            clauses.append(f"{patch} is kept empty")
        elif hunted.empty:
            clauses.append(f"{patch} shoots nothing")
        else:
            choices = listed(_choice(reacts, row) for row in hunted.itertuples())
            clauses.append(f"{patch} {'hunts down to' if reacts else 'aims to shoot'} {choices}")
    return "; ".join(clauses)


def _choice(reacts: bool, row: Any) -> str:
    chosen = choice_in_words(reacts, row.choice)
    if row.stage != ALL:
        animals = STAGE_NAMES[row.stage]
        return f"{chosen} {animals}" if reacts else f"{chosen} of {animals}"
    if reacts:
        chosen += " moose"
    if math.isnan(row.deterministic):
        return chosen
    return f"{chosen} ({choice_in_words(reacts, row.deterministic)} without chance)"


def _sum(game: Game, goal: str, mean: float, low: float, high: float) -> str:
    period = payoff_period(game.discounts)
    return f"{about_amount(goal, mean)} {period} (95% interval {about(low)} to {about(high)})"


def _loss(game: Game, payoffs: pd.DataFrame, where: str) -> str:
    joint = payoffs[payoffs.owner == ALL].set_index("solution")
    nash = joint.loc[NASH]
    loss = _sum(game, nash.goal, 0 - nash.difference, 0 - nash.difference_high, 0 - nash.difference_low)
    said = f"Against that plan, the loss of joint {GOAL_NAMES[nash.goal]} {where} is {loss}"
    if nash.difference_low <= 0 <= nash.difference_high:
        said += ", which cannot be told from none"
    elif nash.difference_low > 0:
        said += ", so the search for the plan missed its best"
    if math.isnan(nash.deterministic):
        return f"{said}."
    return f"{said}. Without chance it is {about(joint.deterministic[UNIFIED] - nash.deterministic)}."


def _gains(game: Game, gains: pd.DataFrame, is_equilibrium: bool) -> Iterator[str]:
    clauses = []
    for owner, rows in gains.dropna().groupby("owner", sort=False):
        best = rows.loc[rows.gain.idxmax()]
        gain = _sum(game, game.aims[owner].goal, best.gain, best.low, best.high)
        clauses.append(f"for {owner} {gain}, with {WAYS[best.way]}")
    yield f"On fresh seeds, the most found to be gained there by changing alone is: {'; '.join(clauses)}."
    if not is_equilibrium:
        return

    tempted = gains[gains.verdict == PAYS].owner.unique()
    unsure = gains[gains.verdict == UNDECIDED].owner.unique()
    enough = percent(WORTHWHILE)
    if len(tempted):
        yield (
            f"So it is an equilibrium only while owners are bound to {game.strategy.words}: another way of hunting "
            f"clearly pays for {listed(tempted)}."
        )
    elif len(unsure):
        yield f"No change clearly pays, but a gain over {enough} is not ruled out for {listed(unsure)}."
    else:
        yield f"No change that was tried adds over {enough} to an owner's payoff, in the replicates that were drawn."
