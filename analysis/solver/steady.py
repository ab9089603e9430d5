"""Local optima of the seasonal model's steady state, and the search among them.

With the year x' = F(x, h), its value g(x, h) and the discount rate δ, an optimal steady state solves

    max g(x, h)  subject to  F(x, h) - x = δ·(x - x̄),  at x̄ = x.

For δ = 0 that is the best sustainable yield. Otherwise its first-order conditions at the fixed point
x̄ = x are those of the infinite-horizon problem, and (1 + δ) times the multipliers are the shadow prices.
"""

from dataclasses import dataclass, field, replace

import casadi
import numpy as np

from alces.abm.errors import SolverError
from alces.abm.scenario import STAGES
from alces.analysis.solver.problem import Problem, converged, ipopt, tidy
from alces.analysis.solver.settling import Settler

# Ways of holding a herd in check, as rates for calves, yearlings, cows and bulls.
REGIMES = [
    (0.0, 0.0, 0.2, 0.6),
    (0.0, 0.75, 0.0, 0.1),
    (0.25, 0.0, 0.15, 0.6),
    (0.7, 0.0, 0.0, 0.1),
    (0.0, 0.0, 0.0, 0.3),
]
SINGLE_RATES = [(0.03,), (0.12,), (0.2,)]
_LIGHT_RATES = (0.0, 0.01, 0.025, 0.05, 0.08, 0.12, 0.16)
_HERD_SHAPE = dict(zip(STAGES, (0.5, 0.4, 0.8, 0.4), strict=True))
_HERD_SIZES = (1.0, 0.35)
# An occupied patch keeps this share of its typical stock; a solution that sits there wants it empty.
_FLOOR = 1e-3


@dataclass(frozen=True)
class Point:
    herd: np.ndarray
    controls: np.ndarray
    occupied: np.ndarray
    value: float = -np.inf
    prices: np.ndarray = field(default_factory=lambda: np.zeros(0))
    at_floor: bool = False


class SteadySearch:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.solves = self.converged = self._shot_out = 0
        size, patches = problem.vector.size, len(problem.patches)
        herd, controls = casadi.SX.sym("herd", size), casadi.SX.sym("controls", problem.controls)
        anchor, allowance = casadi.SX.sym("anchor", size), casadi.SX.sym("allowance", patches)
        discount = casadi.SX.sym("discount")
        following, value, limits = problem.step(herd, controls, allowance)
        totals = casadi.sum1(casadi.reshape(herd, -1, patches)).T
        self._solver = ipopt(
            {
                "x": casadi.vertcat(herd, controls),
                "p": casadi.vertcat(anchor, allowance, discount),
                "f": -value,
                "g": casadi.vertcat(herd - following + discount * (herd - anchor), limits, _FLOOR - totals),
            },
            max_iter=150,
        )
        self._settler = Settler(problem.scenario, problem.patches)
        self._can_empty, self._can_hold, self._lasting = self._possibilities()

    def _possibilities(self) -> tuple[np.ndarray, np.ndarray, Point]:
        """Which patches can die out, which can last, and the best of the steady states that showed it.

        Several sizes and rates are tried: a crowded herd can die out too, when wolves eat all of its few calves.
        """
        problem, vector = self.problem, self.problem.vector
        regimes = [(rate,) * len(STAGES) for rate in (1.0, *_LIGHT_RATES)]
        regimes += [(0.0, 0.0, 0.0, rate) for rate in (0.1, 0.4) if problem.width > 1]
        rates = np.tile(regimes, len(problem.patches))
        sizes = [self._start((0.0,) * problem.width, size).herd * vector.typical for size in (0.7, 2.0)]
        herds, rates = np.vstack([self._settler.settle(rates, herd)[0] for herd in sizes]), np.vstack([rates, rates])
        held = np.array([~np.isin(problem.patches, vector.empty(herd)) for herd in herds])
        controls = rates[:, :: len(STAGES) // problem.width]
        values = [
            float(problem.step(herd / vector.typical, each, 0)[1]) for herd, each in zip(herds, controls, strict=True)
        ]
        best = np.lexsort((values, held.sum(axis=1)))[-1]
        # A required share can be met with bulls alone, so it does not rule out a herd hunted by stage.
        can_hold = held.any(axis=0) | (problem.width > 1 and problem.scenario.hunting.min_rate > 0)
        return (
            np.array(~held.all(axis=0)),
            np.array(can_hold),
            Point(herds[best] / vector.typical, controls[best], held[best], values[best]),
        )

    def _start(self, regime: tuple[float, ...], size: float) -> Point:
        patches = len(self.problem.patches)
        herd = size * np.array(self.problem.classes.spread(_HERD_SHAPE))
        return Point(np.tile(herd, patches), np.tile(regime, patches), np.ones(patches, dtype=bool))

    def solve(self, start: Point, discount: float = 0, allowance: np.ndarray | None = None) -> Point | None:
        """The local optimum near `start`, which is also the anchor x̄; None if IPOPT does not converge."""
        problem, occupied = self.problem, start.occupied
        size, patches = problem.vector.size, len(occupied)
        herds, controls = np.repeat(occupied, problem.vector.width), np.repeat(occupied, problem.width)
        if not occupied.any():
            nothing = np.zeros(size), np.zeros(problem.controls)
            return Point(*nothing, occupied, float(problem.step(*nothing, 0)[1]), np.zeros(size))
        # An empty patch is held at zero, and its equations, which would be 0 = 0, are let go.
        active = np.concatenate([herds, np.repeat(occupied, problem.limits // patches), occupied])
        found = self._solver(
            x0=np.concatenate([start.herd * herds, start.controls * controls]),
            p=np.concatenate([start.herd * herds, np.zeros(patches) if allowance is None else allowance, [discount]]),
            lbx=0,
            ubx=np.concatenate([np.where(herds, np.inf, 0), controls]),
            lbg=np.where(active & (np.arange(len(active)) < size), 0, -np.inf),
            ubg=np.where(active, 0, np.inf),
        )
        self.solves += 1
        x = found["x"].full().ravel()
        at_floor = (x[:size].reshape(patches, -1).sum(axis=1) < 1.01 * _FLOOR) & occupied
        if not converged(self._solver):
            # A herd that only costs is driven to the floor, where it may be too sparse to have a steady state.
            self._shot_out += at_floor.any() and self._solver.stats()["return_status"] == "Infeasible_Problem_Detected"
            return None
        self.converged += 1
        prices = (1 + discount) * found["lam_g"].full().ravel()[:size] * herds
        return Point(x[:size], tidy(x[size:]), occupied, -float(found["f"]), prices, bool(at_floor.any()))

    def _starts(self) -> list[Point]:
        regimes = REGIMES if self.problem.width > 1 else SINGLE_RATES
        starts = [self._start(regime, size) for size in _HERD_SIZES for regime in regimes]
        return [replace(start, occupied=self._can_hold) for start in starts]

    def _variations(self, best: Point, patch: int) -> list[Point]:
        """`best` with one patch managed in each of the other ways, or emptied."""
        problem, own = self.problem, np.arange(len(best.occupied)) == patch
        variations = [replace(best, occupied=best.occupied & ~own)] if self._can_empty[patch] else []
        if len(own) > 1 and self._can_hold[patch]:
            for start in self._starts()[: -1 if problem.width == 1 else len(REGIMES)]:
                herd = np.where(np.repeat(own, problem.vector.width), start.herd, best.herd)
                controls = np.where(np.repeat(own, problem.width), start.controls, best.controls)
                variations.append(Point(herd, controls, best.occupied | own))
        return variations

    def local_optima(self) -> list[Point]:
        """The distinct undiscounted optima, best first.

        Every regime is tried in all patches at once. Then each patch in turn tries the other regimes
        and emptiness, until none of that improves on the best.
        """
        found: list[Point] = []
        starts = self._starts()
        for start in (*starts, self._lasting):
            self._keep(found, self.solve(start))
        failed = self._can_hold.any() and not self.converged
        if self._can_empty.all():
            self._keep(found, self.solve(replace(starts[0], occupied=np.zeros_like(self._can_hold))))
            failed = failed and not (self._shot_out and self._lasting.value < found[0].value)
        if not found or (failed and not self.problem.scenario.hunting.min_rate):
            raise SolverError(f"The solver did not converge from any of {self.solves} starts.")
        tried = None
        while tried is not found[0]:
            tried = found[0]
            for patch in range(len(self.problem.patches)):
                # From an empty landscape, a patch that depends on its neighbours could never be refilled.
                base = found[0] if found[0].occupied.any() else starts[0]
                for start in self._variations(found[0], patch) + self._variations(base, patch)[:1]:
                    self._keep(found, self.solve(start))
        return found

    @staticmethod
    def _keep(found: list[Point], point: Point | None) -> None:
        if point is None or point.at_floor:
            return
        if not any(abs(point.value - other.value) < 1e-7 and same_patches(point, other) for other in found):
            found.append(point)
            found.sort(key=lambda each: -each.value)

    def discounted_optima(self, undiscounted: list[Point]) -> list[Point]:
        found: list[Point] = []
        seeds = undiscounted[:6] + [point for point in undiscounted[6:] if not point.occupied.any()]
        if not any((point.occupied == self._can_hold).all() for point in seeds):
            seeds.append(self._starts()[0])
        for seed in seeds:
            point = self._fixed_point(seed, self.problem.discount) or self._by_small_steps(seed)
            # A herd that is not worth keeping at this discount rate: try the landscape without it.
            while point is not None and point.at_floor:
                kept = point.herd.reshape(len(seed.occupied), -1).sum(axis=1) > 1.01 * _FLOOR
                point = self._fixed_point(replace(point, occupied=kept), self.problem.discount)
            if point is None and seed is undiscounted[0]:
                raise SolverError("The solver did not converge to a discounted steady state.")
            self._keep(found, point)
        return found

    def _by_small_steps(self, point: Point) -> Point | None:
        """Raise the discount rate little by little. A patch whose steady state vanishes on the way is given up."""
        for discount in np.linspace(0, self.problem.discount, 11)[1:]:
            reached = self._fixed_point(point, discount)
            if reached is None:
                patches = np.arange(len(point.occupied))
                fewer = [replace(point, occupied=point.occupied & (patches != n)) for n in patches[point.occupied]]
                tried = filter(None, (self._fixed_point(each, discount) for each in fewer))
                reached = max(tried, key=lambda each: each.value, default=None)
            if reached is None:
                return None
            point = reached
        return point

    def _fixed_point(self, point: Point, discount: float) -> Point | None:
        """Find x̄ = x by Anderson's acceleration."""
        anchors, moves = [], []
        for _ in range(150):
            solved = self.solve(point, discount)
            if solved is None:
                return None
            anchors.append(point.herd * np.repeat(point.occupied, self.problem.vector.width))
            moves.append(solved.herd - anchors[-1])
            if np.abs(moves[-1]).max() < 1e-8:
                return solved
            past_moves, past_anchors = np.diff(moves[-6:], axis=0).T, np.diff(anchors[-6:], axis=0).T
            weights = np.linalg.lstsq(past_moves, moves[-1], rcond=1e-8)[0]
            guess = solved.herd - (past_anchors + past_moves) @ weights
            trusted = (guess >= 0.5 * solved.herd).all() and (guess <= 2 * solved.herd).all()
            point = replace(solved, herd=guess if trusted else solved.herd)
        return None

    def cow_calf_price(self, point: Point, patch: int) -> float:
        """The gain from shooting one cow beyond the rule.

        A difference is taken since the multiplier is not unique where neither cows nor calves are shot.
        """
        step = 1e-5 * (np.arange(len(point.occupied)) == patch)
        tight, loose = (self.solve(point, self.problem.discount, allowed) for allowed in (step, 2 * step))
        if tight is None or loose is None:
            raise SolverError("The solver did not converge on the cow-calf rule's shadow price.")
        gain = loose.value - tight.value
        return 0.0 if gain < 1e-9 else gain / step[patch] * self.problem.unit / self.problem.typical[patch]


def same_patches(one: Point, other: Point) -> bool:
    return bool((one.occupied == other.occupied).all())
