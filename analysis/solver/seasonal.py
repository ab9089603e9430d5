"""The seasonal model's optimal steady state, with the path that leads to it."""

import threading
from functools import cached_property, lru_cache

import numpy as np

from alces.abm.ecology.classes import Herd
from alces.abm.errors import SolverError
from alces.abm.ledger.record import Year
from alces.abm.scenario import ALL, STAGES, SeasonalScenario
from alces.analysis.solver.optimum import Optimum
from alces.analysis.solver.paths import PathSolver
from alces.analysis.solver.problem import Problem
from alces.analysis.solver.steady import Point, SteadySearch

_RANKING_YEARS = 15
_CLOSE_CALL = 0.1
_LARGEST_RESIDUAL = 1e-5
# IPOPT is not thread-safe, and a Dask worker may run several replicates in threads.
_ONE_AT_A_TIME = threading.Lock()


class SeasonalSolver:
    def __init__(self, scenario: SeasonalScenario, goal: str) -> None:
        self.problem = Problem(scenario, goal)
        self._search = SteadySearch(self.problem)
        self._paths: dict[int, PathSolver] = {}
        self._points = self._search.local_optima()
        self._worth: list[float | None] = [None] * len(self._points)
        if self.problem.discount:
            self._rank(self._search.discounted_optima(self._points))

    def _scaled(self, herd: Herd) -> np.ndarray:
        return self.problem.vector.pack(herd) / self.problem.vector.typical

    def _path_solver(self, years: int) -> PathSolver:
        if years not in self._paths:
            self._paths[years] = PathSolver(self.problem, years)
        return self._paths[years]

    def _rough_worth(self, point: Point, start: np.ndarray) -> float:
        """Present value to first order: the steady flow, the gap to it at shadow prices, and any shoot-out."""
        problem = self.problem
        held = np.repeat(point.occupied, problem.vector.width)
        controls = np.where(np.repeat(point.occupied, problem.width), point.controls, 1.0)
        first_year = float(problem.step(np.where(held, point.herd, start), controls, 0)[1])
        return first_year + point.value / problem.discount + float(point.prices @ (start - point.herd))

    def _rank(self, points: list[Point]) -> None:
        """Order discounted steady states by present value, solving for the path where it is a close call."""
        start = self._scaled(self.problem.scenario.initial_herd())
        rough = np.array([self._rough_worth(point, start) for point in points])
        leader = points[int(np.argmax(rough))]
        sizes = [herd.reshape(len(leader.occupied), -1).sum(axis=1) for herd in (start, leader.herd)]
        # From a much smaller herd the first-order value is too hopeful to be trusted.
        margin = np.inf if (sizes[0] < 0.5 * sizes[1]).any() else _CLOSE_CALL * abs(rough.max())
        close = [point for point, value in zip(points, rough, strict=True) if value >= rough.max() - margin]
        worth = np.full(len(points), -np.inf)
        for point in close if len(close) > 1 else []:
            herds, _, value = self._path_solver(_RANKING_YEARS).solve(start, point)
            reached = int(np.argmin([np.abs(herds[_RANKING_YEARS] - other.herd).sum() for other in points]))
            worth[reached] = max(worth[reached], value)
        order = np.lexsort((-rough, -worth))
        self._points = [points[n] for n in order]
        self._worth = [float(worth[n]) if np.isfinite(worth[n]) else None for n in order]

    def _describe(self, point: Point, worth: float | None) -> Optimum:
        problem, vector = self.problem, self.problem.vector
        herd = vector.unpack(point.herd * vector.typical)
        following, year = problem.year(herd, point.controls.tolist())
        residual = float(np.abs(self._scaled(following) - point.herd).max())
        if not residual < _LARGEST_RESIDUAL:
            raise SolverError(f"The solver's answer is not a steady state (residual {residual:.1g}).")
        rates = problem.rates(np.where(np.repeat(point.occupied, problem.width), point.controls, 1.0).tolist())
        empty = [patch for patch, held in zip(problem.patches, point.occupied, strict=True) if not held]
        convergence = {"converged": True, "residual": residual}
        return Optimum(
            problem.goal, float(problem.value(year)), rates, herd, year, empty, worth, convergence=convergence
        )

    @cached_property
    def optimum(self) -> Optimum:
        best, *others = map(self._describe, self._points, self._worth)
        best.alternatives = [other for other in others if len(other.empty) < len(self.problem.patches)]
        best.convergence |= {"starts": self._search.solves, "starts_converged": self._search.converged}
        problem, point = self.problem, self._points[0]
        prices = problem.vector.unpack(point.prices * problem.unit / problem.vector.typical)
        for number, patch in enumerate(problem.patches):
            if patch in best.empty:
                continue
            for stage, members in problem.classes.members.items():
                weights = [best.herd[patch][member] + 1e-12 for member in members]
                price = np.average([prices[patch][member] for member in members], weights=weights)
                best.shadow_prices[patch, "shadow_price", stage] = float(price)
            if problem.scenario.hunting.cow_calf_rule:
                price = self._search.cow_calf_price(point, number)
                best.shadow_prices[patch, "cow_calf_shadow_price", ALL] = float(price)
        return best

    def plan(self, herd: Herd, years: int) -> np.ndarray:
        """The optimal controls for each of the coming years."""
        return self._path_solver(years).controls(self._scaled(herd), self._points[0], years)

    def path(self, herd: Herd, years: int) -> list[Year]:
        records = []
        for controls in self.plan(herd, years):
            herd, year = self.problem.year(herd, controls.tolist())
            records.append(year)
        return records


seasonal_solver = lru_cache(maxsize=16)(SeasonalSolver)


class PathPlanner:
    """What a re-planning landowner calls. It can be sent to a worker, which then builds its own solver."""

    def __init__(self, scenario: SeasonalScenario, goal: str, years: int) -> None:
        self.scenario, self.goal, self.years = scenario, goal, years

    def __call__(self, counted: dict[str, dict[str, float]]) -> list[dict[str, dict[str, float]]]:
        with _ONE_AT_A_TIME:
            solver = seasonal_solver(self.scenario, self.goal)
            optimum = solver.optimum
        classes, herd = solver.problem.classes, {}
        for patch, stages in counted.items():
            # Nobody counts ages, so a stage is taken to be made up as it is at the optimum.
            model = optimum.herd[patch]
            if patch in optimum.empty:
                model = classes.spread(dict.fromkeys(STAGES, 1.0))
            sums = classes.by_stage(model)
            herd[patch] = [stages[c.stage] * n / sums[c.stage] for c, n in zip(classes.all, model, strict=True)]
        with _ONE_AT_A_TIME:
            return [solver.problem.rates(controls.tolist()) for controls in solver.plan(herd, self.years)]
