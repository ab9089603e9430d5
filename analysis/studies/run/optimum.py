"""The optimum that a run is set beside: for the same years, and so at the same prices."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from alces.abm.parameters.schedule import in_force
from alces.abm.scenario import Scenario
from alces.abm.scenario.series import Series
from alces.analysis.ensemble.settings import Settings
from alces.analysis.solver.methods import find_optimum


@dataclass(frozen=True)
class Yardstick:
    """The mean, over the years after burn-in, of the optimal steady state for each year's parameters."""

    value: float
    values: np.ndarray
    """By row of `Series`."""
    phases: list[Scenario]


def yardstick(scenario: Scenario, goal: str, settings: Settings) -> Yardstick:
    series = Series(scenario)
    kept_years = in_force(scenario, settings.years)[settings.burn_in :]
    value = 0.0
    values = np.zeros(series.size)
    years_of = Counter(kept_years)
    for now, years in years_of.items():
        optimum = find_optimum(now, goal)
        share = years / len(kept_years)
        value += share * optimum.value
        values += share * series.values(optimum.year)
    return Yardstick(value, values, list(years_of))
