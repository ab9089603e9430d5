"""Best responses and equilibria, from payoffs that are known only with noise."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, combinations, combinations_with_replacement, cycle, islice
from typing import NamedTuple

import numpy as np

from alces.abm.ledger import Objective
from alces.abm.rules.base import ByPatch, FromYear, informed
from alces.abm.rules.routine import Proportional, Threshold
from alces.abm.rules.view import Rule
from alces.abm.scenario import ALL, STAGES
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.steady import path
from alces.analysis.ensemble.setups import Setup
from alces.analysis.equilibria.free_harvests import FreeChoice
from alces.analysis.equilibria.game import Game, Profile, changed
from alces.analysis.equilibria.responses import take_turns
from alces.analysis.equilibria.strategies import STRATEGIES
from alces.analysis.games.stochastic.simulator import PayoffSimulator, first_state, side_by_side, year_weights
from alces.analysis.optimise.optimisers import minimise_in_box
from alces.analysis.optimise.optimum import at_rates, holding_threshold

# --- Best responses in one patch, from payoffs that are known only with noise
#
# The best of a few noisy payoffs is mostly luck. So a response is the top of a quadratic that is fitted to candidates
# around the present variables. They are spread so that the payoff falls by many standard errors towards the edge: wide
# enough to see the curve, and no wider, since it may end in a cliff. It falls faster towards a cliff than away from
# one, which would push the top of a plain quadratic aside. Cubes take that up in the fit, and are then left out.


# In standard errors of a candidate's payoff.
_FALL_AT_EDGE = 12
_CLEAR_GAIN = 3
_COST_OF_STEP = 2
# Noise counts as at least this share of `Game.payoff_scale`.
_LEAST_NOISE = 1e-5

# Widths are half the span of the candidates.
_FIRST_WIDTH_SHARE = 0.05
_LEAST_FIRST_WIDTH = 0.005
_NARROWEST = 1e-4
_WIDEST = 0.15
_LEAST_RESIZING = 0.5
_MOST_RESIZING = 1.5
_AT_EDGE = 0.99

_SCAN_EFFORT = 0.125
_SCANNED_VALUES = (0, 0.02, 0.05, 0.08, 0.11, 0.15, 0.2, 0.3, 0.5, 1)
_SCANNED_FACTORS = (0.5, 0.7, 0.85, 1.15, 1.3, 1.6)


def _design(size: int) -> np.ndarray:
    """Return the candidates' steps from the middle, as rows.

    After the middle come a step and a half step along each variable, each pair against each other, and the reverse of
    all.
    """
    axes = np.eye(size)
    steps = [*axes, *axes / 2, *(one - other for one, other in combinations(axes, 2))]
    return np.array([np.zeros(size), *steps, *np.negative(steps)])


def _terms(steps: np.ndarray) -> np.ndarray:
    """Return the terms of a quadratic: 1, each step, and each product of two."""
    products = [one * other for one, other in combinations_with_replacement(steps, 2)]
    return np.array([1, *steps, *products])


def _standard_error(paid: np.ndarray) -> float:
    """Return the standard error of a candidate's mean, without the luck that all candidates share in a replicate."""
    candidates, replicates = paid.shape
    own_luck = paid - paid.mean(axis=0) - paid.mean(axis=1, keepdims=True) + paid.mean()
    variance = (own_luck**2).sum() / ((candidates - 1) * (replicates - 1))
    return math.sqrt(variance / replicates)


class Responder:
    """Finds one patch's best response for an objective, from simulated payoffs."""

    def __init__(
        self, game: Game, objective: Objective, patch: str, simulator: PayoffSimulator, start: Profile
    ) -> None:
        self._game = game
        self._objective = objective
        self._simulator = simulator
        self._variables = game.variables([patch])
        self._design = _design(len(self._variables))
        self._least_noise = _LEAST_NOISE * game.payoff_scale(objective)
        self._widths = self._first_widths(start)

    def scan(self, profile: Profile) -> tuple[Profile, bool]:
        """Return the best over the whole range and True, if that is clearly better. Otherwise `profile` and False."""
        game = self._game
        own = profile[self._variables]
        tried = [own * factor for factor in _SCANNED_FACTORS]
        tried += [np.full_like(own, variable) for variable in _SCANNED_VALUES]
        if len(own) > 1:
            tried += [changed(own, [stage], variable) for stage in range(len(own)) for variable in _SCANNED_VALUES]
        distinct = np.unique(game.clipped(np.array(tried)), axis=0)
        candidates = [profile, *(changed(profile, self._variables, variables) for variables in distinct)]

        paid = self._simulator.search(side_by_side(game, candidates), self._objective, _SCAN_EFFORT)
        gains = paid - paid[0]
        noise = gains.std(axis=1, ddof=1) / math.sqrt(gains.shape[1])
        sure_gains = gains.mean(axis=1) - _CLEAR_GAIN * np.maximum(noise, self._least_noise)
        if sure_gains.max() <= 0:
            return profile, False
        best = candidates[int(np.argmax(sure_gains))]
        self._widths = self._first_widths(best)
        return best, True

    def respond(self, profile: Profile, effort: float) -> tuple[Profile, bool]:
        """Return the best response nearby, and whether it is clearly better than `profile`."""
        game = self._game
        own = profile[self._variables]
        widths = np.minimum(self._widths, (game.highest_rate - game.lowest_rate) / 2)
        if not widths.all():
            return profile, False
        middle = np.clip(own, game.lowest_rate + widths, game.highest_rate - widths)
        candidates = [
            changed(profile, self._variables, game.clipped(middle + widths * steps)) for steps in self._design
        ]

        # Many candidates share the work of fitting, so each needs fewer replicates.
        paid = self._simulator.search(side_by_side(game, candidates), self._objective, effort / math.sqrt(len(own)))
        noise = max(_standard_error(paid), self._least_noise)
        heights = (paid.mean(axis=1) - paid[0].mean()) / noise
        here = np.clip((own - middle) / widths, -1, 1)
        top, gain = self._top(heights, here)

        variables = game.clipped(middle + widths * top)
        is_within_bounds = (variables > game.lowest_rate + _NARROWEST) & (variables < game.highest_rate - _NARROWEST)
        self._resize(widths, heights, is_on_its_way=(np.abs(top) > _AT_EDGE) & is_within_bounds)
        return changed(profile, self._variables, variables), gain > _CLEAR_GAIN * math.sqrt(len(own))

    def _top(self, heights: np.ndarray, here: np.ndarray) -> tuple[np.ndarray, float]:
        """Return the top of the quadratic and its gain.

        A step costs a little, so noise does not carry it along a ridge.
        """
        terms = np.array([_terms(steps) for steps in self._design])
        with_cubes, *_ = np.linalg.lstsq(np.hstack([terms, self._design**3]), heights, rcond=None)
        coefficients = with_cubes[: terms.shape[1]]

        def loss(steps: np.ndarray) -> float:
            return float(_COST_OF_STEP * ((steps - here) ** 2).sum() - _terms(steps) @ coefficients)

        starts = [here, self._design[np.argmax(heights)]]
        tops = [minimise_in_box(loss, start, (-1, 1), has_gradient=False) for start in starts]
        best = min(tops, key=lambda found: found.loss)
        return best.point, loss(here) - best.loss

    def _resize(self, widths: np.ndarray, heights: np.ndarray, is_on_its_way: np.ndarray) -> None:
        """Widen or narrow the candidates, so that the payoff falls by about `_FALL_AT_EDGE` standard errors across
        them.
        """
        size = len(widths)
        forwards, backwards = heights[1:].reshape(2, -1)[:, :size]
        fall = np.maximum(-(forwards + backwards) / 2, _FALL_AT_EDGE / _MOST_RESIZING**2)
        factors = np.maximum(np.sqrt(_FALL_AT_EDGE / fall), _LEAST_RESIZING)
        factors[is_on_its_way] = np.maximum(factors[is_on_its_way], 1)
        self._widths = np.clip(widths * factors, _NARROWEST, _WIDEST)

    def _first_widths(self, profile: Profile) -> np.ndarray:
        return np.maximum(_FIRST_WIDTH_SHARE * profile[self._variables], _LEAST_FIRST_WIDTH)


# --- Taking turns at best responses under chance, until nobody clearly gains


_ROUNDS_OF_WHOLE_STEPS = 8
_ROUNDS_OF_HALF_STEPS = 8
_MOST_SCANS = 3
_CLOSING_ROUNDS = 4


@dataclass(frozen=True)
class Found:
    """Where a search under noise ended, and whether it had stopped moving."""

    closing: list[Profile]
    """Where each of the last rounds ended. They differ by the noise of the search."""
    settled: bool

    @property
    def profile(self) -> Profile:
        return np.mean(self.closing, axis=0)


def own_objectives(game: Game) -> dict[str, Objective]:
    """Return each patch's objective, when it is hunted for its owner."""
    return {patch: game.objectives[name] for name in game.players for patch in game.holdings[name]}


def find_equilibrium(
    game: Game, objectives: Mapping[str, Objective], start: Profile, simulator: PayoffSimulator, effort: float
) -> Found:
    """Take turns at best responses, with each patch hunted for its objective. One for all gives the unified plan."""
    responders = [Responder(game, objective, patch, simulator, start) for patch, objective in objectives.items()]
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


# --- The best that an owner can do alone against the others' strategies under chance, in each way of hunting


# The solver's path is followed by shooting its share each year, or by hunting down to its herd.
FREE_RATES = "free_rates"
FREE_HERDS = "free_herds"

_EFFORT = 0.5
# A plan that takes less than this of a stage leaves it alone.
_NO_ANIMALS = 1e-3


class Challenge(NamedTuple):
    """The best that an owner was found to do alone in one way of hunting, to be tested on fresh seeds."""

    owner: str
    way: str
    """A kind of strategy, or a way to follow the optimal path."""
    setup: Setup | None
    """None if the solver found no path."""
    settled: bool
    simulator: PayoffSimulator
    """The replicates that it must be judged in."""


def challenges(game: Game, owner: str, profile: Profile, simulator: PayoffSimulator) -> Iterator[Challenge]:
    """Yield an owner's best response in each kind of strategy, and its optimal path, against the others' strategies."""
    others = {name: rule for name, rule in game.rules(profile).items() if name != owner}
    for kind in STRATEGIES:
        alone = Game(game.as_given, others, kind, game.start_state)
        if kind == game.strategy.name:
            start = profile[game.own_variables(owner)]
        else:
            start = alone.profile(game.rates(profile), game.steady_state(profile))
        found = find_equilibrium(alone, own_objectives(alone), start, simulator, _EFFORT)
        yield Challenge(owner, kind, side_by_side(alone, [found.profile]), found.settled, simulator)
    yield from _free_harvests(game, owner, profile, simulator)


def _free_harvests(game: Game, owner: str, profile: Profile, simulator: PayoffSimulator) -> list[Challenge]:
    """Return the two ways of following the owner's optimal path. It is planned without noise, and played with it."""
    scenario = game.scenario
    staying = Setup(scenario, game.rules(profile), first_state(game, profile))
    plan = FreeChoice.of(game, owner, profile, staying.state).plan()
    if plan is None:
        return [Challenge(owner, way, None, False, simulator) for way in (FREE_RATES, FREE_HERDS)]

    simulator = simulator.of_whole_cycles(len(plan.opening), len(plan.cycle))
    years = len(year_weights(scenario, simulator.settings))
    schedule = list(islice(chain(plan.opening, cycle(plan.cycle)), years))
    planned = FromYear({year: at_rates(scenario, rates) for year, rates in enumerate(schedule, start=1)})
    deterministic, _ = path(scenario, staying.rules | {owner: planned}, staying.state, years)
    row_index = RowIndex(scenario)
    ways: dict[str, dict[int, Rule]] = {FREE_RATES: {}, FREE_HERDS: {}}
    for year, (rates, values) in enumerate(zip(schedule, deterministic, strict=True), start=1):
        rules = {patch: _following(row_index, values, patch, rates[patch], game) for patch in game.holdings[owner]}
        for way, each_year in ways.items():
            each_year[year] = informed(scenario, ByPatch({patch: each[way] for patch, each in rules.items()}))
    return [
        Challenge(owner, way, replace(staying, rules=staying.rules | {owner: FromYear(each_year)}), True, simulator)
        for way, each_year in ways.items()
    ]


def _following(
    row_index: RowIndex, deterministic: np.ndarray, patch: str, rates: Mapping[str, float], game: Game
) -> dict[str, Rule]:
    """Return the two ways to follow one year of the path. Where that has no moose, whatever chance has left is shot."""
    if deterministic[row_index.rows[patch, row_index.hunted, ALL]] < 1:
        return dict.fromkeys((FREE_RATES, FREE_HERDS), Threshold({ALL: 0.0}))
    targets = STAGES if game.by_stage else (ALL,)
    stock = {target: deterministic[row_index.rows[patch, row_index.hunted, target]] for target in targets}
    shot = {target: deterministic[row_index.rows[patch, "harvest", target]] for target in targets}
    hunted = {target: number for target, number in shot.items() if number > _NO_ANIMALS}
    return {FREE_RATES: Proportional(rates), FREE_HERDS: holding_threshold(game.scenario, stock, hunted)}
