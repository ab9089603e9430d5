"""Each model's way of being solved. Numerical libraries are loaded when a method needs them."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from alces.abm.rules.optimised import Replanning
from alces.abm.rules.threshold import Threshold
from alces.abm.rules.view import Rule
from alces.abm.rules.wrappers import informed
from alces.abm.scenario import ALL, LogisticScenario, Scenario, SeasonalScenario, load_scenario
from alces.abm.scenario.series import Series
from alces.analysis.solver.iteration import path
from alces.analysis.solver.optimum import Optimum
from alces.analysis.solver.policies import to_winter_herd

_EXACT_MANAGEMENT = {"count_bias": 1, "count_delay": 0, "quota_fill": 1, "plan_years": 1}


class Methods(ABC):
    """For a scenario without scheduled changes."""

    scenario: Scenario

    @abstractmethod
    def optimum(self, goal: str) -> Optimum:
        """The best steady state over all patches."""

    @abstractmethod
    def optimal_path(self, optimum: Optimum, years: int) -> np.ndarray:
        """Years by rows of `Series`, from the initial stock."""

    @abstractmethod
    def replanning_rule(self, optimum: Optimum, years: int) -> Rule:
        """A rule that follows the optimal path from whatever herd it finds."""

    def planned_keys(self, optimum: Optimum) -> dict[str, float]:
        """What an optimum chooses besides the harvest, as scenario keys."""
        return {}

    def keys_planned_for(self, goal: str) -> dict[str, float]:
        """The same for a goal's optimum, which is not solved for where it chooses nothing more."""
        return {}

    def exactly_managed(self, optimum: Optimum) -> Scenario:
        """The scenario with a plan carried out to the letter."""
        return load_scenario(self.scenario, {"hunting": _EXACT_MANAGEMENT, **self.planned_keys(optimum)})


class SeasonalMethods(Methods):
    scenario: SeasonalScenario

    def __init__(self, scenario: SeasonalScenario) -> None:
        self.scenario = scenario

    def optimum(self, goal: str) -> Optimum:
        from alces.analysis.solver.seasonal.solver import seasonal_solver

        return seasonal_solver(self.scenario, goal).optimum

    def optimal_path(self, optimum: Optimum, years: int) -> np.ndarray:
        from alces.analysis.solver.seasonal.solver import seasonal_solver

        records = seasonal_solver(self.scenario, optimum.goal).path(self.scenario.initial_state(), years)
        series = Series(self.scenario)
        return np.array([series.values(record) for record in records])

    def replanning_rule(self, optimum: Optimum, years: int) -> Rule:
        from alces.analysis.solver.seasonal.planner import PathPlanner

        return informed(self.scenario, Replanning(PathPlanner(self.scenario, optimum.goal, years)))


def _fastest_way(scenario: Scenario, optimum: Optimum) -> Rule:
    """Hunters who can only just hold the stock do not wait for it to grow that large."""
    if optimum.spared is None or scenario.hunting.lags:
        return to_winter_herd(scenario, optimum)
    return informed(scenario, Threshold({ALL: optimum.spared}))


class LogisticMethods(Methods):
    """The best path from any stock is the fastest way to the optimal one."""

    scenario: LogisticScenario

    def __init__(self, scenario: LogisticScenario) -> None:
        self.scenario = scenario

    def optimum(self, goal: str) -> Optimum:
        from alces.analysis.solver.logistic.programmes import logistic_optimum

        return logistic_optimum(self.scenario, goal)

    def optimal_path(self, optimum: Optimum, years: int) -> np.ndarray:
        exact = self.exactly_managed(optimum)
        rules = dict.fromkeys(exact.landowners, _fastest_way(exact, optimum))
        values, _ = path(exact, rules, exact.initial_state(), years)
        return values

    def replanning_rule(self, optimum: Optimum, years: int) -> Rule:
        return _fastest_way(self.scenario, optimum)

    def planned_keys(self, optimum: Optimum) -> dict[str, float]:
        if not self.scenario.fertility_control.effect:
            return {}
        (owner,) = self.scenario.landowners
        return {f"landowners.{owner}.fertility_control": optimum.fertility_control}

    def keys_planned_for(self, goal: str) -> dict[str, float]:
        return self.planned_keys(self.optimum(goal)) if self.scenario.fertility_control.effect else {}


_METHODS: dict[str, Callable[[Any], Methods]] = {
    "seasonal": SeasonalMethods,
    "logistic": LogisticMethods,
}


def methods_for(scenario: Scenario) -> Methods:
    return _METHODS[scenario.model](scenario)


def find_optimum(scenario: Scenario, goal: str) -> Optimum:
    """The best steady state over all patches, for a scenario without scheduled changes."""
    return methods_for(scenario).optimum(goal)
