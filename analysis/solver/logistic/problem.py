"""The best stock to hold in the logistic model.

Every goal is linear in the stock X and the harvest h: B + b·X + (p - c/X)·h, less the cost of fertility
control. The best approach to any target is then the fastest, and taking it as instant,

    δ·PV(X) = yearly value at X + δ·[p·(X₀ - X) - c·ln(X₀/X)].

With growth gX - kX² this is largest where 2pk·X² - [b + p(g - δ) + ck]·X - δc = 0: the golden rule.
"""

import math

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from alces.abm.errors import SolverError
from alces.abm.ledger.accounts import goal_value
from alces.abm.logistic.rates import VitalRates, vital_rates
from alces.abm.logistic.steady import steady_year
from alces.abm.scenario import LogisticScenario

# As shares of the unhunted stock.
_SMALLEST = 1e-9
_AS_GOOD_AS_NONE = 1e-7
_GRID_STEPS = 200


class LogisticProblem:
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
        """The goal's yearly value at a constant stock."""
        year = steady_year(self.scenario, stock, control, **given)
        return float(goal_value(self.goal, year.patches[self.scenario.patch]))

    def _stopping_control(self, stock: float) -> float:
        """The fertility control that holds a stock steady with no hunting."""
        rates = self.rates(stock)
        surplus_births = math.log(rates.birth / max(rates.death, 1e-12))
        return max(surplus_births, 0) / self.scenario.fertility_control.effect

    def best_control(self, stock: float) -> float:
        """Control pays until a birth prevented costs as much as an animal shot."""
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
        """The best stock to hold without fertility control; 0 if the smaller the better."""
        slope = self.stock_value + self.price * (self.growth - self.discount) + self.cost * self.crowding
        roots = np.roots([2 * self.price * self.crowding, -slope, -self.discount * self.cost])
        least = _SMALLEST * self.unhunted
        inside = [float(root.real) for root in roots if root.imag == 0 and least < root.real < self.unhunted]
        best = max([self.unhunted, *inside, least], key=self.merit)
        return 0.0 if best == least else best

    def numerical(self) -> float:
        """The same by a search, with fertility control if there is any."""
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
        """Where fertility control alone holds the stock, its marginal cost sets the shadow price."""

        def condition(stock: float) -> float:
            births_prevented = self.scenario.fertility_control.effect * stock * self.rates(stock).death
            return self.stock_value + self.control_cost / births_prevented * (self.crowding * stock + self.discount)

        low = _SMALLEST * self.unhunted
        if condition(low) * condition(self.unhunted) > 0:
            return near
        stock = brentq(condition, low, self.unhunted)
        return stock if self.best_control(stock) >= self._stopping_control(stock) else near

    def target(self) -> float:
        """The best stock to hold."""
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
        least = _SMALLEST * self.unhunted
        same_stock = abs(exact - searched) <= 1e-4 * self.unhunted
        merits = [self.merit(max(stock, least)) for stock in (searched, exact)]
        if not same_stock and not math.isclose(*merits, rel_tol=1e-9, abs_tol=1e-12):
            raise SolverError(f"The closed form ({exact:.6g}) and the numerical solver ({searched:.6g}) disagree.")
