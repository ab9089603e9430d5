"""What a plan of yearly harvest rates really earns for ever.

A plan is of finite length, and its last years sell off the herd. So it is followed for a while, and then the best
of some cycles takes over. Cycles matter, since a herd that is left alone for a year or two and then cut hard can
earn more than any steady harvest.
"""

from typing import NamedTuple

import casadi
import numpy as np

from alces.abm.ledger.accounts import Objective
from alces.abm.ledger.discounting import discount_weights
from alces.analysis.equilibria.players import Game
from alces.analysis.solver.optimum import HarvestRates

_YEARS_FOLLOWED = 30
# The plan's stretches that begin in these years are tried as cycles.
_FIRST_YEARS = range(25, 31)
_PERIODS = (2, 3, 5)
# A pulse takes what so many times its period's steady hunts would.
_PULSE_STRENGTHS = np.linspace(0.8, 1.1, 7)
_MOST_YEARS = 600
_MOST_STEADY_YEARS = 4000
_SAME_HERD = 1e-7


class FreePlan(NamedTuple):
    opening: list[HarvestRates]
    """The rates of each of the first years."""
    cycle: list[HarvestRates]
    """Those of the years that follow, repeated for ever."""
    worth: float
    """The present value or, without discounting, the long-run mean. Minus infinity if no cycle settles."""


def replay(alone: Game, aim: Objective, plan: list[HarvestRates], steady: HarvestRates) -> FreePlan:
    """Play a plan's first years under the law, in a game that one owner plays alone, and add the best cycle.

    The cycles tried are the `steady` rates, stretches of the plan itself, and pulses.
    """
    dynamics = alone.dynamics
    yearly = np.array([dynamics.as_vector(rates) for rates in plan])
    steady_rates = dynamics.as_vector(steady)
    states, opening = dynamics.run(aim, alone.start, casadi.DM(yearly[:_YEARS_FOLLOWED].T), _YEARS_FOLLOWED)
    state = states.full()[:, -1]

    def value_of(cycle: np.ndarray) -> float:
        most_years = _MOST_STEADY_YEARS if len(cycle) == 1 else _MOST_YEARS
        values, converged = dynamics.present_values(state, cycle, _SAME_HERD, most_years)
        return float(values[dynamics.value_rows(aim)].sum()) if converged else -np.inf

    cycles = [steady_rates[np.newaxis]]
    for period in _PERIODS:
        cycles += [yearly[first : first + period] for first in _FIRST_YEARS]
        cycles += [_pulse(steady_rates, period, strength) for strength in _PULSE_STRENGTHS]
    values = [value_of(cycle) for cycle in cycles]
    best = int(np.argmax(values))

    worth = values[best]
    if alone.discounts:
        *weights, afterwards = discount_weights(alone.scenario, _YEARS_FOLLOWED + 1)
        worth = float(opening.full().ravel() @ weights + afterwards * worth)
    return FreePlan(plan[:_YEARS_FOLLOWED], [dynamics.by_target(rates) for rates in cycles[best].tolist()], worth)


def _pulse(steady_rates: np.ndarray, period: int, strength: float) -> np.ndarray:
    """No hunt until the period's last year."""
    cycle = np.zeros((period, len(steady_rates)))
    cycle[-1] = 1 - (1 - steady_rates) ** (period * strength)
    return cycle
