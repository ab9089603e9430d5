"""The social planner who chooses the wolves as well as the moose.

Wolves grow by s·W·(1 - W/L) + θ·X·W - f. Licences for the f shot sell at m, and each living wolf is
worth u. The golden rules for X and W are the first-order conditions of

    yearly surplus + m·f + u·W - δ·(p·X + m·W),

which is quadratic. Its maximum over the region where both stocks and both harvests are not negative lies
where some of those four limits bind and the rest are slack, so each such case is solved exactly.
"""

from dataclasses import dataclass
from enum import IntEnum
from itertools import combinations

import numpy as np

from alces.abm.errors import InputError, SolverError
from alces.abm.inputs.values import listed
from alces.abm.ledger import Year
from alces.abm.logistic.year import steady_year
from alces.abm.scenario import LogisticScenario
from alces.analysis.optimise.logistic import LogisticProblem


@dataclass(frozen=True)
class WolfPlan:
    """The planner's steady state: the moose's year, and the wolves kept and shot."""

    year: Year
    wolves: float
    wolf_harvest: float
    wolf_value: float
    """Licence income and existence value, in NOK a year."""


class Corner(IntEnum):
    """The limits that can bind."""

    NO_MOOSE = 0
    NO_WOLVES = 1
    MOOSE_UNHUNTED = 2
    WOLVES_UNHUNTED = 3


class TwoSpecies:
    """The planner's problem. Every pair is (moose, wolves), and growth per animal is `free + effects @ stocks`."""

    def __init__(self, scenario: LogisticScenario) -> None:
        moose = LogisticProblem(scenario, "social")
        wolves = scenario.wolves
        self.discount = moose.discount
        self.present_wolves = wolves.count * scenario.scale
        predation = moose.rates(0).wolves
        wolf_crowding = wolves.growth_rate / (wolves.carrying_capacity * scenario.scale)
        self.free = np.array([moose.growth + predation, wolves.growth_rate])
        self.effects = np.array(
            [
                [-moose.crowding, -predation / self.present_wolves],
                [wolves.numerical_response / scenario.scale, -wolf_crowding],
            ]
        )
        prices = np.array([moose.price, wolves.licence_price])
        values_alive = [moose.stock_value, wolves.existence_value]
        self._linear = prices * (self.free - moose.discount) + values_alive
        self._quadratic = prices[:, None] * self.effects

    def harvests(self, stocks: np.ndarray) -> np.ndarray:
        return stocks * (self.free + self.effects @ stocks)

    def merit(self, stocks: np.ndarray) -> float:
        return float(self._linear @ stocks + stocks @ self._quadratic @ stocks)

    def best_at(self, corners: tuple[Corner, ...]) -> np.ndarray | None:
        """Return the stationary point where just these limits bind, if it keeps to the others."""
        binding = list(corners)
        normals = np.vstack([np.eye(2), self.effects])[binding]
        offsets = np.concatenate([[0, 0], self.free])[binding]
        system = np.block(
            [
                [self._quadratic + self._quadratic.T, normals.T],
                [normals, np.zeros((len(binding), len(binding)))],
            ]
        )
        try:
            moose, wolves, *_ = np.linalg.solve(system, -np.concatenate([self._linear, offsets]))
        except np.linalg.LinAlgError:
            return None
        moose = 0.0 if Corner.NO_MOOSE in corners else moose
        wolves = 0.0 if Corner.NO_WOLVES in corners else wolves
        stocks = np.array([moose, wolves])
        feasible = (stocks >= 0).all() and (self.harvests(stocks) >= -1e-9).all()
        return stocks if feasible else None

    def best(self) -> tuple[np.ndarray, tuple[Corner, ...]]:
        """Return the best stocks, and the limits that bind there."""
        best_stocks = np.zeros(2)
        best_corners: tuple[Corner, ...] = (Corner.NO_MOOSE, Corner.NO_WOLVES)
        for binding in range(3):
            for corners in combinations(Corner, binding):
                stocks = self.best_at(corners)
                if stocks is not None and self.merit(stocks) > self.merit(best_stocks):
                    best_stocks = stocks
                    best_corners = corners
        return best_stocks, best_corners


def plan_with_wolves(scenario: LogisticScenario) -> WolfPlan:
    """Return the socially best steady state when the wolves are chosen too."""
    if scenario.by_patch("hunting_day_cost")[scenario.patch] or scenario.fertility_control.effect:
        day_cost = scenario.key_for(next(iter(scenario.landowners)), "hunting_day_cost")
        raise InputError(f"--choose-wolves needs {day_cost} and fertility_control.effect to be 0.")
    if scenario.formulas:
        raise InputError(
            f"--choose-wolves is a closed form, which cannot take {listed(each.key for each in scenario.formulas.all)}."
        )
    species = TwoSpecies(scenario)
    stocks, corners = species.best()
    unhunted = Corner.MOOSE_UNHUNTED in corners or Corner.WOLVES_UNHUNTED in corners
    if species.discount and unhunted:
        raise SolverError(
            "The planner would leave moose or wolves unhunted, where the golden rules do not hold. "
            "That corner is solved only for economy.discount_rate = 0."
        )
    moose, wolves = stocks.tolist()
    moose_shot, wolves_shot = np.maximum(species.harvests(stocks), 0).tolist()
    year = steady_year(scenario, moose, wolves=wolves / species.present_wolves, harvest=moose_shot)
    value = scenario.wolves.licence_price * wolves_shot + scenario.wolves.existence_value * wolves
    return WolfPlan(year, wolves, wolves_shot, value)
