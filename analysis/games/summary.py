"""A game in single numbers."""

from dataclasses import dataclass, replace

import pandas as pd

from alces.analysis.equilibria.nash import Equilibria
from alces.analysis.equilibria.players import Game
from alces.analysis.games.payoffs import without_rounding
from alces.analysis.games.solutions import NASH, UNIFIED, Solution, social_optimum


@dataclass(frozen=True, kw_only=True)
class GameSummary:
    """The yearly amounts are at the first equilibrium, and None if there is none."""

    joint_loss: float | None = None
    """Against unified management."""
    state_cost: float | None = None
    joint_loss_share: float | None = None
    """Also None if unified management earns nothing."""
    largest_gain: float | None = None
    """The most that an owner could gain by changing alone, as a share of its payoff."""
    social_shortfall: float | None = None
    goal: str
    owners: list[str]
    patches: list[str]
    equilibria: int
    starts: int


def game_summary(game: Game, named: dict[str, Solution], found: Equilibria, payoffs: pd.DataFrame) -> GameSummary:
    summary = GameSummary(
        goal=game.joint.goal,
        owners=game.players,
        patches=game.patches,
        equilibria=len(found.equilibria),
        starts=found.starts,
    )
    if NASH not in named:
        return summary

    nash = named[NASH]
    together = named[UNIFIED].worth(game.joint)
    joint_loss = without_rounding(game, game.joint, together - nash.worth(game.joint))
    shortfall = social_optimum(named).worth(game.social) - nash.worth(game.social)
    return replace(
        summary,
        joint_loss=joint_loss,
        state_cost=nash.shown.state_cost,
        joint_loss_share=joint_loss / together if together > 0 else None,
        largest_gain=payoffs[payoffs.solution == NASH].gain_alone_share.max(),
        social_shortfall=without_rounding(game, game.social, shortfall),
    )
