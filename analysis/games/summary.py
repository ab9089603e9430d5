"""A game in single numbers."""

from dataclasses import dataclass, replace

import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.equilibria.nash import Equilibria, indifferent_players
from alces.analysis.equilibria.players import Game
from alces.analysis.games.payoffs import without_rounding
from alces.analysis.games.solutions import NASH, UNIFIED, Solution, social_optimum

# As shares of the unified payoff, and of `Game.yardstick`.
_NEGLIGIBLE = 1e-3
_ROUNDING = 1e-6


@dataclass(frozen=True, kw_only=True)
class GameSummary:
    """Amounts are at the first equilibrium, and None without one. With a discount rate they are present values."""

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
    together = named[UNIFIED].worth(game.joint)
    joint_loss = without_rounding(game, game.joint, together - nash.worth(game.joint))
    shortfall = social_optimum(named).worth(game.social) - nash.worth(game.social)
    at_nash = payoffs[(payoffs.solution == NASH) & (payoffs.owner != ALL)]
    worst_loss = together - min(game.worth(game.joint, profile) for profile in found.profiles)
    rounding = _ROUNDING * game.yardstick(game.joint)
    return replace(
        summary,
        joint_loss=joint_loss,
        state_cost=nash.state_cost,
        joint_loss_share=joint_loss / together if together > 0 else None,
        largest_gain=at_nash.gain_alone_share.max(),
        largest_free_gain=at_nash.gain_free_share.max() if at_nash.gain_free.notna().all() else None,
        negligible=bool(worst_loss < max(_NEGLIGIBLE * abs(together), rounding)),
        social_shortfall=without_rounding(game, game.social, shortfall),
    )
