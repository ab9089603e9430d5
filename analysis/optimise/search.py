"""The search for the best among the local optima of the seasonal model's steady state."""

from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from alces.abm.errors import SolverError
from alces.abm.scenario import SeasonalScenario
from alces.analysis.dynamics.layout import StateLayout
from alces.analysis.dynamics.year import Controls, Dynamics
from alces.analysis.keys.formulas import rough_keys
from alces.analysis.optimise.kinks import best_without_slopes
from alces.analysis.optimise.problem import Holding, Problem, harvest_problem
from alces.analysis.optimise.steady_program import LocalSolver, Point, keep

# --- The search among the local optima of the undiscounted steady state


class Regime(NamedTuple):
    """A way of holding a herd in check, as harvest rates."""

    calf: float = 0.0
    yearling: float = 0.0
    cow: float = 0.0
    bull: float = 0.0


REGIMES: list[tuple[float, ...]] = [
    Regime(cow=0.2, bull=0.6),
    Regime(yearling=0.75, bull=0.1),
    Regime(calf=0.25, cow=0.15, bull=0.6),
    Regime(calf=0.7, bull=0.1),
    Regime(bull=0.3),
]
SINGLE_RATES: list[tuple[float, ...]] = [(0.03,), (0.12,), (0.2,)]
_LIGHT_RATES = (0.0, 0.01, 0.025, 0.05, 0.08, 0.12, 0.16)
# As shares of a patch's typical stock.
_HERD_SHAPE = {"calf": 0.5, "yearling": 0.4, "cow": 0.8, "bull": 0.4}
_HERD_SIZES = (1.0, 0.35)
_TRIAL_HERD_SIZES = (0.7, 2.0)
_MOST_VARIATIONS = 5
_MOST_VARIED_IN_TURN = 12
# As a share of a patch's typical stock.
_ALL_BUT_GONE = 0.01
_YEARS_TO_SHOOT_OUT = 40
# As a share of a typical year's value.
_AS_GOOD = 1e-6


class SteadySearch:
    """A multistart search for the undiscounted optima. `can_hold` and `can_empty` tell, by patch, what is possible."""

    def __init__(self, local: LocalSolver) -> None:
        self.local = local
        self.problem = local.problem
        self._try_fixed_rates()

    def _state_of_size(self, size: float) -> np.ndarray:
        """Return a starting guess, in which each of the owner's herds is about `size` of its units."""
        problem = self.problem
        layout = problem.layout
        shape = layout.pack(problem.scenario.state_with(dict.fromkeys(problem.patches, _HERD_SHAPE)))
        state = np.where(layout.is_moose, size * shape, shape / layout.typical)
        if problem.holding is None:
            return state
        return np.where(layout.for_moose(problem.own), state, problem.scaled(problem.holding.state))

    def _try_fixed_rates(self) -> None:
        """Find which patches can die out, which can last, and the best of the steady states that showed it.

        Several sizes and rates are tried: a crowded herd can die out too, when wolves eat all of its few calves.
        """
        problem = self.problem
        layout = problem.layout
        by_stage = problem.scenario.hunting.by_stage
        regimes = [Regime(rate, rate, rate, rate) for rate in (1.0, *_LIGHT_RATES)]
        if by_stage:
            regimes += [Regime(bull=0.1), Regime(bull=0.4)]
        controls = [problem.controls_for(regime) for regime in regimes]

        under_the_law = Dynamics(problem.scenario, problem.dynamics.rules, Controls(problem.dynamics.controls.patches))

        reached = []
        for size, rates in product(_TRIAL_HERD_SIZES, controls):
            state, _ = under_the_law.steady_state(self._state_of_size(size) * layout.typical, rates)
            scaled = state / layout.typical
            if problem.scenario.formulas and not np.isfinite(scaled).all():
                continue
            problem.note_signs(scaled)
            reached.append(Point(scaled, rates, layout.occupied(state), problem.scaled_value(scaled, rates)))
        if not reached:
            raise SolverError("The herd has no steady state at any of the harvest rates that were tried.")

        held = np.array([point.occupied for point in reached])
        self.can_empty = np.array(~held.all(axis=0))
        # A required share can be met with bulls alone, so it does not rule out a herd hunted by stage.
        self.can_hold = np.array(held.any(axis=0) | (by_stage and problem.scenario.hunting.min_rate > 0))
        if problem.holding:
            # An owner can choose to empty its own patches only.
            lasts = layout.occupied(layout.pack(problem.holding.state))
            self.can_hold = np.where(problem.own, self.can_hold, lasts)
            self.can_empty = np.where(problem.own, self.can_empty, ~lasts)
        self._lasting = max(reversed(reached), key=lambda point: (point.occupied.sum(), point.value))

    def starts(self) -> list[Point]:
        """Return the starts: each regime in all patches at once, from a large herd and from a small one."""
        regimes = REGIMES if self.problem.scenario.hunting.by_stage else SINGLE_RATES
        starts = []
        for size in _HERD_SIZES:
            for regime in regimes:
                controls = self.problem.controls_for(regime)
                starts.append(Point(self._state_of_size(size), controls, self.can_hold))
        return starts

    def _variations(self, best: Point, patch: int) -> list[Point]:
        """Return `best` with one patch emptied, or managed in each of the other ways."""
        problem = self.problem
        own = np.arange(len(problem.patches)) == patch
        variations: list[Point] = []
        if not problem.own[patch]:
            return variations
        if self.can_empty[patch]:
            variations.append(replace(best, occupied=problem.sources.without(best.occupied, patch)))
        if problem.sources.fed_by(best.occupied & ~own)[patch]:
            variations.append(self._shot_out_each_year(best, own))
        if len(problem.patches) > 1 and self.can_hold[patch]:
            for start in self.starts()[:_MOST_VARIATIONS]:
                state = np.where(problem.layout.for_moose(own), start.state, best.state)
                controls = np.where(problem.dynamics.for_each_control(own), start.controls, best.controls)
                variations.append(Point(state, controls, best.occupied | own))
        return variations

    def _shot_out_each_year(self, best: Point, patch: np.ndarray) -> Point:
        """Return the nearest to empty that a patch can be while others send it yearlings."""
        controls = np.where(self.problem.dynamics.for_each_control(patch), 1.0, best.controls)
        state = best.state
        for _ in range(_YEARS_TO_SHOOT_OUT):
            following, _, _ = self.problem.step(state, controls, 0)
            state = following.full().ravel()
        return Point(state, controls, best.occupied)

    def local_optima(self) -> list[Point]:
        """Return the distinct undiscounted optima, best first. Formulas with kinks get a direct search as well."""
        if not rough_keys(self.problem.scenario, self.problem.objective.goal):
            return self._by_slopes()
        found: list[Point] = []
        with suppress(SolverError):
            found = self._by_slopes()
        direct = best_without_slopes(
            self.problem, max([self._lasting, *found], key=lambda point: (point.occupied.any(), point.value))
        )
        if direct and not any(point.value > direct.value - _AS_GOOD for point in found):
            keep(found, direct)
        if not found:
            raise SolverError(f"The solver did not converge from any of {self.local.solves} starts.")
        return found

    def _by_slopes(self) -> list[Point]:
        """Return the distinct optima that IPOPT finds, best first.

        Every regime is tried in all patches at once. Then each patch in turn tries the other regimes
        and emptiness, until none of that improves on the best. Many patches are pieced together instead.
        """
        found = self._from_each_start()
        if len(self.problem.patches) > _MOST_VARIED_IN_TURN and self.problem.holding is None:
            self._piece_together(found)
            return found
        varied = None
        while varied is not found[0]:
            varied = found[0]
            for patch in range(len(self.problem.patches)):
                best = found[0]
                # From an empty landscape, a patch that depends on its neighbours could never be refilled.
                refill = best if best.occupied.any() else self.starts()[0]
                for start in self._variations(best, patch) + self._variations(refill, patch)[:1]:
                    keep(found, self.local.solve(start))
        return found

    def _piece_together(self, found: list[Point]) -> None:
        """Add the optima from a start in which each patch is as where it earns most, and without those that lose."""
        problem = self.problem
        lasting = [point for point in found if point.occupied.any()]
        if len(lasting) > 1:
            best = np.argmax([problem.patch_values(point.state, point.controls) for point in lasting], axis=0)
            state = sum(point.state * (best == number)[problem.layout.patch_of] for number, point in enumerate(lasting))
            controls = sum(
                point.controls * problem.dynamics.for_each_control(best == number)
                for number, point in enumerate(lasting)
            )
            occupied = np.choose(best, [point.occupied for point in lasting])
            keep(found, self._solved(Point(np.asarray(state), np.asarray(controls), occupied)))

        leader = found[0]
        loses = problem.patch_values(leader.state, leader.controls) < 0
        is_all_but_gone = problem.layout.herds(leader.state) < _ALL_BUT_GONE
        for patch in np.flatnonzero(leader.occupied & (loses | is_all_but_gone)).tolist():
            if self.can_empty[patch]:
                keep(found, self._solved(replace(found[0], occupied=problem.sources.without(found[0].occupied, patch))))

    def _solved(self, start: Point) -> Point | None:
        """Return the optimum from a start. Among many patches, those that end at the floor are then emptied at once."""
        point = self.local.solve(start)
        while point and point.at_floor and len(self.problem.patches) > _MOST_VARIED_IN_TURN:
            point = self.local.solve(replace(point, occupied=point.occupied & self.local.above_floor(point.state)))
        return point

    def _from_each_start(self) -> list[Point]:
        """Return the distinct optima from the first starts and from an empty landscape, best first."""
        local = self.local
        found: list[Point] = []
        for start in (*self.starts(), self._lasting):
            keep(found, self._solved(start))
        failed = self.can_hold.any() and not local.converged
        if self.can_empty.all():
            no_moose = replace(self._lasting, occupied=np.zeros_like(self.can_hold))
            keep(found, local.solve(no_moose))
            every_herd_loses = local.shot_out and self._lasting.value < found[0].value
            failed = failed and not every_herd_loses
        if not found or (failed and not self.problem.scenario.hunting.min_rate):
            raise SolverError(f"The solver did not converge from any of {local.solves} starts.")
        return found


# --- Optimal steady states under discounting, found from the undiscounted ones


_MOST_SEEDS = 6
_MOST_ROUNDS = 150
_ROUNDS_REMEMBERED = 6
_SMALL_STEPS = 10
_TOLERANCE = 1e-8


def discounted_optima(search: SteadySearch, undiscounted: list[Point]) -> list[Point]:
    """Return the discounted optimal steady states that continue the best undiscounted ones."""
    local = search.local
    discount = local.problem.discount
    found: list[Point] = []
    for seed in _seeds(search, undiscounted):
        point = _fixed_point(local, seed, discount) or _by_small_steps(local, seed)
        # A herd that is not worth keeping at this discount rate: try the landscape without it.
        while point is not None and point.at_floor:
            kept = local.above_floor(point.state)
            point = _fixed_point(local, replace(point, occupied=kept), discount)
        if point is None and seed is undiscounted[0]:
            raise SolverError("The solver did not converge to a discounted steady state.")
        keep(found, point)
    return found


def _seeds(search: SteadySearch, undiscounted: list[Point]) -> list[Point]:
    """Return the optima to continue from: the best few, and always both an empty landscape and a full one."""
    seeds = undiscounted[:_MOST_SEEDS]
    seeds += [point for point in undiscounted[_MOST_SEEDS:] if not point.occupied.any()]
    if not any((point.occupied == search.can_hold).all() for point in seeds):
        seeds.append(search.starts()[0])
    return seeds


def _by_small_steps(local: LocalSolver, point: Point) -> Point | None:
    """Raise the discount rate little by little. A patch whose steady state vanishes on the way is given up."""
    for discount in np.linspace(0, local.problem.discount, _SMALL_STEPS + 1)[1:]:
        reached = _fixed_point(local, point, discount) or _without_one_patch(local, point, discount)
        if reached is None:
            return None
        point = reached
    return point


def _without_one_patch(local: LocalSolver, point: Point, discount: float) -> Point | None:
    """Return the best discounted steady state that has one more of the owner's patches empty."""
    candidates = []
    for patch in np.flatnonzero(point.occupied & local.problem.own):
        occupied = local.problem.sources.without(point.occupied, int(patch))
        reached = _fixed_point(local, replace(point, occupied=occupied), discount)
        if reached is not None:
            candidates.append(reached)
    return max(candidates, key=lambda each: each.value, default=None)


def _fixed_point(local: LocalSolver, point: Point, discount: float) -> Point | None:
    """Return the discounted optimum near a point, where x̄ = x, by Anderson's acceleration. None if that fails."""
    anchors = []
    moves = []
    for _ in range(_MOST_ROUNDS):
        solved = local.solve(point, discount)
        if solved is None:
            return None
        anchor = point.state * local.problem.layout.free_entries(point.occupied)
        move = solved.state - anchor
        if np.abs(move).max() < _TOLERANCE:
            return solved
        anchors.append(anchor)
        moves.append(move)

        move_changes = np.diff(moves[-_ROUNDS_REMEMBERED:], axis=0).T
        anchor_changes = np.diff(anchors[-_ROUNDS_REMEMBERED:], axis=0).T
        weights, *_ = np.linalg.lstsq(move_changes, move, rcond=1e-8)
        guess = solved.state - (anchor_changes + move_changes) @ weights
        is_plausible = (guess >= 0.5 * solved.state).all() and (guess <= 2 * solved.state).all()
        point = replace(solved, state=guess if is_plausible else solved.state)
    return None


# --- The units in which the solver measures herds
#
# Its tolerances and its floor for an occupied patch are shares of those units. They begin where density dependence
# acts. But costs can hold the best herd far below that, and weak dependence can put it far above. So the search is made
# again in the units of the herd that it found, and among small herds where it found none.


# A unit suits a herd that is within this factor of it.
WIDEST_RATIO = 20
_MOST_RESCALINGS = 3
_CLEARLY_WORSE = 1e-4


class Searched(NamedTuple):
    """A finished search in one set of units."""

    search: SteadySearch
    optima: list[Point]
    """Undiscounted, and the best first."""

    @property
    def value(self) -> float:
        return self.optima[0].value * self.search.problem.unit


def scaled_search(scenario: SeasonalScenario, goal: str, holding: Holding | None) -> Searched:
    """Search for the undiscounted optima, again in other units until they suit the best herd found."""
    layout = StateLayout(scenario)
    try:
        best = _search(harvest_problem(scenario, goal, holding))
    except SolverError:
        if not _hides_small_herds(layout).any():
            raise
        best = _search(harvest_problem(scenario, goal, holding, layout.small))

    for _ in range(_MOST_RESCALINGS):
        units = _suitable_units(best)
        if np.array_equal(units, best.search.problem.layout.units):
            break
        rescaled = _search(harvest_problem(scenario, goal, holding, units))
        if rescaled.value < best.value - _CLEARLY_WORSE * abs(best.value):
            break
        best = rescaled
    return best


def herd_units(scenario: SeasonalScenario, goal: str) -> np.ndarray:
    """Return, by patch, units that suit the best herd.

    The solver is asked only if the usual ones could be far too large.
    """
    layout = StateLayout(scenario)
    if not _hides_small_herds(layout).any():
        return layout.units
    return scaled_search(scenario, goal, None).search.problem.layout.units


def _search(problem: Problem) -> Searched:
    search = SteadySearch(LocalSolver(problem))
    return Searched(search, search.local_optima())


def _hides_small_herds(layout: StateLayout) -> np.ndarray:
    """Return for each patch whether a real herd could be too small to be seen in its unit."""
    return layout.units > WIDEST_RATIO * layout.small


def _suitable_units(searched: Searched) -> np.ndarray:
    """Return the search's units, except where its best herd is far from them."""
    layout = searched.search.problem.layout
    sizes = layout.herd_scales(searched.optima[0].state * layout.typical)
    is_far = np.maximum(sizes / layout.units, layout.units / sizes) > WIDEST_RATIO
    return np.where(is_far, sizes, layout.units)
