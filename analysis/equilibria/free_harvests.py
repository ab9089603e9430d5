"""What an owner could earn if it were bound to no strategy, and chose each year's harvest freely.

The optimal-path solver plans against the others' strategies. Its plan is then played out under the law, and
counts for what it really earns. The solver is local, so the best harvests may be worth more still.
"""

import numpy as np

from alces.abm.errors import SolverError
from alces.abm.scenario import GOALS, STAGES
from alces.analysis.equilibria.players import Aim, Game, Profile
from alces.analysis.solver.optimum import HarvestRates
from alces.analysis.solver.seasonal.holding import Holding
from alces.analysis.solver.seasonal.solver import SeasonalSolver

# Without discounting only what can be kept up counts. So the plan's middle years are also tried as a cycle.
_CYCLE = slice(15, 35)
_MOST_CYCLES = 50
_SAME_HERD = 1e-7


def free_gain(game: Game, owners: list[str], aim: Aim, profile: Profile) -> float:
    """What these owners could add to an aim together, while the rest keep to `profile`. NaN if the solver fails."""
    others = {name: rule for name, rule in game.rules(profile).items() if name not in owners}
    alone = Game(game.scenario, others, start=game.start_herd)
    neighbours = {patch: others[name] for patch, name in game.scenario.owners().items() if name in others}
    holding = Holding(aim.patches, neighbours, game.herd(profile)) if neighbours else None
    try:
        solver = SeasonalSolver(game.scenario, aim.goal, holding)
        plan = [solver.problem.rates(controls.tolist()) for controls in solver.quick_plan(game.start_herd)]
        ending = solver.optimum.rates
    except SolverError:
        return np.nan
    return max(_Replay(alone, aim).worth(plan, ending) - game.worth(aim, profile), 0.0)


class _Replay:
    """Rates that change from year to year, in a game that only their owners play."""

    def __init__(self, alone: Game, aim: Aim) -> None:
        self._game = alone
        self._aim = aim
        self._counted = np.isin(list(alone.scenario.patches), aim.patches)

    def worth(self, plan: list[HarvestRates], ending: HarvestRates) -> float:
        """After the plan, the owner keeps to the rates of `ending`."""
        game = self._game
        herd, earnings = self._played(game.start, plan)
        if not game.discounts:
            return max(self._steady_worth(herd, ending), self._cycle_worth(herd, plan[_CYCLE]))
        weights = game.scenario.discount_factor ** np.arange(len(plan) + 1)
        later = game.discounter.present_values(self._listed(ending), herd)[self._aim.goal]
        return float(weights[:-1] @ earnings + weights[-1] * later[self._counted].sum())

    def _listed(self, rates: HarvestRates) -> np.ndarray:
        return np.array([rates[patch][stage] for patch in self._game.patches for stage in STAGES])

    def _played(self, herd: np.ndarray, plan: list[HarvestRates]) -> tuple[np.ndarray, np.ndarray]:
        """The herd at the end, and each year's earnings."""
        settler = self._game.settler
        earnings = []
        for rates in map(self._listed, plan):
            by_goal = settler.goals(herd, rates).full().reshape(len(GOALS), -1)
            earnings.append(by_goal[GOALS.index(self._aim.goal), self._counted].sum())
            herd = settler.step(herd, rates).full().ravel()
        return herd, np.array(earnings)

    def _steady_worth(self, herd: np.ndarray, rates: HarvestRates) -> float:
        settler = self._game.settler
        row = self._listed(rates)[np.newaxis]
        herds, (settled,) = settler.settle(row, herd)
        if not settled:
            return -np.inf
        return float(settler.values_at(herds, row)[self._aim.goal][0, self._counted].sum())

    def _cycle_worth(self, herd: np.ndarray, cycle: list[HarvestRates]) -> float:
        """The yearly mean, once each cycle leaves the herd as it found it."""
        for _ in range(_MOST_CYCLES):
            before = herd
            herd, earnings = self._played(before, cycle)
            if np.max(np.abs(herd - before) / self._game.settler.vector.typical) < _SAME_HERD:
                return float(earnings.mean())
        return -np.inf
