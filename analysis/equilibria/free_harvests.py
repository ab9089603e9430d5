"""What an owner could earn if it were bound to no strategy, and chose each year's harvest freely.

The optimal-path solver plans against the others' strategies. Its plan is then played out under the law, and
counts for what it really earns. The solver is local, so the best harvests may be worth more still.
"""

from itertools import combinations

import numpy as np

from alces.abm.errors import SolverError
from alces.abm.scenario import STAGES
from alces.analysis.equilibria.players import Aim, Game, Profile
from alces.analysis.solver.optimum import HarvestRates
from alces.analysis.solver.seasonal.holding import Holding
from alces.analysis.solver.seasonal.solver import SeasonalSolver

# A plan's last years sell off the herd, and its first are on their way somewhere. What can be kept up lies between.
_MIDDLE_YEARS = range(10, 36)
_MOST_YEARS = 2000
_SAME_HERD = 1e-7


def free_gain(game: Game, owner: str, profile: Profile) -> float:
    """What an owner could add to its payoff, while the rest keep to `profile`. NaN if the search fails."""
    aim = game.aims[owner]
    others = {name: rule for name, rule in game.rules(profile).items() if name != owner}
    alone = Game(game.scenario, others, start=game.start_herd)
    neighbours = {patch: others[name] for patch, name in game.scenario.owners().items() if name in others}
    holding = Holding(aim.patches, neighbours, game.herd(profile)) if neighbours else None
    try:
        solver = SeasonalSolver(game.scenario, aim.goal, holding)
        plan = [solver.problem.rates(controls.tolist()) for controls in solver.quick_plan(game.start_herd)]
        ending = solver.optimum.rates
    except SolverError:
        return np.nan
    worth = _Replay(alone, aim).worth(plan, ending)
    if worth == -np.inf:
        return np.nan
    return max(worth - game.worth(aim, profile), 0.0)


class _Replay:
    """Rates that change from year to year, in a game that only their owners play."""

    def __init__(self, alone: Game, aim: Aim) -> None:
        self._game = alone
        self._aim = aim
        self._counted = np.isin(list(alone.scenario.patches), aim.patches)
        self._factor = alone.scenario.discount_factor

    def worth(self, plan: list[HarvestRates], steady: HarvestRates) -> float:
        """The better of two ways to go on for ever: at steady rates, or by repeating a stretch of the plan.

        The second catches pulses, in which a herd is left alone for some years and then cut hard.
        """
        yearly = [self._listed(rates) for rates in plan]
        herds, earnings = self._played(self._game.start, yearly)
        first, last = min(combinations(_MIDDLE_YEARS, 2), key=lambda years: self._gap(*herds[list(years)]))
        endings = [[self._listed(steady)], yearly[first:last]]
        later = max(self._for_ever(herds[last], cycle) for cycle in endings)
        if not self._game.discounts:
            return later
        return self._discounted(earnings[:last]) + self._factor**last * later

    def _listed(self, rates: HarvestRates) -> np.ndarray:
        return np.array([rates[patch][stage] for patch in self._game.patches for stage in STAGES])

    def _gap(self, one: np.ndarray, other: np.ndarray) -> float:
        return float(np.max(np.abs(one - other) / self._game.settler.vector.typical))

    def _discounted(self, earnings: np.ndarray) -> float:
        return float(earnings @ self._factor ** np.arange(len(earnings)))

    def _played(self, herd: np.ndarray, yearly: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """The herd before each year and after the last, and each year's earnings."""
        herds = [herd]
        for rates in yearly:
            herds.append(self._game.settler.step(herds[-1], rates).full().ravel())
        by_patch = self._game.settler.values_at(np.array(herds[:-1]), np.array(yearly))[self._aim.goal]
        return np.array(herds), by_patch[:, self._counted].sum(axis=1)

    def _for_ever(self, herd: np.ndarray, cycle: list[np.ndarray]) -> float:
        """The present value of a cycle that is repeated or, without discounting, its yearly mean in the long run."""
        earned = 0.0
        weight = 1.0
        for _ in range(_MOST_YEARS // len(cycle)):
            herds, earnings = self._played(herd, cycle)
            if weight * self._gap(herd, herds[-1]) < _SAME_HERD:
                if not self._game.discounts:
                    return float(earnings.mean())
                return earned + weight * self._discounted(earnings) / (1 - self._factor ** len(cycle))
            earned += weight * self._discounted(earnings)
            weight *= self._factor ** len(cycle)
            herd = herds[-1]
        return -np.inf
