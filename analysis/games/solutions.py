"""The named solutions of a game."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from alces.abm.ecology.state import State
from alces.abm.ledger.accounts import Objective
from alces.abm.ledger.record import Year
from alces.abm.rules.base import is_replanning
from alces.abm.rules.view import Rule
from alces.abm.scenario import Scenario
from alces.abm.scenario.series import Series
from alces.analysis.ensemble.plans import Setup, planned_rules
from alces.analysis.equilibria.free_harvests import free_gain
from alces.analysis.equilibria.leader import leading
from alces.analysis.equilibria.nash import Equilibria, Equilibrium, gains, nash_equilibria
from alces.analysis.equilibria.players import Game, Profile
from alces.analysis.equilibria.responses import own_response
from alces.analysis.equilibria.subgames import game_among
from alces.analysis.equilibria.unified import unbeaten, unified
from alces.analysis.games.outcomes import (
    Outcome,
    discounted_outcome,
    herd_after_changes,
    same_steady_state,
    twin_outcome,
)
from alces.analysis.solver.iteration import is_memoryless

UNIFIED = "unified"
NASH = "nash"
NASH_IN_RATES = "nash_rates"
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
    planned: Mapping[str, Rule] = field(default_factory=dict)
    """The rules that `run` gives to owners who optimise or learn. The game has simpler ones in their place."""
    inherited: State | None = None
    """The herd that scheduled changes leave, which then takes the place of the initial stock."""
    free_gains: dict[str, float] = field(default_factory=dict)
    """As `gains`, with a free choice of each year's harvest. NaN where that search failed."""

    @property
    def year(self) -> Year:
        return self.game.steady_year(self.profile)

    @property
    def rules(self) -> dict[str, Rule]:
        game = self.game
        kept = {name: rule for name, rule in self.planned.items() if name not in game.players}
        return game.rules(self.profile) | kept

    @cached_property
    def promised(self) -> Outcome:
        """The steady state that the game reckons with, in which nobody acts on an old count."""
        game = self.game
        series = Series(game.scenario)
        settles = game.yearly(game.joint, self.profile) != -np.inf
        return Outcome(series, series.values(self.year), game.herd(self.profile), settles)

    @cached_property
    def reached(self) -> Outcome:
        """What really happens from the initial stock."""
        scenario = self.game.scenario
        comes_to_rest = not self.game.is_slow(self.profile)
        if self.inherited is None and comes_to_rest and is_memoryless(scenario, self.rules):
            return self.promised
        return twin_outcome(scenario, self.rules, self.inherited)

    @property
    def is_reached(self) -> bool:
        return same_steady_state(self.game.scenario, self.promised, self.reached)

    @property
    def shows_promise(self) -> bool:
        """Where all play, the payoffs are the game's. Where some keep their rules, they are what those rules bring."""
        return not self.game.others and self.promised.settles

    @property
    def shown(self) -> Outcome:
        return self.promised if self.shows_promise else self.reached

    def worth(self, aim: Objective) -> float:
        """The payoff: the present value if there is a discount rate, and else the yearly value."""
        if not self.game.discounts:
            return self.shown.worth(aim)
        return self.run_worth(aim) if self.game.others else self.game.worth(aim, self.profile)

    @property
    def state_cost(self) -> float:
        """In the unit of the payoffs."""
        return self._discounted.state_cost if self.game.discounts else self.shown.state_cost

    def run_worth(self, aim: Objective) -> float:
        """The present value in the twin of `run`, with its late counts and standing quotas."""
        return self._discounted.worth(aim)

    @cached_property
    def _discounted(self) -> Outcome:
        return discounted_outcome(self.game.scenario, self.rules, self.game.start_herd)

    def setup(self) -> Setup:
        """An ensemble from the herd shown. Cohorts cannot replan, so an owner who would keeps to its optimal rates."""
        rules = self.rules
        for name, standing in self.game.others.items():
            if is_replanning(rules[name]):
                rules[name] = standing
        return Setup(self.game.scenario, rules, self.shown.herd)


def nash_name(number: int) -> str:
    """Equilibria are numbered from 1."""
    return NASH if number == 1 else f"{NASH}_{number}"


def equilibrium_solutions(game: Game, found: Equilibria) -> dict[str, Solution]:
    named = {}
    for number, equilibrium in enumerate(found.equilibria, start=1):
        named[nash_name(number)] = _with_free_gains(game, equilibrium)
    return named


def equilibrium_in_rates(game: Game, together: Profile) -> dict[str, Solution]:
    """The first one, to set beside those in strategies that react. Nothing in a game of rates."""
    if not game.strategy.reacts or len(game.players) == 1:
        return {}
    fixed = game.in_rates
    found = nash_equilibria(fixed, [fixed.profile(game.rates(together))], thorough=False).equilibria
    return {NASH_IN_RATES: _with_free_gains(fixed, found[0])} if found else {}


def _with_free_gains(game: Game, equilibrium: Equilibrium) -> Solution:
    """Any strategy is one way to choose freely, so no free gain is less than that within the strategies."""
    free_gains = {}
    for name, within in equilibrium.gains.items():
        found = free_gain(game, name, equilibrium.profile)
        free_gains[name] = float(np.maximum(found, within))
    return Solution(game, equilibrium.profile, equilibrium.gains, free_gains=free_gains)


def one_sided_solutions(
    game: Game,
    scheduled: Scenario,
    leaders: Sequence[str],
    start: Profile,
    step: Callable[[], None],
) -> dict[str, Solution]:
    """The present rules, each owner's best against them, and the leaders'.

    The present rules are followed through the changes in `scheduled`. `step` is called before each search.
    """
    planned = planned_rules(game.as_given, {})
    nobody_plays = game_among(game.as_given, players=[])
    named = {CURRENT: Solution(nobody_plays, np.zeros(0), planned=planned, inherited=herd_after_changes(scheduled))}
    for name in game.players:
        step()
        alone = game_among(game.as_given, [name], game.strategy.name)
        best = own_response(alone, name, alone.present)
        named[name + OPTIMISES] = Solution(alone, alone.tidied(best), planned=planned)
    for name in leaders:
        step()
        led = leading(game, name, start)
        named[name + LEADS] = Solution(game, led.profile, led.gains)
    return named


def as_fixed_rates(game: Game, solution: Solution) -> Profile:
    """The profile of the whole game that comes nearest to a solution."""
    if solution.game is game:
        return solution.profile
    return game.profile({patch: solution.shown.rates(patch) for patch in game.patches}, solution.shown.herd)


def joint_plans(game: Game, together: Profile, planned: Profile, rivals: Sequence[Profile]) -> dict[str, Solution]:
    """The unified rates, and the planner's where they differ. Neither is beaten by the other, or by a rival."""
    planned = unbeaten(game, game.social, planned, [together, *rivals])
    together = unbeaten(game, game.joint, together, [planned, *rivals])
    planned = game.best_of(game.social, [planned, together])
    named = {UNIFIED: Solution(game, together, gains(game, together))}
    if _adds_surplus(game, planned, together):
        named[SOCIAL] = Solution(game, planned)
    return named


def social_plan(game: Game, together: Profile) -> Profile:
    """The unified rates, unless others give more surplus."""
    if game.discounts and all(_is_all_surplus(game, profile) for profile in (together, game.present)):
        # Nothing parts the two aims, and the search for a present value is dear.
        return together
    planned = unified(game, game.social)
    return planned if _adds_surplus(game, planned, together) else together


def _is_all_surplus(game: Game, profile: Profile) -> bool:
    gap = game.worth(game.social, profile) - game.worth(game.joint, profile)
    return abs(gap) < _LEAST_SOCIAL_GAIN * game.yardstick(game.social)


def _adds_surplus(game: Game, planned: Profile, together: Profile) -> bool:
    to_beat = game.worth(game.social, together) + _LEAST_SOCIAL_GAIN * game.yardstick(game.social)
    return game.worth(game.social, planned) > to_beat


def social_optimum(named: dict[str, Solution]) -> Solution:
    """It has a name of its own only where it differs from the unified rates."""
    return named.get(SOCIAL, named[UNIFIED])
