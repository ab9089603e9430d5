"""Where a herd goes when an optimum's rates are carried out to the letter."""

from alces.abm.scenario import Scenario
from alces.analysis.solver.iteration import SteadyState
from alces.analysis.solver.methods import methods_for
from alces.analysis.solver.optimum import Optimum
from alces.analysis.solver.policies import all_at_rates
from alces.analysis.solver.stability import spectral_radius
from alces.analysis.solver.twin import steady_state


def at_fixed_rates(scenario: Scenario, optimum: Optimum) -> SteadyState:
    """From the scenario's initial stock."""
    exact = methods_for(scenario).exactly_managed(optimum)
    return steady_state(exact, all_at_rates(exact, optimum.rates))


def radius_at_fixed_rates(scenario: Scenario, optimum: Optimum) -> float:
    """The yearly factor by which a small disturbance of the optimum grows."""
    exact = methods_for(scenario).exactly_managed(optimum)
    return spectral_radius(exact, all_at_rates(exact, optimum.rates), optimum.herd)
