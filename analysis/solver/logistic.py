"""The logistic model's optimum: control the stock, exterminate it, or leave it.

Every goal is linear in the stock X and the harvest h: B + b·X + (p - c/X)·h, less the cost of fertility
control. The best approach to any target is then the fastest, and taking it as instant,

    δ·PV(X) = yearly value at X + δ·[p·(X₀ - X) - c·ln(X₀/X)].

With growth gX - kX² this is largest where 2pk·X² - [b + p(g - δ) + ck]·X - δc = 0: the golden rule.
The three programmes are then compared by present value, or by yearly value when δ = 0.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar

from alces.abm.errors import SolverError
from alces.abm.ledger.accounts import goal_value
from alces.abm.logistic.rates import VitalRates, vital_rates
from alces.abm.logistic.steady import steady_year
from alces.abm.scenario import ALL, LogisticScenario
from alces.analysis.solver.optimum import Optimum


@dataclass
class LogisticProblem:
    scenario: LogisticScenario
    goal: str

    def __post_init__(self) -> None:
        # The coefficients are read off the accounts, so that those stay the only statement of them.
        self.fixed = self.flow(0, harvest=0, effort=0)
        self.stock_value = self.flow(1, harvest=0, effort=0) - self.fixed
        self.price = self.flow(0, harvest=1, effort=0) - self.fixed
        self.cost = self.fixed - self.flow(0, harvest=0, effort=1)
        self.control_cost = self.fixed - self.flow(0, 1, harvest=0, effort=0)
        self.growth, self.crowding = self.rates(0).growth, self.rates(1).natural
        self.unhunted = max(self.growth, 0) / self.crowding
        self.discount = round(self.scenario.economy.discount_rate, 9)  # less would overflow present values
        self.start = self.scenario.initial_total(self.scenario.patch)

    def rates(self, stock: float, control: float = 0) -> VitalRates:
        return vital_rates(self.scenario, stock, self.scenario.moose.growth_rate, control)

    def flow(self, stock: float, control: float = 0, **given: float) -> float:
        year = steady_year(self.scenario, stock, control, **given)
        return float(goal_value(self.goal, year.patches[self.scenario.patch]))

    def cull_value(self, before: float, after: float) -> float:
        """As in the paper, a stock is extinct once it is down to one animal, so the last costs nothing."""
        return self.price * (before - after) - self.cost * math.log(max(before, 1) / max(after, 1))

    def _stopping_control(self, stock: float) -> float:
        """The fertility control that holds a stock steady with no hunting."""
        rates = self.rates(stock)
        return max(math.log(rates.birth / max(rates.death, 1e-12)), 0) / self.scenario.fertility_control.effect

    def best_control(self, stock: float) -> float:
        """Control pays until a birth prevented costs as much as an animal shot."""
        effect, burden = self.scenario.fertility_control.effect, self.cost - self.price * stock
        if effect * burden * self.rates(stock).birth <= self.control_cost or not self.control_cost:
            return 0.0
        wanted = math.log(effect * burden * self.rates(stock).birth / self.control_cost) / effect
        return min(wanted, self._stopping_control(stock))

    def merit(self, stock: float) -> float:
        """δ·PV of holding `stock`, less a constant."""
        approach = self.cost * math.log(stock) - self.price * stock
        return self.flow(stock, self.best_control(stock)) + self.discount * approach

    def closed_form(self) -> float:
        """The best stock to hold without fertility control; 0 if the smaller the better."""
        slope = self.stock_value + self.price * (self.growth - self.discount) + self.cost * self.crowding
        roots = np.roots([2 * self.price * self.crowding, -slope, -self.discount * self.cost])
        least = 1e-9 * self.unhunted
        inside = [float(root.real) for root in roots if root.imag == 0 and least < root.real < self.unhunted]
        best = max([self.unhunted, *inside, least], key=self.merit)
        return 0.0 if best == least else best

    def numerical(self) -> float:
        grid = self.unhunted * np.concatenate([[1e-9], np.linspace(0, 1, 201)[1:]])
        best = int(np.argmax([self.merit(stock) for stock in grid]))
        bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
        found = minimize_scalar(lambda x: -self.merit(x), bounds=bounds, options={"xatol": 1e-10 * self.unhunted})
        stock = max([bounds[1], found.x, bounds[0]], key=self.merit)
        return 0.0 if stock < 1e-7 * self.unhunted else float(stock)

    def _without_hunting(self, near: float) -> float:
        """Where fertility control alone holds the stock, its marginal cost sets the shadow price."""

        def condition(stock: float) -> float:
            prevented = self.scenario.fertility_control.effect * stock * self.rates(stock).death
            return self.stock_value + self.control_cost / prevented * (self.crowding * stock + self.discount)

        low, high = 1e-9 * self.unhunted, self.unhunted
        if condition(low) * condition(high) > 0:
            return near
        stock = brentq(condition, low, high)
        return stock if self.best_control(stock) >= self._stopping_control(stock) else near

    def target(self) -> float:
        if not self.unhunted:
            return 0.0
        stock = self.numerical()
        if self.scenario.fertility_control.effect:
            alone = stock and 0 < self._stopping_control(stock) <= self.best_control(stock)
            return self._without_hunting(stock) if alone else stock
        exact = self.closed_form()
        merits = [self.merit(max(x, 1e-9 * self.unhunted)) for x in (stock, exact)]
        if abs(exact - stock) > 1e-4 * self.unhunted and not math.isclose(*merits, rel_tol=1e-9, abs_tol=1e-12):
            raise SolverError(f"The closed form ({exact:.6g}) and the numerical solver ({stock:.6g}) disagree.")
        return exact

    def _left_alone(self, time: float) -> float:
        growth = self.growth or 1e-12
        decay = math.exp(min(-growth * time, 700))
        return self.start / (decay + self.crowding * self.start * (1 - decay) / growth)

    def _waiting_value(self, years: float) -> float:
        """The limit's annuity is exact; only the gap to the limit, which soon closes, is integrated."""

        def gap(time: float) -> float:
            return math.exp(-self.discount * time) * (self._left_alone(time) - self.unhunted)

        closing = min(years, 60 / (self.discount + abs(self.growth)))
        annuity = -math.expm1(-self.discount * years) / self.discount
        limit = self.fixed + self.stock_value * self.unhunted
        return limit * annuity + self.stock_value * quad(gap, 0, closing, limit=200)[0]

    def present_value(self, programme: str, stock: float, control: float) -> float | None:
        if not self.discount:
            return None
        if programme == "leave" or self.start <= stock >= self.unhunted:
            return self._waiting_value(math.inf)
        held = self.flow(stock, control) / self.discount
        if self.start >= stock:
            return held + self.cull_value(self.start, stock)
        odds = (self.unhunted / self.start - 1) / (self.unhunted / stock - 1)
        wait = math.log(odds) / self.growth
        return self._waiting_value(wait) + math.exp(-self.discount * wait) * held

    def programme(self, name: str, stock: float) -> Optimum:
        scenario, patch = self.scenario, self.scenario.patch
        control = self.best_control(stock) if name == "control" else 0.0
        harvest = stock * self.rates(stock, control).growth
        year = steady_year(scenario, stock, control, harvest=harvest if harvest > 1e-9 * stock else 0.0)
        record = year.patches[patch]
        rate = math.inf if name == "exterminate" else record.harvest[ALL] / (stock or 1)
        value, worth = goal_value(self.goal, record), self.present_value(name, stock, control)
        empty = [] if stock else [patch]
        return Optimum(
            self.goal, float(value), {patch: {ALL: rate}}, {patch: [stock]}, year, empty, worth, name, control
        )


def logistic_optimum(scenario: LogisticScenario, goal: str) -> Optimum:
    problem = LogisticProblem(scenario, goal)
    options = [problem.programme("leave", problem.unhunted if problem.start else 0.0)]
    target = problem.target() if problem.start else 0.0
    if target:
        options.append(problem.programme("control", target))
    if problem.start:
        options.append(problem.programme("exterminate", 0.0))
    capacity = scenario.hunting.capacity or math.inf
    if problem.growth >= capacity:
        options = [each for each in options if each.rates[scenario.patch][ALL] <= capacity]
        options.append(problem.programme("control", max(target, (problem.growth - capacity) / problem.crowding)))

    def score(option: Optimum) -> float:
        # Rounded so that a tie goes to the programme that does least.
        return float(f"{option.value if option.present_value is None else option.present_value:.9e}")

    best, *others = sorted(options, key=score, reverse=True)
    best.alternatives, best.convergence = others, {"converged": True}
    if best.programme == "control" and best.rates[scenario.patch][ALL] > 0:
        stock = best.herd[scenario.patch][0]
        best.shadow_prices[scenario.patch, "shadow_price", ALL] = problem.price - problem.cost / stock
    return best


def pigou_tax(scenario: LogisticScenario) -> float | None:
    """The tax per moose shot that makes the planner's stock meet the landowner's golden rule.

    None where the planner holds no hunted stock, or where no tax below the price can do it.
    """
    planned = logistic_optimum(scenario, "social")
    if planned.programme != "control" or planned.fertility_control:
        return None
    owner, stock = LogisticProblem(scenario, "profit"), planned.herd[scenario.patch][0]
    excess_return = owner.growth - 2 * owner.crowding * stock - owner.discount
    stock_effect = owner.stock_value + owner.cost * (owner.crowding + owner.discount / stock)
    if abs(excess_return) < 1e-12:
        return scenario.economy.harvest_tax if abs(stock_effect) < 1e-9 else None
    net_price = -stock_effect / excess_return
    return owner.price + scenario.economy.harvest_tax - net_price if net_price > 0 else None
