"""The best fixed harvest rates where a user's formula has a kink or a jump, found without slopes.

An optimum often lies exactly on such an edge, where IPOPT cannot converge. Without discounting, the best steady state
is that of the best fixed rates, so those can be searched for directly.
"""

from dataclasses import replace

import casadi
import numpy as np

from alces.analysis.optimise.optimisers import evolve
from alces.analysis.optimise.problem import Problem
from alces.analysis.optimise.steady_program import Point

_MOST_CONTROLS = 16
_FIRST_STEP = 0.05
_GENERATIONS = 40
_GENERATIONS_PER_CONTROL = 40
_MOST_YEARS = 1000
_LAWFUL = 1e-9
_YEARS_OF_A_PRICE = 100
_NUDGE = 1e-6


def best_without_slopes(problem: Problem, start: Point) -> Point | None:
    """Return the best steady state of fixed rates that CMA-ES finds. None if there is none, or too many rates."""
    count = problem.dynamics.control_count
    if count > _MOST_CONTROLS:
        return None
    layout = problem.layout
    tried: list[Point] = []

    def loss(candidate: np.ndarray) -> float:
        rates = np.clip(candidate, 0, 1)
        vector, converged = problem.dynamics.steady_state(start.state * layout.typical, rates, most_years=_MOST_YEARS)
        state = vector / layout.typical
        value = problem.scaled_value(state, rates)
        _, _, limits = problem.step(state, rates, 0)
        if not converged or not np.isfinite(value) or (limits.full() > _LAWFUL).any():
            return np.inf
        tried.append(Point(state, rates, layout.occupied(vector), value, has_slopes=False))
        return -value + float(np.abs(candidate - rates).sum())

    generations = _GENERATIONS + _GENERATIONS_PER_CONTROL * count
    evolve(lambda candidates: list(map(loss, candidates)), start.controls, _FIRST_STEP, generations, seed=0)
    best = max(tried, key=lambda point: point.value, default=None)
    return best and replace(best, prices=_prices_at_fixed_rates(problem, best))


def _prices_at_fixed_rates(problem: Problem, point: Point) -> np.ndarray:
    """Return what a little more of each entry adds at the point's rates. That only values the end of a path."""

    def worth(state: np.ndarray) -> float:
        start = state * problem.layout.typical
        _, values = problem.dynamics.run(problem.objective, start, casadi.DM(point.controls), _YEARS_OF_A_PRICE)
        return float(values.full().sum()) / problem.unit

    usual = worth(point.state)
    is_free = problem.layout.free_entries(point.occupied)
    return np.array([worth(point.state + _NUDGE * unit) - usual for unit in np.diag(is_free)]) / _NUDGE
