"""The social planner who chooses the wolves as well as the moose.

Wolves grow by s·W·(1 - W/L) + θ·X·W - f. Licences for the f shot sell at m, and each living wolf is
worth u. The golden rules for X and W are the first-order conditions of

    yearly surplus + m·f + u·W - δ·(p·X + m·W),

which is quadratic. Its maximum over the region where both stocks and both harvests are not negative lies
where some of those four limits bind and the rest are slack, so each such case is solved exactly.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from alces.abm.errors import InputError, SolverError
from alces.abm.ledger.record import Year
from alces.abm.logistic.steady import steady_year
from alces.abm.scenario import LogisticScenario
from alces.analysis.solver.logistic import LogisticProblem


@dataclass(frozen=True)
class WolfPlan:
    year: Year
    wolves: float
    wolf_harvest: float
    wolf_value: float
    """Licence income and existence value, in NOK a year."""


def plan_with_wolves(scenario: LogisticScenario) -> WolfPlan:
    if scenario.economy.hunting_day_cost or scenario.fertility_control.effect:
        raise InputError("--choose-wolves needs economy.hunting_day_cost and fertility_control.effect to be 0.")
    moose, wolves, scale = LogisticProblem(scenario, "social"), scenario.wolves, scenario.scale
    count = wolves.count * scale
    predation = moose.rates(0).wolves
    # Growth per animal of moose and of wolves is free + effects @ (X, W).
    free = np.array([moose.growth + predation, wolves.growth_rate])
    effects = np.array(
        [
            [-moose.crowding, -predation / count],
            [wolves.numerical_response / scale, -wolves.growth_rate / (wolves.carrying_capacity * scale)],
        ]
    )
    prices = np.array([moose.price, wolves.licence_price])
    linear = prices * (free - moose.discount) + [moose.stock_value, wolves.existence_value]
    quadratic = prices[:, None] * effects
    normals, offsets = np.vstack([np.eye(2), effects]), np.concatenate([[0, 0], free])

    best, best_merit, best_limits = np.zeros(2), 0.0, (0, 1)
    for limits in (case for size in range(3) for case in combinations(range(4), size)):
        binding = normals[list(limits)]
        system = np.block([[quadratic + quadratic.T, binding.T], [binding, np.zeros((len(limits),) * 2)]])
        try:
            stocks = np.linalg.solve(system, -np.concatenate([linear, offsets[list(limits)]]))[:2]
        except np.linalg.LinAlgError:
            continue
        stocks[[limit for limit in limits if limit < 2]] = 0
        merit = linear @ stocks + stocks @ quadratic @ stocks
        feasible = (stocks >= 0).all() and (stocks * (free + effects @ stocks) >= -1e-9).all()
        if feasible and merit > best_merit:
            best, best_merit, best_limits = stocks, merit, limits  # type: ignore[assignment]
    if moose.discount and any(limit >= 2 for limit in best_limits):
        raise SolverError(
            "The planner would leave moose or wolves unhunted, where the golden rules do not hold. "
            "That corner is solved only for economy.discount_rate = 0."
        )
    harvests = np.maximum(best * (free + effects @ best), 0)
    year = steady_year(scenario, float(best[0]), wolves=float(best[1] / count), harvest=float(harvests[0]))
    value = wolves.licence_price * harvests[1] + wolves.existence_value * best[1]
    return WolfPlan(year, float(best[1]), float(harvests[1]), float(value))
