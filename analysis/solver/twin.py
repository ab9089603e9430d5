"""Where the deterministic twin ends up under given rules."""

from collections.abc import Mapping

from alces.abm.ecology.classes import Herd
from alces.abm.rules.view import Rule
from alces.abm.scenario import Scenario
from alces.abm.scenario.series import Series
from alces.analysis.solver.iteration import SteadyState, is_memoryless, iterate, path
from alces.analysis.solver.methods import methods_for
from alces.analysis.solver.stability import spectral_radius
from alces.analysis.solver.vectors import HerdVector


def steady_state(
    scenario: Scenario,
    rules: Mapping[str, Rule],
    herd: Herd | None = None,
    at_least: int = 0,
    stability: bool = True,
    series: Series | None = None,
) -> SteadyState:
    """The state that the twin reaches from `herd`, or from the scenario's initial stock.

    A rule that may depend on the year is followed for `at_least` years before it can count as settled.
    One phase of a scenario may have fewer rows than the whole, whose `series` is then given.
    """
    herd = herd or scenario.initial_herd()
    if not is_memoryless(scenario, rules):
        return iterate(scenario, rules, herd, at_least, series)

    herd, settled = methods_for(scenario).settle(rules, herd)
    if not settled:
        return iterate(scenario, rules, herd, series=series)
    radius = spectral_radius(scenario, rules, herd) if stability else None
    (values,), _ = path(scenario, rules, herd, 1, series)
    vector = HerdVector(scenario)
    return SteadyState(herd, values, settled, vector.empty(vector.pack(herd)), radius)
