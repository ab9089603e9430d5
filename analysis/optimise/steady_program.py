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
from alces.analysis.optimise.ipopt import converged, ipopt, onto_bounds
from alces.analysis.optimise.problem import Problem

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
_YEARS_TO_DIE_OUT = 1000
_RATES_TO_KEEP_EMPTY = (0.0, 0.25, 0.5, 0.75, 1.0)
# A stock of the user's may be exactly 0, as last year's harvest can be. A bound right there would blur its price.
_ROOM_AT_ZERO = 1e-3


@dataclass(frozen=True)
class Point:
    """A steady state or a guess at one, in the problem's units."""

    state: np.ndarray
    controls: np.ndarray
    occupied: np.ndarray
    value: float = -np.inf
    prices: np.ndarray = field(default_factory=lambda: np.zeros(0))
    at_floor: bool = False
    has_loose_prices: bool = False
    """Whether some class can only be empty. Its multiplier is then not unique, and may be of any size."""
    has_slopes: bool = True
    """False if it was found by a direct search, and so probably lies on a kink, where prices are not unique."""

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
    """The nonlinear program of an optimal steady state, solved by IPOPT from any start. It counts its `solves`."""

    def __init__(self, problem: Problem, most_iterations: int = 150, tolerance: float = 1e-10) -> None:
        self.problem = problem
        self.solves = 0
        self.converged = 0
        self.shot_out = 0
        """Solves that failed since a herd was driven too low to have a steady state."""

        state = casadi.SX.sym("state", problem.layout.size)
        controls = casadi.SX.sym("controls", problem.dynamics.control_count)
        anchor = casadi.SX.sym("anchor", problem.layout.size)
        allowance = casadi.SX.sym("allowance", len(problem.dynamics.controls.exact))
        discount = casadi.SX.sym("discount")
        slacks = casadi.SX.sym("slacks", problem.slack_count)
        following, value, limits, beyond_slacks = problem.relaxed(state, controls, allowance, slacks)
        steadiness = state - following + discount * (state - anchor)
        moose = state[: int(problem.layout.is_moose.sum())]
        totals = casadi.sum1(casadi.reshape(moose, -1, len(problem.patches))).T
        # Patches that send each other yearlings have the same floor, so the first of them stands for all.
        self._with_floors = np.sort(np.unique(problem.sources.matrix, axis=0, return_index=True)[1])
        with_sources = casadi.sparsify(casadi.DM(problem.sources.matrix[self._with_floors])) @ totals
        self._solver = ipopt(
            {
                "x": casadi.vertcat(state, controls, slacks),
                "p": casadi.vertcat(anchor, allowance, discount),
                "f": -value,
                "g": casadi.vertcat(steadiness, limits, _FLOOR - with_sources, beyond_slacks),
            },
            max_iter=most_iterations,
            tol=tolerance,
        )

    def solve(
        self,
        start: Point,
        discount: float = 0,
        allowance: np.ndarray | None = None,
        bounds: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> Point | None:
        """Return the local optimum near `start`, which is also the anchor x̄; None if IPOPT does not converge.

        By default the controls of occupied patches range from 0 to 1, and no herd falls below the floor. A caller that
        gives the lowest and the highest controls as `bounds` checks the herds itself.

        An empty patch with visitors is hunted for their sake. If its own herd would last so, the rates are raised.
        """
        problem = self.problem
        occupied = problem.sources.fed_by(start.occupied)
        if not occupied.any():
            return self._no_moose(occupied)
        start = replace(start, occupied=occupied)
        if bounds:
            return self._solve_within(start, discount, allowance, bounds, has_floors=False)
        highest = problem.live_controls(occupied)
        is_on_empty_ground = highest & problem.dynamics.for_each_control(~occupied)
        for least_rate in _RATES_TO_KEEP_EMPTY if is_on_empty_ground.any() else (0.0,):
            lowest = least_rate * is_on_empty_ground
            point = self._solve_within(start, discount, allowance, (lowest, highest), has_floors=True)
            if point is None or not self._would_refill(point):
                return point
        return None

    def _solve_within(
        self,
        start: Point,
        discount: float,
        allowance: np.ndarray | None,
        bounds: tuple[np.ndarray, np.ndarray],
        has_floors: bool,
    ) -> Point | None:
        problem = self.problem
        dynamics = problem.dynamics
        occupied = start.occupied
        if allowance is None:
            allowance = np.zeros(len(dynamics.controls.exact))

        # An empty patch is held at zero, and its equations, which would be 0 = 0, are let go.
        live_entries = problem.layout.free_entries(occupied)
        slacks = np.ones(problem.slack_count, dtype=bool)
        floors = occupied[self._with_floors] & has_floors
        live_limits = np.concatenate([problem.live_limits(occupied), floors, slacks])
        lowest, highest = bounds
        is_fixed = problem.layout.is_fixed
        state = np.where(is_fixed, problem.initial, start.state * live_entries)
        least = np.where(is_fixed, state, problem.lowest - _ROOM_AT_ZERO * problem.layout.is_own)
        most = np.where(is_fixed, state, np.where(live_entries, np.inf, 0))
        must_be_steady = live_entries & ~is_fixed
        found = self._solver(
            x0=np.concatenate([state, np.clip(start.controls, lowest, highest), 0 * slacks]),
            p=np.concatenate([state, allowance, [discount]]),
            lbx=np.concatenate([least, lowest, 0 * slacks]),
            ubx=np.concatenate([most, highest, np.inf * slacks]),
            lbg=np.concatenate([np.where(must_be_steady, 0, -np.inf), np.full(len(live_limits), -np.inf)]),
            ubg=np.where(np.concatenate([must_be_steady, live_limits]), 0, np.inf),
        )
        self.solves += 1

        state, controls, _ = np.split(found["x"].full().ravel(), np.cumsum([len(state), dynamics.control_count]))
        if problem.note_signs(state):  # the limit of a stock must never decide the optimum
            return self._solve_within(start, discount, allowance, bounds, has_floors)
        at_floor = bool((occupied & ~self.above_floor(state)).any())
        if not converged(self._solver):
            # A herd that only costs is driven to the floor, where it may be too sparse to have a steady state.
            if at_floor and self._solver.stats["return_status"] == "Infeasible_Problem_Detected":
                self.shot_out += 1
            return None
        self.converged += 1
        multipliers = found["lam_g"].full().ravel()[: problem.layout.size]
        prices = (1 + discount) * multipliers * live_entries
        at_zero = np.abs(found["lam_x"].full().ravel()[: problem.layout.size]) * must_be_steady
        has_loose_prices = bool(at_zero.max() > _LOOSE)
        return Point(state, onto_bounds(controls), occupied, -float(found["f"]), prices, at_floor, has_loose_prices)

    def with_firm_prices(self, point: Point) -> Point:
        """Return the point with each class that has no animals priced by what a few of them would add at its rates."""
        if not point.has_loose_prices:
            return point
        problem = self.problem
        absent = problem.layout.for_moose(point.occupied) & (point.state < _ABSENT)
        prices = np.where(absent, 0.0, point.prices)

        def worth(state: np.ndarray) -> float:
            earned = 0.0
            weight = 1.0
            for _ in range(_YEARS_OF_A_PRICE):
                state, value, _ = (output.full().ravel() for output in problem.step(state, point.controls, 0))
                earned += weight * value.item()
                weight /= 1 + problem.discount
            return earned + weight * float(prices @ state)

        usual = worth(point.state)
        gains = [worth(point.state + _FEW * unit) - usual for unit in np.eye(len(prices))[absent]]
        prices[absent] = np.array(gains) / _FEW
        return replace(point, prices=prices, has_loose_prices=False)

    def above_floor(self, state: np.ndarray) -> np.ndarray:
        """Return for each patch whether it has a herd. One that others send yearlings to is never empty.

        Nor is a herd at the floor that is hunted together with a larger one, since the rates that would end it cost
        the other something.
        """
        sources = self.problem.sources
        herds = sources.matrix @ self.problem.layout.herds(state)
        return sources.hunted_with(herds >= _NEAR_FLOOR) & (herds > _FLOOR / 2)

    def _would_refill(self, point: Point) -> bool:
        """Return whether an empty patch's initial herd would last, since it is hunted at rates chosen for others."""
        problem = self.problem
        layout = problem.layout
        is_doubtful = ~point.occupied & problem.sources.hunted_with(point.occupied)
        if not is_doubtful.any():
            return False
        start = np.where(layout.for_moose(is_doubtful), problem.initial, point.state) * layout.typical
        rates = problem.holding_controls(point.controls, point.occupied)
        reached, _ = problem.dynamics.steady_state(start, rates, most_years=_YEARS_TO_DIE_OUT)
        return bool((layout.herds(reached / layout.typical)[is_doubtful] > _FLOOR).any())

    def _no_moose(self, occupied: np.ndarray) -> Point:
        """Return the steady state of an empty landscape, in which any other stocks are left to themselves."""
        problem = self.problem
        layout = problem.layout
        controls = np.zeros(problem.dynamics.control_count)
        state = layout.pack(problem.scenario.initial_state()) * layout.free_entries(occupied)
        if state.any():
            state, _ = problem.dynamics.steady_state(state, controls)
        state = state / layout.typical
        return Point(state, controls, occupied, problem.scaled_value(state, controls), np.zeros_like(state))

    def cow_calf_price(self, point: Point, patch: str) -> float:
        """Return the gain from shooting one cow beyond the rule. With one rate for all stages it can be a loss.

        A difference is taken since the multiplier is not unique where neither cows nor calves are shot.
        """
        problem = self.problem
        allowance = _FEW * (np.array(problem.dynamics.controls.exact) == patch)
        tight = self.solve(point, problem.discount, allowance)
        loose = self.solve(point, problem.discount, 2 * allowance)
        gain = loose.value - tight.value if tight and loose else self._gain_at_shadow_prices(point, allowance)
        if abs(gain) < 1e-9:
            return 0.0
        return float(gain / _FEW * problem.unit / problem.layout.units[problem.patches.index(patch)])

    def _gain_at_shadow_prices(self, point: Point, allowance: np.ndarray) -> float:
        """Return what doubling an allowance of cows adds in one year, with the herd that is left at its shadow prices.

        By the envelope theorem that is the gain, if the rule acts by sparing cows and no limit of the law binds.
        """
        problem = self.problem

        def worth(extra_cows: np.ndarray) -> float:
            year = problem.step(point.state, point.controls, extra_cows)
            following, value, limits = (output.full().ravel() for output in year)
            if problem.scenario.hunting.by_stage or (limits[problem.live_limits(point.occupied)] > -_FEW).any():
                raise SolverError("The solver did not converge on the cow-calf rule's shadow price.")
            return float(value.item() + point.prices @ following / (1 + problem.discount))

        return worth(2 * allowance) - worth(allowance)
