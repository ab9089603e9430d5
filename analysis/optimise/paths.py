"""Optimal paths of the seasonal model.

Over T years, max Σ ρ^t·g(x_t, h_t) + ρ^T·λ·x_T subject to x_{t+1} = F(x_t, h_t). The herd left at the
end is valued at the steady state's shadow prices λ, so nothing is gained by shooting it out. The last
years, where that valuation could still matter, are solved but not reported.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple

import casadi
import numpy as np

from alces.abm.errors import SolverError
from alces.analysis.optimise.ipopt import converged, ipopt, onto_bounds
from alces.analysis.optimise.problem import Problem
from alces.analysis.optimise.search import WIDEST_RATIO
from alces.analysis.optimise.steady_program import Point

TAIL = 30
_LONG_TAIL = 90
# As a share of a patch's herd.
_FAR_FROM_TARGET = 0.1
_LONGEST_PIECE = 200
# Years whose weight has fallen by more than this factor cannot be resolved.
_STRONGEST_DISCOUNTING = 200
_TRACE = 1e-5
_GONE = 30 * _TRACE
_SHOOTING_OUT = 0.9
_LAWFUL = 1e-10
# As a share of a typical year's value.
_CLEARLY_BETTER = 1e-3


class OptimalPath(NamedTuple):
    """A path in the problem's units. Its arrays have a row for each year."""

    states: np.ndarray
    """Scaled, after each year."""
    controls: np.ndarray
    present_value: float
    """For ever, if there is discounting."""


class PathSolver:
    """Solves for optimal paths of so many years. A long one is solved in pieces, each with an unreported `tail`."""

    def __init__(self, problem: Problem, years: int, tail: int = TAIL) -> None:
        self.problem = problem
        reach = math.inf
        if problem.discount:
            reach = math.log(_STRONGEST_DISCOUNTING) / math.log1p(problem.discount)
        self.piece = int(min(years, max(reach, 1), _LONGEST_PIECE))
        self.horizon = self.piece + tail
        self._weights = (1 + problem.discount) ** -np.arange(self.horizon + 1.0)
        layout = problem.layout
        # A herd may start from, or be shot down to, far fewer than the optimum's.
        self._smallness = np.minimum(WIDEST_RATIO * layout.small / layout.units, 1)
        self._solver = self._built()

    def _built(self) -> Any:
        """Build the nonlinear program over all the years' states and controls."""
        problem = self.problem
        size = problem.layout.size
        states = casadi.MX.sym("states", size, self.horizon)
        controls = casadi.MX.sym("controls", problem.dynamics.control_count, self.horizon)
        slacks = casadi.MX.sym("slacks", problem.slack_count, self.horizon)
        start = casadi.MX.sym("start", size)
        prices = casadi.MX.sym("prices", size)
        trickle = casadi.MX.sym("trickle", size)

        autumns = casadi.horzcat(start, states[:, :-1])
        following, values, limits, beyond_slacks = problem.relaxed(autumns, controls, 0, slacks, self.horizon)
        earned = values @ casadi.DM(self._weights[:-1])
        left = float(self._weights[-1]) * casadi.dot(prices, states[:, -1])
        return ipopt(
            {
                "x": casadi.vertcat(casadi.vec(states), casadi.vec(controls), casadi.vec(slacks)),
                "p": casadi.vertcat(start, prices, trickle),
                "f": -(earned + left),
                "g": casadi.vertcat(
                    casadi.vec(states - following - trickle), casadi.vec(limits), casadi.vec(beyond_slacks)
                ),
            },
            tol=1e-8,
            acceptable_tol=1e-6,
            mu_init=1e-3,
            max_iter=1000,
        )

    def _every_year(self, one_year: np.ndarray) -> np.ndarray:
        return np.tile(one_year, self.horizon)

    def _alive(self, state: np.ndarray) -> np.ndarray:
        """Return the patches that have moose, or will be sent some."""
        return self.problem.sources.fed_by(self.problem.layout.herds(state) > _GONE * self._smallness)

    def solve(self, start: np.ndarray, target: Point) -> OptimalPath:
        """Return the best path found from a scaled state towards a steady state.

        It is never worth less than the target's fixed rates.
        """
        problem = self.problem
        alive = self._alive(start)
        if not alive.any():
            return self._without_moose()

        # Mating is not smooth at zero, so a herd that is being shot out keeps a trace of each class.
        trickle = _TRACE * problem.layout.for_moose((alive & ~target.occupied) * self._smallness)
        controls = problem.holding_controls(target.controls, target.occupied, _SHOOTING_OUT)
        guess = OptimalPath(self._every_year(target.state + trickle), self._every_year(controls), -math.inf)
        fixed = self._at_fixed_rates(start, target)
        second_guess = fixed._replace(states=fixed.states + trickle)
        try:
            solved = self._improved(guess, start, target, trickle)
        except SolverError:
            solved = self._improved(second_guess, start, target, trickle)

        if fixed.present_value <= solved.present_value + _CLEARLY_BETTER * problem.unit:
            return solved
        try:
            second = self._improved(second_guess, start, target, trickle)
        except SolverError:
            return fixed
        return max(second, fixed, key=lambda path: path.present_value)

    def _at_fixed_rates(self, start: np.ndarray, target: Point) -> OptimalPath:
        """Return the path at the target's rates, with all shot where it is empty.

        It is worth -∞ if it breaks the law.
        """
        problem = self.problem
        holding = problem.holding_controls(target.controls, target.occupied)
        states = []
        each_years_controls = []
        state = start
        earned = 0.0
        for weight in self._weights[:-1]:
            # Hunting would cost as many days where there is no herd, and the law asks for none there.
            alive = self._alive(state)
            controls = holding * problem.live_controls(alive)
            state, value, limits = (output.full().ravel() for output in problem.step(state, controls, 0))
            is_lawful = (limits[problem.live_limits(alive)] <= _LAWFUL).all()
            earned += weight * value.item() if is_lawful and not math.isnan(value.item()) else -math.inf
            states.append(state)
            each_years_controls.append(controls)
        left = self._weights[-1] * np.dot(target.prices, state)
        return OptimalPath(np.array(states), np.array(each_years_controls), self._for_ever(earned + left, target))

    def _improved(self, guess: OptimalPath, start: np.ndarray, target: Point, trickle: np.ndarray) -> OptimalPath:
        """Return the local optimum that IPOPT reaches from a guess."""
        problem = self.problem
        layout = problem.layout
        alive = self._alive(start)
        live_entries = self._every_year(layout.free_entries(alive))
        lowest = np.where(layout.is_own, -np.inf, -1e-9)
        live_controls = self._every_year(problem.live_controls(alive))
        slacks = self._every_year(np.ones(problem.slack_count, dtype=bool))
        live_limits = np.concatenate([self._every_year(problem.live_limits(alive)), slacks])
        found = self._solver(
            x0=np.concatenate(
                [guess.states.ravel() * live_entries, guess.controls.ravel() * live_controls, 0 * slacks]
            ),
            p=np.concatenate([start * layout.free_entries(alive), target.prices, trickle]),
            # The equations keep herds at or above zero; a bound there would leave an empty class no interior.
            lbx=np.concatenate([self._every_year(lowest) * live_entries, np.zeros(len(live_controls)), 0 * slacks]),
            ubx=np.concatenate([np.where(live_entries, np.inf, 0), live_controls, np.inf * slacks]),
            lbg=np.concatenate([np.where(live_entries, 0, -np.inf), np.full(len(live_limits), -np.inf)]),
            ubg=np.concatenate([np.where(live_entries, 0, np.inf), np.where(live_limits, _LAWFUL, np.inf)]),
        )
        if not converged(self._solver):
            raise SolverError(f"The solver found no optimal path ({self._solver.stats['return_status']}).")

        states, controls, _ = np.split(found["x"].full().ravel(), np.cumsum([len(live_entries), len(live_controls)]))
        return OptimalPath(
            states=states.reshape(self.horizon, -1),
            controls=onto_bounds(controls).reshape(self.horizon, -1),
            present_value=self._for_ever(-float(found["f"]), target),
        )

    def _for_ever(self, worth: float, target: Point) -> float:
        """Return the present value of all years, from the scaled value of the years solved and of the state left."""
        discount = self.problem.discount
        if discount:
            held = target.value * (1 + discount) / discount
            worth += self._weights[-1] * (held - np.dot(target.prices, target.state))
        return worth * self.problem.unit

    def _without_moose(self) -> OptimalPath:
        """Return the path of a landscape that has no moose and will get none."""
        problem = self.problem
        states = np.zeros((self.horizon, problem.layout.size))
        controls = np.ones((self.horizon, problem.dynamics.control_count))
        yearly = problem.scaled_value(states[0], np.zeros(problem.dynamics.control_count)) * problem.unit
        return OptimalPath(states, controls, yearly * (1 + 1 / (problem.discount or 1)))

    def _runs_away(self, solved: OptimalPath, target: Point) -> bool:
        """Whether a herd moves steadily away from the target once the reported years end, drawn by its final value.

        Shadow prices hold near the target alone. The reported years have then begun to move away too.
        """
        totals = self.problem.layout.herds
        steady = totals(target.state)
        gaps = np.abs(totals(solved.states[self.piece - 1 : self.piece + TAIL // 2]) - steady)
        always_widens = (np.diff(gaps, axis=0) > 0).all(axis=0)
        return bool((target.occupied & always_widens & (gaps[-1] > _FAR_FROM_TARGET * steady)).any())

    @cached_property
    def _with_long_tail(self) -> "PathSolver":
        return PathSolver(self.problem, self.piece, _LONG_TAIL)

    def controls(self, start: np.ndarray, target: Point, years: int) -> np.ndarray:
        """Return the optimal controls of each year, from a scaled state."""
        pieces = []
        for _ in range(math.ceil(years / self.piece)):
            solved = self.solve(start, target)
            if self._runs_away(solved, target):
                solved = self._with_long_tail.solve(start, target)
            pieces.append(solved.controls[: self.piece])
            start = self.problem.layout.not_negative(solved.states[self.piece - 1])
        return np.concatenate(pieces)[:years]
