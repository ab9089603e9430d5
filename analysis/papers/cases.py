"""Recomputing one row of a paper's table. Nothing here sees a printed number."""

from collections.abc import Callable

import numpy as np

from alces.abm.ledger.record import MONEY, Year
from alces.abm.scenario import ALL, Scenario, load_scenario
from alces.abm.scenario.series import Series
from alces.analysis.solver.methods import find_optimum
from alces.analysis.solver.outcomes import at_fixed_rates
from alces.analysis.solver.twin import steady_state

# By column name, such as "stock", "stock.cow" or "inner:stock". Money is in 1,000 NOK, as printed.
Values = dict[str, float]


def _named(scenario: Scenario, values: np.ndarray) -> Values:
    return {
        f"{patch}:{measure}.{stage}".removeprefix(f"{ALL}:").removesuffix(f".{ALL}"): float(values[row])
        / (1000 if measure in MONEY else 1)
        for (patch, measure, stage), row in Series(scenario).rows.items()
    }


def _of_year(scenario: Scenario, year: Year) -> Values:
    return _named(scenario, Series(scenario).frame(year)[:, 0])


def optimum(scenario: Scenario, goal: str) -> Values:
    return _of_year(scenario, find_optimum(scenario, goal).year)


def second_best(scenario: Scenario, goal: str) -> Values:
    others = find_optimum(scenario, goal).alternatives
    return _of_year(scenario, others[0].year) if others else {}


def rule(scenario: Scenario, goal: str) -> Values:
    return _named(scenario, steady_state(scenario, {}).values)


def ignoring_predation(scenario: Scenario, goal: str) -> Values:
    naive = find_optimum(load_scenario(scenario, {"wolves.pressure": 0}), goal)
    return _named(scenario, at_fixed_rates(scenario, naive).values)


def programmes(scenario: Scenario, goal: str) -> Values:
    best = find_optimum(scenario, goal)
    values: Values = {}
    for each in (best, *best.alternatives):
        values[f"{each.programme}:stock"] = sum(map(sum, each.herd.values()))
        values[f"{each.programme}:present_value"] = np.nan if each.present_value is None else each.present_value
    return values


def nash(scenario: Scenario, goal: str) -> Values:
    from alces.analysis.equilibria.equilibria import nash_equilibria
    from alces.analysis.equilibria.players import Game

    game = Game(scenario)
    found = nash_equilibria(game, thorough=False).equilibria
    if not found:
        return {}
    values = _of_year(scenario, game.steady_year(found[0].profile))
    return values | {"loss": 100 * (1 - values["profit"] / optimum(scenario, goal)["profit"])}


CASES: dict[str, Callable[[Scenario, str], Values]] = {
    case.__name__: case for case in (optimum, rule, ignoring_predation, programmes, nash)
}
