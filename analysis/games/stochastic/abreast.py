"""Several candidates in one block of cohorts, each meeting the same winters, count errors and parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from alces.abm.arithmetic import ByStage
from alces.abm.chance.draws import Draws, Expected, generator
from alces.abm.chance.streams import Streams
from alces.abm.ecology.state import State, stack_states
from alces.abm.rules.base import BuiltInRule
from alces.abm.rules.view import View
from alces.abm.rules.wrappers import informed
from alces.abm.scenario import STAGES
from alces.analysis.ensemble.plans import Setup
from alces.analysis.equilibria.players import Game, Profile
from alces.analysis.equilibria.strategies import Strategy

# What these streams draw does not depend on the herd, so it can be the same for every candidate.
_SHARED_STREAMS = ("weather", "counts", "parameters")


class _Repeating:
    """A generator that gives each candidate the same draws."""

    def __init__(self, rng: np.random.Generator, candidates: int) -> None:
        self._rng = rng
        self._candidates = candidates

    def standard_normal(self, size: int) -> np.ndarray:
        return np.tile(self._rng.standard_normal(size // self._candidates), self._candidates)

    def random(self, size: int) -> np.ndarray:
        return np.tile(self._rng.random(size // self._candidates), self._candidates)

    def integers(self, high: int, size: int) -> np.ndarray:
        return np.tile(self._rng.integers(high, size=size // self._candidates), self._candidates)


class SharedStreams(Streams):
    """A block holds all the futures of one candidate, and then those of the next."""

    def __init__(self, seed: np.random.SeedSequence, candidates: int, futures: int, sampler: str) -> None:
        self._candidates = candidates
        super().__init__(seed, candidates * futures, sampler)

    def _new_stream(self, name: str) -> Expected:
        stream = super()._new_stream(name)
        if name not in _SHARED_STREAMS:
            return stream
        repeating: Any = _Repeating(generator(stream), self._candidates)
        return Draws(repeating, self.size)


@dataclass(frozen=True)
class _EachItsOwn(BuiltInRule):
    """A strategy whose dials differ between the candidates."""

    memoryless = True

    strategy: Strategy
    dials: Mapping[str, np.ndarray]
    """For each patch, by stage and candidate."""

    def __call__(self, view: View) -> ByStage:
        dials = self.dials[view.patch]
        futures = len(view.stock[STAGES[0]]) // dials.shape[1]
        return self.strategy.wanted(view.patch, list(np.repeat(dials, futures, axis=1)), view.stock)


def first_herd(game: Game, profile: Profile) -> State:
    """A yearly value begins from the profile's own steady state, so it cannot live off a herd that another built."""
    return game.start_herd if game.discounts else game.herd(profile)


def side_by_side(game: Game, profiles: list[Profile]) -> Setup:
    """Each class of its herd has an entry for each profile."""
    by_patch = [game.by_patch(profile) for profile in profiles]
    dials = {patch: np.array([each[patch] for each in by_patch]).T for patch in game.patches}
    played = informed(game.scenario, _EachItsOwn(game.strategy, dials))
    state = stack_states([first_herd(game, profile) for profile in profiles])
    return Setup(game.scenario, game.others | dict.fromkeys(game.players, played), state)
