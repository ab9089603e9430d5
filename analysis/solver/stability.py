"""Whether a small disturbance of a steady state fades or grows."""

from collections.abc import Mapping
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np

from alces.abm.chance.streams import Streams
from alces.abm.ecology.classes import Herd
from alces.abm.hunting.counts import Counts
from alces.abm.rules.view import Rule
from alces.abm.scenario import Scenario
from alces.analysis.solver.vectors import EMPTY, HerdVector

# As shares of a patch's herd.
_NUDGE = 1e-8
_NUDGE_WHERE_EMPTY = 1e-11
_BESIDE_A_KINK = 1e-5
_PERIODS_TO_FIND_A_SHAPE = 20
_PERIODS_ACROSS_A_KINK = 120
_SAME_RADIUS = 1e-3


class _Mode(NamedTuple):
    radius: float
    shape: np.ndarray
    """The disturbance that grows by that factor."""


class PlanPeriod:
    """The years from one decision to the next, for rules without memory.

    The state is the herd, followed by the late counts that are yet to be acted on, oldest first.
    """

    def __init__(self, scenario: Scenario, rules: Mapping[str, Rule]) -> None:
        self.scenario = scenario
        self.vector = HerdVector(scenario)
        self._rules = rules
        self._delay = scenario.hunting.count_delay
        counted_in = np.repeat(self.vector.patches, len(Counts(scenario, Streams()).names)).tolist()
        self.patch_of_entry = np.repeat(self.vector.patches, self.vector.width).tolist() + counted_in * self._delay

    def _state(self, herd: Herd, counts: list[np.ndarray]) -> np.ndarray:
        return np.concatenate([self.vector.pack(herd), *counts])

    def sizes(self, herd: Herd) -> np.ndarray:
        """For each entry of a state, the size of its patch's herd."""
        by_patch = dict(zip(self.vector.patches, self.vector.sizes(self.vector.pack(herd)), strict=True))
        return np.array([by_patch[patch] for patch in self.patch_of_entry])

    def steady(self, herd: Herd) -> np.ndarray:
        """The state in which this herd has been counted year after year."""
        engine = self.scenario.cohorts(self._rules, herd, Streams())
        engine.advance()
        (count,) = engine.surroundings.management.counts.recent()
        return self._state(herd, [count] * self._delay)

    def following(self, state: np.ndarray) -> np.ndarray:
        herd, late_counts = np.split(state, [self.vector.size])
        engine = self.scenario.cohorts(self._rules, self.vector.unpack(herd), Streams())
        counts = engine.surroundings.management.counts
        counts.recall(self.scenario, late_counts)
        for _ in range(self.scenario.hunting.plan_years):
            engine.advance()
        _acted_on, *waiting = counts.recent()
        return self._state(engine.herd, waiting)


def spectral_radius(scenario: Scenario, rules: Mapping[str, Rule], herd: Herd) -> float:
    """The yearly factor by which the worst small disturbance grows, late counts and fixed quotas included."""
    period = PlanPeriod(scenario, rules)
    empty = period.vector.empty(period.vector.pack(herd))
    if empty:
        herd = _with_a_few_moose(period, herd, empty)
    state = period.steady(herd)
    nudges = period.sizes(herd) * np.where(np.isin(period.patch_of_entry, empty), _NUDGE_WHERE_EMPTY, _NUDGE)

    # A rule may have a kink exactly here, as a binding cow-calf rule does: take the worse of its two sides.
    unevenly = np.linspace(1, 0.1, len(state))
    sides = [_worst_mode(period, state * (1 + side * _BESIDE_A_KINK * unevenly), nudges) for side in (1, -1)]
    better, worse = sorted(sides, key=lambda mode: mode.radius)
    radius = worse.radius
    if radius >= 1 and radius - better.radius > _SAME_RADIUS and not empty:
        # A swing that grows on one side may be damped on the other, so it is followed across.
        sizes = period.sizes(herd)
        starts = [side * shape for shape in (worse.shape, unevenly * state) for side in (1, -1)]
        radius = max(_growth_across_a_kink(period, state, start, sizes) for start in starts)
    return float(radius ** (1 / scenario.hunting.plan_years))


def _with_a_few_moose(period: PlanPeriod, herd: Herd, empty: list[str]) -> Herd:
    """Mating depends on the sex ratio, which an empty patch lacks: ask how a few moose would fare there."""
    vector = period.vector
    state = vector.pack(herd)
    few = EMPTY * vector.for_each_class(vector.small)
    for _ in range(_PERIODS_TO_FIND_A_SHAPE):
        grown = period.following(period.steady(vector.unpack(state)))
        for part in map(vector.part, empty):
            shape = grown[part] + 1e-9 * few[part]
            state[part] = few[part] * shape / shape.sum()
    return vector.unpack(state)


def _worst_mode(period: PlanPeriod, state: np.ndarray, nudges: np.ndarray) -> _Mode:
    """The largest eigenvalue, in size, of the period's Jacobian."""
    base = period.following(state)
    columns = [(period.following(state + nudge) - base) / nudge.sum() for nudge in np.diag(nudges)]
    eigenvalues, eigenvectors = np.linalg.eig(np.array(columns).T)
    largest = np.abs(eigenvalues).argmax()
    return _Mode(float(abs(eigenvalues[largest])), eigenvectors[:, largest].real)


def _growth_across_a_kink(period: PlanPeriod, state: np.ndarray, disturbance: np.ndarray, sizes: np.ndarray) -> float:
    """The factor by which a disturbance comes to grow in a period, if it is kept small."""
    base = period.following(state)
    factors = []
    for _ in range(_PERIODS_ACROSS_A_KINK):
        small = _BESIDE_A_KINK * disturbance / np.abs(disturbance / sizes).max()
        disturbance = period.following(np.maximum(state + small, 0)) - base
        factors.append(np.abs(disturbance / sizes).max() / _BESIDE_A_KINK)
        if not factors[-1]:
            return 0.0
    return geometric_mean(factors[_PERIODS_ACROSS_A_KINK // 2 :])
