"""The logistic model's optimum under the user's own formulas.

Let the stock X grow by F(X, S), let the goal flow at π(X, h, S) with the harvest h, and let the user's stocks take the
next values N(X, h, S). A steady state has h = F and S = N. With the discount rate δ, its shadow prices λ and m solve

    λ = π_h + m·N_h,        (e^δ - N_S)·m = π_S + λ·F_S,

and it is optimal where the golden rule R = π_X + λ·(F_X - δ) + m·N_X = 0 holds. R is scanned over all stocks, so every
local optimum is found. With discounting they are ranked by their present values from the initial stock.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import casadi
import numpy as np
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

from alces.abm.ecology.state import MOOSE, Block, State
from alces.abm.errors import FormulaError, SolverError
from alces.abm.ledger import Objective, Year, discount_weights, goal_value
from alces.abm.logistic.year import equations_at, steady_year
from alces.abm.scenario import ALL, LogisticScenario, load_scenario
from alces.analysis.dynamics.present_values import perpetuity
from alces.analysis.dynamics.sizes import own_goal_size
from alces.analysis.dynamics.year import Controls, Dynamics
from alces.analysis.optimise.ipopt import converged, ipopt, onto_bounds
from alces.analysis.optimise.logistic import logistic_optimum, ranked
from alces.analysis.optimise.optimum import EXACT_MANAGEMENT, NEVER_STEADY, Optimum

# As shares of the carrying capacity, or of the initial stock if that is more.
_GRID = np.geomspace(1e-6, 1e3, 1500)
_YEARS_FOR_STOCKS = 500
_NEWTON_STEPS = 8
_STEADY = 1e-8
# Times 1/δ: the years of waiting that count, and the length of the paths by which programmes are ranked.
_YEARS_OF_WAITING = 40
_YEARS_TO_RANK = 4
_ALMOST_NO_DISCOUNT = 1e-3
_HORIZONS = (40, 100)
# A path ends within this share of its target, and is first guessed to keep this share of its distance each year.
_ARRIVED = 1e-4
_CLOSING = 0.8
_MOST_IN_A_STEP = 0.9


def _blocks(scenario: LogisticScenario, stocks: list) -> dict[str, Block]:
    return {name: {scenario.patch: [value]} for name, value in zip(scenario.stocks, stocks, strict=True)}


def held_year(
    scenario: LogisticScenario, stock: float, harvest: float, control: float, stocks: list[float]
) -> tuple[State, Year]:
    """Return the state and the year at a constant stock and harvest, once the user's stocks have converged."""
    for _ in range(_YEARS_FOR_STOCKS * 10):
        blocks = _blocks(scenario, stocks)
        equations = equations_at(scenario, blocks)
        assert equations
        year = steady_year(scenario, stock, control, harvest=harvest, equations=equations)
        before, stocks = stocks, [block[scenario.patch][0] for block in equations.next_stocks.values()]
        if np.allclose(stocks, before, rtol=_STEADY, atol=_STEADY**2):
            return State({MOOSE: {scenario.patch: [stock]}, **blocks}), year
    raise SolverError(NEVER_STEADY)


def _initial_stocks(scenario: LogisticScenario) -> list[float]:
    return [block[scenario.patch][0] for block in scenario.initial_stocks().values()]


def reported_optimum(scenario: LogisticScenario, goal: str) -> Optimum:
    """Return the closed form's optimum, with the stocks and measures that only report on it."""
    best = logistic_optimum(scenario, goal)
    stock = best.state.herd(scenario.patch)
    harvest = best.year.patches[scenario.patch].harvest[ALL]
    state, year = held_year(scenario, stock, harvest, best.fertility_control, _initial_stocks(scenario))
    prices = {(scenario.patch, f"{name}_shadow_price", ALL): 0.0 for name in scenario.stocks}
    return replace(best, state=state, year=year, shadow_prices=best.shadow_prices | prices)


def _steady_stocks(
    stocks: casadi.SX, stock: casadi.SX, following: casadi.SX, initial: list[float], size: casadi.MX
) -> tuple[casadi.MX, casadi.MX]:
    """Return where the user's stocks go while the moose are held at a `size`, and whether that is a stable rest.

    They are followed for centuries, and Newton's method takes a slow one the rest of the way.
    """
    if not initial:
        return casadi.MX(0, 1), casadi.MX(1)
    step = casadi.Function("step", [stocks, stock], [following])
    slopes = (1 + _STEADY**1.5) * casadi.SX.eye(len(initial)) - casadi.jacobian(following, stocks)
    newton = casadi.Function("newton", [stocks, stock], [stocks + casadi.solve(slopes, following - stocks)])

    def repeated(function: casadi.Function, start: casadi.MX, times: int) -> casadi.MX:
        return function.fold(times)(start, casadi.repmat(size, 1, times))

    near = repeated(step, casadi.MX(casadi.DM(initial)), _YEARS_FOR_STOCKS)
    steady = repeated(newton, near, _NEWTON_STEPS)
    sizes = casadi.fabs(near) + 1

    def distance(values: casadi.MX) -> casadi.MX:
        return casadi.mmax(casadi.fabs(values - steady) / sizes)

    closes_in = distance(repeated(step, near, _YEARS_FOR_STOCKS)) <= 0.9 * distance(near) + _STEADY
    return steady, (distance(step(steady, size)) < _STEADY) * closes_in


class Held(NamedTuple):
    """The steady state at one stock of moose."""

    harvest: float
    value: float
    golden_rule: float
    """R, which is above 0 where a larger stock is better."""
    marginal_growth: float
    price: float
    stocks: list[float]
    stock_prices: list[float]


class OwnLogisticSolver:
    """The optimal steady state for a goal, and the path to it."""

    def __init__(self, scenario: LogisticScenario, goal: str) -> None:
        if scenario.fertility_control.effect:
            first, *_ = scenario.formulas.acting(goal)
            raise FormulaError(f"The solver cannot take {first.key} together with fertility_control.effect.")
        self.scenario = scenario
        self.goal = goal
        self.discount = round(scenario.economy.discount_rate, 9)
        self.start = scenario.initial_total(scenario.patch)
        self.capacity = scenario.hunting.capacity or math.inf
        self._compile()
        self._grid = _GRID * max(scenario.typical_stock(scenario.patch), self.start)
        self._scan = self._held.map(len(self._grid))(self._grid[np.newaxis]).full()

    def _compile(self) -> None:
        """Compile the steady state and its golden rule as functions of the stock."""
        scenario = self.scenario
        stock, harvest = casadi.SX.sym("stock"), casadi.SX.sym("harvest")
        stocks = casadi.SX.sym("stocks", len(scenario.stocks))
        equations = equations_at(scenario, _blocks(scenario, stocks.elements()))
        assert equations
        record = steady_year(scenario, stock, harvest=harvest, equations=equations).patches[scenario.patch]
        value = casadi.SX(goal_value(self.goal, record))
        growth = casadi.substitute(record.net_growth, harvest, casadi.SX(0))
        following = casadi.vertcat(
            casadi.SX(0, 1), *(each[scenario.patch][0] for each in equations.next_stocks.values())
        )

        slope = casadi.jacobian
        feedback = slope(following, stocks) + slope(following, harvest) @ slope(growth, stocks)
        direct = slope(value, stocks) + slope(value, harvest) * slope(growth, stocks)
        worth = casadi.solve((math.exp(self.discount) * casadi.SX.eye(stocks.numel()) - feedback).T, direct.T)
        price = slope(value, harvest) + casadi.dot(worth, slope(following, harvest))
        rule = slope(value, stock) + price * (slope(growth, stock) - self.discount)
        rule += casadi.dot(worth, slope(following, stock))
        # A stock's unit is held through a year, and is priced at that year's start.
        stock_prices = worth * scenario.worth_of_a_year / scenario.discount_factor
        row = casadi.vertcat(growth, value, rule, slope(growth, stock), price, stocks, stock_prices)
        row, sustained = casadi.substitute([row, following], [harvest], [growth])

        size = casadi.MX.sym("stock")
        steady, is_steady = _steady_stocks(stocks, stock, sustained, _initial_stocks(scenario), size)
        at_rest = casadi.Function("at_rest", [stocks, stock], [row])(steady, size)
        self._held = casadi.Function("held", [size], [casadi.if_else(is_steady, at_rest, math.nan * at_rest)])

        self._flows = casadi.Function("flows", [stock, harvest, stocks], [value, growth, slope(value, harvest)])
        feels_stocks = any(formula.law == "next" for formula in scenario.formulas.acting(self.goal))
        is_linear = not casadi.depends_on(slope(value, harvest), harvest)
        self.fastest_is_best = is_linear and not feels_stocks and math.isinf(self.capacity)
        """Whether the goal is linear in the harvest, so that the most rapid approach to a stock is the best."""

    def held(self, stock: float) -> Held:
        """Return the steady state at a stock."""
        row = self._held(stock).full().ravel().tolist()
        harvest, value, rule, marginal_growth, price, *rest = row
        return Held(harvest, value, rule, marginal_growth, price, rest[: len(rest) // 2], rest[len(rest) // 2 :])

    # --- The candidates

    def _falls_through_zero(self, weights: tuple[float, float, float]) -> Iterator[float]:
        """Yield the stocks at which a sum of the stock, the harvest and R, with these weights, turns negative."""

        def weighed(stock: float | np.ndarray, harvest: float | np.ndarray, rule: float | np.ndarray) -> np.ndarray:
            return np.asarray(
                sum(weight * term for weight, term in zip(weights, (stock, harvest, rule), strict=True) if weight)
            )

        def exactly(stock: float) -> float:
            held = self.held(stock)
            return float(weighed(stock, held.harvest, held.golden_rule))

        scanned = weighed(self._grid, self._scan[0], self._scan[2])
        for place in np.flatnonzero((scanned[:-1] > 0) & (scanned[1:] <= 0)):
            yield brentq(exactly, self._grid[place], self._grid[place + 1], xtol=1e-13 * self._grid[place])

    def _can_reach(self, stock: float) -> bool:
        """Return whether the initial stock can grow to a stock, or be shot down to it."""
        on_the_way = (self._grid - self.start) * (self._grid - stock) < 0
        growth = self._scan[0][on_the_way]
        if stock > self.start:
            return bool(self.start) and self.held(self.start).harvest > 0 and not (growth <= 0).any()
        return not (growth >= self.capacity * self._grid[on_the_way]).any()

    def _candidates(self) -> Iterator[tuple[str, float]]:
        """Yield each programme with the stock that it ends at."""
        unhunted = list(self._falls_through_zero((0, 1, 0)))
        unknown = self._grid[np.isnan(self._scan[0]) & (self._grid >= 1) & (self._grid <= max([self.start, *unhunted]))]
        if len(unknown):
            cause = NEVER_STEADY if self.scenario.stocks else "A formula has no value there."
            raise SolverError(f"The solver found no steady state at a stock of {unknown[-1]:,.0f}. {cause}")
        grows = self.start and self.held(self.start).harvest > 0
        ahead = [stock for stock in unhunted if (stock > self.start) == bool(grows)]
        if grows and not ahead:
            raise SolverError("Without hunting the stock grows without limit, so no steady state is the best.")
        left_alone = (min(ahead) if grows else max(ahead, default=0.0)) if self.start else 0.0
        yield "leave", left_alone

        held = [*self._falls_through_zero((0, 0, 1)), *(stock for stock in unhunted if stock != left_alone)]
        if math.isfinite(self.capacity):
            held += self._falls_through_zero((-self.capacity, 1, 0))
        can_be_held = (self._scan[0] >= 0) & (self._scan[0] <= self.capacity * self._grid) & np.isfinite(self._scan[1])
        if not self.discount and can_be_held.any():
            # A jump has no slope, so the best of the scan counts if no root is as good.
            best = np.argmax(np.where(can_be_held, self._scan[1], -np.inf))
            at_roots = [self.held(stock) for stock in [*held, left_alone] if stock]
            roots = [
                each.value for each in at_roots if each.harvest > -_STEADY * self.start and not math.isnan(each.value)
            ]
            if best and self._scan[1][best] > max(roots, default=-np.inf):
                held.append(float(self._grid[best]))
        for stock in held:
            rate = self.held(stock).harvest / stock
            if -_STEADY < rate < self.capacity * (1 + _STEADY) and self._can_reach(stock):
                yield "control", stock
        if self.start and self._can_reach(0.0):
            yield "exterminate", 0.0

    def _programme(self, name: str, stock: float) -> Optimum:
        """Return a programme that ends at a stock. The formulas are checked there."""
        scenario = self.scenario
        patch = scenario.patch
        held = self.held(stock)
        harvest = held.harvest if name == "control" and held.harvest > _STEADY * stock else 0.0
        stocks = held.stocks if np.isfinite(held.stocks).all() else _initial_stocks(scenario)
        state, year = held_year(scenario, stock, harvest, 0.0, stocks)
        rate = math.inf if name == "exterminate" else harvest / (stock or 1)
        value = float(goal_value(self.goal, year.patches[patch]))
        option = Optimum(self.goal, value, {patch: {ALL: rate}}, state, year, [] if stock else [patch], programme=name)
        if 0 < rate < self.capacity * (1 - _STEADY) and stock:
            option.shadow_prices[patch, "shadow_price", ALL] = held.price
            for own, price in zip(scenario.stocks, held.stock_prices, strict=True):
                if math.isfinite(price):
                    option.shadow_prices[patch, f"{own}_shadow_price", ALL] = price
        if self.discount:
            option.present_value = self._fastest_value(option) if self.fastest_is_best else self._path_value(option)
        return option

    @cached_property
    def optimum(self) -> Optimum:
        """The best programme, with the others as its alternatives."""
        options = []
        for name, stock in self._candidates():
            # A goal such as the logarithm of profit has no value where nothing is shot.
            with suppress(*([] if name == "control" else [FormulaError, SolverError])):
                options.append(self._programme(name, stock))
        if not options:
            raise SolverError("The solver found no steady state at which the formulas hold.")
        best = ranked(options)
        if not self.discount and self.start and best.empty:
            # Leaving a stock to die out and shooting it end alike, so what they earn on the way decides.
            patient = load_scenario(self.scenario, {"economy.discount_rate": _ALMOST_NO_DISCOUNT})
            with suppress(SolverError):
                better = own_logistic_solver(patient, self.goal).optimum.programme
                return ranked(sorted(options, key=lambda option: option.programme != better))
        return best

    # --- Present values, where the most rapid approach is the best

    def _fastest_value(self, option: Optimum) -> float:
        """Return the present value of culling down to a programme's stock or waiting for it, and of holding it."""
        target = option.state.herd(self.scenario.patch)
        stocks = _initial_stocks(self.scenario)
        for_ever = option.value / self.discount

        def flows(stock: float) -> list[float]:
            return [float(each) for each in self._flows(stock, 0, stocks)]

        if option.programme != "leave" and target <= self.start:
            # As in the closed form, the last animal is no dearer to find than the first.
            last = min(max(target, 1), self.start)
            cull, _ = quad(lambda log: flows(math.exp(log))[2] * math.exp(log), math.log(last), math.log(self.start))
            return for_ever + cull + (last - target) * flows(self.start)[2]

        def change(time: float, now: np.ndarray) -> list[float]:
            value, growth, _ = flows(now[0])
            return [growth, math.exp(-self.discount * time) * (value - option.value)]

        def arrives(time: float, now: np.ndarray) -> float:
            return abs(now[0] - self.start) - abs(target - self.start) * (1 - _STEADY)

        vars(arrives)["terminal"] = True
        horizon = (0, _YEARS_OF_WAITING / self.discount)
        waited = solve_ivp(change, horizon, [self.start, 0], events=arrives, method="LSODA", rtol=1e-10, atol=1e-9)
        return for_ever + float(waited.y[1, -1])

    # --- Optimal paths otherwise, with one harvest rate for each year

    @cached_property
    def dynamics(self) -> Dynamics:
        exact = load_scenario(self.scenario, EXACT_MANAGEMENT)
        return Dynamics(exact, {}, Controls([exact.patch]))

    def _path_value(self, option: Optimum) -> float:
        """Return the present value of the best way to a programme's steady state, and of holding it from then on."""
        years = int(np.clip(_YEARS_TO_RANK / self.discount, *_HORIZONS))
        if option.programme == "leave":
            years = _YEARS_FOR_STOCKS
        rates = np.zeros(years) if option.programme == "leave" else self.rates_to(option, years)
        start = self.dynamics.layout.pack(self.scenario.initial_state())
        _, values = self.dynamics.run(Objective(self.goal, (self.scenario.patch,)), start, casadi.DM(rates).T, years)
        afterwards = self.scenario.discount_factor**years * option.value * perpetuity(self.scenario)
        worth = float(values.full().ravel() @ discount_weights(self.scenario, years) + afterwards)
        if not math.isfinite(worth):
            raise SolverError("The goal has no value on the way to the steady state.")
        return worth

    def rates_to(self, option: Optimum, years: int) -> np.ndarray:
        """Return the best harvest rate for each year, among the paths that end at a programme's stock."""
        scenario = self.scenario
        layout = self.dynamics.layout
        objective = Objective(self.goal, (scenario.patch,))
        start, target = (layout.pack(state) / layout.typical for state in (scenario.initial_state(), option.state))
        steady_rate = option.rates[scenario.patch][ALL]
        first_rate = steady_rate if math.isfinite(steady_rate) else scenario.moose.growth_rate
        highest = min(self.capacity, max(_MOST_IN_A_STEP * scenario.steps_per_year, 2 * first_rate))

        states = casadi.MX.sym("states", layout.size, years)
        rates = casadi.MX.sym("rates", 1, years)
        typical = casadi.diag(layout.typical)
        earlier = typical @ casadi.horzcat(start, states[:, :-1])
        following, values = self.dynamics.step_for(objective).map(years)(earlier, rates)
        unit = own_goal_size(scenario, objective) or float(
            np.nanmax(np.abs(self._scan[1][self._scan[0] > 0]), initial=1)
        )
        problem = {
            "x": casadi.vertcat(casadi.vec(states), rates.T),
            "f": -(values @ casadi.DM(discount_weights(scenario, years))) / unit,
            "g": casadi.vec(states - casadi.inv(typical) @ following),
        }
        lowest = np.tile(np.where(layout.is_moose, 0, -np.inf), (years, 1))
        most = np.full_like(lowest, np.inf)
        lowest[-1, 0] = target[0] * (1 - _ARRIVED)
        most[-1, 0] = target[0] * (1 + _ARRIVED) if target[0] else _ARRIVED * start[0]
        guess = start + np.outer(1 - _CLOSING ** np.arange(1, years + 1), target - start)
        solver = ipopt(problem, tol=1e-8, acceptable_tol=1e-6, max_iter=1000)
        found = solver(
            x0=np.concatenate([guess.ravel(), np.full(years, min(first_rate, highest))]),
            lbx=np.concatenate([lowest.ravel(), np.zeros(years)]),
            ubx=np.concatenate([most.ravel(), np.full(years, highest)]),
            lbg=0,
            ubg=0,
        )
        if not converged(solver):
            raise SolverError(f"The solver found no optimal path ({solver.stats['return_status']}).")
        return highest * onto_bounds(found["x"].full().ravel()[-years:] / highest)

    def path(self, optimum: Optimum, years: int) -> list[Year]:
        """Return the record of each year of the optimal path from the initial stock."""
        state = self.scenario.initial_state()
        records = []
        for rate in self.rates_to(optimum, years + _HORIZONS[0])[:years].tolist():
            state, year = self.dynamics.year(state, [rate])
            records.append(year)
        return records


own_logistic_solver = lru_cache(maxsize=16)(OwnLogisticSolver)


def own_pigou_tax(scenario: LogisticScenario) -> float | None:
    """Return the tax per moose shot at which the planner's stock meets the landowner's golden rule, if any."""
    planned = own_logistic_solver(scenario, "social").optimum
    owner = own_logistic_solver(scenario, scenario.goal_named("profit"))
    if planned.programme != "control" or owner.goal != "profit" or not owner.fastest_is_best:
        return None
    held = owner.held(planned.state.herd(scenario.patch))
    excess_return = held.marginal_growth - owner.discount
    if abs(excess_return) < _STEADY or held.golden_rule / excess_return >= held.price:
        return None
    return scenario.economy.harvest_tax + held.golden_rule / excess_return
