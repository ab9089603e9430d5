"""The loss from hunting as if there were no wolves."""

import math
from dataclasses import dataclass

from alces.abm.ledger.accounts import GOAL_MEASURES
from alces.abm.scenario import ALL, Scenario, load_scenario
from alces.abm.scenario.series import Series
from alces.analysis.results.parts import Parts
from alces.analysis.results.rows import tidy
from alces.analysis.results.words import amount, percent, relative
from alces.analysis.solver.methods import find_optimum
from alces.analysis.solver.optimum import Optimum
from alces.analysis.solver.outcomes import at_fixed_rates


@dataclass(frozen=True)
class IgnoringPredationSummary:
    value_ignoring_predation: float
    loss_from_ignoring_predation: float


def describe_ignoring_predation(parts: Parts, scenario: Scenario, optimum: Optimum) -> None:
    naive = find_optimum(load_scenario(scenario, {"wolves.pressure": 0}), optimum.goal)
    reached = at_fixed_rates(scenario, naive)
    series = Series(scenario)
    parts.tables["ignoring_predation"] = tidy(series, value=reached.values)

    value = float(reached.values[series.rows[ALL, GOAL_MEASURES[optimum.goal], ALL]])
    loss = -relative(value, optimum.value)
    parts.summarise(IgnoringPredationSummary(value, loss))
    ending = f": a loss of {percent(loss)}." if math.isfinite(loss) else "."
    parts.findings.append(f"The rates that are best without wolves give {amount(optimum.goal, value)} a year{ending}")
