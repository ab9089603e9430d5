"""The deterministic model's path and steady state under any rules. Each draw of the year is replaced by its mean."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from alces.abm.ecology.state import State
from alces.abm.random.streams import Streams
from alces.abm.rules.base import fits_records, is_memoryless_rule, is_replanning
from alces.abm.rules.view import Rule
from alces.abm.scenario import Scenario
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.layout import StateLayout
from alces.analysis.keys.formulas import reads_the_year, refuse_year

_TOLERANCE = 1e-10
MOST_YEARS = 5000
# For a herd that is still closing in when those years are over.
_TOLERANCE_IN_THE_END = 1e-8
# A plan comes from a numerical solver: each year is dear, and the last digits are noise.
_TOLERANCE_WITH_PLANS = 1e-6
_MOST_YEARS_WITH_PLANS = 100
_CALM_YEARS = 25
_CYCLE_WINDOW = 200


@dataclass(frozen=True)
class SteadyState:
    """Where the deterministic model ends up. `empty` names the patches whose herds have died out."""

    state: State
    values: np.ndarray
    """One number for each row of `RowIndex`. If the herd has not settled, its mean over many years."""
    converged: bool
    empty: list[str]
    radius: float | None
    """The yearly factor by which a small disturbance grows; None if the rules have a memory."""

    @property
    def stable(self) -> bool | None:
        return None if self.radius is None else self.radius < 1


def is_memoryless(scenario: Scenario, rules: Mapping[str, Rule]) -> bool:
    """Return whether next year's herd is known to follow from this year's herd alone."""
    return not (scenario.hunting.lags or scenario.surveys) and all(is_memoryless_rule(rule) for rule in rules.values())


def path(
    scenario: Scenario, rules: Mapping[str, Rule], start: State, years: int, row_index: RowIndex | None = None
) -> tuple[np.ndarray, State]:
    """Return the deterministic model's values by year and row, and its state at the end."""
    engine = scenario.cohorts(rules, start, Streams())
    row_index = row_index or RowIndex(scenario)
    values = np.empty((years, row_index.size))
    a_repeat_lasts = is_memoryless(scenario, rules) and not scenario.changes and not reads_the_year(scenario)
    for year in range(years):
        values[year] = row_index.values(engine.advance())
        if a_repeat_lasts and year and np.allclose(values[year], values[year - 1], rtol=_TOLERANCE, atol=0):
            values[year:] = values[year]
            break
    return values, engine.state


def _is_cycling(moves: list[float], at_least: int) -> bool:
    """Return whether the yearly moves have stopped shrinking."""
    years = len(moves)
    if years % _CYCLE_WINDOW or years < max(at_least, 3 * _CYCLE_WINDOW):
        return False
    lately = max(moves[-_CYCLE_WINDOW:])
    before = max(moves[-2 * _CYCLE_WINDOW : -_CYCLE_WINDOW])
    return lately > 0.95 * before


def iterate(
    scenario: Scenario, rules: Mapping[str, Rule], start: State, at_least: int = 0, row_index: RowIndex | None = None
) -> SteadyState:
    """Run the deterministic model until it converges, cycles or runs out of years.

    This serves rules with a memory too.
    """
    has_plans = any(is_replanning(rule) or fits_records(rule) for rule in rules.values())
    tolerance = _TOLERANCE_WITH_PLANS if has_plans else _TOLERANCE
    most_years = _MOST_YEARS_WITH_PLANS if has_plans else MOST_YEARS

    engine = scenario.cohorts(rules, start, Streams())
    vector = StateLayout(scenario)
    state = vector.pack(start)
    moves: list[float] = []
    converged = False
    for year in range(1, at_least + most_years):
        engine.advance()
        previous = state
        state = vector.pack(engine.state)
        moves.append(float(vector.distance(state, previous)))
        converged = year >= max(at_least, _CALM_YEARS) and bool(max(moves[-_CALM_YEARS:]) < tolerance)
        if converged or _is_cycling(moves, at_least):
            break
    else:
        converged = max(moves[-_CALM_YEARS:]) < _TOLERANCE_IN_THE_END

    row_index = row_index or RowIndex(scenario)
    if not converged:
        years = _CALM_YEARS if has_plans else _CYCLE_WINDOW
        mean = np.mean([row_index.values(engine.advance()) for _ in range(years)], axis=0)
        return SteadyState(engine.state, mean, converged, vector.empty(state), None)
    engine.state = vector.unpack(vector.cleaned(state))
    for _ in range(scenario.hunting.count_delay + 1):
        record = engine.advance()
    # A survey's cost falls in some years only.
    cycle = min(math.lcm(*(survey.every for survey in scenario.surveys.values())), MOST_YEARS)
    records = [record, *(engine.advance() for _ in range(cycle - 1))]
    return SteadyState(
        engine.state, np.mean(list(map(row_index.values, records)), axis=0), converged, vector.empty(state), None
    )


def _without_limit(scenario: Scenario, rules: Mapping[str, Rule], start: State, row_index: RowIndex) -> SteadyState:
    """Return the outcome of formulas whose compiled year ran out of numbers.

    The same years are run on numbers first, so that a formula that gives an impossible value is named.
    """
    _, state = path(scenario, rules, start, _CYCLE_WINDOW, row_index)
    return SteadyState(state, np.full(row_index.size, np.nan), converged=False, empty=[], radius=None)


def steady_state(
    scenario: Scenario,
    rules: Mapping[str, Rule],
    start: State | None = None,
    at_least: int = 0,
    stability: bool = True,
    row_index: RowIndex | None = None,
) -> SteadyState:
    """Return where the deterministic model ends up from `start`, or else from the scenario's initial state.

    A rule that may depend on the year is followed for `at_least` years before it can count as converged.
    One phase of a scenario may have fewer rows than the whole, whose `row_index` is then given.
    """
    # CasADi is slow to load, and a worker that only runs replicates never needs it.
    from alces.analysis.dynamics.stability import spectral_radius
    from alces.analysis.dynamics.year import Dynamics

    refuse_year(scenario)
    start = start or scenario.initial_state()
    if not is_memoryless(scenario, rules):
        return iterate(scenario, rules, start, at_least, row_index)

    dynamics = Dynamics(scenario, rules)
    layout = dynamics.layout
    vector, converged = dynamics.steady_state(layout.pack(start))
    if scenario.formulas and not np.isfinite(vector).all():
        return _without_limit(scenario, rules, start, row_index or RowIndex(scenario))
    state = layout.unpack(vector)
    if not converged:
        return iterate(scenario, rules, state, row_index=row_index)
    radius = spectral_radius(dynamics, state) if stability else None
    (values,), _ = path(scenario, rules, state, 1, row_index)
    return SteadyState(state, values, converged, layout.empty(vector), radius)
