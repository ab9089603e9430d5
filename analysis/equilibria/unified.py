"""Unified management: the rates that a single owner of all the patches would choose."""

from collections.abc import Sequence

import numpy as np

from alces.abm.errors import SolverError
from alces.abm.ledger.accounts import Objective
from alces.analysis.equilibria.players import Game, Profile, steady_scenario
from alces.analysis.equilibria.responses import best_response
from alces.analysis.solver.methods import find_optimum

# How far the payoff may fall short of the solver's, as a share of `Game.yardstick`.
_SHORTFALL = 1e-5
# A rival with a smaller lead, in the same unit, is on the same summit.
_LEAST_LEAD = 1e-7
_ROUNDS_PATCH_BY_PATCH = 2


def unified(game: Game, aim: Objective) -> Profile:
    """The best strategies for all patches together.

    That is the solver's optimum, unless they do not lead to it from the initial herd, or the way there counts.
    Then the search begins from it.
    """
    optimum = find_optimum(steady_scenario(game.scenario), aim.goal)
    profile = game.profile(optimum.rates, optimum.state)
    game.note_steady_state(profile, optimum.state)
    if not game.discounts and game.worth(aim, profile) >= optimum.value - _SHORTFALL * game.yardstick(aim):
        return profile

    alternatives = [game.profile(other.rates, other.state) for other in optimum.alternatives]
    return _searched_from(game, aim, game.best_of(aim, [profile, game.present, *alternatives]))


def unbeaten(game: Game, aim: Objective, profile: Profile, rivals: Sequence[Profile]) -> Profile:
    """`profile`, unless a rival is worth more. Then the search begins again from the best of them."""
    best = game.best_of(aim, [profile, *rivals])
    lead = game.worth(aim, best) - game.worth(aim, profile)
    if lead > _LEAST_LEAD * game.yardstick(aim):
        return game.best_of(aim, [_searched_from(game, aim, best), best])
    return best


def _searched_from(game: Game, aim: Objective, profile: Profile) -> Profile:
    for _ in range(_ROUNDS_PATCH_BY_PATCH):
        for patch in game.patches:
            profile = best_response(game, aim, (patch,), profile)
    profile = best_response(game, aim, tuple(game.patches), profile)
    if game.worth(aim, profile) == -np.inf:
        raise SolverError(f"The herd settles at no {game.strategy.words}, so the game has no payoffs.")
    return game.tidied(profile)
