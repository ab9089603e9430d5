"""What each programme is worth from the initial stock, in continuous time, if a cull takes no time."""

import math
from typing import NamedTuple

from scipy.integrate import quad

from alces.analysis.solver.logistic.problem import LogisticProblem


class Stretch(NamedTuple):
    """A time with one rate of shooting and one level of fertility control."""

    start: float
    rate: float
    control: float


def present_value(problem: LogisticProblem, programme: str, stock: float, control: float) -> float | None:
    """Of going to `stock` as fast as possible and holding it. None without discounting."""
    if not problem.discount:
        return None
    waiting = Stretch(problem.start, rate=0.0, control=0.0)
    never_hunts = problem.start <= stock and stock >= problem.unhunted
    if programme == "leave" or never_hunts:
        return stretch_value(problem, waiting, math.inf)
    held = problem.flow(stock, control) / problem.discount
    if problem.start >= stock:
        return held + _cull_value(problem, problem.start, stock)
    wait = years_to_grow(problem, waiting, stock)
    return stretch_value(problem, waiting, wait) + math.exp(-problem.discount * wait) * held


def _cull_value(problem: LogisticProblem, before: float, after: float) -> float:
    """As in the paper, a stock is extinct once it is down to one animal, so the last costs nothing."""
    effort = math.log(max(before, 1) / max(after, 1))
    return problem.price * (before - after) - problem.cost * effort


def _growth(problem: LogisticProblem, stretch: Stretch) -> float:
    """Of a sparse stock, after the hunt."""
    return problem.rates(0, stretch.control).growth - stretch.rate


def years_to_grow(problem: LogisticProblem, stretch: Stretch, stock: float) -> float:
    growth = _growth(problem, stretch)
    limit = growth / problem.crowding
    odds = (limit / stretch.start - 1) / (limit / stock - 1)
    return math.log(odds) / growth


def _stock_after(problem: LogisticProblem, start: float, growth: float, time: float) -> float:
    growth = growth or 1e-12
    decay = math.exp(min(-growth * time, 700))
    return start / (decay + problem.crowding * start * (1 - decay) / growth)


def stretch_value(problem: LogisticProblem, stretch: Stretch, years: float) -> float:
    """The limit's annuity is exact; only the gap to the limit, which soon closes, is integrated."""
    growth = _growth(problem, stretch)
    limit = max(growth, 0) / problem.crowding

    def discounted_gap(time: float) -> float:
        return math.exp(-problem.discount * time) * (_stock_after(problem, stretch.start, growth, time) - limit)

    closed_after = min(years, 60 / (problem.discount + abs(growth)))
    gap, _ = quad(discounted_gap, 0, closed_after, limit=200)
    annuity = -math.expm1(-problem.discount * years) / problem.discount
    per_animal = problem.stock_value + problem.price * stretch.rate
    costs = problem.cost * stretch.rate + problem.control_cost * stretch.control
    at_the_limit = problem.fixed - costs + per_animal * limit
    return at_the_limit * annuity + per_animal * gap
