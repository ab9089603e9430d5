"""Unified management: the best strategies for all patches together, as if they had one owner."""

from collections.abc import Sequence

import numpy as np

from alces.abm.errors import SolverError
from alces.abm.ledger import Objective
from alces.analysis.equilibria.game import Game, Profile, steady_scenario
from alces.analysis.equilibria.responses import best_response
from alces.analysis.optimise.methods import find_optimum

# How far the payoff may fall short of the solver's, as a share of `Game.payoff_scale`.
_LARGEST_SHORTFALL = 1e-5

# A rival with a smaller lead, in the same unit, is on the same summit.
_LEAST_LEAD = 1e-7
_ROUNDS_PATCH_BY_PATCH = 2


def unified(game: Game, objective: Objective) -> Profile:
    """Return the best strategies for all patches together.

    That is the solver's optimum, unless they do not lead to it from the initial herd, or the way there counts.
    Then the search begins from it.
    """
    optimum = find_optimum(steady_scenario(game.scenario), objective.goal)
    profile = game.profile(optimum.rates, optimum.state)
    game.note_steady_state(profile, optimum.state)
    near_enough = optimum.value - _LARGEST_SHORTFALL * game.payoff_scale(objective)
    if not game.discounts and game.payoff(objective, profile) >= near_enough:
        return profile

    alternatives = [game.profile(other.rates, other.state) for other in optimum.alternatives]
    return _searched_from(game, objective, game.best_of(objective, [profile, game.present, *alternatives]))


def unbeaten(game: Game, objective: Objective, profile: Profile, rivals: Sequence[Profile]) -> Profile:
    """Return `profile`, unless a rival is worth more. Then the search begins again from the best of them."""
    best = game.best_of(objective, [profile, *rivals])
    lead = game.payoff(objective, best) - game.payoff(objective, profile)
    if lead > _LEAST_LEAD * game.payoff_scale(objective):
        return game.best_of(objective, [_searched_from(game, objective, best), best])
    return best


def _searched_from(game: Game, objective: Objective, profile: Profile) -> Profile:
    """Return the best profile found from a start, over all patches at once. A few are first taken one by one."""
    for _ in range(0 if game.is_large else _ROUNDS_PATCH_BY_PATCH):
        for patch in game.patches:
            profile = best_response(game, objective, (patch,), profile)
    profile = best_response(game, objective, tuple(game.patches), profile)
    if game.payoff(objective, profile) == -np.inf:
        raise SolverError(f"The herd settles at no {game.strategy.words}, so the game has no payoffs.")
    return game.tidied(profile)
