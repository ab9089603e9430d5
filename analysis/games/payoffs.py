"""What each owner gets in each solution, the side payments between them, and the game's summary."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.abm.inputs.values import listed
from alces.abm.ledger import Objective
from alces.abm.parameters.equations import UTILITY
from alces.abm.scenario import ALL
from alces.analysis.equilibria.game import Game
from alces.analysis.equilibria.nash import Equilibria, indifferent_players
from alces.analysis.games.solutions import NASH, UNIFIED, Solution, social_optimum

# --- What each owner gets in each solution, and the side payments between them


# A payoff near zero would make any gain look large, so it counts as at least this share of `Game.payoff_scale`.
_LEAST_PAYOFF = 0.01
_ROUNDING = 2e-7


class _PayoffRow(NamedTuple):
    """A row of the table `payoffs`."""

    solution: str
    owner: str
    goal: str
    payoff: float
    change_from_unified: float
    gain_alone: float
    gain_alone_share: float
    gain_free: float
    gain_free_share: float


def objectives_with_joint(game: Game) -> dict[str, Objective]:
    """Return each owner's objective, and the joint one under `all`."""
    return {**game.objectives, ALL: game.joint}


def payoffs(game: Game, named: dict[str, Solution]) -> pd.DataFrame:
    """Return the table of payoffs by solution and owner."""
    rows = []
    for name, solution in named.items():
        for owner, objective in objectives_with_joint(game).items():
            payoff = solution.payoff(objective)
            gain = solution.gains.get(owner, np.nan)
            free_gain = solution.free_gains.get(owner, np.nan)
            size = max(abs(payoff), _LEAST_PAYOFF * game.payoff_scale(objective))
            row = _PayoffRow(
                solution=name,
                owner=owner,
                goal=objective.goal,
                payoff=payoff,
                change_from_unified=payoff - named[UNIFIED].payoff(objective),
                gain_alone=gain,
                gain_alone_share=gain / size,
                gain_free=free_gain,
                gain_free_share=free_gain / size,
            )
            rows.append(row)
    table = pd.DataFrame(rows)
    if game.own_rates:
        rates = {owner: game.scenario.value_for(owner, "discount_rate") for owner in game.objectives}
        table["discount_rate"] = table.owner.map(rates | {ALL: game.scenario.economy.discount_rate})
    return table


def own_rate_keys(game: Game) -> str:
    """Return the keys of the owners who have discount rates of their own, as a sentence lists them."""
    return listed(game.scenario.key_for(owner, "discount_rate") for owner in game.own_rates)


def without_rounding(game: Game, objective: Objective, loss: float) -> float:
    """Return a loss, or 0 if only rounding has made it negative."""
    return 0.0 if -_ROUNDING * game.payoff_scale(objective) < loss < 0 else loss


def agreement(game: Game, named: dict[str, Solution]) -> pd.DataFrame | None:
    """Side payments that take the owners from the Nash equilibrium to the unified rates.

    Nobody signs for less than the equilibrium gives. Nash's bargaining solution shares the rest equally.
    None unless all owners count the same kind of money, each its own: no payment changes the social surplus.
    Nor are there any with unequal discount rates, since the payoffs are then not the same kind of money.
    """
    same_goal = all(objective.goal == game.joint.goal for objective in game.objectives.values())
    if NASH not in named or not same_goal or game.joint.goal not in ("meat", "profit"):
        return None
    if len(game.players) == 1 or game.own_rates:
        return None
    table = pd.DataFrame({"owner": list(game.objectives)})
    for name in (NASH, UNIFIED):
        table[name] = [named[name].payoff(objective) for objective in game.objectives.values()]

    least = table[NASH] - table[UNIFIED]
    joint_gain = without_rounding(game, game.joint, -least.sum())
    payment = least + joint_gain / len(table)
    return table.assign(
        least_payment=least,
        most_payment=least + joint_gain,
        payment=payment,
        agreed=table[UNIFIED] + payment,
    )


# --- A game in single numbers


# As shares of the unified payoff, and of `Game.payoff_scale`.
_NEGLIGIBLE = 1e-3
_LEAST_LOSS = 1e-6


@dataclass(frozen=True, kw_only=True)
class GameSummary:
    """A game in single numbers.

    Amounts are at the first equilibrium, or None; with discounting they are present values.
    """

    joint_loss: float | None = None
    """Against unified management."""
    state_cost: float | None = None
    joint_loss_share: float | None = None
    """Also None if unified management earns nothing."""
    largest_gain: float | None = None
    """The most that an owner could gain by changing alone, as a share of its payoff."""
    largest_free_gain: float | None = None
    """The same with a free choice of each year's harvest. Also None if that search failed for any owner."""
    negligible: bool = False
    """Whether the joint loss is too small to bargain over, at every equilibrium."""
    social_shortfall: float | None = None
    goal: str
    owners: list[str]
    patches: list[str]
    equilibria: int
    starts: int
    unsettled: int
    """The starts from which the search came to no equilibrium."""
    indifferent: list[str]
    """The owners whose payoff is the same whatever is shot. They keep their present rates."""
    strategy: str
    discount_rate: float


def game_summary(game: Game, named: dict[str, Solution], found: Equilibria, payoffs: pd.DataFrame) -> GameSummary:
    """Return what acting alone costs at the first equilibrium, and how the search for equilibria went."""
    summary = GameSummary(
        goal=game.joint.goal,
        owners=game.players,
        patches=game.patches,
        equilibria=len(found.equilibria),
        starts=found.starts,
        unsettled=found.unsettled,
        indifferent=indifferent_players(game),
        strategy=game.strategy.name,
        discount_rate=game.scenario.economy.discount_rate,
    )
    if NASH not in named:
        return summary

    nash = named[NASH]
    together = named[UNIFIED].payoff(game.joint)
    joint_loss = without_rounding(game, game.joint, together - nash.payoff(game.joint))
    shortfall = social_optimum(named).payoff(game.social) - nash.payoff(game.social)
    at_nash = payoffs[(payoffs.solution == NASH) & (payoffs.owner != ALL)]
    worst_loss = together - min(game.payoff(game.joint, profile) for profile in found.profiles)
    rounding = _LEAST_LOSS * game.payoff_scale(game.joint)
    # A utility has no natural zero, so it has no shares either.
    has_shares = game.joint.goal != UTILITY
    size = abs(together) if has_shares else game.payoff_scale(game.joint)
    return replace(
        summary,
        joint_loss=joint_loss,
        state_cost=nash.state_cost,
        joint_loss_share=joint_loss / together if together > 0 and has_shares else None,
        largest_gain=at_nash.gain_alone_share.max(),
        largest_free_gain=at_nash.gain_free_share.max() if at_nash.gain_free.notna().all() else None,
        negligible=bool(worst_loss < max(_NEGLIGIBLE * size, rounding)),
        social_shortfall=without_rounding(game, game.social, shortfall),
    )
