"""Best responses in one patch, from payoffs that are known only with noise.

The best of a few noisy payoffs is mostly luck. So a response is the top of a quadratic that is fitted to candidates
around the present dials. They are spread so that the payoff falls by many standard errors towards the edge: wide
enough to see the curve, and no wider, since it may end in a cliff. It falls faster towards a cliff than away from one,
which would push the top of a plain quadratic aside. Cubes take that up in the fit, and are then left out.
"""

import math
from itertools import combinations, combinations_with_replacement

import numpy as np

from alces.abm.ledger.accounts import Objective
from alces.analysis.equilibria.players import Game, Profile, changed
from alces.analysis.games.stochastic.abreast import side_by_side
from alces.analysis.games.stochastic.futures import Futures
from alces.analysis.solver.optimisers import minimise_in_box

# In standard errors of a candidate's payoff.
_FALL_AT_EDGE = 12
_CLEAR_GAIN = 3
_COST_OF_STEP = 2
# Noise counts as at least this share of `Game.yardstick`.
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
_SCANNED_DIALS = (0, 0.02, 0.05, 0.08, 0.11, 0.15, 0.2, 0.3, 0.5, 1)
_SCANNED_FACTORS = (0.5, 0.7, 0.85, 1.15, 1.3, 1.6)


def _design(size: int) -> np.ndarray:
    """The middle; then a step and a half step along each dial, and each pair against each other; then the reverse."""
    axes = np.eye(size)
    steps = [*axes, *axes / 2, *(one - other for one, other in combinations(axes, 2))]
    return np.array([np.zeros(size), *steps, *np.negative(steps)])


def _terms(steps: np.ndarray) -> np.ndarray:
    """Of a quadratic: 1, each step, and each product of two."""
    products = [one * other for one, other in combinations_with_replacement(steps, 2)]
    return np.array([1, *steps, *products])


def _standard_error(paid: np.ndarray) -> float:
    """Of a candidate's mean, without the luck that all candidates share in a future."""
    candidates, futures = paid.shape
    own_luck = paid - paid.mean(axis=0) - paid.mean(axis=1, keepdims=True) + paid.mean()
    variance = (own_luck**2).sum() / ((candidates - 1) * (futures - 1))
    return math.sqrt(variance / futures)


class Responder:
    """Turns one patch's dials for an aim."""

    def __init__(self, game: Game, aim: Objective, patch: str, futures: Futures, start: Profile) -> None:
        self._game = game
        self._aim = aim
        self._futures = futures
        self._dials = game.dials([patch])
        self._design = _design(len(self._dials))
        self._least_noise = _LEAST_NOISE * game.yardstick(aim)
        self._widths = self._first_widths(start)

    def scan(self, profile: Profile) -> tuple[Profile, bool]:
        """Return the best over the whole range and True, if that is clearly better. Otherwise `profile` and False."""
        game = self._game
        own = profile[self._dials]
        tried = [own * factor for factor in _SCANNED_FACTORS]
        tried += [np.full_like(own, dial) for dial in _SCANNED_DIALS]
        if len(own) > 1:
            tried += [changed(own, [stage], dial) for stage in range(len(own)) for dial in _SCANNED_DIALS]
        distinct = np.unique(game.clipped(np.array(tried)), axis=0)
        candidates = [profile, *(changed(profile, self._dials, dials) for dials in distinct)]

        paid = self._futures.search(side_by_side(game, candidates), self._aim, _SCAN_EFFORT)
        gains = paid - paid[0]
        noise = gains.std(axis=1, ddof=1) / math.sqrt(gains.shape[1])
        sure_gains = gains.mean(axis=1) - _CLEAR_GAIN * np.maximum(noise, self._least_noise)
        if sure_gains.max() <= 0:
            return profile, False
        best = candidates[int(np.argmax(sure_gains))]
        self._widths = self._first_widths(best)
        return best, True

    def respond(self, profile: Profile, effort: float) -> tuple[Profile, bool]:
        """The best response nearby, and whether it is clearly better than `profile`."""
        game = self._game
        own = profile[self._dials]
        widths = np.minimum(self._widths, (game.highest_rate - game.lowest_rate) / 2)
        if not widths.all():
            return profile, False
        middle = np.clip(own, game.lowest_rate + widths, game.highest_rate - widths)
        candidates = [changed(profile, self._dials, game.clipped(middle + widths * steps)) for steps in self._design]

        # Many candidates share the work of fitting, so each needs fewer futures.
        paid = self._futures.search(side_by_side(game, candidates), self._aim, effort / math.sqrt(len(own)))
        noise = max(_standard_error(paid), self._least_noise)
        heights = (paid.mean(axis=1) - paid[0].mean()) / noise
        here = np.clip((own - middle) / widths, -1, 1)
        top, gain = self._climb(heights, here)

        dials = game.clipped(middle + widths * top)
        is_within_bounds = (dials > game.lowest_rate + _NARROWEST) & (dials < game.highest_rate - _NARROWEST)
        self._resize(widths, heights, is_on_its_way=(np.abs(top) > _AT_EDGE) & is_within_bounds)
        return changed(profile, self._dials, dials), gain > _CLEAR_GAIN * math.sqrt(len(own))

    def _climb(self, heights: np.ndarray, here: np.ndarray) -> tuple[np.ndarray, float]:
        """The top of the quadratic and its gain. A step costs a little, so noise does not carry it along a ridge."""
        terms = np.array([_terms(steps) for steps in self._design])
        with_cubes, *_ = np.linalg.lstsq(np.hstack([terms, self._design**3]), heights, rcond=None)
        coefficients = with_cubes[: terms.shape[1]]

        def loss(steps: np.ndarray) -> float:
            return float(_COST_OF_STEP * ((steps - here) ** 2).sum() - _terms(steps) @ coefficients)

        starts = [here, self._design[np.argmax(heights)]]
        climbs = [minimise_in_box(loss, start, (-1, 1), has_gradient=False) for start in starts]
        best = min(climbs, key=lambda climb: climb.loss)
        return best.point, loss(here) - best.loss

    def _resize(self, widths: np.ndarray, heights: np.ndarray, is_on_its_way: np.ndarray) -> None:
        size = len(widths)
        forwards, backwards = heights[1:].reshape(2, -1)[:, :size]
        fall = np.maximum(-(forwards + backwards) / 2, _FALL_AT_EDGE / _MOST_RESIZING**2)
        factors = np.maximum(np.sqrt(_FALL_AT_EDGE / fall), _LEAST_RESIZING)
        factors[is_on_its_way] = np.maximum(factors[is_on_its_way], 1)
        self._widths = np.clip(widths * factors, _NARROWEST, _WIDEST)

    def _first_widths(self, profile: Profile) -> np.ndarray:
        return np.maximum(_FIRST_WIDTH_SHARE * profile[self._dials], _LEAST_FIRST_WIDTH)
