"""What an owner could earn if it were bound to no strategy."""

from collections.abc import Sequence
from typing import NamedTuple

import casadi
import numpy as np

from alces.abm.ecology.state import State
from alces.abm.errors import SolverError
from alces.abm.ledger import Objective, discount_weights
from alces.abm.rules.view import Rule
from alces.abm.scenario import SeasonalScenario
from alces.analysis.equilibria.game import Game, Profile
from alces.analysis.execution.workers import Workers
from alces.analysis.optimise.optimum import HarvestRates
from alces.analysis.optimise.problem import Holding
from alces.analysis.optimise.seasonal import SeasonalSolver

# --- What a plan of yearly harvest rates really earns for ever
#
# A plan is of finite length, and its last years sell off the herd. So it is followed for a while, and then the best
# of some cycles takes over. Cycles matter, since a herd that is left alone for a year or two and then cut hard can
# earn more than any steady harvest.


_YEARS_FOLLOWED = 30
# The plan's stretches that begin in these years are tried as cycles.
_FIRST_YEARS = range(25, 31)
_PERIODS = (2, 3, 5)
# A pulse takes what so many times its period's steady hunts would.
_PULSE_STRENGTHS = np.linspace(0.8, 1.1, 7)
_MOST_YEARS = 600
_MOST_STEADY_YEARS = 4000
_SAME_HERD = 1e-7
# Roughly what an owner's plan takes, for each entry of the state.
_SECONDS_FOR_AN_ENTRY = 0.015


class FreePlan(NamedTuple):
    """A plan of yearly harvest rates for all time, and what it earns."""

    opening: list[HarvestRates]
    """The rates of each of the first years."""
    cycle: list[HarvestRates]
    """Those of the years that follow, repeated for ever."""
    payoff: float
    """The present value or, without discounting, the long-run mean. Minus infinity if no cycle settles."""


def replay(alone: Game, objective: Objective, plan: list[HarvestRates], steady: HarvestRates) -> FreePlan:
    """Play a plan's first years under the law, in a game that one owner plays alone, and add the best cycle.

    The cycles tried are the `steady` rates, stretches of the plan itself, and pulses.
    """
    dynamics = alone.dynamics
    yearly = np.array([dynamics.as_vector(rates) for rates in plan])
    steady_rates = dynamics.as_vector(steady)
    states, opening = dynamics.run(
        objective, alone.start_vector, casadi.DM(yearly[:_YEARS_FOLLOWED].T), _YEARS_FOLLOWED
    )
    state = states.full()[:, -1]

    def value_of(cycle: np.ndarray) -> float:
        most_years = _MOST_STEADY_YEARS if len(cycle) == 1 else _MOST_YEARS
        values, converged = dynamics.present_values(state, cycle, _SAME_HERD, most_years)
        value = float(dynamics.value_of(objective, values))
        return value if converged and not np.isnan(value) else -np.inf

    cycles = [steady_rates[np.newaxis]]
    for period in _PERIODS:
        cycles += [yearly[first : first + period] for first in _FIRST_YEARS]
        cycles += [_pulse(steady_rates, period, strength) for strength in _PULSE_STRENGTHS]
    values = [value_of(cycle) for cycle in cycles]
    best = int(np.argmax(values))

    payoff = values[best]
    if alone.discounts:
        *weights, afterwards = discount_weights(alone.scenario, _YEARS_FOLLOWED + 1)
        payoff = float(opening.full().ravel() @ weights + afterwards * payoff)
    return FreePlan(plan[:_YEARS_FOLLOWED], [dynamics.by_target(rates) for rates in cycles[best].tolist()], payoff)


def _pulse(steady_rates: np.ndarray, period: int, strength: float) -> np.ndarray:
    """Return a cycle with no hunt until its last year."""
    cycle = np.zeros((period, len(steady_rates)))
    cycle[-1] = 1 - (1 - steady_rates) ** (period * strength)
    return cycle


# --- What an owner could earn if it were bound to no strategy, and chose each year's harvest freely
#
# The optimal-path solver plans against the others' strategies. Its plan is then played out under the law, and
# counts for what it really earns. The solver is local, so the best harvests may be worth more still.


class FreeChoice(NamedTuple):
    """An owner's problem, in a form that a worker can be sent."""

    scenario: SeasonalScenario
    objective: Objective
    others: dict[str, Rule]
    holding: Holding | None
    start: State

    @classmethod
    def of(cls, game: Game, owner: str, profile: Profile, start: State) -> "FreeChoice":
        """Return the problem from the herd `start`, while the rest keep to `profile`."""
        game, objective = game.valuing(game.objectives[owner])
        others = {name: rule for name, rule in game.rules(profile).items() if name != owner}
        holding = Holding(objective.patches, others, game.steady_state(profile)) if others else None
        return cls(game.scenario, objective, others, holding, start)

    def plan(self) -> FreePlan | None:
        """Return the owner's best harvests. None if the search fails."""
        alone = Game(self.scenario, self.others, start=self.start)
        try:
            solver = SeasonalSolver(self.scenario, self.objective.goal, self.holding)
            plan = [solver.problem.dynamics.by_target(each.tolist()) for each in solver.quick_plan(self.start)]
            ending = solver.optimum.rates
        except SolverError:
            return None
        lasting = replay(alone, self.objective, plan, ending)
        return None if lasting.payoff == -np.inf else lasting

    def payoff(self) -> float:
        """Return what those harvests earn. NaN if the search fails."""
        plan = self.plan()
        return np.nan if plan is None else plan.payoff


def free_gains(game: Game, owners: Sequence[str], profile: Profile, pool: Workers) -> dict[str, float]:
    """Return what each owner could add to its payoff, while the rest keep to `profile`. NaN if the search fails."""
    jobs = [FreeChoice.of(game, owner, profile, game.start_state).payoff for owner in owners]
    seconds = len(jobs) * _SECONDS_FOR_AN_ENTRY * game.layout.size
    gains = {}
    for owner, payoff in zip(owners, pool.map(jobs, len(jobs), seconds), strict=True):
        gains[owner] = float(np.maximum(payoff - game.payoff(game.objectives[owner], profile), 0.0))
    return gains
