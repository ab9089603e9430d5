"""What a re-planning landowner calls."""

import threading
from dataclasses import dataclass

from alces.abm.ecology.state import State
from alces.abm.rules.optimised import ByPatchAndStage
from alces.abm.scenario import SeasonalScenario
from alces.analysis.solver.seasonal.solver import SeasonalSolver, seasonal_solver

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
            state = _state_from_counts(counted, solver)
            return [solver.problem.dynamics.by_target(controls.tolist()) for controls in solver.plan(state, self.years)]


def _state_from_counts(counted: ByPatchAndStage, solver: SeasonalSolver) -> State:
    """Return the state that an owner reckons with. What nobody counts, such as ages, is as at the optimum."""
    targets = solver.problem.dynamics.targets
    counts = {patch: {target: numbers[target] for target in targets} for patch, numbers in counted.items()}
    return solver.problem.scenario.state_with(counts, like=solver.optimum.state)
