"""What a plan of yearly harvest rates really earns for ever.

A plan is of finite length, and its last years sell off the herd. So it is followed for a while, and then the best
of some cycles takes over. Cycles matter, since a herd that is left alone for a year or two and then cut hard can
earn more than any steady harvest.
"""

from typing import NamedTuple

import numpy as np

from alces.abm.scenario import STAGES
from alces.analysis.equilibria.players import Aim, Game
from alces.analysis.solver.optimum import HarvestRates

_YEARS_FOLLOWED = 30
# The plan's stretches that begin in these years are tried as cycles.
_FIRST_YEARS = range(25, 31)
_PERIODS = (2, 3, 5)
# A pulse takes what so many times its period's steady hunts would.
_PULSE_STRENGTHS = np.linspace(0.8, 1.1, 7)
_MOST_YEARS = 600
_MOST_STEADY_YEARS = 4000
_SAME_HERD = 1e-7


class FreePlan(NamedTuple):
    opening: list[HarvestRates]
    """The rates of each of the first years."""
    cycle: list[HarvestRates]
    """Those of the years that follow, repeated for ever."""
    worth: float
    """The present value or, without discounting, the long-run mean. Minus infinity if no cycle settles."""


class Replay:
    """In a game that one owner plays alone. Arrays are by year, by the candidate tried, and by rate or class."""

    def __init__(self, alone: Game, aim: Aim) -> None:
        self._game = alone
        self._aim = aim
        self._counted = np.isin(list(alone.scenario.patches), aim.patches)
        self._factor = alone.scenario.discount_factor

    def lasting(self, plan: list[HarvestRates], steady: HarvestRates) -> FreePlan:
        yearly = np.array([self._listed(rates) for rates in plan])
        steady_rates = self._listed(steady)
        herd, earned = self._played(self._game.start[np.newaxis], yearly[:_YEARS_FOLLOWED, np.newaxis])
        endings = [self._for_ever(herd, steady_rates[np.newaxis, np.newaxis], _MOST_STEADY_YEARS)]
        for period in _PERIODS:
            stretches = [yearly[first : first + period] for first in _FIRST_YEARS]
            pulses = [_pulse(steady_rates, period, strength) for strength in _PULSE_STRENGTHS]
            endings.append(self._for_ever(herd, np.stack(stretches + pulses, axis=1), _MOST_YEARS))
        worth, cycle = max(endings, key=lambda ending: ending[0])
        if self._game.discounts:
            worth = earned.item() + self._factor**_YEARS_FOLLOWED * worth
        return FreePlan(plan[:_YEARS_FOLLOWED], [self._named(rates) for rates in cycle], worth)

    def _named(self, rates: np.ndarray) -> HarvestRates:
        rows = zip(self._game.patches, rates.reshape(-1, len(STAGES)).tolist(), strict=True)
        return {patch: dict(zip(STAGES, row, strict=True)) for patch, row in rows}

    def _listed(self, rates: HarvestRates) -> np.ndarray:
        return np.array([rates[patch][stage] for patch in self._game.patches for stage in STAGES])

    def _played(self, herds: np.ndarray, years: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each candidate's herd at the end, and its earnings, discounted to the first of these years."""
        settler = self._game.settler
        earned = np.zeros(len(herds))
        for year, rates in enumerate(years):
            by_patch = settler.values_at(herds, rates)[self._aim.goal]
            earned += self._factor**year * by_patch[:, self._counted].sum(axis=1)
            herds = settler.step(herds.T, rates.T).full().T
        return herds, earned

    def _for_ever(self, herd: np.ndarray, cycles: np.ndarray, most_years: int) -> tuple[float, np.ndarray]:
        """Of the cycles that come to leave the herd as they found it, the best one's worth and rates."""
        period, candidates, _ = cycles.shape
        herds = np.tile(herd, (candidates, 1))
        so_far = np.zeros(candidates)
        weight = 1.0
        for _ in range(most_years // period):
            before = herds
            herds, earned = self._played(before, cycles)
            so_far += weight * earned
            weight *= self._factor**period
            change = self._game.settler.vector.distance(before, herds)
            settled = weight * change < _SAME_HERD
            if settled.all():
                break
        worth = so_far + weight * earned / (1 - self._factor**period) if self._game.discounts else earned / period
        worth = np.where(settled, worth, -np.inf)
        return float(worth.max()), cycles[:, worth.argmax()]


def _pulse(steady_rates: np.ndarray, period: int, strength: float) -> np.ndarray:
    """No hunt until the period's last year."""
    cycle = np.zeros((period, len(steady_rates)))
    cycle[-1] = 1 - (1 - steady_rates) ** (period * strength)
    return cycle
