"""The logistic model's optimum, from closed forms."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar

from alces.abm.ecology.state import State
from alces.abm.errors import SolverError
from alces.abm.ledger import goal_value
from alces.abm.logistic.year import VitalRates, steady_year, vital_rates
from alces.abm.scenario import ALL, LogisticScenario
from alces.analysis.optimise.optimum import Optimum

# --- The best stock to hold in the logistic model
#
# Every goal is linear in the stock X and the harvest h: B + b·X + (p - c/X)·h, less the cost of fertility
# control. The best approach to any target is then the fastest, and taking it as instant,
#
#     δ·PV(X) = yearly value at X + δ·[p·(X₀ - X) - c·ln(X₀/X)].
#
# With growth gX - kX² this is largest where 2pk·X² - [b + p(g - δ) + ck]·X - δc = 0: the golden rule.


# As shares of the unhunted stock.
_SMALLEST = 1e-9
_AS_GOOD_AS_NONE = 1e-7
_GRID_STEPS = 200


class LogisticProblem:
    """A goal's coefficients B, b, p and c, the growth g and crowding k, and the best stock that follows from them."""

    def __init__(self, scenario: LogisticScenario, goal: str) -> None:
        self.scenario = scenario
        self.goal = goal
        # The coefficients are read off the accounts, so that those stay the only statement of them.
        self.fixed = self.flow(0, harvest=0, effort=0)
        self.stock_value = self.flow(1, harvest=0, effort=0) - self.fixed
        self.price = self.flow(0, harvest=1, effort=0) - self.fixed
        self.cost = self.fixed - self.flow(0, harvest=0, effort=1)
        self.control_cost = self.fixed - self.flow(0, control=1, harvest=0, effort=0)
        self.growth = self.rates(0).growth
        self.crowding = self.rates(1).natural
        self.unhunted = max(self.growth, 0) / self.crowding
        self.discount = round(scenario.economy.discount_rate, 9)  # less would overflow present values
        self.start = scenario.initial_total(scenario.patch)

    def rates(self, stock: float, control: float = 0) -> VitalRates:
        return vital_rates(self.scenario, stock, self.scenario.moose.growth_rate, control)

    def flow(self, stock: float, control: float = 0, **given: float) -> float:
        """Return the goal's yearly value at a constant stock."""
        year = steady_year(self.scenario, stock, control, equations=None, **given)
        return float(goal_value(self.goal, year.patches[self.scenario.patch]))

    def _stopping_control(self, stock: float) -> float:
        """Return the fertility control that holds a stock steady with no hunting."""
        rates = self.rates(stock)
        surplus_births = math.log(rates.birth / max(rates.death, 1e-12))
        return max(surplus_births, 0) / self.scenario.fertility_control.effect

    def best_control(self, stock: float) -> float:
        """Return the best fertility control at a stock.

        It pays until a birth prevented costs as much as an animal shot.
        """
        effect = self.scenario.fertility_control.effect
        net_cost_of_shooting = self.cost - self.price * stock
        first_unit_saves = effect * net_cost_of_shooting * self.rates(stock).birth
        if first_unit_saves <= self.control_cost or not self.control_cost:
            return 0.0
        wanted = math.log(first_unit_saves / self.control_cost) / effect
        return min(wanted, self._stopping_control(stock))

    def merit(self, stock: float) -> float:
        """δ·PV of holding `stock`, less a constant."""
        approach = self.cost * math.log(stock) - self.price * stock
        return self.flow(stock, self.best_control(stock)) + self.discount * approach

    def closed_form(self) -> float:
        """Return the best stock to hold without fertility control; 0 if the smaller the better."""
        slope = self.stock_value + self.price * (self.growth - self.discount) + self.cost * self.crowding
        roots = np.roots([2 * self.price * self.crowding, -slope, -self.discount * self.cost])
        least = _SMALLEST * self.unhunted
        inside = [float(root.real) for root in roots if root.imag == 0 and least < root.real < self.unhunted]
        best = max([self.unhunted, *inside, least], key=self.merit)
        return 0.0 if best == least else best

    def numerical(self) -> float:
        """Return the best stock to hold by a search, with fertility control if there is any."""
        shares = np.linspace(0, 1, _GRID_STEPS + 1)
        shares[0] = _SMALLEST
        grid = self.unhunted * shares
        best = int(np.argmax([self.merit(stock) for stock in grid]))
        low = grid[max(best - 1, 0)]
        high = grid[min(best + 1, _GRID_STEPS)]
        found = minimize_scalar(
            lambda stock: -self.merit(stock),
            bounds=(low, high),
            options={"xatol": 1e-10 * self.unhunted},
        )
        stock = max([high, found.x, low], key=self.merit)
        return 0.0 if stock < _AS_GOOD_AS_NONE * self.unhunted else float(stock)

    def _without_hunting(self, near: float) -> float:
        """Return the best stock where fertility control alone holds it, so that its marginal cost sets the shadow
        price.
        """

        def condition(stock: float) -> float:
            births_prevented = self.scenario.fertility_control.effect * stock * self.rates(stock).death
            return self.stock_value + self.control_cost / births_prevented * (self.crowding * stock + self.discount)

        low = _SMALLEST * self.unhunted
        if condition(low) * condition(self.unhunted) > 0:
            return near
        stock = brentq(condition, low, self.unhunted)
        return stock if self.best_control(stock) >= self._stopping_control(stock) else near

    def target(self) -> float:
        """Return the best stock to hold."""
        if not self.unhunted:
            return 0.0
        searched = self.numerical()
        if self.scenario.fertility_control.effect:
            control_suffices = searched and 0 < self._stopping_control(searched) <= self.best_control(searched)
            return self._without_hunting(searched) if control_suffices else searched
        exact = self.closed_form()
        self._check_agreement(exact, searched)
        return exact

    def _check_agreement(self, exact: float, searched: float) -> None:
        """Raise a SolverError unless the closed form and the search give the same stock, or equally good ones."""
        least = _SMALLEST * self.unhunted
        same_stock = abs(exact - searched) <= 1e-4 * self.unhunted
        merits = [self.merit(max(stock, least)) for stock in (searched, exact)]
        if not same_stock and not math.isclose(*merits, rel_tol=1e-9, abs_tol=1e-12):
            raise SolverError(f"The closed form ({exact:.6g}) and the numerical solver ({searched:.6g}) disagree.")


# --- What each programme is worth from the initial stock, in continuous time, if a cull takes no time


class Stretch(NamedTuple):
    """A time with one rate of shooting and one level of fertility control."""

    start: float
    rate: float
    control: float


def programme_value(problem: LogisticProblem, programme: str, stock: float, control: float) -> float | None:
    """Return the present value of going to `stock` as fast as possible and holding it. None without discounting."""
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
    """Return the value of an instant cull.

    As in the paper, a stock is extinct at one animal, so the last costs nothing.
    """
    effort = math.log(max(before, 1) / max(after, 1))
    return problem.price * (before - after) - problem.cost * effort


def _growth(problem: LogisticProblem, stretch: Stretch) -> float:
    """Return the growth rate of a sparse stock, after the hunt."""
    return problem.rates(0, stretch.control).growth - stretch.rate


def years_to_grow(problem: LogisticProblem, stretch: Stretch, stock: float) -> float:
    """Return the years that a stretch takes to reach a stock."""
    growth = _growth(problem, stretch)
    limit = growth / problem.crowding
    odds = (limit / stretch.start - 1) / (limit / stock - 1)
    return math.log(odds) / growth


def _stock_after(problem: LogisticProblem, start: float, growth: float, time: float) -> float:
    """Return the logistic curve's stock after some time."""
    growth = growth or 1e-12
    decay = math.exp(min(-growth * time, 700))
    return start / (decay + problem.crowding * start * (1 - decay) / growth)


def stretch_value(problem: LogisticProblem, stretch: Stretch, years: float) -> float:
    """Return a stretch's present value. The annuity at its limit is exact, and only the gap to that is integrated."""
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


# --- Hunters who cannot hold the stock as low as would be best, and so hunt all that they can
#
# At their capacity u the stock grows logistically at g - u, towards X = (g - u)/k. Fertility control lowers
# g, and so that stock too. A stock that starts small may be spared for a while first.


_CAPACITY_GRID_STEPS = 20


class FullEffort(NamedTuple):
    """A plan for hunters who shoot all that they can, with the stock and the fertility control that it ends at."""

    stock: float
    control: float
    spared: float
    """Hunting begins at this stock."""
    present_value: float | None


def best_full_effort(problem: LogisticProblem, capacity: float, target: float) -> FullEffort:
    """Return the best plan at full capacity. `target` is the stock that would be held if capacity were no limit."""

    def plan(control: float, spared: float) -> FullEffort:
        stock = (problem.rates(0, control).growth - capacity) / problem.crowding
        worth = _full_effort_value(problem, capacity, control, spared) if problem.discount else None
        return FullEffort(stock, control, spared, worth)

    def merit(control: float) -> float:
        tried = plan(control, min(target, problem.start))
        return problem.flow(tried.stock, control) if tried.present_value is None else tried.present_value

    control = _best_between(0.0, _most_control(problem, capacity), merit)
    latest_start = min(target, plan(control, 0.0).stock)
    if not problem.discount or problem.start >= latest_start:
        return plan(control, latest_start)
    spared = _best_between(
        problem.start, latest_start, lambda level: _full_effort_value(problem, capacity, control, level)
    )
    return plan(control, spared)


def _most_control(problem: LogisticProblem, capacity: float) -> float:
    """Return the fertility control that brings the stock down to one animal."""
    effect = problem.scenario.fertility_control.effect
    if not effect:
        return 0.0
    last_animal = problem.rates(1)
    return max(math.log(last_animal.birth / (last_animal.death + capacity)), 0.0) / effect


def _full_effort_value(problem: LogisticProblem, capacity: float, control: float, spared: float) -> float:
    """Return the present value of sparing the stock until it reaches `spared`, and then hunting at capacity."""
    waiting = Stretch(problem.start, rate=0.0, control=control)
    wait = years_to_grow(problem, waiting, spared) if spared > problem.start else 0.0
    hunting = Stretch(max(problem.start, spared), capacity, control)
    from_then_on = stretch_value(problem, hunting, math.inf)
    return stretch_value(problem, waiting, wait) + math.exp(-problem.discount * wait) * from_then_on


def _best_between(low: float, high: float, merit: Callable[[float], float]) -> float:
    """Return where `merit` is highest between two bounds, by a grid and a local search."""
    if high <= low:
        return low
    grid = np.linspace(low, high, _CAPACITY_GRID_STEPS + 1)
    best = int(np.argmax([merit(value) for value in grid]))
    bounds = (grid[max(best - 1, 0)], grid[min(best + 1, _CAPACITY_GRID_STEPS)])
    found = minimize_scalar(lambda value: -merit(value), bounds=bounds, options={"xatol": 1e-9 * high})
    return float(max([grid[best], found.x], key=merit))


# --- Control the stock, exterminate it or leave it: compared by present value, or by yearly value without discounting


def logistic_optimum(scenario: LogisticScenario, goal: str) -> Optimum:
    """Return the best programme for a goal, with the others as its alternatives."""
    problem = LogisticProblem(scenario, goal)
    best = ranked(_feasible_programmes(problem))
    patch = scenario.patch
    if best.programme == "control" and best.rates[patch][ALL] > 0:
        stock = best.state.herd(patch)
        best.shadow_prices[patch, "shadow_price", ALL] = problem.price - problem.cost / stock
    return best


def ranked(programmes: list[Optimum]) -> Optimum:
    """Return the best programme, with the others as its alternatives."""
    best, *others = sorted(programmes, key=_score, reverse=True)
    best.alternatives = others
    return best


def _score(option: Optimum) -> float:
    """Return what programmes are ranked by. It is rounded, so that a tie goes to the one that does least."""
    value = option.value if option.present_value is None else option.present_value
    return float(f"{value:.9e}")


def _feasible_programmes(problem: LogisticProblem) -> list[Optimum]:
    """Return those of leaving, controlling and exterminating the stock that the hunters can carry out."""
    scenario = problem.scenario
    options = [programme_at(problem, "leave", problem.unhunted if problem.start else 0.0)]
    target = problem.target() if problem.start else 0.0
    if target:
        options.append(programme_at(problem, "control", target, problem.best_control(target)))
    if problem.start:
        options.append(programme_at(problem, "exterminate", 0.0))

    capacity = scenario.hunting.capacity or math.inf
    if problem.growth >= capacity:
        options = [option for option in options if option.rates[scenario.patch][ALL] <= capacity]
        if problem.start and all(option.programme != "control" for option in options):
            options.append(_at_capacity(problem, capacity, target))
    return options


def _at_capacity(problem: LogisticProblem, capacity: float, target: float) -> Optimum:
    best = best_full_effort(problem, capacity, target)
    held = programme_at(problem, "control", best.stock, best.control)
    return replace(held, present_value=best.present_value, spared=best.spared)


def programme_at(problem: LogisticProblem, name: str, stock: float, control: float = 0.0) -> Optimum:
    """Return a programme that ends at a stock and a level of fertility control, as an optimum."""
    patch = problem.scenario.patch
    harvest = stock * problem.rates(stock, control).growth
    if harvest <= 1e-9 * stock:
        harvest = 0.0
    year = steady_year(problem.scenario, stock, control, harvest=harvest)
    rate = math.inf if name == "exterminate" else harvest / (stock or 1)
    return Optimum(
        goal=problem.goal,
        value=float(goal_value(problem.goal, year.patches[patch])),
        rates={patch: {ALL: rate}},
        state=State.of_moose({patch: [stock]}),
        year=year,
        empty=[] if stock else [patch],
        present_value=programme_value(problem, name, stock, control),
        programme=name,
        fertility_control=control,
    )


def pigou_tax(scenario: LogisticScenario) -> float | None:
    """Return the tax per moose shot that makes the planner's stock meet the landowner's golden rule.

    None where the planner holds no hunted stock, or where no tax below the price can do it.
    """
    planned = logistic_optimum(scenario, "social")
    if planned.programme != "control" or planned.fertility_control:
        return None
    owner = LogisticProblem(scenario, "profit")
    stock = planned.state.herd(scenario.patch)
    excess_return = owner.growth - 2 * owner.crowding * stock - owner.discount
    stock_effect = owner.stock_value + owner.cost * (owner.crowding + owner.discount / stock)
    if abs(excess_return) < 1e-12:
        return scenario.economy.harvest_tax if abs(stock_effect) < 1e-9 else None
    net_price = -stock_effect / excess_return
    if net_price <= 0:
        return None
    return owner.price + scenario.economy.harvest_tax - net_price
