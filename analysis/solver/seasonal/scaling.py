"""The units in which the solver measures herds.

Its tolerances and its floor for an occupied patch are shares of those units. They begin where density dependence acts.
But costs can hold the best herd far below that, and weak dependence can put it far above. So the search is made again
in the units of the herd that it found, and among small herds where it found none.
"""

from typing import NamedTuple

import numpy as np

from alces.abm.errors import SolverError
from alces.abm.scenario import SeasonalScenario
from alces.analysis.dynamics.layout import StateLayout
from alces.analysis.solver.seasonal.problem import Holding, Problem, harvest_problem
from alces.analysis.solver.seasonal.search import SteadySearch
from alces.analysis.solver.seasonal.steady import LocalSolver, Point

# A unit suits a herd that is within this factor of it.
WIDEST_RATIO = 20
_MOST_RESCALINGS = 3
_CLEARLY_WORSE = 1e-4


class Searched(NamedTuple):
    search: SteadySearch
    optima: list[Point]
    """Undiscounted, and the best first."""

    @property
    def value(self) -> float:
        return self.optima[0].value * self.search.problem.unit


def scaled_search(scenario: SeasonalScenario, goal: str, holding: Holding | None) -> Searched:
    layout = StateLayout(scenario)
    try:
        best = _search(harvest_problem(scenario, goal, holding))
    except SolverError:
        if not _hides_small_herds(layout).any():
            raise
        best = _search(harvest_problem(scenario, goal, holding, layout.small))

    for _ in range(_MOST_RESCALINGS):
        units = _suitable_units(best)
        if np.array_equal(units, best.search.problem.layout.units):
            break
        rescaled = _search(harvest_problem(scenario, goal, holding, units))
        if rescaled.value < best.value - _CLEARLY_WORSE * abs(best.value):
            break
        best = rescaled
    return best


def herd_units(scenario: SeasonalScenario, goal: str) -> np.ndarray:
    """By patch, those that suit the best herd. The solver is asked only if the usual ones could be far too large."""
    layout = StateLayout(scenario)
    if not _hides_small_herds(layout).any():
        return layout.units
    return scaled_search(scenario, goal, None).search.problem.layout.units


def _search(problem: Problem) -> Searched:
    search = SteadySearch(LocalSolver(problem))
    return Searched(search, search.local_optima())


def _hides_small_herds(layout: StateLayout) -> np.ndarray:
    return layout.units > WIDEST_RATIO * layout.small


def _suitable_units(searched: Searched) -> np.ndarray:
    """Those of the search, except where its best herd is far from them."""
    layout = searched.search.problem.layout
    sizes = layout.herd_scales(searched.optima[0].state * layout.typical)
    is_far = np.maximum(sizes / layout.units, layout.units / sizes) > WIDEST_RATIO
    return np.where(is_far, sizes, layout.units)
