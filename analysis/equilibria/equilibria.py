"""Nash equilibria, the unified optimum, and a leader with followers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from alces.abm.errors import SolverError
from alces.abm.scenario import Scenario
from alces.analysis.equilibria.line import grid, line_maximum
from alces.analysis.equilibria.players import Aim, Game, Profile, steady_scenario
from alces.analysis.equilibria.responses import best_response, changed, evolve, own_response
from alces.analysis.solver.methods import find_optimum
from alces.analysis.solver.optimum import Optimum

# Gains as shares of `Game.yardstick`: one that ends the approach, and one that still counts as none.
_CALM, _NO_GAIN = 1e-8, 1e-6
_MOST_ROUNDS, _MOST_JUMPS = 30, 8
_SAME_HERD = 5e-3


@dataclass(frozen=True)
class Equilibrium:
    profile: Profile
    gains: dict[str, float]
    """The most that each player could gain by changing alone."""


@dataclass(frozen=True)
class Equilibria:
    equilibria: list[Equilibrium]
    starts: int


def gains(game: Game, profile: Profile, players: Sequence[str] | None = None) -> dict[str, float]:
    return {name: _gain(game, name, profile, own_response(game, name, profile)) for name in players or game.players}


def _gain(game: Game, player: str, before: Profile, after: Profile) -> float:
    old, new = (game.worth(game.aims[player], profile) for profile in (before, after))
    return np.inf if old == -np.inf else new - old


def _is_known(game: Game, profile: Profile, known: Sequence[Profile]) -> bool:
    vector = game.settler.vector
    return any((np.abs(game.state(profile) - game.state(each)) / vector.typical).max() < _SAME_HERD for each in known)


def _approach(game: Game, players: Sequence[str], profile: Profile) -> Profile:
    """Take turns at nearby best responses. Half steps damp a swing that whole ones would keep up."""
    for round_ in range(_MOST_ROUNDS):
        largest = 0.0
        for name in players:
            better = own_response(game, name, profile, nearby=True)
            largest = max(largest, _gain(game, name, profile, better) / game.yardstick(game.aims[name]))
            halfway = (profile + better) / 2
            profile = halfway if round_ >= _MOST_ROUNDS // 3 and _gain(game, name, profile, halfway) > 0 else better
        if largest < _CALM or (len(players) == 1 and not largest):
            break
    return profile


def settle_among(game: Game, players: Sequence[str], profile: Profile, dead_ends: list[Profile]) -> Equilibrium | None:
    """An equilibrium reached from `profile`, or None if the way leads to a place in `dead_ends`, which it adds to."""
    for _ in range(_MOST_JUMPS + len(players)):
        profile = _approach(game, players, profile)
        if _is_known(game, profile, dead_ends):
            return None
        checked = {}
        for name in players:
            better = own_response(game, name, profile)
            checked[name] = _gain(game, name, profile, better)
            if checked[name] > _NO_GAIN * game.yardstick(game.aims[name]):
                break
        else:
            dead_ends.append(profile)
            return Equilibrium(profile, checked)
        if not _is_known(game, better, [profile]):
            dead_ends.append(profile)
        profile = better
    return None


def nash_equilibria(game: Game, starts: Sequence[Profile] = (), thorough: bool = True) -> Equilibria:
    """Those that best responses lead to from the scenario's rates, from `starts`, and from the extremes."""
    starts = [game.present, *starts]
    if thorough:
        starts += [np.full_like(game.present, rate) for rate in (game.low, game.high)]
        starts += [changed(game.present, game.dials(game.aims[name].patches), game.high) for name in game.players]
    visited: list[Profile] = []
    found = [settle_among(game, game.players, start, visited) for start in starts]
    return Equilibria([Equilibrium(game.tidied(each.profile), each.gains) for each in found if each], len(starts))


def unified(game: Game, aim: Aim) -> Profile:
    """The best fixed rates for all patches together.

    That is the solver's optimum, unless fixed rates do not lead to it from the initial herd.
    """
    optimum = find_optimum(game.scenario, aim.goal)
    profile = game.profile(optimum.rates)
    if game.worth(aim, profile) >= optimum.value - 1e-5 * game.yardstick(aim):
        return profile
    starts = [profile, game.present, *(game.profile(other.rates) for other in optimum.alternatives)]
    profile = max(starts, key=lambda each: game.worth(aim, each))
    for patches in [*[(patch,) for patch in game.patches] * 2, tuple(game.patches)]:
        profile = best_response(game, aim, patches, profile)
    if game.worth(aim, profile) == -np.inf:
        raise SolverError("The herd settles at no fixed rates, so the game has no payoffs.")
    return game.tidied(profile)


def leading(game: Game, leader: str, start: Profile) -> Equilibrium:
    """The leader commits to rates, knowing how the others will answer. The gains are the followers'."""
    aim, followers = game.aims[leader], [name for name in game.players if name != leader]
    dials = game.dials(aim.patches)

    @cache
    def answered(rates: tuple[float, ...]) -> Equilibrium | None:
        return settle_among(game, followers, changed(start, dials, np.array(rates)), [])

    def evaluate(*rates: float) -> tuple[float, tuple[str, ...]]:
        found = answered(rates)
        return (game.worth(aim, found.profile), tuple(game.empty(found.profile))) if found else (-np.inf, ())

    def roughly(rates: np.ndarray) -> float:
        return game.worth(aim, _approach(game, followers, changed(start, dials, rates)))

    if len(dials) == 1:
        best = np.array([line_maximum(evaluate, grid(game.low, game.high, start[dials[0]], nearby=False))])
    else:
        best = evolve(roughly, start[dials], game.low, game.high, 20)
    found = answered(max(tuple(start[dials]), tuple(best), key=lambda rates: evaluate(*rates)[0]))
    if found is None:
        raise SolverError(f"The followers of {leader} reach no equilibrium among themselves.")
    return Equilibrium(game.tidied(found.profile), found.gains)


@lru_cache(maxsize=16)
def _among_optimisers(scenario: Scenario) -> tuple[Game, Profile]:
    owners = steady_scenario(scenario).landowners.items()
    game = Game(scenario, [name for name, owner in owners if owner.rule == "optimised" and owner.scope == "own"])
    found = nash_equilibria(game).equilibria
    if not found:
        raise SolverError('The landowners with scope = "own" reach no equilibrium in fixed rates; see alces game.')
    return game, found[0].profile


def own_optimum(scenario: Scenario, name: str) -> Optimum:
    """An owner's best steady state for itself. Several such owners are in equilibrium with each other."""
    game, profile = _among_optimisers(scenario)
    aim, year = game.aims[name], game.steady_year(profile)
    year.patches = {patch: year.patches[patch] for patch in game.patches}
    return Optimum(
        aim.goal, game.worth(aim, profile), game.rates(profile), game.herd(profile), year, game.empty(profile)
    )
