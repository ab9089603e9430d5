"""Finding an optimum in either model, and where following it leads."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from alces.abm.errors import FormulaError
from alces.abm.rules.base import informed
from alces.abm.rules.planned import Replanning
from alces.abm.rules.routine import Threshold
from alces.abm.rules.view import Rule
from alces.abm.scenario import ALL, LogisticScenario, Scenario, SeasonalScenario, load_scenario
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.steady import SteadyState, path, steady_state
from alces.analysis.keys.formulas import refuse_jumps, refuse_year
from alces.analysis.optimise.optimum import EXACT_MANAGEMENT, Optimum, at_rates, to_winter_herd

if TYPE_CHECKING:
    from alces.analysis.optimise.own_logistic import OwnLogisticSolver

# --- Each model's way of being solved. Numerical libraries are loaded when a method needs them


class Methods(ABC):
    """A model's way of being solved, for a scenario without scheduled changes."""

    scenario: Scenario

    @abstractmethod
    def optimum(self, goal: str) -> Optimum:
        """Return the best steady state over all patches."""

    @abstractmethod
    def optimal_path(self, optimum: Optimum, years: int) -> np.ndarray:
        """Return the optimal path's values by year and row, from the initial stock."""

    @abstractmethod
    def replanning_rule(self, optimum: Optimum, years: int) -> Rule:
        """Return a rule that follows the optimal path from whatever herd it finds."""

    def planned_keys(self, optimum: Optimum) -> dict[str, float]:
        """Return what an optimum chooses besides the harvest, as scenario keys."""
        return {}

    def keys_planned_for(self, goal: str) -> dict[str, float]:
        """Return `planned_keys` for a goal's optimum, without solving for it where it would choose none."""
        return {}

    def exactly_managed(self, optimum: Optimum) -> Scenario:
        """Return the scenario with a plan carried out to the letter."""
        return load_scenario(self.scenario, {"hunting": EXACT_MANAGEMENT, **self.planned_keys(optimum)})


class SeasonalMethods(Methods):
    """The seasonal model is solved numerically."""

    scenario: SeasonalScenario

    def __init__(self, scenario: SeasonalScenario) -> None:
        self.scenario = scenario

    def optimum(self, goal: str) -> Optimum:
        from alces.analysis.optimise.seasonal import seasonal_solver

        return seasonal_solver(self.scenario, goal).optimum

    def optimal_path(self, optimum: Optimum, years: int) -> np.ndarray:
        from alces.analysis.optimise.seasonal import seasonal_solver

        records = seasonal_solver(self.scenario, optimum.goal).path(self.scenario.initial_state(), years)
        row_index = RowIndex(self.scenario)
        return np.array([row_index.values(record) for record in records])

    def replanning_rule(self, optimum: Optimum, years: int) -> Rule:
        from alces.analysis.optimise.seasonal import PathPlanner

        if stocks := [each.key for each in self.scenario.formulas.acting(optimum.goal) if each.law == "next"]:
            raise FormulaError(f"follow = replan cannot go with {stocks[0]}, since an owner counts only the moose.")
        return informed(self.scenario, Replanning(PathPlanner(self.scenario, optimum.goal, years)))


def _fastest_way(scenario: Scenario, optimum: Optimum) -> Rule:
    """Return the rule that reaches an optimum soonest.

    Hunters at their capacity begin before the stock has grown to it.
    """
    if optimum.spared is None or scenario.hunting.lags:
        return to_winter_herd(scenario, optimum)
    return informed(scenario, Threshold({ALL: optimum.spared}))


class LogisticMethods(Methods):
    """The logistic model is solved in closed form, or else numerically under the user's own formulas.

    The best path from any stock is the fastest way to the optimal one, unless a formula makes haste costly.
    """

    scenario: LogisticScenario

    def __init__(self, scenario: LogisticScenario) -> None:
        self.scenario = scenario

    def optimum(self, goal: str) -> Optimum:
        from alces.analysis.optimise.logistic import logistic_optimum

        if not self.scenario.formulas:
            return logistic_optimum(self.scenario, goal)
        from alces.analysis.optimise.own_logistic import reported_optimum

        solver = self._own_solver(goal)
        return solver.optimum if solver else reported_optimum(self.scenario, goal)

    def _own_solver(self, goal: str) -> "OwnLogisticSolver | None":
        """Return the numerical solver, if any formula bears on the optimum."""
        if not self.scenario.formulas.acting(goal):
            return None
        from alces.analysis.optimise.own_logistic import own_logistic_solver

        return own_logistic_solver(self.scenario, goal)

    def goes_fastest(self, goal: str) -> bool:
        """Return whether the best path is the most rapid approach."""
        solver = self._own_solver(goal)
        return solver is None or solver.fastest_is_best

    def optimal_path(self, optimum: Optimum, years: int) -> np.ndarray:
        solver = self._own_solver(optimum.goal)
        if solver and not solver.fastest_is_best:
            return np.array([RowIndex(self.scenario).values(record) for record in solver.path(optimum, years)])
        exact = self.exactly_managed(optimum)
        rules = dict.fromkeys(exact.landowners, _fastest_way(exact, optimum))
        values, _ = path(exact, rules, exact.initial_state(), years)
        return values

    def replanning_rule(self, optimum: Optimum, years: int) -> Rule:
        if not self.goes_fastest(optimum.goal):
            first, *_ = self.scenario.formulas.acting(optimum.goal)
            raise FormulaError(f"In the logistic model, follow = replan cannot go with {first.key}. Use winter_herd.")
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
    """Return the best steady state over all patches, for a scenario without scheduled changes."""
    refuse_year(scenario)
    refuse_jumps(scenario, goal)
    return methods_for(scenario).optimum(goal)


# --- Where a herd goes when an optimum is followed without chance, under the scenario's own management


def following(scenario: Scenario, optimum: Optimum, follow: str) -> tuple[Scenario, dict[str, Rule]]:
    """Return the scenario and the rules of landowners who follow the optimum's `rates` or its `winter_herd`."""
    planned = load_scenario(scenario, methods_for(scenario).planned_keys(optimum))
    rule = at_rates(planned, optimum.rates) if follow == "rates" else to_winter_herd(planned, optimum)
    return planned, dict.fromkeys(planned.landowners, rule)


def at_fixed_rates(scenario: Scenario, optimum: Optimum) -> SteadyState:
    """Return where an optimum's fixed rates lead from the initial stock."""
    return reached_by(scenario, optimum, "rates")


def path_at_fixed_rates(scenario: Scenario, optimum: Optimum, years: int) -> np.ndarray:
    """Return the values by year and row under an optimum's fixed rates, from the initial stock."""
    planned, rules = following(scenario, optimum, "rates")
    values, _ = path(planned, rules, planned.initial_state(), years)
    return values


def reached_by(scenario: Scenario, optimum: Optimum, follow: str) -> SteadyState:
    """Return where the initial stock ends up, following the optimum's `rates` or its `winter_herd`."""
    return steady_state(*following(scenario, optimum, follow), stability=False)


def radius_under(scenario: Scenario, optimum: Optimum, follow: str) -> float:
    """Return the yearly factor by which a small disturbance of the optimum grows."""
    from alces.analysis.dynamics.stability import spectral_radius
    from alces.analysis.dynamics.year import Dynamics

    return spectral_radius(Dynamics(*following(scenario, optimum, follow), lags=True), optimum.state)
