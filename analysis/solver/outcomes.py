"""Where a herd goes when an optimum is carried out to the letter."""

from typing import Any

import numpy as np

from alces.abm.scenario import LogisticScenario, Scenario, load_scenario
from alces.abm.scenario.series import Series
from alces.analysis.solver import twin
from alces.analysis.solver.optimum import Optimum
from alces.analysis.solver.policies import at_rates, to_winter_herd

_EXACT_MANAGEMENT = {"count_bias": 1, "count_delay": 0, "quota_fill": 1, "plan_years": 1}


def exactly_managed(scenario: Scenario, optimum: Optimum) -> Scenario:
    """The scenario with a plan carried out to the letter."""
    settings: dict[str, Any] = {"hunting": _EXACT_MANAGEMENT}
    if isinstance(scenario, LogisticScenario):
        settings[f"landowners.{next(iter(scenario.landowners))}.fertility_control"] = optimum.fertility_control
    return load_scenario(scenario, settings)


def at_fixed_rates(scenario: Scenario, optimum: Optimum) -> twin.SteadyState:
    """Where the scenario's initial stock goes when hunted at an optimum's rates."""
    exact = exactly_managed(scenario, optimum)
    return twin.steady_state(exact, dict.fromkeys(exact.landowners, at_rates(exact, optimum.rates)))


def optimal_path(scenario: Scenario, optimum: Optimum, years: int) -> np.ndarray:
    """Years by rows of `Series`, from the initial stock."""
    if isinstance(scenario, LogisticScenario):
        exact = exactly_managed(scenario, optimum)
        rules = dict.fromkeys(exact.landowners, to_winter_herd(exact, optimum))
        return twin.path(exact, rules, exact.initial_herd(), years)[0]
    from alces.analysis.solver.seasonal import seasonal_solver

    series, records = (Series(scenario), seasonal_solver(scenario, optimum.goal).path(scenario.initial_herd(), years))
    return np.array([series.frame(record)[:, 0] for record in records])
