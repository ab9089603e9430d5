"""The seasonal model's optimal steady state, with the path that leads to it."""

import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from alces.abm.arithmetic import TINY
from alces.abm.ecology.state import State
from alces.abm.errors import FormulaError, SolverError
from alces.abm.inputs.values import listed
from alces.abm.ledger import Year
from alces.abm.parameters.equations import UTILITY
from alces.abm.rules.planned import ByPatchAndStage
from alces.abm.scenario import ALL, STAGES, SeasonalScenario
from alces.analysis.dynamics.links import mixing_matrix
from alces.analysis.keys.formulas import rough_keys
from alces.analysis.optimise.optimum import NEVER_STEADY, Convergence, Optimum
from alces.analysis.optimise.paths import OptimalPath, PathSolver
from alces.analysis.optimise.problem import Holding
from alces.analysis.optimise.search import discounted_optima, scaled_search
from alces.analysis.optimise.steady_program import Point

# --- The seasonal model's optimal steady state, with the path that leads to it


_RANKING_YEARS = 15
_CLOSE_CALL = 0.1
# A steady state's shadow prices say little of a herd that is so many times larger or smaller.
_FAR = 2
_LARGEST_RESIDUAL = 1e-5
_NEUTRAL = 1e-9


def _likely_causes(scenario: SeasonalScenario, goal: str) -> Iterator[str]:
    """Yield a sentence for each thing about the user's formulas that can keep the solver from converging."""
    if keys := rough_keys(scenario, goal):
        yield f"The optimum may lie on a kink or a jump in {listed(keys)}. Smooth it, or use `alces tune`."
    if "calves_per_cow" in scenario.formulas.laws:
        yield "If nothing in the formulas limits the herd, none is the best."
    if goal == UTILITY:
        yield "If an owner cannot make a profit, equations.utility must take a loss, as log(profit + 5e6) does."
    if scenario.stocks:
        yield NEVER_STEADY


class SeasonalSolver:
    """The optimal steady state for a goal, and the paths to it: over all patches, or for one owner's `holding`."""

    def __init__(self, scenario: SeasonalScenario, goal: str, holding: Holding | None = None) -> None:
        try:
            search, undiscounted = scaled_search(scenario, goal, holding)
            points = discounted_optima(search, undiscounted) if search.problem.discount else undiscounted
        except SolverError as error:
            raise SolverError(" ".join([str(error), *_likely_causes(scenario, goal)])) from None
        self.problem = search.problem
        self._local = search.local
        self._paths: dict[int, PathSolver] = {}
        self._short_paths: dict[tuple[bytes, bytes], OptimalPath] = {}
        self._points = [self._local.with_firm_prices(point) for point in points]
        self._present_values: list[float | None] = [None] * len(points)
        if self.problem.discount:
            self._rank(self._points)

    def _path_solver(self, years: int) -> PathSolver:
        if years not in self._paths:
            self._paths[years] = PathSolver(self.problem, years)
        return self._paths[years]

    def _short_path(self, start: np.ndarray, target: Point) -> OptimalPath:
        """Return the optimal path over the years by which steady states are ranked. It is remembered."""
        key = (start.tobytes(), target.state.tobytes())
        if key not in self._short_paths:
            self._short_paths[key] = self._path_solver(_RANKING_YEARS).solve(start, target)
        return self._short_paths[key]

    def _rough_worth(self, point: Point, start: np.ndarray) -> float:
        """Present value to first order: the steady flow, the gap to it at shadow prices, and any shoot-out."""
        problem = self.problem
        first_state = np.where(problem.layout.free_entries(point.occupied), point.state, start)
        first_year = problem.scaled_value(first_state, problem.holding_controls(point.controls, point.occupied))
        gap = float(point.prices @ (start - point.state))
        return first_year + point.value / problem.discount + gap

    def _far_above(self, state: np.ndarray, point: Point) -> np.ndarray:
        """Return for each patch whether the point keeps a herd there, and a much smaller one."""
        totals = self.problem.layout.herds
        return point.occupied & (totals(state) > _FAR * totals(point.state))

    def _strays(self, solved: OptimalPath, target: Point) -> bool:
        """Return whether a path builds up a herd only for the prices at its end, which hold near the target alone."""
        totals = self.problem.layout.herds
        _, middle, late = (part.mean(axis=0) for part in np.array_split(solved.states, 3))
        growing = totals(late) > totals(middle)
        return bool((growing & self._far_above(late, target)).any())

    def _close_calls(self, points: list[Point], rough: np.ndarray, start: np.ndarray) -> list[Point]:
        """Return the steady states that may be the best, if there are several. Otherwise none."""
        layout = self.problem.layout
        leader = points[int(np.argmax(rough))]
        # From a very different herd the first-order value is too hopeful to be trusted.
        starts_small = (_FAR * layout.herds(start) < layout.herds(leader.state)).any()
        starts_large = self._far_above(start, leader).any()
        margin = np.inf if starts_small or starts_large else _CLOSE_CALL * abs(rough.max())
        close = [point for point, value in zip(points, rough, strict=True) if value >= rough.max() - margin]
        return close if len(close) > 1 else []

    def _rank(self, points: list[Point]) -> None:
        """Order discounted steady states by present value, solving for the path where it is a close call."""
        start = self.problem.scaled(self.problem.scenario.initial_state())
        rough = np.array([self._rough_worth(point, start) for point in points])
        worth = np.full(len(points), -np.inf)
        for point in self._close_calls(points, rough, start):
            solved = self._short_path(start, point)
            if self._strays(solved, point):
                continue
            distances = [np.abs(solved.states[_RANKING_YEARS] - other.state).sum() for other in points]
            reached = int(np.argmin(distances))
            worth[reached] = max(worth[reached], solved.present_value)
        order = np.lexsort((-rough, -worth))
        self._points = [points[number] for number in order]
        self._present_values = [float(value) if np.isfinite(value) else None for value in worth[order]]

    def _described(self, point: Point, present_value: float | None) -> Optimum:
        """Return a point as an `Optimum` in real units, after checking that it is a steady state."""
        problem = self.problem
        state = problem.unscaled(point.state)
        following, year = problem.dynamics.year(state, point.controls.tolist())
        residual = float(np.abs(problem.scaled(following) - point.state).max())
        if not residual < _LARGEST_RESIDUAL:
            raise SolverError(f"The solver's answer is not a steady state (residual {residual:.1g}).")
        return Optimum(
            goal=problem.objective.goal,
            value=float(problem.objective.value(year)),
            rates=problem.dynamics.by_target(problem.holding_controls(point.controls, point.occupied).tolist()),
            state=state,
            year=year,
            empty=[patch for patch, held in zip(problem.patches, point.occupied, strict=True) if not held],
            present_value=present_value,
            convergence=Convergence(residual, self._local.solves, self._local.converged),
        )

    def _refuse_free_stocks(self, point: Point) -> None:
        """Refuse stocks whose steady value depends on their past, since the solver would have picked it freely."""
        layout = self.problem.layout
        own = np.flatnonzero(layout.is_own & ~layout.is_fixed & point.occupied[layout.patch_of])
        if not len(own):
            return
        slopes = self.problem.dynamics.jacobian(point.state * layout.typical, point.controls)[np.ix_(own, own)]
        if np.isfinite(slopes).all() and np.isclose(np.linalg.eigvals(slopes), 1, rtol=0, atol=_NEUTRAL).any():
            names = listed(f"stocks.{name}" for name in dict.fromkeys(layout.block_of[own]))
            raise SolverError(
                f"There is no single steady state, since {names} can rest at any level that its past leaves."
            )

    def _shadow_prices(self, point: Point, state: State) -> dict[tuple[str, str, str], float]:
        """Return the value of one more unit, by patch, measure and stage. A stage's is the mean over its animals."""
        problem = self.problem
        scenario = problem.scenario
        by_entry = problem.layout.unpack(point.prices * problem.unit / problem.layout.typical)
        prices = {}
        for number, patch in enumerate(problem.patches):
            if not (point.occupied[number] and problem.own[number]):
                continue
            for stage in dict.fromkeys([*STAGES, *problem.dynamics.targets]):
                prices[patch, "shadow_price", stage] = scenario.mean_for(stage, by_entry, state, patch)
            if scenario.hunting.cow_calf_rule:
                prices[patch, "cow_calf_shadow_price", ALL] = self._local.cow_calf_price(point, patch)
            for stock in scenario.initial_stocks():
                if stock in scenario.formulas.fixed_stocks:
                    continue
                (prices[patch, f"{stock}_shadow_price", ALL],) = by_entry.blocks[stock][patch]
        return prices

    @cached_property
    def optimum(self) -> Optimum:
        """The best steady state, with its shadow prices and the other local optima."""
        best = self._described(self._points[0], self._present_values[0])
        self._refuse_free_stocks(self._points[0])
        others = []
        for point, present_value in zip(self._points[1:], self._present_values[1:], strict=True):
            with suppress(SolverError, FormulaError):  # a start that stopped short, or where the formulas do not hold
                others.append(self._described(point, present_value))
        best.alternatives = [other for other in others if len(other.empty) < len(self.problem.patches)]
        best.has_slopes = self._points[0].has_slopes
        if best.has_slopes:
            best.shadow_prices = self._shadow_prices(self._points[0], best.state)
        return best

    def plan(self, state: State, years: int) -> np.ndarray:
        """Return the optimal controls for each of the coming years."""
        return self._path_solver(years).controls(self.problem.scaled(state), self._points[0], years)

    def quick_plan(self, state: State) -> np.ndarray:
        """Return the controls of one short path.

        Its last years lean on the steady state's shadow prices, so are rougher.
        """
        return self._short_path(self.problem.scaled(state), self._points[0]).controls

    def path(self, state: State, years: int) -> list[Year]:
        """Return the record of each year of the optimal path from a state."""
        problem = self.problem
        records = []
        for planned in self.plan(state, years):
            # Nobody spends days hunting in an empty patch.
            has_moose = problem.layout.herds(problem.layout.pack(state)) > TINY
            controls = planned * problem.live_controls(has_moose)
            state, year = problem.dynamics.year(state, controls.tolist())
            records.append(year)
        return records


seasonal_solver = lru_cache(maxsize=16)(SeasonalSolver)


# --- What a re-planning landowner calls


# IPOPT is not thread-safe, and a Dask worker may run several replicates in threads.
_ONE_AT_A_TIME = threading.Lock()
# Counts cannot tell of a difference between herds that shows on the grounds at less than this share of its size.
_INDISTINCT = 0.05


@dataclass(frozen=True)
class PathPlanner:
    """What a re-planning landowner calls for the coming years' rates.

    A worker that is sent one builds its own solver.
    """

    scenario: SeasonalScenario
    goal: str
    years: int

    def __call__(self, counted: ByPatchAndStage) -> list[ByPatchAndStage]:
        with _ONE_AT_A_TIME:
            solver = seasonal_solver(self.scenario, self.goal)
            state = _state_from_counts(counted, solver)
            return [solver.problem.dynamics.by_target(controls.tolist()) for controls in solver.plan(state, self.years)]


def _state_from_counts(counted: ByPatchAndStage, solver: SeasonalSolver) -> State:
    """Return the state that an owner reckons with. What nobody counts, such as ages, is as at the optimum."""
    scenario = solver.problem.scenario
    counts: ByPatchAndStage = {patch: {} for patch in scenario.patches}
    for target in solver.problem.dynamics.targets:
        numbers = np.array([counted[patch][target] for patch in scenario.patches])
        if scenario.shares_the_hunt:
            numbers = _by_home(numbers, target, solver)
        for patch, number in zip(scenario.patches, numbers.tolist(), strict=True):
            counts[patch][target] = number
    return scenario.state_with(counts, like=solver.optimum.state)


def _by_home(on_grounds: np.ndarray, target: str, solver: SeasonalSolver) -> np.ndarray:
    """Return the herds that would give these counts of a target on the grounds, and are nearest to the optimum's."""
    scenario = solver.problem.scenario
    met = mixing_matrix(scenario)
    steady = np.array([scenario.count(solver.optimum.state, patch)[target] for patch in scenario.patches])
    departures, *_ = np.linalg.lstsq(met, on_grounds - met @ steady, rcond=_INDISTINCT)
    return np.maximum(steady + departures, 0)
