"""Where a herd goes when an optimum is followed without chance, under the scenario's own management."""

import numpy as np

from alces.abm.rules.view import Rule
from alces.abm.scenario import Scenario, load_scenario
from alces.analysis.solver.iteration import SteadyState, path
from alces.analysis.solver.methods import methods_for
from alces.analysis.solver.optimum import Optimum
from alces.analysis.solver.policies import at_rates, to_winter_herd
from alces.analysis.solver.twin import steady_state


def following(scenario: Scenario, optimum: Optimum, follow: str) -> tuple[Scenario, dict[str, Rule]]:
    """The scenario and the rules of landowners who follow the optimum's `rates` or its `winter_herd`."""
    planned = load_scenario(scenario, methods_for(scenario).planned_keys(optimum))
    rule = at_rates(planned, optimum.rates) if follow == "rates" else to_winter_herd(planned, optimum)
    return planned, dict.fromkeys(planned.landowners, rule)


def at_fixed_rates(scenario: Scenario, optimum: Optimum) -> SteadyState:
    """From the scenario's initial stock."""
    return reached_by(scenario, optimum, "rates")


def path_at_fixed_rates(scenario: Scenario, optimum: Optimum, years: int) -> np.ndarray:
    """Years by rows of `Series`, from the initial stock."""
    planned, rules = following(scenario, optimum, "rates")
    values, _ = path(planned, rules, planned.initial_state(), years)
    return values


def reached_by(scenario: Scenario, optimum: Optimum, follow: str) -> SteadyState:
    """From the scenario's initial stock, following the optimum's `rates` or its `winter_herd`."""
    return steady_state(*following(scenario, optimum, follow), stability=False)


def radius_under(scenario: Scenario, optimum: Optimum, follow: str) -> float:
    """The yearly factor by which a small disturbance of the optimum grows."""
    from alces.analysis.dynamics.stability import spectral_radius
    from alces.analysis.dynamics.year import Dynamics

    return spectral_radius(Dynamics(*following(scenario, optimum, follow), lags=True), optimum.state)
