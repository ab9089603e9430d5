"""Recomputing one row of a paper's table. Nothing here sees a printed number."""

from collections.abc import Callable

import numpy as np

from alces.abm.ledger.record import MONEY, Year
from alces.abm.scenario import ALL, Scenario, load_scenario
from alces.abm.scenario.series import Series
from alces.analysis.ensemble.plans import Plans
from alces.analysis.solver.methods import find_optimum
from alces.analysis.solver.outcomes import at_fixed_rates

# By column name, such as "stock", "stock.cow" or "inner:stock".
Values = dict[str, float]

# The papers print money in 1,000 NOK.
_MONEY_UNIT = 1000


def column_name(patch: str, measure: str, stage: str) -> str:
    name = measure
    if patch != ALL:
        name = f"{patch}:{name}"
    if stage != ALL:
        name = f"{name}.{stage}"
    return name


def measure_of(column: str) -> str:
    _, _, without_patch = column.rpartition(":")
    measure, _, _ = without_patch.partition(".")
    return measure


def _by_column(scenario: Scenario, values: np.ndarray) -> Values:
    columns = {}
    for (patch, measure, stage), row in Series(scenario).rows.items():
        unit = _MONEY_UNIT if measure in MONEY else 1
        columns[column_name(patch, measure, stage)] = float(values[row]) / unit
    return columns


def _of_year(scenario: Scenario, year: Year) -> Values:
    return _by_column(scenario, Series(scenario).values(year))


def optimum(scenario: Scenario, goal: str) -> Values:
    """The best steady state."""
    return _of_year(scenario, find_optimum(scenario, goal).year)


def second_best(scenario: Scenario, goal: str) -> Values:
    """The next best local optimum, if there is one."""
    others = find_optimum(scenario, goal).alternatives
    return _of_year(scenario, others[0].year) if others else {}


def rule(scenario: Scenario, goal: str) -> Values:
    """The steady state under the scenario's own harvest rule, whatever the goal."""
    return _by_column(scenario, Plans(scenario, None, years=1).steady_state(1).values)


def ignoring_predation(scenario: Scenario, goal: str) -> Values:
    """The steady state at the rates that would be best without wolves."""
    without_wolves = load_scenario(scenario, scenario.without_wolves)
    naive = find_optimum(without_wolves, goal)
    return _by_column(scenario, at_fixed_rates(scenario, naive).values)


def programmes(scenario: Scenario, goal: str) -> Values:
    """The stock and present value of controlling a herd, exterminating it, and leaving it alone."""
    best = find_optimum(scenario, goal)
    values: Values = {}
    for option in (best, *best.alternatives):
        stock = sum(sum(classes) for classes in option.herd.values())
        present_value = np.nan if option.present_value is None else option.present_value
        values[f"{option.programme}:stock"] = stock
        values[f"{option.programme}:present_value"] = present_value
    return values


def nash(scenario: Scenario, goal: str) -> Values:
    """The owners' equilibrium, and the percentage of the best joint profit that it loses."""
    # These load scipy.stats and cmaes, which only one paper needs.
    from alces.analysis.equilibria.nash import nash_equilibria
    from alces.analysis.equilibria.players import Game

    game = Game(scenario)
    found = nash_equilibria(game, thorough=False).profiles
    if not found:
        return {}
    values = _of_year(scenario, game.steady_year(found[0]))
    best_profit = optimum(scenario, goal)["profit"]
    values["loss"] = 100 * (1 - values["profit"] / best_profit)
    return values


CASES: dict[str, Callable[[Scenario, str], Values]] = {
    "optimum": optimum,
    "rule": rule,
    "ignoring_predation": ignoring_predation,
    "programmes": programmes,
    "nash": nash,
}
