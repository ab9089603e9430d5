"""Nash equilibria: strategies that no owner can gain by changing alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from alces.analysis.equilibria.players import Game, Profile, changed
from alces.analysis.equilibria.responses import own_response, take_turns

# Gains as shares of `Game.yardstick`: one that ends the approach, and one that still counts as none.
_CALM = 1e-8
_NO_GAIN = 1e-6
_INDIFFERENT = 1e-12

_ROUNDS_OF_WHOLE_STEPS = 10
_ROUNDS_OF_HALF_STEPS = 20
_MOST_JUMPS = 8
# Herds that differ by less than this share of their size are the same.
_SAME_HERD = 5e-3
_SAME_PAYOFF = 0.02


@dataclass(frozen=True)
class Equilibrium:
    profile: Profile
    gains: dict[str, float]
    """The most that each player could gain by changing alone."""


@dataclass(frozen=True)
class Equilibria:
    equilibria: list[Equilibrium]
    starts: int
    """How many profiles the search began from."""
    unsettled: int = 0
    """From how many of them it went round in circles, or ran out of steps."""

    @property
    def profiles(self) -> list[Profile]:
        return [equilibrium.profile for equilibrium in self.equilibria]


def nash_equilibria(game: Game, starts: Sequence[Profile] = (), thorough: bool = True) -> Equilibria:
    """Those that best responses lead to from the scenario's rates, from `starts`, and from the extremes."""
    all_starts = [game.present, *starts]
    if thorough:
        all_starts += _extremes(game)
    # Any choice of an indifferent owner is a best response, so each start would give an equilibrium of its own.
    idle = [dial for name in indifferent_players(game) for dial in game.own_dials(name)]
    all_starts = [changed(start, idle, game.present[idle]) for start in all_starts]
    visited: list[Profile] = []
    equilibria = []
    unsettled = 0
    fruitful: list[bool] = []  # for each place visited, whether it lay on the way to an equilibrium
    for start in all_starts:
        found, met = _search(game, game.players, start, visited)
        settles = found is not None or (met is not None and met < len(fruitful) and fruitful[met])
        fruitful += [settles] * (len(visited) - len(fruitful))
        if found is not None:
            equilibria.append(Equilibrium(game.tidied(found.profile), found.gains))
        if not settles:
            unsettled += 1
    return Equilibria(equilibria, len(all_starts), unsettled)


def indifferent_players(game: Game) -> list[str]:
    """Those whose payoff is the same whatever anybody shoots, as when all their prices are zero."""
    if game.lowest_rate == game.highest_rate:
        return []
    light = game.clipped(game.present / 2)
    profiles = [game.present, light, *_extremes(game)[:2]]
    indifferent = []
    for name in game.players:
        aim = game.aims[name]
        payoffs = (game.worth(aim, profile) for profile in profiles)
        usual = next(payoffs)
        if all(abs(payoff - usual) <= _INDIFFERENT * game.yardstick(aim) for payoff in payoffs):
            indifferent.append(name)
    return indifferent


def gains(game: Game, profile: Profile) -> dict[str, float]:
    """The most that each player could gain by changing alone."""
    return {name: _gain(game, name, profile, own_response(game, name, profile)) for name in game.players}


def settle_among(game: Game, players: Sequence[str], profile: Profile, dead_ends: list[Profile]) -> Equilibrium | None:
    """An equilibrium reached from `profile`, or None if the way leads to a place in `dead_ends`, which it adds to."""
    found, _ = _search(game, players, profile, dead_ends)
    return found


def _search(
    game: Game, players: Sequence[str], profile: Profile, dead_ends: list[Profile]
) -> tuple[Equilibrium | None, int | None]:
    """The equilibrium, or else the number of the dead end that was met, if any."""
    for _ in range(_MOST_JUMPS + len(players)):
        profile = approach(game, players, profile)
        for number, dead_end in enumerate(dead_ends):
            if _same_outcome(game, profile, dead_end):
                return None, number
        checked, jump = _look_further(game, players, profile)
        if jump is None:
            dead_ends.append(profile)
            return Equilibrium(profile, checked), None
        if not _same_outcome(game, jump, profile):
            dead_ends.append(profile)
        profile = jump
    return None, None


def approach(game: Game, players: Sequence[str], profile: Profile) -> Profile:
    """Return where nearby best responses lead. If they keep up a swing, half steps damp it."""

    def respond(name: str, present: Profile, is_damped: bool) -> tuple[Profile, bool]:
        better = own_response(game, name, present, nearby=True)
        gains = _gain(game, name, present, better) / game.yardstick(game.aims[name]) >= _CALM
        halfway = (present + better) / 2
        if is_damped and _gain(game, name, present, halfway) > 0:
            return halfway, gains
        return better, gains

    for is_damped, rounds in ((False, _ROUNDS_OF_WHOLE_STEPS), (True, _ROUNDS_OF_HALF_STEPS)):
        responders = [partial(respond, name, is_damped=is_damped) for name in players]
        profile, converged = take_turns(responders, profile, rounds)
        if converged:
            break
    return profile


def _look_further(game: Game, players: Sequence[str], profile: Profile) -> tuple[dict[str, float], Profile | None]:
    """Each player's gain over all rates, until one has a response worth jumping to; and that response."""
    checked = {}
    for name in players:
        better = own_response(game, name, profile)
        checked[name] = _gain(game, name, profile, better)
        if checked[name] > _NO_GAIN * game.yardstick(game.aims[name]):
            return checked, better
    return checked, None


def _extremes(game: Game) -> list[Profile]:
    """All shoot their least, all shoot their most, and each player in turn shoots its most."""
    extremes = [np.full_like(game.present, game.lowest_rate), np.full_like(game.present, game.highest_rate)]
    for name in game.players:
        extremes.append(changed(game.present, game.own_dials(name), game.highest_rate))
    return extremes


def _gain(game: Game, player: str, before: Profile, after: Profile) -> float:
    aim = game.aims[player]
    worth_before = game.worth(aim, before)
    if worth_before == -np.inf:
        return np.inf
    return game.worth(aim, after) - worth_before


def _same_outcome(game: Game, one: Profile, other: Profile) -> bool:
    """The same herd in the end and, where the way there counts, much the same payoffs."""
    if game.discounts:
        for aim in game.aims.values():
            if abs(game.worth(aim, one) - game.worth(aim, other)) > _SAME_PAYOFF * game.yardstick(aim):
                return False
    return bool(game.layout.distance(game.state(one), game.state(other)) < _SAME_HERD)
