"""What a user's own model does in the long run: a steady state, cycles, chaos, or several stable states."""

import math
from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from alces.abm.ecology.state import State
from alces.abm.errors import FormulaError
from alces.abm.rules.base import is_memoryless_rule
from alces.abm.rules.view import Rule
from alces.abm.scenario import Scenario
from alces.analysis.dynamics.steady import path
from alces.analysis.dynamics.year import Dynamics

STEADY = "steady_state"
CYCLE = "cycle"
CHAOS = "chaos"
TREND = "trend"

# In steps of `Dynamics`.
_TRANSIENT = 3000
_WATCHED = 2000
_LONGEST_PERIOD = 200
# As shares of a herd. The nudge takes a herd off a steady state that is unstable.
_NUDGE = 1e-6
_REPEATS = 1e-6
_NO_SWING = 1e-4
# Well above what a cycle of no whole period shows over the steps watched, which is about 1/2000.
_LEAST_EXPONENT = 0.01
_FEWEST_CROSSINGS = 4


class Attractor(NamedTuple):
    """Where the deterministic model goes in the long run."""

    kind: str
    """A steady state, a cycle, chaos, or a trend that has not ended."""
    herds: np.ndarray
    """By step and patch, just before the hunt."""
    period: float = math.nan
    """Of a cycle, in years. It need not be whole."""
    exponent: float = math.nan
    """The largest Lyapunov exponent: the yearly rate at which two nearby herds part."""
    changing: tuple[str, ...] = ()
    """The blocks of the state that are still changing."""

    @property
    def totals(self) -> np.ndarray:
        return self.herds.sum(axis=1)


def can_be_examined(scenario: Scenario, rules: Mapping[str, Rule]) -> bool:
    """Return whether there are formulas that could misbehave, under rules that can be compiled."""
    formulas = scenario.formulas
    goes_by_the_year = formulas.reading("year") or scenario.surveys
    return bool(formulas) and not goes_by_the_year and all(map(is_memoryless_rule, rules.values()))


def attractor(dynamics: Dynamics, start: State) -> Attractor:
    """Return where the deterministic model goes from a state."""
    layout = dynamics.layout
    nudged = dynamics.with_late_counts(start) * (1 + _NUDGE * np.linspace(1, 0.1, layout.size))
    state, converged = dynamics.steady_state(nudged, most_years=_TRANSIENT)
    if not np.isfinite(state).all():
        return Attractor(TREND, np.full((1, len(layout.patches)), np.inf))
    if converged:
        return Attractor(STEADY, layout.herds(state[np.newaxis]))

    states = dynamics.trajectory(state, _WATCHED)
    herds = layout.herds(states)
    swings = np.ptp(states, axis=0) / layout.scales(states[-1])
    if swings.max() < _NO_SWING:
        return Attractor(STEADY, herds[-1:])
    changing = tuple(dict.fromkeys(layout.block_of[swings >= _NO_SWING].tolist()))
    repeats = layout.distance(states[-2 : -2 - _LONGEST_PERIOD : -1], states[-1]) < _REPEATS
    if repeats[1:].any() and not repeats[0]:
        return Attractor(CYCLE, herds, (1 + int(repeats.argmax())) * dynamics.years_per_step, changing=changing)

    widest = states[:, swings.argmax()]
    crossings = np.count_nonzero(np.diff(widest > widest.mean()))
    if crossings < _FEWEST_CROSSINGS:
        return Attractor(TREND, herds, changing=changing)
    exponent = _lyapunov_exponent(dynamics, states)
    if not exponent <= _LEAST_EXPONENT:
        return Attractor(TREND if math.isnan(exponent) else CHAOS, herds, exponent=exponent, changing=changing)
    return Attractor(CYCLE, herds, 2 * _WATCHED * dynamics.years_per_step / crossings, exponent, changing)


def _lyapunov_exponent(dynamics: Dynamics, states: np.ndarray) -> float:
    """Return the mean yearly logarithm of the growth of a tiny disturbance, which is scaled back after each step."""
    scales = dynamics.layout.scales(states.mean(axis=0))
    disturbance = scales * dynamics.layout.free_entries(dynamics.layout.occupied(states[-1]))
    logarithms = []
    for state in states:
        disturbance = dynamics.jacobian(state) @ disturbance
        growth = np.linalg.norm(disturbance / scales)
        if not 0 < growth < math.inf:
            return math.nan if growth else -math.inf
        logarithms.append(math.log(growth))
        disturbance = disturbance / growth
    return float(np.mean(logarithms[1:])) / dynamics.years_per_step


# --- Other stable states, sought from smaller and larger herds and stocks


_FACTORS = (0.5, 2, 0.1, 10, 0.01, 0.001)
# Mean herds that differ by less than this share are taken as the same, which allows for the mean of a chaotic one.
_SAME_HERD = 0.05
_BISECTIONS = 20
_YEARS_CHECKED = 30


class OtherState(NamedTuple):
    """A long run that another start leads to."""

    block: str
    """What the start has more or less of: moose, or one of the stocks."""
    is_below: bool
    """Whether it takes a smaller start."""
    threshold: float
    """The factor on that block of the initial state at which the long run changes."""
    reached: Attractor


def other_states(dynamics: Dynamics, usual: Attractor) -> list[OtherState]:
    """Return the other long runs that are found by scaling the initial herd, or one initial stock, up or down."""
    initial = dynamics.scenario.initial_state()
    found: list[OtherState] = []
    blocks = [block for block in initial.blocks if block not in dynamics.scenario.formulas.fixed_stocks]
    for block, factor in product(blocks, _FACTORS):
        reached = attractor(dynamics, _scaled(initial, block, factor))
        is_known = any(_are_alike(dynamics, reached, each) for each in (usual, *(other.reached for other in found)))
        if reached.kind == TREND or is_known or not _is_possible(dynamics, _scaled(initial, block, factor)):
            continue
        near, far = 1.0, factor
        for _ in range(_BISECTIONS):
            middle = math.sqrt(near * far)
            is_usual = _are_alike(dynamics, attractor(dynamics, _scaled(initial, block, middle)), usual)
            near, far = (middle, far) if is_usual else (near, middle)
        found.append(OtherState(block, factor < 1, math.sqrt(near * far), reached))
    return found


def _scaled(state: State, block: str, factor: float) -> State:
    scaled = {patch: [factor * number for number in numbers] for patch, numbers in state.blocks[block].items()}
    return state.with_blocks({block: scaled})


def _are_alike(dynamics: Dynamics, one: Attractor, other: Attractor) -> bool:
    first, second = one.herds.mean(axis=0), other.herds.mean(axis=0)
    sizes = np.maximum(np.maximum(first, second), _NO_SWING * dynamics.layout.small)
    return bool((np.abs(first - second) <= _SAME_HERD * sizes).all())


def _is_possible(dynamics: Dynamics, start: State) -> bool:
    """Return whether the formulas hold on the way from a start. The compiled year does not check them."""
    try:
        path(dynamics.scenario, dynamics.rules, start, _YEARS_CHECKED)
    except FormulaError:
        return False
    return True
