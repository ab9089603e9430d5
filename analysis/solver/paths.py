"""Optimal paths of the seasonal model.

Over T years, max Σ ρ^t·g(x_t, h_t) + ρ^T·λ·x_T subject to x_{t+1} = F(x_t, h_t). The herd left at the
end is valued at the steady state's shadow prices λ, so nothing is gained by shooting it out. The last
years, where that valuation could still matter, are solved but not reported.
"""

import math

import casadi
import numpy as np

from alces.abm.errors import SolverError
from alces.analysis.solver.problem import Problem, converged, ipopt, tidy
from alces.analysis.solver.steady import Point

TAIL = 30
_TRACE = 1e-5


class PathSolver:
    def __init__(self, problem: Problem, years: int) -> None:
        """Years that are discounted to almost nothing cannot be resolved, so long paths come in pieces."""
        self.problem = problem
        reach = math.log(200) / math.log1p(problem.discount) if problem.discount else math.inf
        self.piece = int(min(years, max(reach, 1), 200))
        self.horizon = horizon = self.piece + TAIL
        size = problem.vector.size
        self._weights = (1 + problem.discount) ** -np.arange(horizon + 1.0)
        herds, controls = (casadi.MX.sym("herds", size, horizon), casadi.MX.sym("controls", problem.controls, horizon))
        start, prices = casadi.MX.sym("start", size), casadi.MX.sym("prices", size)
        trickle = casadi.MX.sym("trickle", size)
        following, values, limits = problem.step.map(horizon)(casadi.horzcat(start, herds[:, :-1]), controls, 0)
        worth = values @ casadi.DM(self._weights[:-1]) + float(self._weights[-1]) * casadi.dot(prices, herds[:, -1])
        self._solver = ipopt(
            {
                "x": casadi.vertcat(casadi.vec(herds), casadi.vec(controls)),
                "p": casadi.vertcat(start, prices, trickle),
                "f": -worth,
                "g": casadi.vertcat(casadi.vec(herds - following - trickle), casadi.vec(limits)),
            },
            tol=1e-8,
            acceptable_tol=1e-6,
            mu_init=1e-3,
            max_iter=1000,
        )

    def solve(self, start: np.ndarray, target: Point) -> tuple[np.ndarray, np.ndarray, float]:
        """The scaled herds after each year, the controls, and the present value if there is discounting."""
        problem, horizon = self.problem, self.horizon
        states = problem.vector.size * horizon
        alive = start.reshape(len(target.occupied), -1).sum(axis=1) > 30 * _TRACE
        herds, hunts, limits = (
            np.tile(np.repeat(alive, count // len(alive)), horizon)
            for count in (problem.vector.size, problem.controls, problem.limits)
        )
        # Mating is not smooth at zero, so a herd that is being shot out keeps a trace of each class.
        trickle = _TRACE * np.repeat(alive & ~target.occupied, problem.vector.width)
        guess = np.where(np.repeat(target.occupied, problem.width), target.controls, 0.9)
        if not alive.any():
            nothing = np.zeros((horizon, problem.vector.size)), np.ones((horizon, problem.controls))
            return *nothing, float(problem.step(0, 0, 0)[1]) * problem.unit * (1 + 1 / (problem.discount or 1))
        found = self._solver(
            x0=np.concatenate([np.tile(target.herd + trickle, horizon) * herds, np.tile(guess, horizon) * hunts]),
            p=np.concatenate([start * herds[: len(start)], target.prices, trickle]),
            # The equations keep herds at or above zero; a bound there would leave an empty class no interior.
            lbx=np.concatenate([-1e-9 * herds, np.zeros(len(hunts))]),
            ubx=np.concatenate([np.where(herds, np.inf, 0), hunts]),
            lbg=np.concatenate([np.where(herds, 0, -np.inf), np.full(len(limits), -np.inf)]),
            ubg=np.concatenate([np.where(herds, 0, np.inf), np.where(limits, 1e-10, np.inf)]),
        )
        if not converged(self._solver):
            raise SolverError(f"The solver found no optimal path ({self._solver.stats()['return_status']}).")
        x, worth = found["x"].full().ravel(), -float(found["f"])
        if problem.discount:
            forever = target.value * (1 + problem.discount) / problem.discount
            worth += self._weights[-1] * (forever - np.dot(target.prices, target.herd))
        return x[:states].reshape(horizon, -1), tidy(x[states:]).reshape(horizon, -1), worth * problem.unit

    def controls(self, start: np.ndarray, target: Point, years: int) -> np.ndarray:
        pieces = []
        for _ in range(math.ceil(years / self.piece)):
            herds, controls, _ = self.solve(start, target)
            pieces.append(controls[: self.piece])
            start = np.maximum(herds[self.piece - 1], 0)
        return np.concatenate(pieces)[:years]
