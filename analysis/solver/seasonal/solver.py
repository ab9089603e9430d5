"""The seasonal model's optimal steady state, with the path that leads to it."""

from contextlib import suppress
from functools import cached_property, lru_cache

import numpy as np

from alces.abm.arithmetic import TINY
from alces.abm.ecology.classes import Herd
from alces.abm.errors import SolverError
from alces.abm.ledger.record import Year
from alces.abm.scenario import ALL, STAGES, SeasonalScenario
from alces.analysis.solver.optimum import Convergence, Optimum
from alces.analysis.solver.seasonal.discounted import discounted_optima
from alces.analysis.solver.seasonal.holding import Holding
from alces.analysis.solver.seasonal.paths import OptimalPath, PathSolver
from alces.analysis.solver.seasonal.scaling import scaled_search
from alces.analysis.solver.seasonal.steady import Point

_RANKING_YEARS = 15
_CLOSE_CALL = 0.1
# A steady state's shadow prices say little of a herd that is so many times larger or smaller.
_FAR = 2
_LARGEST_RESIDUAL = 1e-5


class SeasonalSolver:
    def __init__(self, scenario: SeasonalScenario, goal: str, holding: Holding | None = None) -> None:
        search, undiscounted = scaled_search(scenario, goal, holding)
        self.problem = search.problem
        self._local = search.local
        self._paths: dict[int, PathSolver] = {}
        self._short_paths: dict[tuple[bytes, bytes], OptimalPath] = {}
        points = discounted_optima(search, undiscounted) if self.problem.discount else undiscounted
        self._points = [self._local.with_firm_prices(point) for point in points]
        self._present_values: list[float | None] = [None] * len(points)
        if self.problem.discount:
            self._rank(self._points)

    def _path_solver(self, years: int) -> PathSolver:
        if years not in self._paths:
            self._paths[years] = PathSolver(self.problem, years)
        return self._paths[years]

    def _short_path(self, start: np.ndarray, target: Point) -> OptimalPath:
        key = (start.tobytes(), target.herd.tobytes())
        if key not in self._short_paths:
            self._short_paths[key] = self._path_solver(_RANKING_YEARS).solve(start, target)
        return self._short_paths[key]

    def _controls_to_hold(self, point: Point) -> np.ndarray:
        """With everything shot in the patches that are kept empty."""
        return np.where(self.problem.for_each_control(point.occupied), point.controls, 1.0)

    def _rough_worth(self, point: Point, start: np.ndarray) -> float:
        """Present value to first order: the steady flow, the gap to it at shadow prices, and any shoot-out."""
        problem = self.problem
        first_herd = np.where(problem.vector.for_each_class(point.occupied), point.herd, start)
        first_year = problem.scaled_value(first_herd, self._controls_to_hold(point))
        gap = float(point.prices @ (start - point.herd))
        return first_year + point.value / problem.discount + gap

    def _far_above(self, herd: np.ndarray, point: Point) -> np.ndarray:
        """For each patch, whether the point keeps a herd there, and a much smaller one."""
        totals = self.problem.vector.totals
        return point.occupied & (totals(herd) > _FAR * totals(point.herd))

    def _strays(self, solved: OptimalPath, target: Point) -> bool:
        """Whether a path builds up a herd only for the prices at its end, which hold near the target alone."""
        totals = self.problem.vector.totals
        _, middle, late = (part.mean(axis=0) for part in np.array_split(solved.herds, 3))
        growing = totals(late) > totals(middle)
        return bool((growing & self._far_above(late, target)).any())

    def _close_calls(self, points: list[Point], rough: np.ndarray, start: np.ndarray) -> list[Point]:
        """Those that may be the best, if there are several."""
        vector = self.problem.vector
        leader = points[int(np.argmax(rough))]
        # From a very different herd the first-order value is too hopeful to be trusted.
        starts_small = (_FAR * vector.totals(start) < vector.totals(leader.herd)).any()
        starts_large = self._far_above(start, leader).any()
        margin = np.inf if starts_small or starts_large else _CLOSE_CALL * abs(rough.max())
        close = [point for point, value in zip(points, rough, strict=True) if value >= rough.max() - margin]
        return close if len(close) > 1 else []

    def _rank(self, points: list[Point]) -> None:
        """Order discounted steady states by present value, solving for the path where it is a close call."""
        start = self.problem.scaled(self.problem.scenario.initial_herd())
        rough = np.array([self._rough_worth(point, start) for point in points])
        worth = np.full(len(points), -np.inf)
        for point in self._close_calls(points, rough, start):
            solved = self._short_path(start, point)
            if self._strays(solved, point):
                continue
            distances = [np.abs(solved.herds[_RANKING_YEARS] - other.herd).sum() for other in points]
            reached = int(np.argmin(distances))
            worth[reached] = max(worth[reached], solved.present_value)
        order = np.lexsort((-rough, -worth))
        self._points = [points[number] for number in order]
        self._present_values = [float(value) if np.isfinite(value) else None for value in worth[order]]

    def _described(self, point: Point, present_value: float | None) -> Optimum:
        problem = self.problem
        herd = problem.vector.unpack(point.herd * problem.vector.typical)
        following, year = problem.year(herd, point.controls.tolist())
        residual = float(np.abs(problem.scaled(following) - point.herd).max())
        if not residual < _LARGEST_RESIDUAL:
            raise SolverError(f"The solver's answer is not a steady state (residual {residual:.1g}).")
        return Optimum(
            goal=problem.goal,
            value=float(problem.value(year)),
            rates=problem.rates(self._controls_to_hold(point).tolist()),
            herd=herd,
            year=year,
            empty=[patch for patch, held in zip(problem.patches, point.occupied, strict=True) if not held],
            present_value=present_value,
            convergence=Convergence(residual, self._local.solves, self._local.converged),
        )

    def _shadow_prices(self, point: Point, herd: Herd) -> dict[tuple[str, str, str], float]:
        """A stage's price is the mean over its animals."""
        problem = self.problem
        by_class = problem.vector.unpack(point.prices * problem.unit / problem.vector.typical)
        prices = {}
        for number, patch in enumerate(problem.patches):
            if not (point.occupied[number] and problem.own[number]):
                continue
            for stage in dict.fromkeys([*STAGES, *problem.targets]):
                members = problem.classes.targets[stage]
                animals = [herd[patch][member] + 1e-12 for member in members]
                their_prices = [by_class[patch][member] for member in members]
                prices[patch, "shadow_price", stage] = float(np.average(their_prices, weights=animals))
            if problem.scenario.hunting.cow_calf_rule:
                prices[patch, "cow_calf_shadow_price", ALL] = self._local.cow_calf_price(point, number)
        return prices

    @cached_property
    def optimum(self) -> Optimum:
        best = self._described(self._points[0], self._present_values[0])
        others = []
        for point, present_value in zip(self._points[1:], self._present_values[1:], strict=True):
            with suppress(SolverError):  # a start that stopped short of a steady state
                others.append(self._described(point, present_value))
        best.alternatives = [other for other in others if len(other.empty) < len(self.problem.patches)]
        best.shadow_prices = self._shadow_prices(self._points[0], best.herd)
        return best

    def plan(self, herd: Herd, years: int) -> np.ndarray:
        """The optimal controls for each of the coming years."""
        return self._path_solver(years).controls(self.problem.scaled(herd), self._points[0], years)

    def quick_plan(self, herd: Herd) -> np.ndarray:
        """The controls of one short path. Its last years lean on the steady state's shadow prices, so are rougher."""
        return self._short_path(self.problem.scaled(herd), self._points[0]).controls

    def path(self, herd: Herd, years: int) -> list[Year]:
        problem = self.problem
        records = []
        for planned in self.plan(herd, years):
            # Nobody spends days hunting in an empty patch.
            has_moose = problem.vector.totals(problem.vector.pack(herd)) > TINY
            controls = planned * problem.for_each_control(has_moose)
            herd, year = problem.year(herd, controls.tolist())
            records.append(year)
        return records


seasonal_solver = lru_cache(maxsize=16)(SeasonalSolver)
