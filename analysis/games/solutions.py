"""The named solutions of a game."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from alces.abm.ledger.accounts import goal_value
from alces.abm.ledger.record import Year
from alces.analysis.ensemble.plans import Setup
from alces.analysis.equilibria.leader import leading
from alces.analysis.equilibria.nash import Equilibria, gains
from alces.analysis.equilibria.players import Aim, Game, Profile
from alces.analysis.equilibria.responses import own_response
from alces.analysis.equilibria.subgames import game_among
from alces.analysis.equilibria.unified import unified
from alces.analysis.solver.policies import at_rates

UNIFIED = "unified"
NASH = "nash"
SOCIAL = "social"
CURRENT = "current"
# After an owner's name.
LEADS = "_leads"
OPTIMISES = "_optimises"

# The planner's rates are a solution of their own if they add this much, as a share of `Game.yardstick`.
_LEAST_SOCIAL_GAIN = 1e-7


@dataclass(frozen=True)
class Solution:
    game: Game
    profile: Profile
    gains: dict[str, float] = field(default_factory=dict)
    """The most that an owner could gain by changing alone, where that was searched for."""

    @property
    def year(self) -> Year:
        return self.game.steady_year(self.profile)

    @property
    def settles(self) -> bool:
        return self.game.worth(self.game.joint, self.profile) != -np.inf

    def worth(self, aim: Aim) -> float:
        """The yearly payoff. If the herd does not settle, that of one late year."""
        patches = self.year.patches
        return float(sum(goal_value(aim.goal, patches[patch]) for patch in aim.patches))

    def setup(self) -> Setup:
        """An ensemble at these rates, from their steady state."""
        game = self.game
        rule = at_rates(game.scenario, game.rates(self.profile))
        rules = dict(game.others)
        for name in game.players:
            rules[name] = rule
        return Setup(game.scenario, rules, game.herd(self.profile))


def nash_name(number: int) -> str:
    """Equilibria are numbered from 1."""
    return NASH if number == 1 else f"{NASH}_{number}"


def solutions(
    game: Game,
    together: Profile,
    found: Equilibria,
    leaders: Sequence[str],
    step: Callable[[], None],
) -> dict[str, Solution]:
    """`together` has the unified rates. `step` is called before each owner's search."""
    named = {UNIFIED: Solution(game, together, gains(game, together))}
    for number, equilibrium in enumerate(found.equilibria, start=1):
        named[nash_name(number)] = Solution(game, equilibrium.profile, equilibrium.gains)

    planned = unified(game, game.social)
    to_beat = game.worth(game.social, together) + _LEAST_SOCIAL_GAIN * game.yardstick(game.social)
    if game.worth(game.social, planned) > to_beat:
        named[SOCIAL] = Solution(game, planned)

    named[CURRENT] = Solution(game_among(game.scenario, players=[]), np.zeros(0))
    for name in game.players:
        step()
        named[name + OPTIMISES] = _optimising_alone(game, name)

    start = named.get(NASH, named[UNIFIED]).profile
    for name in leaders:
        step()
        led = leading(game, name, start)
        named[name + LEADS] = Solution(game, led.profile, led.gains)
    return named


def social_optimum(named: dict[str, Solution]) -> Solution:
    """It has a name of its own only where it differs from the unified rates."""
    return named.get(SOCIAL, named[UNIFIED])


def _optimising_alone(game: Game, name: str) -> Solution:
    alone = game_among(game.scenario, [name])
    best = own_response(alone, name, alone.present)
    return Solution(alone, alone.tidied(best))
