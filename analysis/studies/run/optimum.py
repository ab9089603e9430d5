"""The optimum that a run is set beside: for the same years, and so at the same prices."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from alces.abm.parameters.overrides import in_force
from alces.abm.scenario import Scenario
from alces.abm.scenario.rows import RowIndex
from alces.analysis.ensemble.settings import Settings
from alces.analysis.optimise.methods import find_optimum


@dataclass(frozen=True)
class ReferenceOptimum:
    """The mean, over the years after burn-in, of the optimal steady state for each year's parameters."""

    value: float
    values: np.ndarray
    """By row of `RowIndex`."""
    phases: list[Scenario]


def reference_optimum(scenario: Scenario, goal: str, settings: Settings) -> ReferenceOptimum:
    row_index = RowIndex(scenario)
    kept_years = in_force(scenario, settings.years)[settings.burn_in :]
    value = 0.0
    values = np.zeros(row_index.size)
    years_of = Counter(kept_years)
    for params, years in years_of.items():
        optimum = find_optimum(params, goal)
        share = years / len(kept_years)
        value += share * optimum.value
        values += share * row_index.values(optimum.year)
    return ReferenceOptimum(value, values, list(years_of))
