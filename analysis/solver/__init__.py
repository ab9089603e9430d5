"""Optimal steady states and paths."""

from alces.abm.scenario import LogisticScenario, Scenario
from alces.analysis.solver.optimum import Optimum


def find_optimum(scenario: Scenario, goal: str) -> Optimum:
    """The best steady state over all patches, for a scenario without scheduled changes."""
    if isinstance(scenario, LogisticScenario):
        from alces.analysis.solver.logistic import logistic_optimum

        return logistic_optimum(scenario, goal)
    from alces.analysis.solver.seasonal import seasonal_solver

    return seasonal_solver(scenario, goal).optimum
