"""What each programme is worth from the initial stock, in continuous time, if a cull takes no time."""

import math

from scipy.integrate import quad

from alces.analysis.solver.logistic.problem import LogisticProblem


def present_value(problem: LogisticProblem, programme: str, stock: float, control: float) -> float | None:
    """Of going to `stock` as fast as possible and holding it. None without discounting."""
    if not problem.discount:
        return None
    never_hunts = problem.start <= stock and stock >= problem.unhunted
    if programme == "leave" or never_hunts:
        return _waiting_value(problem, math.inf)
    held = problem.flow(stock, control) / problem.discount
    if problem.start >= stock:
        return held + _cull_value(problem, problem.start, stock)
    odds = (problem.unhunted / problem.start - 1) / (problem.unhunted / stock - 1)
    wait = math.log(odds) / problem.growth
    return _waiting_value(problem, wait) + math.exp(-problem.discount * wait) * held


def _cull_value(problem: LogisticProblem, before: float, after: float) -> float:
    """As in the paper, a stock is extinct once it is down to one animal, so the last costs nothing."""
    effort = math.log(max(before, 1) / max(after, 1))
    return problem.price * (before - after) - problem.cost * effort


def _left_alone(problem: LogisticProblem, time: float) -> float:
    """The stock after so many years without hunting."""
    growth = problem.growth or 1e-12
    decay = math.exp(min(-growth * time, 700))
    return problem.start / (decay + problem.crowding * problem.start * (1 - decay) / growth)


def _waiting_value(problem: LogisticProblem, years: float) -> float:
    """The limit's annuity is exact; only the gap to the limit, which soon closes, is integrated."""

    def discounted_gap(time: float) -> float:
        return math.exp(-problem.discount * time) * (_left_alone(problem, time) - problem.unhunted)

    closed_after = min(years, 60 / (problem.discount + abs(problem.growth)))
    gap, _ = quad(discounted_gap, 0, closed_after, limit=200)
    annuity = -math.expm1(-problem.discount * years) / problem.discount
    at_the_limit = problem.fixed + problem.stock_value * problem.unhunted
    return at_the_limit * annuity + problem.stock_value * gap
