"""What the expansion leaves out, found by running one period from states as far out as it predicts.

Derivatives know nothing of a kink a little way off, and are meaningless on one. Either shows here.
"""

import math
from typing import NamedTuple

import numpy as np

from alces.analysis.solver.noise.expansion import Expansion, slopes_and_bends
from alces.analysis.solver.noise.period import PeriodEnd

_PAIRS = 500
# In standard deviations. If dx/dt = -a·x - b·x², a cliff that is d of them away is crossed at a rate
# of about a·exp(-d²/6) / 2π: here once in ten thousand years, if a is a quarter.
_SAFE_DISTANCE = 6
_YEARS_TO_RETURN = 30
_A_TRACE = 1e-7


class Remainder(NamedTuple):
    """Rough errors of the prediction, by row of `Series`."""

    variance: np.ndarray
    shift: np.ndarray


def remainder(expansion: Expansion) -> Remainder:
    """The seed is fixed, so that a scenario is always judged alike. No predicted number rests on it."""
    period = expansion.period
    rng = np.random.default_rng(0)
    moves = expansion.axes(expansion.covariance) @ rng.standard_normal((len(period.steady), _PAIRS))
    shocks = rng.standard_normal((len(period.sources), _PAIRS))
    near_slopes, near_bends = slopes_and_bends(period, moves, shocks.__getitem__)
    far_slopes, far_bends = slopes_and_bends(period, moves, shocks.__getitem__, step=1.0)

    missed = PeriodEnd(*((far - near).mean(axis=-1) for far, near in zip(far_bends, near_bends, strict=True)))

    # Each pair of opposite moves lands at bend ± slope.
    bends = PeriodEnd(*(part - part.mean(axis=-1, keepdims=True) for part in far_bends))
    in_state = _products(far_slopes.state) + _products(bends.state) - _products(near_slopes.state)
    in_rows = np.mean(far_slopes.rows**2 + bends.rows**2 - near_slopes.rows**2, axis=(0, -1))
    if not np.isfinite(in_state).all():
        return Remainder(np.full_like(in_rows, np.inf), np.full_like(in_rows, np.inf))
    variance = in_rows + expansion.variance_from_state(expansion.accumulated(in_state))
    return Remainder(variance, expansion.lasting_shift(missed))


def is_near_a_cliff(expansion: Expansion, herds: list[int]) -> bool:
    """Whether the twin fails to head back from a very bad spell for any of these rows of `Series`."""
    period = expansion.period
    slopes = expansion.by_state.rows[0, herds]
    together = expansion.covariance @ slopes.T
    sd = np.sqrt(np.sum(slopes.T * together, axis=0))
    steady = period.steady[:, None]
    # In proportion, so that no class falls below zero. The weather is left as it usually is.
    share = np.divide(together, steady * sd, out=np.zeros_like(together), where=steady * sd > 0)
    moves = steady * np.expm1(-_SAFE_DISTANCE * share)
    at_first = np.diag(slopes @ moves)
    for _ in range(math.ceil(_YEARS_TO_RETURN / period.scenario.hunting.plan_years)):
        moves = period.departures(moves).state
    return bool(np.any(np.diag(slopes @ moves) < at_first - _A_TRACE * period.centre.rows[0, herds, 0]))


def _products(columns: np.ndarray) -> np.ndarray:
    return columns @ columns.T / columns.shape[1]
