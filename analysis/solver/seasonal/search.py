"""The search among the local optima of the undiscounted steady state."""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from alces.abm.errors import SolverError
from alces.analysis.dynamics.year import Controls, Dynamics
from alces.analysis.solver.seasonal.steady import LocalSolver, Point, keep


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
_YEARS_TO_SHOOT_OUT = 40


class SteadySearch:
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
            reached.append(Point(scaled, rates, layout.occupied(state), problem.scaled_value(scaled, rates)))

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
        """Each regime in all patches at once, from a large herd and from a small one."""
        regimes = REGIMES if self.problem.scenario.hunting.by_stage else SINGLE_RATES
        starts = []
        for size in _HERD_SIZES:
            for regime in regimes:
                controls = self.problem.controls_for(regime)
                starts.append(Point(self._state_of_size(size), controls, self.can_hold))
        return starts

    def _variations(self, best: Point, patch: int) -> list[Point]:
        """`best` with one patch emptied, or managed in each of the other ways."""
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
        """The nearest to empty that a patch can be while others send it yearlings."""
        controls = np.where(self.problem.dynamics.for_each_control(patch), 1.0, best.controls)
        state = best.state
        for _ in range(_YEARS_TO_SHOOT_OUT):
            following, _, _ = self.problem.step(state, controls, 0)
            state = following.full().ravel()
        return Point(state, controls, best.occupied)

    def local_optima(self) -> list[Point]:
        """The distinct undiscounted optima, best first.

        Every regime is tried in all patches at once. Then each patch in turn tries the other regimes
        and emptiness, until none of that improves on the best.
        """
        found = self._from_each_start()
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

    def _from_each_start(self) -> list[Point]:
        local = self.local
        found: list[Point] = []
        for start in (*self.starts(), self._lasting):
            keep(found, local.solve(start))
        failed = self.can_hold.any() and not local.converged
        if self.can_empty.all():
            no_moose = replace(self._lasting, occupied=np.zeros_like(self.can_hold))
            keep(found, local.solve(no_moose))
            every_herd_loses = local.shot_out and self._lasting.value < found[0].value
            failed = failed and not every_herd_loses
        if not found or (failed and not self.problem.scenario.hunting.min_rate):
            raise SolverError(f"The solver did not converge from any of {local.solves} starts.")
        return found
