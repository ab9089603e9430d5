"""Recomputing one row of a paper's table. Nothing here sees a printed number."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alces.abm.ecology.state import State
from alces.abm.ledger import MONEY, Year
from alces.abm.scenario import ALL, Scenario, load_scenario
from alces.abm.scenario.rows import RowIndex
from alces.analysis.ensemble.settings import MOST_YEARS
from alces.analysis.ensemble.setups import ResolvedRules, Setup
from alces.analysis.optimise.methods import at_fixed_rates, find_optimum, following
from alces.analysis.optimise.optimum import Optimum, at_rates

# By column name, such as "stock", "stock.cow" or "inner:stock".
Values = dict[str, float]

# The papers print money in 1,000 NOK.
_MONEY_UNIT = 1000
# A present value is summed until a year counts for this little.
_NEGLIGIBLE_WEIGHT = 1e-4

# A row's policies: its own, the one that its loss is measured against, and leaving the herd alone.
OWN = "own"
UNIFIED = "unified"
LEAVE = "leave"


class Case(NamedTuple):
    """What one calculation gives, by column."""

    values: Values
    policies: dict[str, Setup]
    """What gives those values, ready to be run with individuals."""
    second_best: Values | None = None
    """The next best local optimum, if there is one."""


def column_name(patch: str, measure: str, stage: str) -> str:
    """Return the name that the printed tables give to a row of results, such as "inner:stock.cow"."""
    name = measure
    if patch != ALL:
        name = f"{patch}:{name}"
    if stage != ALL:
        name = f"{name}.{stage}"
    return name


def measure_of(column: str) -> str:
    """Return the measure in such a name."""
    _, _, without_patch = column.rpartition(":")
    measure, _, _ = without_patch.partition(".")
    return measure


def by_column(scenario: Scenario, values: np.ndarray) -> Values:
    """Return values by row of `RowIndex` under the printed tables' names, and in their units."""
    columns = {}
    for (patch, measure, stage), row in RowIndex(scenario).rows.items():
        unit = _MONEY_UNIT if measure in MONEY else 1
        columns[column_name(patch, measure, stage)] = float(values[row]) / unit
    return columns


def _of_year(scenario: Scenario, year: Year) -> Values:
    return by_column(scenario, RowIndex(scenario).values(year))


def _at_rates_of(scenario: Scenario, best: Optimum, herd: State) -> Setup:
    """Return what the engines need to follow an optimum's rates from a herd."""
    planned, rules = following(scenario, best, "rates")
    return Setup(planned, rules, herd)


def optimum(scenario: Scenario, goal: str) -> Case:
    """Compute the best steady state."""
    best = find_optimum(scenario, goal)
    second_best = _of_year(scenario, best.alternatives[0].year) if best.alternatives else None
    return Case(_of_year(scenario, best.year), {OWN: _at_rates_of(scenario, best, best.state)}, second_best)


def rule(scenario: Scenario, goal: str) -> Case:
    """Compute the steady state under the scenario's own harvest rule, whatever the goal."""
    resolved = ResolvedRules(scenario, None, years=1)
    steady = resolved.steady_state(1)
    return Case(by_column(scenario, steady.values), {OWN: resolved.setup(steady.state)})


def ignoring_predation(scenario: Scenario, goal: str) -> Case:
    """Compute the steady state at the rates that would be best without wolves."""
    without_wolves = load_scenario(scenario, scenario.without_wolves)
    naive = find_optimum(without_wolves, goal)
    steady = at_fixed_rates(scenario, naive)
    return Case(by_column(scenario, steady.values), {OWN: _at_rates_of(scenario, naive, steady.state)})


def programmes(scenario: Scenario, goal: str) -> Case:
    """Compute the stock and present value of controlling a herd, exterminating it, and leaving it alone."""
    best = find_optimum(scenario, goal)
    values: Values = {}
    policies = {}
    for option in (best, *best.alternatives):
        stock = sum(option.state.herds().values())
        present_value = np.nan if option.present_value is None else option.present_value
        values[f"{option.programme}:stock"] = stock
        values[f"{option.programme}:present_value"] = present_value
        if option.programme == "control":
            policies[OWN] = _at_rates_of(scenario, option, option.state)
        elif option.programme == LEAVE and option.present_value is not None:
            years = math.ceil(-math.log(_NEGLIGIBLE_WEIGHT) / scenario.economy.discount_rate)
            unhunted = _at_rates_of(scenario, option, scenario.initial_state())
            if years <= MOST_YEARS:
                policies[LEAVE] = replace(unhunted, horizon=years)
    return Case(values, policies)


def nash(scenario: Scenario, goal: str) -> Case:
    """Compute the owners' equilibrium, and the percentage of the best joint profit that it loses."""
    from alces.analysis.equilibria.game import Game, steady_scenario
    from alces.analysis.equilibria.nash import nash_equilibria

    game = Game(steady_scenario(scenario))
    found = nash_equilibria(game, thorough=False).profiles
    if not found:
        return Case({}, {})
    values = _of_year(scenario, game.steady_year(found[0]))
    unified = optimum(scenario, goal)
    values["loss"] = 100 * (1 - values["profit"] / unified.values["profit"])
    rules = dict.fromkeys(scenario.landowners, at_rates(scenario, game.rates(found[0])))
    alone = Setup(scenario, rules, game.steady_state(found[0]))
    return Case(values, {OWN: alone, UNIFIED: unified.policies[OWN]})


CASES: dict[str, Callable[[Scenario, str], Case]] = {
    "optimum": optimum,
    "rule": rule,
    "ignoring_predation": ignoring_predation,
    "programmes": programmes,
    "nash": nash,
}
