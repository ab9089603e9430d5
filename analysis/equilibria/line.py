"""The global maximum along one rate, of a payoff that has cliffs."""

from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

# Dense where herds can last, and sparse beyond.
_WHOLE_RANGE = np.concatenate([np.linspace(0, 0.3, 25), [0.34, 0.4, 0.5, 0.7, 1]])
_NEARBY = np.array([-0.02, -0.003, 0, 0.003, 0.02])

_STEP_INWARDS = 1e-6
_RATE_TOLERANCE = 2e-5
# Payoffs this close, as a share, are level with each other.
_LEVEL = 1e-7
# The loss beyond a cliff, as a multiple of the payoff before it.
_PENALTY = 1e3


class Payoff(NamedTuple):
    value: float
    regime: Hashable
    """Anything that changes at a cliff, such as which patches are empty."""


class _Spot(NamedTuple):
    rate: float
    value: float
    regime: Hashable


def grid(low: float, high: float, present: float, nearby: bool) -> np.ndarray:
    """The rates to look at first. The present one is among them."""
    rates = present + _NEARBY if nearby else np.append(_WHOLE_RANGE, present)
    return np.unique(np.clip(rates, low, high))


def line_maximum(evaluate: Callable[[float], Payoff], rates: np.ndarray) -> float:
    """The best rate, at or between `rates`.

    Each regime is climbed by itself, since its best point may lie at its very edge, between two of the rates.
    """
    spots = [_Spot(rate, *evaluate(rate)) for rate in rates]
    candidates = list(spots)
    for index, spot in enumerate(spots):
        below = spots[index - 1] if index > 0 else None
        above = spots[index + 1] if index + 1 < len(spots) else None
        neighbours = [neighbour for neighbour in (below, above) if neighbour is not None]
        if _is_peak(spot, neighbours):
            candidates.append(_climbed(evaluate, spot, _bracket(below, spot, above)))
    best = max(candidates, key=lambda spot: spot.value)
    return float(best.rate)


def _is_peak(spot: _Spot, neighbours: list[_Spot]) -> bool:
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
    """Three rates around a peak. At an end of the line, the middle one is a small step inwards."""
    middle = peak.rate
    if below is None:
        middle += _STEP_INWARDS
    if above is None:
        middle -= _STEP_INWARDS
    return (below or peak).rate, middle, (above or peak).rate


def _climbed(evaluate: Callable[[float], Payoff], peak: _Spot, bracket: tuple[float, float, float]) -> _Spot:
    """The top of a peak, within its regime."""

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
