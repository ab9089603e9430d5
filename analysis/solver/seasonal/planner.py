"""What a re-planning landowner calls."""

import threading
from dataclasses import dataclass

from alces.abm.ecology.classes import Herd
from alces.abm.rules.optimised import ByPatchAndStage
from alces.abm.scenario import STAGES, SeasonalScenario
from alces.analysis.solver.optimum import Optimum
from alces.analysis.solver.seasonal.problem import Problem
from alces.analysis.solver.seasonal.solver import seasonal_solver

# IPOPT is not thread-safe, and a Dask worker may run several replicates in threads.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class PathPlanner:
    """It can be sent to a worker, which then builds its own solver."""

    scenario: SeasonalScenario
    goal: str
    years: int

    def __call__(self, counted: ByPatchAndStage) -> list[ByPatchAndStage]:
        with _ONE_AT_A_TIME:
            solver = seasonal_solver(self.scenario, self.goal)
            herd = _by_class(counted, solver.problem, solver.optimum)
            return [solver.problem.rates(controls.tolist()) for controls in solver.plan(herd, self.years)]


def _by_class(counted: ByPatchAndStage, problem: Problem, optimum: Optimum) -> Herd:
    """Nobody counts ages, so a target is taken to be made up as it is at the optimum, if that has any of it."""
    usual = problem.classes.spread(dict.fromkeys(STAGES, 1.0))
    herd = {}
    for patch, numbers in counted.items():
        herd[patch] = [0.0] * len(usual)
        for target in problem.targets:
            members = problem.classes.targets[target]
            is_kept = patch not in optimum.empty and sum(optimum.herd[patch][member] for member in members) > 0
            pattern = optimum.herd[patch] if is_kept else usual
            in_target = sum(pattern[member] for member in members)
            for member in members:
                herd[patch][member] = numbers[target] * pattern[member] / in_target
    return herd
