"""Where the deterministic twin ends up under given rules."""

from collections.abc import Mapping

from alces.abm.ecology.state import State
from alces.abm.rules.view import Rule
from alces.abm.scenario import Scenario
from alces.abm.scenario.series import Series
from alces.analysis.solver.iteration import SteadyState, is_memoryless, iterate, path


def steady_state(
    scenario: Scenario,
    rules: Mapping[str, Rule],
    start: State | None = None,
    at_least: int = 0,
    stability: bool = True,
    series: Series | None = None,
) -> SteadyState:
    """Return where the deterministic model ends up from `start`, or else from the scenario's initial state.

    A rule that may depend on the year is followed for `at_least` years before it can count as converged.
    One phase of a scenario may have fewer rows than the whole, whose `series` is then given.
    """
    # CasADi is slow to load, and a worker that only runs replicates never needs it.
    from alces.analysis.dynamics.stability import spectral_radius
    from alces.analysis.dynamics.year import Dynamics

    start = start or scenario.initial_state()
    if not is_memoryless(scenario, rules):
        return iterate(scenario, rules, start, at_least, series)

    dynamics = Dynamics(scenario, rules)
    layout = dynamics.layout
    vector, converged = dynamics.steady_state(layout.pack(start))
    state = layout.unpack(vector)
    if not converged:
        return iterate(scenario, rules, state, series=series)
    radius = spectral_radius(dynamics, state) if stability else None
    (values,), _ = path(scenario, rules, state, 1, series)
    return SteadyState(state, values, converged, layout.empty(vector), radius)
