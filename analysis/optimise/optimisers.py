"""The general optimisers besides IPOPT: L-BFGS-B, CMA-ES, and a search along one line."""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize, minimize_scalar


class BoxMinimum(NamedTuple):
    """Where a local search within bounds ended."""

    point: np.ndarray
    loss: float
    converged: bool


def minimise_in_box(
    loss: Callable[[np.ndarray], Any],
    start: np.ndarray,
    bounds: tuple[float, float],
    *,
    has_gradient: bool,
    unit: float = 1.0,
    **options: float,
) -> BoxMinimum:
    """Find a local minimum by L-BFGS-B, with every variable within the same bounds.

    With `has_gradient`, `loss` returns its gradient after its value. The search's first step is about one `unit`
    long, which keeps it from leaping over a cliff. `options` are SciPy's.
    """

    def in_units(steps: np.ndarray) -> Any:
        if not has_gradient:
            return loss(steps * unit)
        value, gradient = loss(steps * unit)
        return value, np.nan_to_num(gradient) * unit

    box = [(bounds[0] / unit, bounds[1] / unit)] * len(start)
    found = minimize(in_units, start / unit, jac=has_gradient, method="L-BFGS-B", bounds=box, options=options)
    return BoxMinimum(np.clip(found.x * unit, *bounds), float(found.fun), bool(found.success))


def even_scatter(dimensions: int, count: int) -> np.ndarray:
    """Return points from 0 to 1 as rows, always the same. They crowd towards the low rates, where herds can last."""
    from scipy.stats import qmc  # it is slow to load

    return qmc.Sobol(dimensions, rng=0).random(count) ** 3


def evolve(
    losses: Callable[[list[np.ndarray]], Sequence[float]],
    start: np.ndarray,
    first_step: float,
    generations: int,
    seed: int,
    population: int | None = None,
) -> np.ndarray:
    """Search by CMA-ES, which needs no derivatives, and return the mean of its last generation.

    `losses` is given each generation's candidates. Only the order of its answers counts, and lower is better.
    """
    from cmaes import CMA  # it loads all of SciPy's statistics

    # CMA-ES needs two dimensions; a spare one does no harm.
    mean = np.pad(start.astype(float), (0, max(2 - len(start), 0)))
    strategy = CMA(mean, first_step, seed=seed, population_size=population)
    for _ in range(generations):
        asked = [strategy.ask() for _ in range(strategy.population_size)]
        found = losses([candidate[: len(start)] for candidate in asked])
        strategy.tell(list(zip(asked, found, strict=True)))
    return np.asarray(strategy.mean[: len(start)])


# --- The global maximum along one rate, of a payoff that has cliffs


# Dense where herds can last, and sparse beyond.
_WHOLE_RANGE = np.concatenate([np.linspace(0, 0.3, 25), [0.34, 0.4, 0.5, 0.7, 1]])
_NEARBY = np.array([-0.02, -0.003, 0, 0.003, 0.02])

_NEWTON_SPAN = 5e-4
# A step of Newton's may miss the gain that it promised by these shares of that gain, and of the payoff.
_NEWTON_ERROR = 0.3
_NO_CHANGE = 1e-8
_STEP_INWARDS = 1e-6
_RATE_TOLERANCE = 2e-5
# Payoffs this close, as a share, are level with each other.
_LEVEL = 1e-7
# The loss beyond a cliff, as a multiple of the payoff before it.
_PENALTY = 1e3


class Payoff(NamedTuple):
    """What a point on the line is worth."""

    value: float
    regime: Hashable
    """Anything that changes at a cliff, such as which patches are empty."""


class _Spot(NamedTuple):
    """A rate that has been tried, with its payoff."""

    rate: float
    value: float
    regime: Hashable


def grid(low: float, high: float, present: float, nearby: bool) -> np.ndarray:
    """Return the rates to look at first. The present one is among them."""
    rates = present + _NEARBY if nearby else np.append(_WHOLE_RANGE, present)
    return np.unique(np.clip(rates, low, high))


def line_maximum(evaluate: Callable[[float], Payoff], rates: np.ndarray) -> float:
    """Return the best rate, at or between `rates`.

    Each regime is climbed by itself, since its best point may lie at its very edge, between two of the rates.
    """
    return peaks_on_line(evaluate, rates)[0]


def nearby_maximum(evaluate: Callable[[float], Payoff], present: float, bounds: tuple[float, float]) -> float:
    """Return a better rate near the present one: by one step of Newton's method, if the payoff is smooth there."""
    low, high = bounds
    if low <= present - _NEWTON_SPAN and present + _NEWTON_SPAN <= high:
        below, here, above = (evaluate(present + side * _NEWTON_SPAN).value for side in (-1, 0, 1))
        slope = (above - below) / (2 * _NEWTON_SPAN)
        curvature = (above - 2 * here + below) / _NEWTON_SPAN**2
        if -math.inf < curvature < 0:
            top = float(np.clip(present + np.clip(-slope / curvature, _NEARBY[0], _NEARBY[-1]), low, high))
            promised = slope * (top - present) + curvature * (top - present) ** 2 / 2
            if abs(evaluate(top).value - here - promised) <= _NEWTON_ERROR * promised + _NO_CHANGE * abs(here):
                return top
    return line_maximum(evaluate, grid(low, high, present, nearby=True))


def peaks_on_line(evaluate: Callable[[float], Payoff], rates: np.ndarray) -> list[float]:
    """Return the rate of `line_maximum`, and then those of any lower peaks."""
    spots = [_Spot(rate, *evaluate(rate)) for rate in rates]
    peaks = []
    for index, spot in enumerate(spots):
        below = spots[index - 1] if index > 0 else None
        above = spots[index + 1] if index + 1 < len(spots) else None
        neighbours = [neighbour for neighbour in (below, above) if neighbour is not None]
        if _is_peak(spot, neighbours):
            peaks.append(_refined(evaluate, spot, _bracket(below, spot, above)))
    best = max([*spots, *peaks], key=lambda spot: spot.value)
    return list(dict.fromkeys(float(spot.rate) for spot in (best, *peaks)))


def _is_peak(spot: _Spot, neighbours: list[_Spot]) -> bool:
    """Return whether a spot is higher than its neighbours in the same regime, and not on a plateau."""
    if not neighbours or spot.value == -np.inf:
        return False
    rivals = [neighbour.value for neighbour in neighbours if neighbour.regime == spot.regime]
    if not rivals:
        return True
    if any(rival > spot.value for rival in rivals):
        return False
    # All the rates that empty a patch, for example, form a plateau.
    on_plateau = np.allclose(rivals, spot.value, rtol=_LEVEL, atol=0)
    return not on_plateau


def _bracket(below: _Spot | None, peak: _Spot, above: _Spot | None) -> tuple[float, float, float]:
    """Return three rates around a peak. At an end of the line, the middle one is a small step inwards."""
    middle = peak.rate
    if below is None:
        middle += _STEP_INWARDS
    if above is None:
        middle -= _STEP_INWARDS
    return (below or peak).rate, middle, (above or peak).rate


def _refined(evaluate: Callable[[float], Payoff], peak: _Spot, bracket: tuple[float, float, float]) -> _Spot:
    """Return the top of a peak, within its regime."""

    def loss(rate: float) -> float:
        value, regime = evaluate(rate)
        if regime == peak.regime and value > -np.inf:
            return -value
        return _PENALTY * (abs(peak.value) + 1)

    low, middle, high = bracket
    top_is_inside = low < middle < high and loss(middle) < min(loss(low), loss(high))
    if not top_is_inside:
        return peak
    found = minimize_scalar(loss, bracket=bracket, method="brent", options={"xtol": _RATE_TOLERANCE})
    return _Spot(found.x, -found.fun, peak.regime)
