"""The discount rates at which a threat holds an owner to a plan, and the side payments that it takes.

Payments are settled after each hunt, and stop with the agreement. A cheat who is found out after n hunts
receives n of them. One who pays makes n - 1, and keeps the last.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

LEAST_RATE = 0.001
MOST_RATE = 1.0
RATES = np.concatenate([[0], np.geomspace(LEAST_RATE, MOST_RATE, 300)])

_MOST_ROUNDS = 8
_SAME_RATE = 1e-5

# By discount rate.
Curve = Callable[[np.ndarray], np.ndarray]


class Span(NamedTuple):
    low: float
    high: float


def with_payment(gain: np.ndarray, rates: np.ndarray, unseen: int, payment: float) -> np.ndarray:
    """A cheat's gain, as an equal yearly amount, less the payments that it would have received."""
    settled = unseen if payment > 0 else unseen - 1
    return gain - payment / (1 + rates) ** settled


def least_payment(gain: np.ndarray, rates: np.ndarray, unseen: int) -> np.ndarray:
    """The yearly payment that just cancels the gain. It is negative for an owner who could pay."""
    settled = np.where(gain > 0, unseen, unseen - 1)
    return np.asarray(gain * (1 + rates) ** settled)


def holding_spans(gain: Curve, tolerance: float = 0.0) -> list[Span]:
    """The rates at which the gain is at most `tolerance`. Holding only below `LEAST_RATE` does not count."""

    def excess(rate: float) -> float:
        return float(gain(np.array([rate]))[0]) - tolerance

    holds = gain(RATES) <= tolerance
    ends = [0.0] if holds[0] else []
    for place in np.flatnonzero(holds[:-1] != holds[1:]):
        ends.append(brentq(excess, RATES[place], RATES[place + 1], xtol=1e-10))
    if holds[-1]:
        ends.append(MOST_RATE)
    spans = [Span(low, high) for low, high in zip(ends[::2], ends[1::2], strict=True)]
    return [span for span in spans if span.high >= LEAST_RATE]


def sharpened_spans(gain: Curve, sharpen: Callable[[float], None], tolerance: float) -> list[Span]:
    """For a gain that is known from below, and that `sharpen` makes exact at one rate."""
    exact = [0.0, MOST_RATE]
    for _ in range(_MOST_ROUNDS):
        ends = [end for span in holding_spans(gain, tolerance) for end in span]
        doubtful = [end for end in ends if min(abs(end - rate) for rate in exact) > _SAME_RATE]
        if not doubtful:
            break
        for end in doubtful:
            sharpen(end)
        exact += doubtful
    return holding_spans(gain, tolerance)
