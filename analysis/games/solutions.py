"""The named solutions of a game, and what each owner gets in them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from alces.abm.ledger.accounts import goal_value
from alces.abm.ledger.record import Year
from alces.abm.scenario import ALL
from alces.analysis.ensemble.plans import Setup
from alces.analysis.equilibria.equilibria import Equilibria, gains, leading, unified
from alces.analysis.equilibria.players import Aim, Game, Profile
from alces.analysis.equilibria.responses import own_response
from alces.analysis.solver.policies import at_rates

UNIFIED, NASH, SOCIAL, CURRENT = "unified", "nash", "social", "current"


@dataclass(frozen=True)
class Solution:
    game: Game
    profile: Profile
    gains: dict[str, float]

    @property
    def year(self) -> Year:
        return self.game.steady_year(self.profile)

    def worth(self, aim: Aim) -> float:
        patches = self.year.patches
        return float(sum(goal_value(aim.goal, patches[patch]) for patch in aim.patches))

    def setup(self, profile: Profile | None = None) -> Setup:
        """An ensemble at these rates, from their steady state."""
        game, profile = self.game, self.profile if profile is None else profile
        rules = game.others | dict.fromkeys(game.players, at_rates(game.scenario, game.rates(profile)))
        return Setup(game.scenario, rules, game.herd(profile))


def social_aim(game: Game) -> Aim:
    return Aim("social", game.joint.patches)


def solutions(
    game: Game, together: Profile, found: Equilibria, leaders: Sequence[str], step: Callable[[], None]
) -> dict[str, Solution]:
    named = {UNIFIED: Solution(game, together, gains(game, together))}
    for number, each in enumerate(found.equilibria, start=1):
        named[NASH if number == 1 else f"{NASH}_{number}"] = Solution(game, each.profile, each.gains)
    planned, aim = unified(game, social_aim(game)), social_aim(game)
    if game.worth(aim, planned) > game.worth(aim, together) + 1e-7 * game.yardstick(aim):
        named[SOCIAL] = Solution(game, planned, {})
    named[CURRENT] = Solution(Game(game.scenario, []), np.zeros(0), {})
    for name in game.players:
        step()
        alone = Game(game.scenario, [name])
        named[f"{name}_optimises"] = Solution(alone, alone.tidied(own_response(alone, name, alone.present)), {})
    for name in leaders:
        step()
        led = leading(game, name, found.equilibria[0].profile if found.equilibria else together)
        named[f"{name}_leads"] = Solution(game, led.profile, led.gains)
    return named


def payoffs(game: Game, named: dict[str, Solution]) -> pd.DataFrame:
    """By solution and owner, with the joint payoff under `all`."""
    rows = []
    for name, solution in named.items():
        for owner, aim in (game.aims | {ALL: game.joint}).items():
            value, gain = solution.worth(aim), solution.gains.get(owner, np.nan)
            # A payoff near zero would make any gain look large.
            size = max(abs(value), 0.01 * game.yardstick(aim))
            rows.append((name, owner, aim.goal, value, value - named[UNIFIED].worth(aim), gain, gain / size))
    columns = ["solution", "owner", "goal", "payoff", "change_from_unified", "gain_alone", "gain_alone_share"]
    return pd.DataFrame(rows, columns=columns)


def agreement(game: Game, named: dict[str, Solution]) -> pd.DataFrame | None:
    """Side payments that take the owners from the Nash equilibrium to the unified rates.

    Nobody signs for less than the equilibrium gives. Nash's bargaining solution shares the rest equally.
    None unless all owners count the same kind of money.
    """
    if NASH not in named or game.joint.goal == "count" or any(a.goal != game.joint.goal for a in game.aims.values()):
        return None
    table = pd.DataFrame(
        [(owner, named[NASH].worth(aim), named[UNIFIED].worth(aim)) for owner, aim in game.aims.items()],
        columns=["owner", NASH, UNIFIED],
    )
    least = table[NASH] - table[UNIFIED]
    gain = max(-least.sum(), 0.0)
    payment = least + gain / len(table)
    return table.assign(
        least_payment=least, most_payment=least + gain, payment=payment, agreed=table[UNIFIED] + payment
    )
