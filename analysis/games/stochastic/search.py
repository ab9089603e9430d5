"""Taking turns at best responses under chance, until nobody clearly gains."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from alces.abm.ledger.accounts import Objective
from alces.analysis.equilibria.players import Game, Profile
from alces.analysis.equilibria.responses import take_turns
from alces.analysis.games.stochastic.futures import Futures
from alces.analysis.games.stochastic.responder import Responder

_ROUNDS_OF_WHOLE_STEPS = 8
_ROUNDS_OF_HALF_STEPS = 8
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


def own_aims(game: Game) -> dict[str, Objective]:
    """Each patch is hunted for its owner."""
    return {patch: game.aims[name] for name in game.players for patch in game.holdings[name]}


def settle(game: Game, aims: Mapping[str, Objective], start: Profile, futures: Futures, effort: float) -> Found:
    """Each patch is hunted for its aim in `aims`. With one aim for all, that is the unified plan."""
    responders = [Responder(game, aim, patch, futures, start) for patch, aim in aims.items()]
    profile, settled = _approach(responders, start, effort / 2)
    closing = []
    restless_rounds = 0
    for _ in range(_CLOSING_ROUNDS):
        profile, is_calm = take_turns([partial(each.respond, effort=effort) for each in responders], profile, 1)
        closing.append(profile)
        restless_rounds += not is_calm
    return Found(closing, settled and restless_rounds < _CLOSING_ROUNDS)


def _approach(responders: list[Responder], profile: Profile, effort: float) -> tuple[Profile, bool]:
    """Take nearby responses until nobody gains, and then look over the whole range, which may start them again."""
    nearby = [partial(responder.respond, effort=effort) for responder in responders]
    for _ in range(_MOST_SCANS):
        profile, is_calm = take_turns(nearby, profile, _ROUNDS_OF_WHOLE_STEPS)
        if not is_calm:
            profile, is_calm = take_turns(nearby, profile, _ROUNDS_OF_HALF_STEPS, damp=_halfway)
        profile, nothing_further = take_turns([responder.scan for responder in responders], profile, 1)
        if nothing_further:
            return profile, is_calm
    return profile, False


def _halfway(before: Profile, after: Profile) -> Profile:
    return (before + after) / 2
