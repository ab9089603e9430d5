"""Control the stock, exterminate it or leave it: compared by present value, or by yearly value without discounting."""

import math
from dataclasses import replace

from alces.abm.ecology.state import State
from alces.abm.ledger.accounts import goal_value
from alces.abm.logistic.steady import steady_year
from alces.abm.scenario import ALL, LogisticScenario
from alces.analysis.solver.logistic.capacity import best_full_effort
from alces.analysis.solver.logistic.present_values import present_value
from alces.analysis.solver.logistic.problem import LogisticProblem
from alces.analysis.solver.optimum import Optimum


def logistic_optimum(scenario: LogisticScenario, goal: str) -> Optimum:
    problem = LogisticProblem(scenario, goal)
    best, *others = sorted(_feasible_programmes(problem), key=_score, reverse=True)
    best.alternatives = others
    patch = scenario.patch
    if best.programme == "control" and best.rates[patch][ALL] > 0:
        stock = best.state.herd(patch)
        best.shadow_prices[patch, "shadow_price", ALL] = problem.price - problem.cost / stock
    return best


def _score(option: Optimum) -> float:
    """Rounded, so that a tie goes to the programme that does least."""
    value = option.value if option.present_value is None else option.present_value
    return float(f"{value:.9e}")


def _feasible_programmes(problem: LogisticProblem) -> list[Optimum]:
    scenario = problem.scenario
    options = [_programme(problem, "leave", problem.unhunted if problem.start else 0.0)]
    target = problem.target() if problem.start else 0.0
    if target:
        options.append(_programme(problem, "control", target, problem.best_control(target)))
    if problem.start:
        options.append(_programme(problem, "exterminate", 0.0))

    capacity = scenario.hunting.capacity or math.inf
    if problem.growth >= capacity:
        options = [option for option in options if option.rates[scenario.patch][ALL] <= capacity]
        if problem.start and all(option.programme != "control" for option in options):
            options.append(_at_capacity(problem, capacity, target))
    return options


def _at_capacity(problem: LogisticProblem, capacity: float, target: float) -> Optimum:
    best = best_full_effort(problem, capacity, target)
    held = _programme(problem, "control", best.stock, best.control)
    return replace(held, present_value=best.present_value, spared=best.spared)


def _programme(problem: LogisticProblem, name: str, stock: float, control: float = 0.0) -> Optimum:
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
        present_value=present_value(problem, name, stock, control),
        programme=name,
        fertility_control=control,
    )


def pigou_tax(scenario: LogisticScenario) -> float | None:
    """The tax per moose shot that makes the planner's stock meet the landowner's golden rule.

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
