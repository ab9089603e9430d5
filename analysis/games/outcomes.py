"""Where a way of hunting leads in the long run, without chance."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from alces.abm.ecology.state import State
from alces.abm.ledger.accounts import GOAL_MEASURES, Objective
from alces.abm.ledger.discounting import years_that_count
from alces.abm.rules.base import is_replanning
from alces.abm.rules.view import Rule
from alces.abm.scenario import ALL, STAGES, Scenario, SeasonalScenario, phases
from alces.abm.scenario.series import Series
from alces.analysis.dynamics.layout import small_herd
from alces.analysis.dynamics.present_values import present_value
from alces.analysis.ensemble.plans import Plans
from alces.analysis.solver.iteration import path
from alces.analysis.solver.twin import steady_state

# A herd that does not settle is followed for so many years, and the mean is over the later half.
_YEARS = 1200
_YEARS_WITH_PLANS = 100
# A present value follows the years until money has so little worth.
_LEAST_WEIGHT = 1e-6
_FEWEST_YEARS = 20
# Herds that differ by less than this share of their size are the same.
_SAME_HERD = 1e-3


@dataclass(frozen=True)
class Outcome:
    series: Series
    values: np.ndarray
    """By row of `series`: the steady year, or the long-run mean if the herd does not settle; or present values."""
    herd: State
    settles: bool

    def value(self, patch: str, measure: str, stage: str = ALL) -> float:
        return float(self.values[self.series.rows[patch, measure, stage]])

    def worth(self, aim: Objective) -> float:
        return sum(self.value(patch, GOAL_MEASURES[aim.goal]) for patch in aim.patches)

    def rates(self, patch: str) -> dict[str, float]:
        """The share of each stage that is really shot, without the noise of the last digits."""
        return {stage: round(self.value(patch, "harvest_rate", stage), 9) for stage in STAGES}

    @property
    def state_cost(self) -> float:
        """What the state pays out, less what it collects."""
        return self.value(ALL, "compensation") - self.value(ALL, "tax")


def herd_after_changes(scenario: Scenario) -> State | None:
    """The twin's herd in a run, once the last scheduled change has taken hold. None if nothing changes."""
    last_change = max(phases(scenario))
    if last_change == 1:
        return None
    setup = Plans(scenario, None, last_change, stability=False).setup()
    years_on_old_counts = scenario.hunting.count_delay + scenario.hunting.plan_years
    _, herd = path(setup.scenario, setup.rules, setup.state, last_change + years_on_old_counts)
    return herd


def twin_outcome(scenario: SeasonalScenario, rules: Mapping[str, Rule], start: State | None = None) -> Outcome:
    """What the twin of `run` reaches from `start` or the initial stock, with its late counts and standing quotas."""
    series = Series(scenario)
    start = start or scenario.initial_state()
    steady = steady_state(scenario, rules, start, stability=False)
    if steady.settled:
        return Outcome(series, steady.values, steady.state, settles=True)

    has_plans = any(is_replanning(rule) for rule in rules.values())
    length = _YEARS_WITH_PLANS if has_plans else _YEARS
    years, herd = path(scenario, rules, start, length)
    late_years = years[length // 2 :]
    swings = np.ptp(late_years, axis=0)
    return Outcome(series, late_years.mean(axis=0), herd, settles=_are_slight(scenario, series, swings, late_years[-1]))


def discounted_outcome(scenario: SeasonalScenario, rules: Mapping[str, Rule], start: State) -> Outcome:
    """The twin's rows as present values from `start`."""
    has_plans = any(is_replanning(rule) for rule in rules.values())
    most = _YEARS_WITH_PLANS if has_plans else _YEARS
    length = max(years_that_count(scenario, _LEAST_WEIGHT, most), _FEWEST_YEARS)
    years, herd = path(scenario, rules, start, length)
    return Outcome(Series(scenario), present_value(scenario, years), herd, settles=False)


def same_steady_state(scenario: SeasonalScenario, one: Outcome, other: Outcome) -> bool:
    return one.settles and other.settles and _are_slight(scenario, one.series, one.values - other.values, one.values)


def _are_slight(scenario: SeasonalScenario, series: Series, differences: np.ndarray, values: np.ndarray) -> bool:
    """Whether differences from these values, by row, leave every patch with much the same herd."""
    for patch in scenario.patches:
        row = series.rows[patch, "stock", ALL]
        if abs(differences[row]) > _SAME_HERD * max(values[row], small_herd(scenario, patch)):
            return False
    return True
