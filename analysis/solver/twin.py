"""The deterministic twin: the same year with every draw replaced by its mean."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from alces.abm.chance.streams import Streams
from alces.abm.ecology.classes import Herd
from alces.abm.rules.base import is_memoryless_rule, is_replanning
from alces.abm.rules.view import Rule
from alces.abm.scenario import Scenario, SeasonalScenario
from alces.abm.scenario.series import Series
from alces.analysis.solver.vectors import EMPTY, HerdVector

_TOLERANCE = 1e-10
_CALM_YEARS = 25
_MOST_YEARS = 5000
_WINDOW = 200


@dataclass(frozen=True)
class SteadyState:
    herd: Herd
    values: np.ndarray
    """One number for each row of `Series`."""
    settled: bool
    empty: list[str]
    radius: float | None
    """The yearly factor by which a small disturbance grows; None if the rules have a memory."""

    @property
    def stable(self) -> bool | None:
        return None if self.radius is None else self.radius < 1


def is_memoryless(scenario: Scenario, rules: Mapping[str, Rule]) -> bool:
    """Whether next year's herd is known to follow from this year's herd alone."""
    hunting = scenario.hunting
    return not hunting.count_delay and hunting.plan_years == 1 and all(map(is_memoryless_rule, rules.values()))


def path(scenario: Scenario, rules: Mapping[str, Rule], herd: Herd, years: int) -> tuple[np.ndarray, Herd]:
    """Years by rows of `Series`, and the herd at the end."""
    engine, series = scenario.cohorts(rules, herd, Streams()), Series(scenario)
    values = np.empty((years, series.size))
    repeats = is_memoryless(scenario, rules) and not scenario.changes
    for year in range(years):
        values[year] = series.frame(engine.advance())[:, 0]
        if repeats and year and np.allclose(values[year], values[year - 1], rtol=_TOLERANCE, atol=0):
            values[year:] = values[year]
            break
    return values, engine.herd


def spectral_radius(scenario: Scenario, rules: Mapping[str, Rule], herd: Herd) -> float:
    """The largest eigenvalue, in size, of the year's Jacobian at a steady state."""
    vector = HerdVector(scenario)

    def following(state: np.ndarray) -> np.ndarray:
        engine = scenario.cohorts(rules, vector.unpack(state), Streams())
        engine.advance()
        return vector.pack(engine.herd)

    state = vector.pack(herd)
    steps = 1e-8 * vector.typical
    # Mating depends on the sex ratio, which an empty patch lacks: ask how a few moose would fare there.
    empty = [vector.part(patch) for patch in vector.empty(state)]
    for _ in range(20 if empty else 0):
        grown = following(state)
        for part in empty:
            few = grown[part] + 1e-9 * EMPTY * vector.typical[part]
            state[part], steps[part] = (EMPTY * vector.typical[part] * few / few.sum(), 1e-11 * vector.typical[part])
    radii = []
    # A rule may have a kink exactly here, as a binding cow-calf rule does: take the worse of its two sides.
    for side in (1, -1):
        beside = state * (1 + side * 1e-5 * np.linspace(1, 0.1, len(state)))
        base = following(beside)
        columns = [(following(beside + nudge) - base) / nudge.sum() for nudge in np.diag(steps)]
        radii.append(np.abs(np.linalg.eigvals(np.array(columns))).max())
    return float(max(radii))


def _iterate(scenario: Scenario, rules: Mapping[str, Rule], herd: Herd, at_least: int) -> SteadyState:
    # A plan comes from a numerical solver: each year is dear, and the last digits are noise.
    planned = any(map(is_replanning, rules.values()))
    tolerance, most = (1e-6, 100) if planned else (_TOLERANCE, _MOST_YEARS)
    engine, vector = scenario.cohorts(rules, herd, Streams()), HerdVector(scenario)
    state, moves, settled = vector.pack(herd), [], False
    for year in range(1, at_least + most):
        record = engine.advance()
        previous, state = state, vector.pack(engine.herd)
        moves.append(np.max(np.abs(state - previous) / vector.typical))
        if year >= max(at_least, _CALM_YEARS) and max(moves[-_CALM_YEARS:]) < tolerance:
            settled = True
            break
        in_cycle = year % _WINDOW == 0 and year >= max(at_least, 3 * _WINDOW)
        if in_cycle and max(moves[-_WINDOW:]) > 0.95 * max(moves[-2 * _WINDOW : -_WINDOW]):
            break
    if settled:
        engine.herd = vector.unpack(vector.cleaned(state))
        for _ in range(scenario.hunting.count_delay + 1):
            record = engine.advance()
    values = Series(scenario).frame(record)[:, 0]
    return SteadyState(engine.herd, values, settled, vector.empty(state), None)


def steady_state(
    scenario: Scenario, rules: Mapping[str, Rule], herd: Herd | None = None, at_least: int = 0, stability: bool = True
) -> SteadyState:
    """The state that the twin reaches from `herd`, or from the scenario's initial stock.

    A rule that may depend on the year is followed for `at_least` years before it can count as settled.
    """
    herd, vector = herd or scenario.initial_herd(), HerdVector(scenario)
    if not is_memoryless(scenario, rules):
        return _iterate(scenario, rules, herd, at_least)
    if isinstance(scenario, SeasonalScenario):
        from alces.analysis.solver.settling import Settler

        (state,), (settled,) = Settler(scenario, [], rules).settle(np.zeros((1, 0)), vector.pack(herd))
        herd = vector.unpack(state)
    else:
        reached = _iterate(scenario, rules, herd, 0)
        herd, settled = reached.herd, reached.settled
    radius = spectral_radius(scenario, rules, herd) if settled and stability else None
    values = path(scenario, rules, herd, 1)[0][0]
    return SteadyState(herd, values, bool(settled), vector.empty(vector.pack(herd)), radius)
