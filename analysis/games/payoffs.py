"""What each owner gets in each solution, and the side payments between them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.abm.ledger.accounts import Objective
from alces.abm.scenario import ALL
from alces.analysis.equilibria.players import Game
from alces.analysis.games.solutions import NASH, UNIFIED, Solution

# A payoff near zero would make any gain look large, so it counts as at least this share of `Game.yardstick`.
_LEAST_PAYOFF = 0.01
_ROUNDING = 2e-7


class _PayoffRow(NamedTuple):
    solution: str
    owner: str
    goal: str
    payoff: float
    change_from_unified: float
    gain_alone: float
    gain_alone_share: float
    gain_free: float
    gain_free_share: float


def aims_with_joint(game: Game) -> dict[str, Objective]:
    """Each owner's aim, and the joint one under `all`."""
    return {**game.aims, ALL: game.joint}


def payoffs(game: Game, named: dict[str, Solution]) -> pd.DataFrame:
    """By solution and owner."""
    rows = []
    for name, solution in named.items():
        for owner, aim in aims_with_joint(game).items():
            payoff = solution.worth(aim)
            gain = solution.gains.get(owner, np.nan)
            free_gain = solution.free_gains.get(owner, np.nan)
            size = max(abs(payoff), _LEAST_PAYOFF * game.yardstick(aim))
            row = _PayoffRow(
                solution=name,
                owner=owner,
                goal=aim.goal,
                payoff=payoff,
                change_from_unified=payoff - named[UNIFIED].worth(aim),
                gain_alone=gain,
                gain_alone_share=gain / size,
                gain_free=free_gain,
                gain_free_share=free_gain / size,
            )
            rows.append(row)
    return pd.DataFrame(rows)


def without_rounding(game: Game, aim: Objective, loss: float) -> float:
    """A loss that only rounding has made negative is 0."""
    return 0.0 if -_ROUNDING * game.yardstick(aim) < loss < 0 else loss


def agreement(game: Game, named: dict[str, Solution]) -> pd.DataFrame | None:
    """Side payments that take the owners from the Nash equilibrium to the unified rates.

    Nobody signs for less than the equilibrium gives. Nash's bargaining solution shares the rest equally.
    None unless all owners count the same kind of money, each its own: no payment changes the social surplus.
    """
    same_goal = all(aim.goal == game.joint.goal for aim in game.aims.values())
    if NASH not in named or not same_goal or game.joint.goal in ("count", "social"):
        return None
    if len(game.players) == 1:
        return None
    table = pd.DataFrame({"owner": list(game.aims)})
    for name in (NASH, UNIFIED):
        table[name] = [named[name].worth(aim) for aim in game.aims.values()]

    least = table[NASH] - table[UNIFIED]
    joint_gain = without_rounding(game, game.joint, -least.sum())
    payment = least + joint_gain / len(table)
    return table.assign(
        least_payment=least,
        most_payment=least + joint_gain,
        payment=payment,
        agreed=table[UNIFIED] + payment,
    )
