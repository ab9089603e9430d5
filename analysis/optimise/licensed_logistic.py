"""The logistic model's optimum under a manager.

A breach adds a slope λ to the cost of a moose shot: the expected fine above the licences, and minus the expected
shortfall fine below them. The golden rule holds on each side at the price p - λ. So the best stock to hold is where

    merit(X) - expected fine(X) + δ·∫λ dX

is highest, which may be on the kink, where the stock's growth is just what is licensed.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from alces.abm.equations import close_year
from alces.abm.errors import SolverError
from alces.abm.hunting.licences import Licences, enforce
from alces.abm.ledger import UNTOUCHED_BY_FINES, Year
from alces.abm.logistic.year import equations_at, steady_year
from alces.abm.rules.base import by_stage
from alces.abm.rules.registry import licensing_rule
from alces.abm.rules.view import View
from alces.abm.scenario import ALL, LogisticScenario, load_scenario
from alces.abm.scenario.managers import unmanaged
from alces.analysis.optimise.logistic import LogisticProblem, programme_at
from alces.analysis.optimise.optimum import Optimum

_GRID_STEPS = 200


def has_a_kink(scenario: LogisticScenario, goal: str) -> bool:
    """Return whether fines bend the goal."""
    return scenario.manager.fines_have_kinks and goal not in UNTOUCHED_BY_FINES


def as_a_tax(scenario: LogisticScenario) -> LogisticScenario:
    """Return the scenario without its manager. If that issues no licences, the expected fine joins the harvest tax."""
    manager = scenario.manager
    if manager.issues_licences or not manager.fines:
        return unmanaged(scenario)
    tax = scenario.economy.harvest_tax + manager.detection * manager.fine
    return load_scenario(unmanaged(scenario), {"economy.harvest_tax": tax})


def _licences_at(scenario: LogisticScenario, stock: float) -> float:
    """Return the yearly licences of a constant stock."""
    count = {ALL: stock * scenario.hunting.count_bias}
    growth = scenario.expected_growth(count[ALL])
    view = View(count, patch=scenario.patch, period=1 / scenario.decisions_per_year, growth=growth)
    return float(by_stage(licensing_rule(scenario)(view), count)[ALL])


def _fined(scenario: LogisticScenario, year: Year) -> Year:
    """Return a copy of a steady year with its licences and its expected fine. Its accounts are still to be closed."""
    (record,) = year.patches.values()
    record = replace(record, conduct=replace(record.conduct), tallies=dict(record.tallies))
    licences = Licences({ALL: _licences_at(scenario, record.stock[ALL])}, by_stage=False)
    enforce(scenario, record, licences, scenario.manager.detection)
    return Year({scenario.patch: record})


def under_the_manager(scenario: LogisticScenario, optimum: Optimum) -> Optimum:
    """Return an optimum that was found without the manager, with the licences and fines of its steady year."""
    if not scenario.manager.rule:
        return optimum
    year = _fined(scenario, optimum.year)
    close_year(scenario, year, equations_at(scenario, optimum.state.blocks))
    return replace(
        optimum, year=year, alternatives=[under_the_manager(scenario, each) for each in optimum.alternatives]
    )


class _FinedProblem(LogisticProblem):
    """The owner's problem when it is fined for departing from the licences."""

    def __init__(self, scenario: LogisticScenario, goal: str) -> None:
        super().__init__(scenario, goal)
        grid = np.linspace(0, self.unhunted, _GRID_STEPS + 1)
        crossed = [(low, high) for low, high in pairwise(grid) if self._excess(low) * self._excess(high) < 0]
        self.kinks = [float(brentq(self._excess, low, high)) for low, high in crossed]

    def _excess(self, stock: float) -> float:
        return float(stock * self.rates(stock).growth) - _licences_at(self.scenario, stock)

    def _slope(self, stock: float) -> float:
        manager = self.scenario.manager
        return float(manager.detection * (manager.fine if self._excess(stock) > 0 else -manager.shortfall_fine))

    def expected_fine(self, stock: float) -> float:
        (record,) = _fined(self.scenario, steady_year(self.scenario, stock)).patches.values()
        return float(record.conduct.fine)

    def merit(self, stock: float) -> float:
        edges = [0.0, *(kink for kink in self.kinks if kink < stock), stock]
        slopes = sum(self._slope((low + high) / 2) * (high - low) for low, high in pairwise(edges))
        return super().merit(stock) - self.expected_fine(stock) + self.discount * slopes


def fined_optimum(scenario: LogisticScenario, goal: str) -> Optimum:
    """Return the best stock to hold under licences and fines. It has no present value, which would need the path."""
    in_the_way = [formula.key for formula in scenario.formulas.all]
    in_the_way += ["fertility_control.effect"] if scenario.fertility_control.effect else []
    if in_the_way:
        raise SolverError(f"In the logistic model, fines around licences cannot be weighed with {in_the_way[0]}.")

    problem = _FinedProblem(scenario, goal)
    stock = problem.numerical() if problem.unhunted and problem.start else 0.0
    if stock:
        stock = max([*problem.kinks, stock], key=problem.merit)
    name = "control" if stock else "exterminate"
    if stock == problem.unhunted or not problem.start:
        name = "leave"
    best = under_the_manager(scenario, programme_at(problem, name, stock))
    if best.rates[scenario.patch][ALL] > (scenario.hunting.capacity or np.inf):
        raise SolverError(
            "In the logistic model, fines around licences cannot be weighed where hunting.capacity binds."
        )
    return replace(best, value=best.value - problem.expected_fine(stock), present_value=None)
