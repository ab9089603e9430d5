"""Whether a small disturbance of a steady state fades or grows, late counts and standing quotas included."""

from statistics import geometric_mean

import numpy as np

from alces.abm.ecology.state import State
from alces.analysis.dynamics.layout import EMPTY
from alces.analysis.dynamics.year import Dynamics

# As shares of a patch's herd.
_A_TRACE = 1e-9
_BESIDE_A_KINK = 1e-5
_STEPS_TO_FIND_A_SHAPE = 20
_STEPS_ACROSS_A_KINK = 120
_SAME_RADIUS = 1e-3


def spectral_radius(dynamics: Dynamics, steady: State) -> float:
    """Return the yearly factor by which the worst small disturbance of a steady state grows."""
    layout = dynamics.layout
    at_rest = dynamics.with_late_counts(steady)
    is_empty = ~layout.occupied(at_rest)
    state = _with_a_few_moose(dynamics, at_rest) if is_empty.any() else at_rest
    # A harvest rate has no meaning, and so no slope, in a stage without animals.
    with_traces = np.where(layout.is_own, state, np.maximum(state, _A_TRACE * layout.for_moose(layout.herds(state))))

    # A rule may have a kink exactly here, as a binding cow-calf rule does: take the worse of its two sides.
    unevenly = np.linspace(1, 0.1, len(state))
    sides = [dynamics.sparse_jacobian(with_traces * (1 + side * _BESIDE_A_KINK * unevenly)) for side in (1, -1)]
    better, worse = sorted(map(dynamics.dominant_mode, sides), key=lambda mode: mode.growth)
    # An empty patch is a kink too, if late counts make its herd swing: no swing can take it below zero.
    has_kink = dynamics.scenario.hunting.lags if is_empty.any() else worse.growth - better.growth > _SAME_RADIUS
    if worse.growth < 1 or not has_kink:
        return worse.growth

    # A swing that grows on one side may be damped on the other, so it is followed across.
    starts = [side * shape for shape in (worse.shape, unevenly * state) for side in (1, -1)]
    if is_empty.any():
        starts.append(state * layout.for_moose(is_empty))  # a few moose that have not yet been counted
    return max(_growth_across_a_kink(dynamics, at_rest, start) for start in starts)


def _with_a_few_moose(dynamics: Dynamics, state: np.ndarray) -> np.ndarray:
    """Return the state with a tiny herd in each empty patch, in the make-up that such a herd would take on.

    Mating depends on the sex ratio, which an empty patch lacks.
    """
    layout = dynamics.layout
    is_refilled = layout.for_moose(~layout.occupied(state))
    few = EMPTY * layout.small[layout.patch_of]
    for _ in range(_STEPS_TO_FIND_A_SHAPE):
        shape = dynamics.next_state(state) + _A_TRACE * few
        refilled = np.where(is_refilled, few * shape / layout.herds(shape)[layout.patch_of], state)
        state = dynamics.with_late_counts(layout.unpack(refilled))
    return state


def _growth_across_a_kink(dynamics: Dynamics, state: np.ndarray, disturbance: np.ndarray) -> float:
    """Return the yearly factor by which a disturbance comes to grow, if it is scaled back after each step."""
    scales = dynamics.layout.scales(state)
    undisturbed = dynamics.next_state(state)
    factors = []
    for _ in range(_STEPS_ACROSS_A_KINK):
        small = _BESIDE_A_KINK * disturbance / np.abs(disturbance / scales).max()
        disturbance = dynamics.next_state(dynamics.layout.not_negative(state + small)) - undisturbed
        factors.append(np.abs(disturbance / scales).max() / _BESIDE_A_KINK)
        if not factors[-1]:
            return 0.0
    return float(geometric_mean(factors[_STEPS_ACROSS_A_KINK // 2 :]) ** (1 / dynamics.years_per_step))
