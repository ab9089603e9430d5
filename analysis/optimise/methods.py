"""Finding an optimum in either model, and where following it leads."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from alces.abm.ecology.state import State
from alces.abm.errors import FormulaError, InputError
from alces.abm.ledger import at_own_rate
from alces.abm.parameters.common import flatten
from alces.abm.parameters.manager import LOCAL_KEYS
from alces.abm.rules.base import informed
from alces.abm.rules.planned import OPAQUE_RULES, Optimised, Replanning
from alces.abm.rules.routine import Threshold
from alces.abm.rules.view import Rule
from alces.abm.scenario import ALL, LogisticScenario, Scenario, SeasonalScenario, load_scenario, phases
from alces.abm.scenario.managers import unmanaged, unsurveyed, with_managers
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.steady import MOST_YEARS, SteadyState, path, steady_state
from alces.analysis.keys.formulas import refuse_jumps, refuse_year
from alces.analysis.optimise.following import rule_following
from alces.analysis.optimise.optimum import EXACT_MANAGEMENT, Optimum, to_winter_herd
from alces.analysis.optimise.routine import holding_keys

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
        return load_scenario(self.scenario, EXACT_MANAGEMENT | self.planned_keys(optimum))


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
        from alces.analysis.optimise.licensed_logistic import fined_optimum, has_a_kink, under_the_manager

        if has_a_kink(self.scenario, goal):
            return fined_optimum(self.scenario, goal)
        return under_the_manager(self.scenario, self._optimum_without_licences(goal))

    @property
    def _without_licences(self) -> LogisticScenario:
        from alces.analysis.optimise.licensed_logistic import as_a_tax

        return as_a_tax(self.scenario)

    def _optimum_without_licences(self, goal: str) -> Optimum:
        from alces.analysis.optimise.logistic import logistic_optimum

        if not self.scenario.formulas:
            return logistic_optimum(self._without_licences, goal)
        from alces.analysis.optimise.own_logistic import reported_optimum

        solver = self._own_solver(goal)
        return solver.optimum if solver else reported_optimum(self._without_licences, goal)

    def _own_solver(self, goal: str) -> "OwnLogisticSolver | None":
        """Return the numerical solver, if any formula bears on the optimum."""
        if not self.scenario.formulas.acting(goal):
            return None
        from alces.analysis.optimise.own_logistic import own_logistic_solver

        return own_logistic_solver(self._without_licences, goal)

    def _refuse_path_with_fines(self, goal: str) -> None:
        from alces.analysis.optimise.licensed_logistic import has_a_kink

        if has_a_kink(self.scenario, goal):
            raise InputError(
                "In the logistic model no optimal path is solved under licences with manager.fine or "
                "manager.shortfall_fine. The steady state is, and follow = rates or winter_herd leads to it."
            )

    def goes_fastest(self, goal: str) -> bool:
        """Return whether the best path is the most rapid approach."""
        solver = self._own_solver(goal)
        return solver is None or solver.fastest_is_best

    def optimal_path(self, optimum: Optimum, years: int) -> np.ndarray:
        self._refuse_path_with_fines(optimum.goal)
        solver = self._own_solver(optimum.goal)
        if solver and not solver.fastest_is_best:
            return np.array([RowIndex(self.scenario).values(record) for record in solver.path(optimum, years)])
        exact = self.exactly_managed(optimum)
        rules = dict.fromkeys(exact.landowners, _fastest_way(exact, optimum))
        values, _ = path(exact, rules, exact.initial_state(), years)
        return values

    def replanning_rule(self, optimum: Optimum, years: int) -> Rule:
        self._refuse_path_with_fines(optimum.goal)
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
    return _METHODS[scenario.model](for_solver(scenario))


def find_optimum(scenario: Scenario, goal: str) -> Optimum:
    """Return the best steady state over all patches, for a scenario without scheduled changes."""
    refuse_year(scenario)
    refuse_jumps(scenario, goal)
    return methods_for(scenario).optimum(goal)


def as_planned_by(params: Scenario, landowner: str) -> Scenario:
    """Return the parameters that an optimising owner plans with. Only a plan that it shares is at the common rate."""
    plans_alone = params.landowners[landowner].scope == "own" or len(params.landowners) == 1
    return at_own_rate(params, landowner) if plans_alone else params


# --- A manager who follows an optimum

S = TypeVar("S", bound=Scenario)


def managers_optimum(params: Scenario) -> Optimum:
    """Return the optimum that an optimised manager follows. Its own fines play no part in it."""
    return find_optimum(unmanaged(params), params.goal_named(params.manager.goal))


def issues_spare_licences(params: Scenario) -> bool:
    """Return whether an optimised manager adds licences for those that will go unfilled."""
    return params.manager.rule == Optimised.name and min(params.by_patch("quota_fill").values()) < 1


def licensed(scenario: S) -> S:
    """Return the scenario with the licences of an optimised manager spelt out as a routine rule, patch by patch."""
    by_year = phases(scenario)
    if all(params.manager.rule != Optimised.name for params in by_year.values()):
        return scenario
    return with_managers(scenario, {year: _managers_keys(params) for year, params in by_year.items()})


def _managers_keys(params: Scenario) -> dict[str, object]:
    """Return all the keys of the manager's rule in one phase, so that none is left over from the phase before."""
    manager = params.manager
    keys: dict[str, object] = {"rule": manager.rule}
    keys |= {f"patches.{patch}.{key}": None for patch in params.patches for key in LOCAL_KEYS}
    if manager.rule != Optimised.name:
        return keys | flatten({"patches": {patch: manager.local_keys(patch) for patch in manager.patches}})

    optimum = managers_optimum(params)
    values = RowIndex(params).values(optimum.year)
    shoots_out = optimum.programme == "exterminate"
    goes_fastest = manager.follow == "replan" and not params.plans_paths
    rule = "threshold" if manager.follow == "winter_herd" or shoots_out or goes_fastest else "proportional"
    for patch in params.patches:
        numbers = {"threshold": 0, "excess_share": 1} if shoots_out else holding_keys(params, rule, values, [patch])
        keys |= {f"patches.{patch}.{key}": value for key, value in numbers.items()}
    return keys | {"rule": rule}


def for_solver(scenario: S) -> S:
    """Return the scenario as a solver has it. It leaves out the surveys, and a manager that cannot run on symbols."""
    scenario = unsurveyed(scenario)
    return unmanaged(scenario) if scenario.manager.rule in OPAQUE_RULES else licensed(scenario)


# --- Where a herd goes when an optimum is followed without chance, under the scenario's own management


def following(scenario: Scenario, optimum: Optimum, follow: str) -> tuple[Scenario, dict[str, Rule]]:
    """Return the scenario and the rules of landowners who follow the optimum's `rates` or its `winter_herd`."""
    methods = methods_for(scenario)
    planned = load_scenario(methods.scenario, methods.planned_keys(optimum))
    return planned, dict.fromkeys(planned.landowners, rule_following(planned, optimum, follow))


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


class Followed:
    """The compiled year of landowners who follow an optimum's `rates` or its `winter_herd`, with any lags."""

    def __init__(self, scenario: Scenario, optimum: Optimum, follow: str) -> None:
        from alces.analysis.dynamics.year import Dynamics

        self._optimum = optimum
        self._dynamics = Dynamics(*following(scenario, optimum, follow), lags=True)

    def radius(self) -> float:
        """Return the yearly factor by which a small disturbance of the optimum grows."""
        from alces.analysis.dynamics.stability import spectral_radius

        return spectral_radius(self._dynamics, self._optimum.state)

    def resting_state(self) -> State | None:
        """Return where the initial stock comes to rest, far more quickly than `reached_by` does with lags.

        None if it does not, and under formulas, whose impossible values only the engine's own years can name.
        """
        dynamics = self._dynamics
        if dynamics.scenario.formulas:
            return None
        start = dynamics.with_late_counts(dynamics.scenario.initial_state())
        vector, converged = dynamics.steady_state(start, most_years=MOST_YEARS // dynamics.years_per_step)
        return dynamics.layout.unpack(vector) if converged and np.isfinite(vector).all() else None
