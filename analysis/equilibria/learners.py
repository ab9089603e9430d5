"""What a learning landowner is handed: best responses, and the rates of agreement and of punishment."""

from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np

from alces.abm.errors import InputError
from alces.abm.hunting.law import sparing_cows
from alces.abm.rules.learning import BestResponse, Imitate, Learner, Reciprocate, TrialAndError
from alces.abm.scenario import Scenario, load_scenario
from alces.analysis.equilibria.game import USUAL_RATE, Game, Profile, changed, steady_scenario
from alces.analysis.equilibria.nash import nash_equilibria
from alces.analysis.equilibria.payoff_surface import rate_axis
from alces.analysis.equilibria.responses import own_response
from alces.analysis.equilibria.unified import unified
from alces.analysis.optimise.methods import for_solver

# How many of a neighbour's rates are answered in advance.
_POINTS_FOR_ONE_NEIGHBOUR = 21
_POINTS_FOR_SEVERAL = 5

_SINGLE_RATES = {
    "landowners.all.rule": "proportional",
    "landowners.all.rate": USUAL_RATE,
    "hunting.by_stage": False,
}


class ResponseTables(NamedTuple):
    """An owner's best responses, worked out in advance."""

    base: float
    """The owner's best rate while the neighbours are at the equilibrium, or else at their present rates."""
    tables: dict[str, tuple[np.ndarray, np.ndarray]]
    """For each other patch: shares shot there, and the owner's best answer to each."""


class LearnersGame:
    """The game with one rate for each patch, which is the one that learners play."""

    def __init__(self, scenario: Scenario) -> None:
        self.game = Game(steady_scenario(scenario))
        self._responses: dict[str, ResponseTables] = {}

    @cached_property
    def unified(self) -> Profile:
        return unified(self.game, self.game.joint)

    @cached_property
    def nash(self) -> Profile | None:
        found = nash_equilibria(self.game, [self.unified], thorough=False).profiles
        return found[0] if found else None

    def by_patch(self, profile: Profile) -> dict[str, float]:
        return dict(zip(self.game.patches, profile.tolist(), strict=True))

    def shares_shot(self, profile: Profile) -> dict[str, float]:
        """Return the rates as the neighbours see them."""
        if not self.game.spares_cows:
            return self.by_patch(profile)
        return {patch: self.game.share_shot(patch, profile) for patch in self.game.patches}

    def punishment(self, name: str) -> Profile:
        """Return the equilibrium or, if there is none, the owner's best response to the unified rates."""
        if self.nash is None:
            return own_response(self.game, name, self.unified)
        return self.nash

    def responses(self, name: str) -> ResponseTables:
        if name not in self._responses:
            game = self.game
            (own_patch,) = game.holdings[name]
            start = game.present if self.nash is None else self.nash
            base = own_response(game, name, start)
            tables = {patch: self._answers(name, patch, base) for patch in game.patches if patch != own_patch}
            self._responses[name] = ResponseTables(self.by_patch(base)[own_patch], tables)
        return self._responses[name]

    def _answers(self, name: str, patch: str, base: Profile) -> tuple[np.ndarray, np.ndarray]:
        """Return shares shot in a neighbour's patch, and the owner's best response to each."""
        game = self.game
        (own_variable,) = game.own_variables(name)
        (their_variable,) = game.variables([patch])
        several_neighbours = len(game.patches) > 2
        points = _POINTS_FOR_SEVERAL if several_neighbours else _POINTS_FOR_ONE_NEIGHBOUR
        their_rates = np.union1d(rate_axis(game, patch, base, points), base[their_variable])
        seen_rates: list[float] = []
        own_rates = []
        for rate in their_rates:
            answer = own_response(game, name, changed(base, [their_variable], rate), nearby=several_neighbours)
            seen = self.shares_shot(answer)[patch]
            # At a limit of the law, several rates look the same.
            if not seen_rates or seen > seen_rates[-1]:
                seen_rates.append(seen)
                own_rates.append(game.tidied(answer)[own_variable])
        return np.array(seen_rates), np.array(own_rates)


_remembered_game = lru_cache(maxsize=8)(LearnersGame)


def learners_game(scenario: Scenario) -> LearnersGame:
    """Return the learners' game. It is shared by all scenarios that differ only in the owners' rules."""
    simplified = load_scenario(for_solver(scenario.seasonal()), _SINGLE_RATES)
    no_sources = type(simplified.sources)()
    return _remembered_game(simplified.model_copy(update={"sources": no_sources}))


def learning_rule(scenario: Scenario, name: str) -> Learner:
    """Return the rule of an owner who learns, with what it needs to know."""
    seasonal = scenario.seasonal()
    owner = seasonal.landowners[name]
    learning = seasonal.learning
    patch, *more_patches = seasonal.holdings()[name]
    if more_patches:
        raise InputError(f"landowners.{name}: the rule {owner.rule!r} is for an owner of one patch.")

    assert owner.rate
    # A learner has the same rate for every stage.
    start = owner.rate["cow"] * seasonal.hunting.count_bias * seasonal.value_for(name, "quota_fill")
    if owner.rule == TrialAndError.name:
        return TrialAndError(start, learning)
    if owner.rule == Imitate.name:
        areas = {each: seasonal.area(each) for each in seasonal.patches}
        return Imitate(start, learning, areas, partial(sparing_cows, seasonal))

    known = learners_game(seasonal)
    if owner.rule == BestResponse.name:
        responses = known.responses(name)
        return BestResponse(start, learning, responses.base, responses.tables)
    if owner.rule == Reciprocate.name:
        agreed = known.by_patch(known.unified)
        punishing = known.by_patch(known.punishment(name))
        return Reciprocate(agreed[patch], learning, known.shares_shot(known.unified), punishing[patch])
    raise NotImplementedError(f"Nothing builds the learning rule {owner.rule!r}.")
