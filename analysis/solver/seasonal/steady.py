"""A local optimum of the seasonal model's steady state.

With the year x' = F(x, h), its value g(x, h) and the discount rate δ, an optimal steady state solves

    max g(x, h)  subject to  F(x, h) - x = δ·(x - x̄),  at x̄ = x.

For δ = 0 that is the best sustainable yield. Otherwise its first-order conditions at the fixed point
x̄ = x are those of the infinite-horizon problem, and (1 + δ) times the multipliers are the shadow prices.
"""

from dataclasses import dataclass, field, replace

import casadi
import numpy as np

from alces.abm.errors import SolverError
from alces.analysis.solver.ipopt import converged, ipopt, onto_bounds
from alces.analysis.solver.seasonal.problem import Problem

# An occupied patch keeps this share of its typical stock; a solution that sits there wants it empty.
_FLOOR = 1e-3
_NEAR_FLOOR = 1.01 * _FLOOR
_SAME_VALUE = 1e-7
# A multiplier of a class's lower bound, in typical values of a moose.
_LOOSE = 1e-3
# As shares of a patch's unit.
_ABSENT = 1e-7
_FEW = 1e-5
_YEARS_OF_A_PRICE = 30


@dataclass(frozen=True)
class Point:
    """A steady state or a guess at one, in the problem's units."""

    herd: np.ndarray
    controls: np.ndarray
    occupied: np.ndarray
    value: float = -np.inf
    prices: np.ndarray = field(default_factory=lambda: np.zeros(0))
    at_floor: bool = False
    has_loose_prices: bool = False
    """Whether some class can only be empty. Its multiplier is then not unique, and may be of any size."""

    def is_like(self, other: "Point") -> bool:
        same_patches = bool((self.occupied == other.occupied).all())
        return same_patches and abs(self.value - other.value) < _SAME_VALUE


def keep(found: list[Point], point: Point | None) -> None:
    """Add a new optimum to a list that has the best first."""
    if point is None or point.at_floor or any(point.is_like(other) for other in found):
        return
    found.append(point)
    found.sort(key=lambda each: -each.value)


class LocalSolver:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.solves = 0
        self.converged = 0
        self.shot_out = 0
        """Solves that failed since a herd was driven too low to have a steady state."""

        herd = casadi.SX.sym("herd", problem.vector.size)
        controls = casadi.SX.sym("controls", problem.controls)
        anchor = casadi.SX.sym("anchor", problem.vector.size)
        allowance = casadi.SX.sym("allowance", len(problem.patches))
        discount = casadi.SX.sym("discount")
        following, value, limits = problem.step(herd, controls, allowance)
        steadiness = herd - following + discount * (herd - anchor)
        totals = casadi.sum1(casadi.reshape(herd, -1, len(problem.patches))).T
        with_sources = casadi.sparsify(casadi.DM(problem.sources.matrix)) @ totals
        self._solver = ipopt(
            {
                "x": casadi.vertcat(herd, controls),
                "p": casadi.vertcat(anchor, allowance, discount),
                "f": -value,
                "g": casadi.vertcat(steadiness, limits, _FLOOR - with_sources),
            },
            max_iter=150,
        )

    def solve(self, start: Point, discount: float = 0, allowance: np.ndarray | None = None) -> Point | None:
        """The local optimum near `start`, which is also the anchor x̄; None if IPOPT does not converge."""
        problem = self.problem
        occupied = problem.sources.fed_by(start.occupied)
        if not occupied.any():
            return self._no_moose(occupied)
        if allowance is None:
            allowance = np.zeros(len(occupied))

        # An empty patch is held at zero, and its equations, which would be 0 = 0, are let go.
        live_classes = problem.vector.for_each_class(occupied)
        live_controls = problem.for_each_control(occupied & problem.own)
        live_limits = np.concatenate([problem.for_each_limit(occupied), occupied])
        herd = start.herd * live_classes
        found = self._solver(
            x0=np.concatenate([herd, start.controls * live_controls]),
            p=np.concatenate([herd, allowance, [discount]]),
            lbx=0,
            ubx=np.concatenate([np.where(live_classes, np.inf, 0), live_controls]),
            lbg=np.concatenate([np.where(live_classes, 0, -np.inf), np.full(len(live_limits), -np.inf)]),
            ubg=np.where(np.concatenate([live_classes, live_limits]), 0, np.inf),
        )
        self.solves += 1

        herd, controls = np.split(found["x"].full().ravel(), [problem.vector.size])
        at_floor = bool((occupied & ~self.above_floor(herd)).any())
        if not converged(self._solver):
            # A herd that only costs is driven to the floor, where it may be too sparse to have a steady state.
            if at_floor and self._solver.stats()["return_status"] == "Infeasible_Problem_Detected":
                self.shot_out += 1
            return None
        self.converged += 1
        multipliers = found["lam_g"].full().ravel()[: problem.vector.size]
        prices = (1 + discount) * multipliers * live_classes
        at_zero = np.abs(found["lam_x"].full().ravel()[: problem.vector.size]) * live_classes
        has_loose_prices = bool(at_zero.max() > _LOOSE)
        return Point(herd, onto_bounds(controls), occupied, -float(found["f"]), prices, at_floor, has_loose_prices)

    def with_firm_prices(self, point: Point) -> Point:
        """The same, where a class without animals is priced by what a few of them would add at the point's rates."""
        if not point.has_loose_prices:
            return point
        problem = self.problem
        absent = problem.vector.for_each_class(point.occupied) & (point.herd < _ABSENT)
        prices = np.where(absent, 0.0, point.prices)

        def worth(herd: np.ndarray) -> float:
            earned = 0.0
            weight = 1.0
            for _ in range(_YEARS_OF_A_PRICE):
                herd, value, _ = (output.full().ravel() for output in problem.step(herd, point.controls, 0))
                earned += weight * value.item()
                weight /= 1 + problem.discount
            return earned + weight * float(prices @ herd)

        usual = worth(point.herd)
        gains = [worth(point.herd + _FEW * unit) - usual for unit in np.eye(len(prices))[absent]]
        prices[absent] = np.array(gains) / _FEW
        return replace(point, prices=prices, has_loose_prices=False)

    def above_floor(self, herd: np.ndarray) -> np.ndarray:
        """For each patch. One that others send yearlings to is never empty, however hard it is hunted."""
        problem = self.problem
        return problem.sources.matrix @ problem.vector.totals(herd) >= _NEAR_FLOOR

    def _no_moose(self, occupied: np.ndarray) -> Point:
        herd = np.zeros(self.problem.vector.size)
        controls = np.zeros(self.problem.controls)
        return Point(herd, controls, occupied, self.problem.scaled_value(herd, controls), np.zeros_like(herd))

    def cow_calf_price(self, point: Point, patch: int) -> float:
        """The gain from shooting one cow beyond the rule. With one rate for all stages it can be a loss.

        A difference is taken since the multiplier is not unique where neither cows nor calves are shot.
        """
        problem = self.problem
        allowance = 1e-5 * (np.arange(len(point.occupied)) == patch)
        tight = self.solve(point, problem.discount, allowance)
        loose = self.solve(point, problem.discount, 2 * allowance)
        if tight is None or loose is None:
            raise SolverError("The solver did not converge on the cow-calf rule's shadow price.")
        gain = loose.value - tight.value
        if abs(gain) < 1e-9:
            return 0.0
        return float(gain / allowance[patch] * problem.unit / problem.typical[patch])
