"""Whether a small disturbance of a steady state fades or grows."""

from collections.abc import Mapping

import numpy as np

from alces.abm.chance.streams import Streams
from alces.abm.ecology.classes import Herd
from alces.abm.hunting.counts import Counts
from alces.abm.rules.view import Rule
from alces.abm.scenario import Scenario
from alces.analysis.solver.vectors import EMPTY, HerdVector

# As shares of a patch's typical stock.
_NUDGE = 1e-8
_NUDGE_WHERE_EMPTY = 1e-11
_BESIDE_A_KINK = 1e-5
_PERIODS_TO_FIND_A_SHAPE = 20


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
    typical = np.array([scenario.typical_stock(patch) for patch in period.patch_of_entry])
    nudges = typical * np.where(np.isin(period.patch_of_entry, empty), _NUDGE_WHERE_EMPTY, _NUDGE)

    # A rule may have a kink exactly here, as a binding cow-calf rule does: take the worse of its two sides.
    unevenly = np.linspace(1, 0.1, len(state))
    radii = [_radius_at(period, state * (1 + side * _BESIDE_A_KINK * unevenly), nudges) for side in (1, -1)]
    return float(max(radii) ** (1 / scenario.hunting.plan_years))


def _with_a_few_moose(period: PlanPeriod, herd: Herd, empty: list[str]) -> Herd:
    """Mating depends on the sex ratio, which an empty patch lacks: ask how a few moose would fare there."""
    vector = period.vector
    state = vector.pack(herd)
    for _ in range(_PERIODS_TO_FIND_A_SHAPE):
        grown = period.following(period.steady(vector.unpack(state)))
        for part in map(vector.part, empty):
            shape = grown[part] + 1e-9 * EMPTY * vector.typical[part]
            state[part] = EMPTY * vector.typical[part] * shape / shape.sum()
    return vector.unpack(state)


def _radius_at(period: PlanPeriod, state: np.ndarray, nudges: np.ndarray) -> float:
    """The largest eigenvalue, in size, of the period's Jacobian."""
    base = period.following(state)
    columns = [(period.following(state + nudge) - base) / nudge.sum() for nudge in np.diag(nudges)]
    eigenvalues = np.linalg.eigvals(np.array(columns))
    return float(np.abs(eigenvalues).max())
