"""How large the user's own stocks, prices and goals are, for tolerances and optimisers to measure them by."""

from contextlib import suppress
from functools import lru_cache

import numpy as np

from alces.abm.errors import FormulaError
from alces.abm.inputs.values import listed
from alces.abm.ledger import Objective, Year
from alces.abm.parameters.equations import MONEY_LAWS
from alces.abm.random.streams import Streams
from alces.abm.rules.routine import Proportional
from alces.abm.scenario import GOALS, Scenario

_TRIAL_RATES = (0.05, 0.15, 0.3)
_TRIAL_YEARS = 4
_TOO_SMALL = 1e-4


@lru_cache(maxsize=64)
def _trial_years(scenario: Scenario) -> list[Year]:
    """Return the first years from the initial stock at a few harvest rates, as far as the formulas allow them."""
    years = []
    for rate in _TRIAL_RATES:
        rules = dict.fromkeys(scenario.landowners, Proportional(dict.fromkeys(scenario.stages, rate)))
        engine = scenario.cohorts(rules, scenario.initial_state(), Streams())
        with suppress(FormulaError):
            for _ in range(_TRIAL_YEARS):
                years.append(engine.advance())
    return years


def stock_size(scenario: Scenario, name: str) -> float:
    """Return the largest that a stock is at first, or 1 if it is nothing."""
    values = [value for (value,) in scenario.initial_stocks()[name].values()]
    if name in scenario.stocks:
        values += [record.whole(name) for year in _trial_years(scenario) for record in year.patches.values()]
    return float(np.abs(values).max()) or 1.0


def own_value_of_a_moose(scenario: Scenario) -> float | None:
    """Return about what a moose earns or costs, in NOK, if formulas set that. It is at least 1."""
    if scenario.formulas.laws.isdisjoint(MONEY_LAWS):
        return None
    records = [record for year in _trial_years(scenario) for record in year.patches.values()]
    values = [1.0]
    for money, animals in (("revenue", "harvest"), ("browsing_cost", "winter_stock")):
        counted = sum(record.whole(animals) for record in records)
        if counted:
            values.append(sum(abs(record.whole(money)) for record in records) / counted)
    return float(max(values))


def own_goal_size(scenario: Scenario, objective: Objective) -> float | None:
    """Return about how much the harvest can move a goal of the user's own in a year. None for a built-in goal."""
    if objective.goal in GOALS:
        return None
    values = [objective.value(year) for year in _trial_years(scenario)] or [0.0]
    # The better half alone, since a utility can fall without limit as the profit nears zero.
    return float(max(values) - np.median(values) or np.ptp(values) or np.abs(values).max() or 1.0)


def small_value_warning(scenario: Scenario) -> list[str]:
    """Warn of measures so small that tables round them to 0, and that the allowance for rounding decides verdicts."""
    tiny = []
    for name in scenario.own_goals():
        sizes = [abs(record.whole(name)) for year in _trial_years(scenario) for record in year.patches.values()]
        if sizes and 0 < np.median(sizes) < _TOO_SMALL:
            tiny.append(name)
    if not tiny:
        return []
    return [
        f"The values of {listed(tiny)} are too small to be shown or judged. Multiply the formula by a power of ten."
    ]
