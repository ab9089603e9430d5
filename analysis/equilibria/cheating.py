"""The most that an owner gains by leaving the joint plan, if all go back to Nash for good once that is seen.

Until then the cheat chooses its shares freely, year by year and within the law, and the others keep to the plan.
With d_t its payoff in year t less that under the plan, its gain is the equal yearly amount (1 - ρ)·Σ ρ^t·d_t.
Every attempt that has been tried gives such a gain at every discount rate, and the best of them is the temptation.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import casadi
import numpy as np
from scipy.optimize import minimize

from alces.abm.arithmetic import ByStage, Value
from alces.abm.scenario import GOALS, STAGES
from alces.analysis.equilibria.players import Game, Profile
from alces.analysis.solver.seasonal.settling import Settler, at_these_rates

# The years followed. The last is taken to go on for ever.
YEARS = 300
# A climb looks only as far as it must for money to fall to this share of its worth. Its result is followed in full.
_HORIZONS = (40, 80, 150)
_LEAST_WEIGHT = 0.01
_SHARES_TRIED = (0.0, 0.05, 0.3, 0.5, 0.7, 0.9, 1.0)
_MOST_STEPS = 40
# The search works in these units, so that its first step does not leap to an empty forest.
_STEP = 0.1


@dataclass(frozen=True)
class Pact:
    plan: Profile
    threat: Profile
    herds: Sequence[np.ndarray]
    """Those from which an owner may begin to cheat."""


class Attempt(NamedTuple):
    start: int
    """Which of the pact's herds it begins from."""
    shares: np.ndarray
    """Those wanted, by year and by the cheat's dial."""
    gains: np.ndarray
    """By year."""


def yearly_weights(rates: np.ndarray, years: int = YEARS) -> np.ndarray:
    """By discount rate and year. They add up to 1, and at a rate of 0 only the long run counts."""
    factors = 1 / (1 + rates[:, np.newaxis])
    weights = factors ** np.arange(years)
    weights[:, :-1] *= 1 - factors
    return weights


def for_each_stage(game: Game, dials: np.ndarray) -> np.ndarray:
    return np.repeat(dials, len(STAGES) // game.rates_per_patch)


class Cheat:
    """One owner, who is found out after `unseen` hunts."""

    def __init__(self, game: Game, pact: Pact, owner: str, unseen: int, tried: Sequence[Attempt] = ()) -> None:
        self.unseen = unseen
        self.tried = list(tried)
        self._game = game
        self._pact = pact
        self._owner = owner
        self._aim = game.aims[owner]
        self._earnings = cache(self._build_earnings)
        self._worth = cache(self._build_worth)

    def gain(self, rates: np.ndarray) -> np.ndarray:
        """The most that any attempt so far gains, at each discount rate."""
        gains = np.array([attempt.gains for attempt in self.tried])
        return np.asarray((yearly_weights(rates) @ gains.T).max(axis=1))

    def best(self, rate: float, start: int | None = None) -> Attempt:
        (weights,) = yearly_weights(np.array([rate]))
        attempts = [attempt for attempt in self.tried if start in (None, attempt.start)]
        return max(attempts, key=lambda attempt: weights @ attempt.gains)

    def survey(self, rates: Sequence[float]) -> None:
        """Try plain ways to cheat. Then climb from the plan at every other rate, and from the best at each."""
        for start in range(len(self._pact.herds)):
            self.tried += [self._attempt(start, shares) for shares in self._plain_ways()]
            for rate in rates[::2]:
                self._climb(rate, start, self._shares_of(self._pact.plan))
            for rate in rates:
                self._climb(rate, start, self.best(rate, start).shares)

    def sharpen(self, rate: float) -> None:
        """Climb at one more rate."""
        for start in range(len(self._pact.herds)):
            self._climb(rate, start, self.best(rate, start).shares)

    def _shares_of(self, profile: Profile) -> np.ndarray:
        game = self._game
        rates = game.rates(profile)
        own = [list(rates[patch].values())[: game.rates_per_patch] for patch in game.holdings[self._owner]]
        return np.tile(np.ravel(own), (self.unseen, 1))

    def _plain_ways(self) -> Iterator[np.ndarray]:
        """Some share in all years, in the first or in the last; for all the owner's dials, or for one."""
        planned = self._shares_of(self._pact.plan)
        yield planned
        yield self._shares_of(self._pact.threat)
        every = slice(None)
        dials = planned.shape[1]
        for years in (every, 0, -1) if self.unseen > 1 else (every,):
            for which in (every, *range(dials)) if dials > 1 else (every,):
                for share in _SHARES_TRIED:
                    shares = planned.copy()
                    shares[years, which] = share
                    yield shares

    def _attempt(self, start: int, shares: np.ndarray) -> Attempt:
        earned = self._earnings(YEARS)(self._pact.herds[start], shares.ravel()).full().ravel()
        return Attempt(start, shares, earned - self._honest[start])

    def _climb(self, rate: float, start: int, shares: np.ndarray) -> None:
        far_enough = (years for years in _HORIZONS if (1 + rate) ** (self.unseen - years) < _LEAST_WEIGHT)
        years = next(far_enough, YEARS)
        # A single year counts for little at a low rate. This keeps the slopes of one size.
        (weights,) = yearly_weights(np.array([rate]), years) / self._game.yardstick(self._aim) * self._game.years_worth
        scaled = casadi.DM(weights * (1 + rate) / max(rate, 1 / YEARS))
        herd = casadi.DM(self._pact.herds[start])

        def loss(steps: np.ndarray) -> tuple[float, np.ndarray]:
            value, slopes = self._worth(years)(herd, steps * _STEP, scaled)
            return -float(value), -np.nan_to_num(slopes.full().ravel()) * _STEP

        options = {"maxiter": _MOST_STEPS, "maxfun": 2 * _MOST_STEPS, "maxls": 8, "ftol": 1e-7, "gtol": 1e-4}
        bounds = [(0, 1 / _STEP)] * shares.size
        found = minimize(loss, shares.ravel() / _STEP, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        self.tried.append(self._attempt(start, np.clip(found.x * _STEP, 0, 1).reshape(shares.shape)))

    def _year(self, settler: Settler, dials: Value, free: casadi.SX) -> casadi.Function:
        """From a herd and whatever is free in the dials: the next herd, and the owner's payoff."""
        herd = casadi.SX.sym("herd", settler.vector.size)
        aim = self._aim
        counted = [goal == aim.goal and patch in aim.patches for goal in GOALS for patch in settler.vector.patches]
        payoff = casadi.dot(casadi.DM(np.array(counted, dtype=float)), settler.goals(herd, dials))
        return casadi.Function("year", [herd, free], [settler.step(herd, dials), payoff], {"cse": True})

    def _keeping_to(self, profile: Profile, herd: Value, years: int) -> Value:
        """The payoff in each year."""
        year = self._year(self._game.settler, for_each_stage(self._game, profile), casadi.SX.sym("nothing", 0))
        _, payoffs = year.mapaccum(years)(herd, casadi.DM(0, years))
        return payoffs

    @cached_property
    def _honest(self) -> list[np.ndarray]:
        return [self._keeping_to(self._pact.plan, herd, YEARS).full().ravel() for herd in self._pact.herds]

    @cached_property
    def _cheating_year(self) -> casadi.Function:
        """The cheat's dials are rates, whatever the others' are."""
        game = self._game
        own_dials = game.own_dials(self._owner)

        def wanting(patch: str, dials: Sequence[Value], stock: ByStage) -> ByStage:
            choice = at_these_rates if patch in game.holdings[self._owner] else game.strategy.wanted
            return choice(patch, dials, stock)

        own = casadi.SX.sym("own", len(own_dials))
        profile = casadi.SX(self._pact.plan)
        profile[own_dials] = own
        dials = casadi.vec(casadi.repmat(profile.T, len(STAGES) // game.rates_per_patch, 1))
        return self._year(Settler(game.scenario, game.patches, game.others, wanting=wanting), dials, own)

    def _build_earnings(self, years: int) -> casadi.Function:
        """From the starting herd and the shares, year after year: the payoff in each year."""
        year = self._cheating_year
        start = casadi.MX.sym("start", year.numel_in(0))
        shares = casadi.MX.sym("shares", year.numel_in(1) * self.unseen)
        herds, unseen = year.mapaccum(self.unseen)(start, casadi.reshape(shares, -1, self.unseen))
        afterwards = self._keeping_to(self._pact.threat, herds[:, -1], years - self.unseen)
        return casadi.Function("earnings", [start, shares], [casadi.horzcat(unseen, afterwards)])

    def _build_worth(self, years: int) -> casadi.Function:
        """The same, weighted and summed, with its slopes."""
        earnings = self._earnings(years)
        start, shares = earnings.mx_in()
        weights = casadi.MX.sym("weights", years)
        worth = earnings(start, shares) @ weights
        return casadi.Function("worth", [start, shares, weights], [worth, casadi.gradient(worth, shares)])
