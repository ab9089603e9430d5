"""Nash equilibria: rates that no owner can gain by changing alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from alces.analysis.equilibria.players import Game, Profile, changed
from alces.analysis.equilibria.responses import own_response

# Gains as shares of `Game.yardstick`: one that ends the approach, and one that still counts as none.
_CALM = 1e-8
_NO_GAIN = 1e-6

_MOST_ROUNDS = 30
_ROUNDS_OF_WHOLE_STEPS = 10
_MOST_JUMPS = 8
# Herds that differ by less than this share of their typical size are the same.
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
    """How many profiles the search began from."""

    @property
    def profiles(self) -> list[Profile]:
        return [equilibrium.profile for equilibrium in self.equilibria]


def nash_equilibria(game: Game, starts: Sequence[Profile] = (), thorough: bool = True) -> Equilibria:
    """Those that best responses lead to from the scenario's rates, from `starts`, and from the extremes."""
    all_starts = [game.present, *starts]
    if thorough:
        all_starts += _extremes(game)
    visited: list[Profile] = []
    equilibria = []
    for start in all_starts:
        found = settle_among(game, game.players, start, visited)
        if found is not None:
            equilibria.append(Equilibrium(game.tidied(found.profile), found.gains))
    return Equilibria(equilibria, len(all_starts))


def gains(game: Game, profile: Profile) -> dict[str, float]:
    """The most that each player could gain by changing alone."""
    return {name: _gain(game, name, profile, own_response(game, name, profile)) for name in game.players}


def settle_among(game: Game, players: Sequence[str], profile: Profile, dead_ends: list[Profile]) -> Equilibrium | None:
    """An equilibrium reached from `profile`, or None if the way leads to a place in `dead_ends`, which it adds to."""
    for _ in range(_MOST_JUMPS + len(players)):
        profile = approach(game, players, profile)
        if any(_same_herd(game, profile, dead_end) for dead_end in dead_ends):
            return None
        checked, jump = _look_further(game, players, profile)
        if jump is None:
            dead_ends.append(profile)
            return Equilibrium(profile, checked)
        if not _same_herd(game, jump, profile):
            dead_ends.append(profile)
        profile = jump
    return None


def approach(game: Game, players: Sequence[str], profile: Profile) -> Profile:
    """Take turns at nearby best responses. Half steps damp a swing that whole ones would keep up."""
    for rounds_done in range(_MOST_ROUNDS):
        largest_gain = 0.0
        for name in players:
            better = own_response(game, name, profile, nearby=True)
            gain = _gain(game, name, profile, better) / game.yardstick(game.aims[name])
            largest_gain = max(largest_gain, gain)
            halfway = (profile + better) / 2
            if rounds_done >= _ROUNDS_OF_WHOLE_STEPS and _gain(game, name, profile, halfway) > 0:
                profile = halfway
            else:
                profile = better
        if largest_gain < _CALM:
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


def _same_herd(game: Game, one: Profile, other: Profile) -> bool:
    gaps = np.abs(game.state(one) - game.state(other)) / game.settler.vector.typical
    return gaps.max() < _SAME_HERD
