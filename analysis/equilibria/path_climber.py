"""A local search over several dials at once, for a present value."""

import math

import casadi
import numpy as np
from scipy.optimize import minimize

from alces.abm.scenario import GOALS, STAGES
from alces.analysis.equilibria.players import Aim, Game, Profile, changed

# The slope is that of the years until money has lost this much of its worth, with the last going on for ever.
_STRONGEST_DISCOUNTING = 1e4
_MOST_YEARS = 300
_MOST_STEPS = 60
# The search works in these units, so that its first step does not leap over a cliff.
_STEP = 0.02


class PathClimber:
    """L-BFGS-B, on slopes that CasADi takes through the years."""

    def __init__(self, game: Game, aim: Aim, patches: tuple[str, ...]) -> None:
        self._game = game
        self._aim = aim
        self._dials = game.dials(patches)
        factor = game.scenario.discount_factor
        years = min(math.ceil(math.log(_STRONGEST_DISCOUNTING) / -math.log(factor)), _MOST_YEARS)
        weights = factor ** np.arange(years)
        weights[-1] /= 1 - factor

        herd = casadi.SX.sym("herd", game.settler.vector.size)
        dials = casadi.SX.sym("dials", game.rates_per_patch * len(game.patches))
        repeats = len(STAGES) // game.rates_per_patch
        for_each_stage = casadi.vec(casadi.repmat(dials.T, repeats, 1))
        following, values = game.discounter.year(herd, for_each_stage)
        counted = [goal == aim.goal and patch in aim.patches for goal in GOALS for patch in game.scenario.patches]
        value = casadi.dot(casadi.DM(np.array(counted, dtype=float)), values) / game.yardstick(aim)
        year = casadi.Function("year", [herd, dials], [following, value])

        profile = casadi.MX.sym("profile", dials.numel())
        _, yearly = year.mapaccum(years)(game.start, casadi.repmat(profile, 1, years))
        loss = -yearly @ casadi.DM(weights)
        self._loss = casadi.Function("loss", [profile], [loss, casadi.gradient(loss, profile)])

    def __call__(self, start: Profile) -> tuple[Profile, bool]:
        """A local optimum, and whether it is a smooth one. At a kink the search may have stopped short."""
        game = self._game

        def loss(steps: np.ndarray) -> tuple[float, np.ndarray]:
            value, slopes = self._loss(changed(start, self._dials, steps * _STEP))
            return float(value), np.nan_to_num(slopes.full().ravel()[self._dials]) * _STEP

        bounds = [(game.lowest_rate / _STEP, game.highest_rate / _STEP)] * len(self._dials)
        options = {"maxiter": _MOST_STEPS, "maxfun": 2 * _MOST_STEPS, "ftol": 1e-12, "gtol": 1e-7}
        found = minimize(loss, start[self._dials] / _STEP, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        top = changed(start, self._dials, game.clipped(found.x * _STEP))
        return top, bool(found.success) and not game.scenario.hunting.cow_calf_rule
