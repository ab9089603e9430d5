"""Hunters who cannot hold the stock as low as would be best, and so hunt all that they can.

At their capacity u the stock grows logistically at g - u, towards X = (g - u)/k. Fertility control lowers
g, and so that stock too. A stock that starts small may be spared for a while first.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from alces.analysis.solver.logistic.present_values import Stretch, stretch_value, years_to_grow
from alces.analysis.solver.logistic.problem import LogisticProblem

_GRID_STEPS = 20


class FullEffort(NamedTuple):
    stock: float
    control: float
    spared: float
    """Hunting begins at this stock."""
    present_value: float | None


def best_full_effort(problem: LogisticProblem, capacity: float, target: float) -> FullEffort:
    """`target` is the stock that would be held if capacity were no limit."""

    def plan(control: float, spared: float) -> FullEffort:
        stock = (problem.rates(0, control).growth - capacity) / problem.crowding
        worth = _present_value(problem, capacity, control, spared) if problem.discount else None
        return FullEffort(stock, control, spared, worth)

    def merit(control: float) -> float:
        tried = plan(control, min(target, problem.start))
        return problem.flow(tried.stock, control) if tried.present_value is None else tried.present_value

    control = _best_between(0.0, _most_control(problem, capacity), merit)
    latest_start = min(target, plan(control, 0.0).stock)
    if not problem.discount or problem.start >= latest_start:
        return plan(control, latest_start)
    spared = _best_between(problem.start, latest_start, lambda level: _present_value(problem, capacity, control, level))
    return plan(control, spared)


def _most_control(problem: LogisticProblem, capacity: float) -> float:
    """It brings the stock down to one animal."""
    effect = problem.scenario.fertility_control.effect
    if not effect:
        return 0.0
    last_animal = problem.rates(1)
    return max(math.log(last_animal.birth / (last_animal.death + capacity)), 0.0) / effect


def _present_value(problem: LogisticProblem, capacity: float, control: float, spared: float) -> float:
    waiting = Stretch(problem.start, rate=0.0, control=control)
    wait = years_to_grow(problem, waiting, spared) if spared > problem.start else 0.0
    hunting = Stretch(max(problem.start, spared), capacity, control)
    from_then_on = stretch_value(problem, hunting, math.inf)
    return stretch_value(problem, waiting, wait) + math.exp(-problem.discount * wait) * from_then_on


def _best_between(low: float, high: float, merit: Callable[[float], float]) -> float:
    if high <= low:
        return low
    grid = np.linspace(low, high, _GRID_STEPS + 1)
    best = int(np.argmax([merit(value) for value in grid]))
    bounds = (grid[max(best - 1, 0)], grid[min(best + 1, _GRID_STEPS)])
    found = minimize_scalar(lambda value: -merit(value), bounds=bounds, options={"xatol": 1e-9 * high})
    return float(max([grid[best], found.x], key=merit))
