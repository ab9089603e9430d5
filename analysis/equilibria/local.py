"""Local searches over several decision variables at once, by their derivatives."""

import math
from dataclasses import replace

import casadi
import numpy as np

from alces.abm.ledger.accounts import Objective
from alces.analysis.dynamics.present_values import lasting_weights
from alces.analysis.dynamics.year import Dynamics
from alces.analysis.equilibria.players import Game, Profile, changed
from alces.analysis.solver.optimisers import minimise_in_box
from alces.analysis.solver.seasonal.problem import Problem
from alces.analysis.solver.seasonal.steady import LocalSolver, Point

# How far the payoff may fall short of IPOPT's, as a share of `Game.yardstick`.
_SHORTFALL = 1e-5
# A gradient is that of the years until money has lost this much of its value.
_STRONGEST_DISCOUNTING = 1e4
_MOST_YEARS = 300
_MOST_STEPS = 60
_FIRST_STEP = 0.02


class SteadyStateOptimiser:
    """Finds the locally best yearly payoff over some patches' variables, with the solver's steady-state program.

    Those patches are given harvest rates, since in a steady state any strategy comes to a rate.
    """

    def __init__(self, game: Game, aim: Objective, patches: tuple[str, ...]) -> None:
        self._game = game
        self._aim = aim
        self._patches = patches
        # A single rate that is shot as it stands has the law as its bounds. Otherwise the law is constraints.
        exact = patches if game.by_stage or game.spares_cows or game.strategy.reacts else ()
        controls = replace(game.dynamics.controls, exact=exact)
        dynamics = Dynamics(game.scenario, game.others, controls, units=game.layout.units)
        self._solver = LocalSolver(Problem(dynamics, aim, game.yardstick(aim)), most_iterations=80, tolerance=1e-9)

    def __call__(self, start: Profile) -> tuple[Profile, bool]:
        """Return a local optimum, and whether the herd really goes there. It may be unstable, or beyond a cliff."""
        game = self._game
        empty = game.empty(start)
        dials = game.dials([patch for patch in self._patches if patch not in empty])
        if not dials:
            return start, True

        searched = game.dials(self._patches)
        controls = changed(start, searched, game.in_rates.profile(game.rates(start))[searched])
        state = game.state(start)
        guess = Point(state / game.layout.typical, controls, game.layout.occupied(state))
        bounds = (changed(controls, dials, game.lowest_rate), changed(controls, dials, game.highest_rate))
        found = self._solver.solve(guess, bounds=bounds)
        if found is None:
            return start, False

        holding_it = game.profile(game.in_rates.rates(found.controls), self._solver.problem.unscaled(found.state))
        profile = changed(start, dials, holding_it[dials])
        reached = game.worth(self._aim, profile) / game.yardstick(self._aim)
        return profile, reached > found.value - _SHORTFALL


class PresentValueOptimiser:
    """Finds the locally best present value over some patches' variables, by its gradient through the years."""

    def __init__(self, game: Game, aim: Objective, patches: tuple[str, ...]) -> None:
        self._game = game
        self._dials = game.dials(patches)
        years = min(math.ceil(math.log(_STRONGEST_DISCOUNTING) / -math.log(game.scenario.discount_factor)), _MOST_YEARS)
        profile = casadi.MX.sym("profile", game.dynamics.control_count)
        _, yearly = game.dynamics.run(aim, game.start, profile, years)
        loss = -yearly @ casadi.DM(lasting_weights(game.scenario, years) / game.yardstick(aim))
        self._loss = casadi.Function("loss", [profile], [loss, casadi.gradient(loss, profile)])

    def __call__(self, start: Profile) -> tuple[Profile, bool]:
        """Return a local optimum, and whether it is a smooth one. At a kink the search may have stopped short."""
        game = self._game

        def loss(own: np.ndarray) -> tuple[float, np.ndarray]:
            value, gradient = self._loss(changed(start, self._dials, own))
            return float(value), gradient.full().ravel()[self._dials]

        bounds = (game.lowest_rate, game.highest_rate)
        options = {"maxiter": _MOST_STEPS, "maxfun": 2 * _MOST_STEPS, "ftol": 1e-12, "gtol": 1e-7}
        found = minimise_in_box(loss, start[self._dials], bounds, has_gradient=True, unit=_FIRST_STEP, **options)
        return changed(start, self._dials, found.point), found.converged and not game.scenario.hunting.cow_calf_rule
