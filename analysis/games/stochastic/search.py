"""Taking turns at best responses under chance, until nobody clearly gains."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from alces.analysis.equilibria.players import Aim, Game, Profile
from alces.analysis.games.stochastic.futures import Futures
from alces.analysis.games.stochastic.responder import Responder

_MOST_ROUNDS = 16
_ROUNDS_OF_WHOLE_STEPS = 8
_MOST_SCANS = 3
_CLOSING_ROUNDS = 4


@dataclass(frozen=True)
class Found:
    closing: list[Profile]
    """Where each of the last rounds ended. They differ by the noise of the search."""
    settled: bool

    @property
    def profile(self) -> Profile:
        return np.mean(self.closing, axis=0)


def own_aims(game: Game) -> dict[str, Aim]:
    """Each patch is hunted for its owner."""
    return {patch: game.aims[name] for name in game.players for patch in game.holdings[name]}


def settle(game: Game, aims: Mapping[str, Aim], start: Profile, futures: Futures, effort: float) -> Found:
    """Each patch is hunted for its aim in `aims`. With one aim for all, that is the unified plan."""
    responders = [Responder(game, aim, patch, futures, start) for patch, aim in aims.items()]
    profile, settled = _approach(responders, start, effort / 2)
    closing = []
    restless_rounds = 0
    for _ in range(_CLOSING_ROUNDS):
        profile, moved = _round(responders, profile, effort)
        closing.append(profile)
        restless_rounds += moved
    return Found(closing, settled and restless_rounds < _CLOSING_ROUNDS)


def _approach(responders: list[Responder], profile: Profile, effort: float) -> tuple[Profile, bool]:
    """Nearby responses until they are calm. Then a look over the whole range, which may start them again."""
    for _ in range(_MOST_SCANS):
        profile, is_calm = _until_calm(responders, profile, effort)
        before = profile
        for responder in responders:
            profile = responder.scan(profile)
        if profile is before:
            return profile, is_calm
    return profile, False


def _until_calm(responders: list[Responder], profile: Profile, effort: float) -> tuple[Profile, bool]:
    """Half steps damp a swing that whole ones would keep up."""
    for rounds_done in range(_MOST_ROUNDS):
        answered, moved = _round(responders, profile, effort)
        if not moved:
            return answered, True
        profile = answered if rounds_done < _ROUNDS_OF_WHOLE_STEPS else (profile + answered) / 2
    return profile, False


def _round(responders: list[Responder], profile: Profile, effort: float) -> tuple[Profile, bool]:
    """Where one response by each leads, and whether any of them was a clear gain."""
    moved = False
    for responder in responders:
        profile, gained = responder.respond(profile, effort)
        moved = moved or gained
    return profile, moved
