"""The loss from hunting as if there were no wolves."""

import math
from dataclasses import dataclass

from alces.abm.ledger import GOAL_MEASURES, years_that_count
from alces.abm.scenario import ALL, Scenario, load_scenario
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.present_values import lasting_value
from alces.analysis.optimise.methods import at_fixed_rates, find_optimum, methods_for, path_at_fixed_rates
from alces.analysis.optimise.optimum import Optimum
from alces.analysis.results.parts import Parts
from alces.analysis.results.rows import tidy
from alces.analysis.results.words import about_amount, percent, relative

_NEGLIGIBLE_WEIGHT = 1e-3
_FEWEST_YEARS = 20
_MOST_YEARS = 200


@dataclass(frozen=True)
class IgnoringPredationSummary:
    value_ignoring_predation: float
    loss_from_ignoring_predation: float
    """In what the optimum maximises: the yearly value, or with a discount rate the present value."""


@dataclass(frozen=True)
class PresentValuesSummary:
    present_value_ignoring_predation: float
    present_value_of_optimal_path: float


def describe_ignoring_predation(parts: Parts, scenario: Scenario, optimum: Optimum) -> None:
    goal = optimum.goal
    naive = find_optimum(load_scenario(scenario, scenario.without_wolves), goal)
    reached = at_fixed_rates(scenario, naive)
    row_index = RowIndex(scenario)
    parts.tables["ignoring_predation"] = tidy(row_index, value=reached.values)
    if not reached.converged:
        parts.warnings.append("At the rates that are best without wolves the herd never settles, so this is its mean.")

    value = float(reached.values[row_index.rows[ALL, GOAL_MEASURES[goal], ALL]])
    sentence = f"The rates that are best without wolves give {about_amount(goal, value)} a year"
    loss = -relative(value, optimum.value)
    if scenario.economy.discount_rate:
        worth = _present_values(scenario, optimum, naive)
        parts.summarise(worth)
        loss = -relative(worth.present_value_ignoring_predation, worth.present_value_of_optimal_path)
        sentence += (
            f" in the end. From the initial stock their present value is "
            f"{about_amount(goal, worth.present_value_ignoring_predation)}, against "
            f"{about_amount(goal, worth.present_value_of_optimal_path)} on the optimal path"
        )
    parts.summarise(IgnoringPredationSummary(value, loss))
    parts.findings.append(f"{sentence}: a loss of {percent(loss)}." if math.isfinite(loss) else f"{sentence}.")


def _present_values(scenario: Scenario, optimum: Optimum, naive: Optimum) -> PresentValuesSummary:
    years = max(years_that_count(scenario, _NEGLIGIBLE_WEIGHT, _MOST_YEARS), _FEWEST_YEARS)
    ignoring = path_at_fixed_rates(scenario, naive, years)
    optimal = methods_for(scenario).optimal_path(optimum, years)
    return PresentValuesSummary(
        present_value_ignoring_predation=lasting_value(scenario, optimum.goal, ignoring),
        present_value_of_optimal_path=lasting_value(scenario, optimum.goal, optimal),
    )
