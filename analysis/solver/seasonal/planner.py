"""What a re-planning landowner calls."""

import threading
from dataclasses import dataclass

from alces.abm.ecology.classes import Classes, Herd
from alces.abm.rules.optimised import ByPatchAndStage
from alces.abm.scenario import STAGES, SeasonalScenario
from alces.analysis.solver.optimum import Optimum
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
            herd = _by_class(counted, solver.problem.classes, solver.optimum)
            return [solver.problem.rates(controls.tolist()) for controls in solver.plan(herd, self.years)]


def _by_class(counted: ByPatchAndStage, classes: Classes, optimum: Optimum) -> Herd:
    """Nobody counts ages, so a stage is taken to be made up as it is at the optimum."""
    herd = {}
    for patch, stages in counted.items():
        pattern = optimum.herd[patch]
        if patch in optimum.empty:
            pattern = classes.spread(dict.fromkeys(STAGES, 1.0))
        in_stage = classes.by_stage(pattern)
        herd[patch] = [
            stages[each.stage] * count / in_stage[each.stage] for each, count in zip(classes.all, pattern, strict=True)
        ]
    return herd
