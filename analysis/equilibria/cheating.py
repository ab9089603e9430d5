"""The repeated game: what an owner gains by cheating, and the discount rates at which a threat holds it."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import casadi
import numpy as np
from scipy.optimize import brentq

from alces.abm.arithmetic import ByStage, Value
from alces.abm.errors import FormulaError
from alces.analysis.dynamics.present_values import annuity_weights
from alces.analysis.dynamics.year import Controls, Dynamics
from alces.analysis.equilibria.game import Game, Profile
from alces.analysis.equilibria.strategies import FixedRates
from alces.analysis.optimise.optimisers import minimise_in_box

# --- The most that an owner gains by leaving the joint plan, if all go back to Nash for good once that is seen
#
# Until then the cheat chooses its shares freely, year by year and within the law, and the others keep to the plan.
# With d_t its payoff in year t less that under the plan, its gain is the equal yearly amount (1 - ρ)·Σ ρ^t·d_t.
# Every attempt that has been tried gives such a gain at every discount rate, and the best of them is the temptation.


# The years followed. The last is taken to go on for ever.
YEARS = 300
# A climb looks only as far as it must for money to fall to this share of its worth. Its result is followed in full.
_HORIZONS = (40, 80, 150)
_LEAST_WEIGHT = 0.01
_SHARES_TRIED = (0.0, 0.05, 0.3, 0.5, 0.7, 0.9, 1.0)
_MOST_STEPS = 40
# The search works in these units, so that its first step does not leap to an empty forest.
_STEP = 0.1
# What a search is told of shares at which the goal has no value, in units of the payoff. It then steps back.
_NO_VALUE = 1e3


@dataclass(frozen=True)
class Pact:
    """An agreement: the `plan`, and the `threat` that all go back to once it is broken."""

    plan: Profile
    threat: Profile
    herds: Sequence[np.ndarray]
    """Those from which an owner may begin to cheat."""


class Attempt(NamedTuple):
    """One way of cheating that has been tried."""

    start: int
    """Which of the pact's herds it begins from."""
    shares: np.ndarray
    """Those wanted, by year and by the cheat's variable."""
    gains: np.ndarray
    """By year."""


def yearly_weights(rates: np.ndarray, years: int = YEARS) -> np.ndarray:
    """Return the weights of `annuity_weights`, with a row for each discount rate."""
    return annuity_weights(1 / (1 + rates), years)


class Cheat:
    """The search for the best way for one owner to cheat, if it is found out after `unseen` hunts."""

    def __init__(self, game: Game, pact: Pact, owner: str, unseen: int, tried: Sequence[Attempt] = ()) -> None:
        self.unseen = unseen
        self.tried = list(tried)
        self._game = game
        self._pact = pact
        self._owner = owner
        self._objective = game.objectives[owner]
        self._earnings = cache(self._build_earnings)
        self._weighted = cache(self._build_weighted)

    def gain(self, rates: np.ndarray) -> np.ndarray:
        """Return the most that any attempt so far gains, at each discount rate."""
        gains = np.array([attempt.gains for attempt in self.tried])
        return np.asarray((yearly_weights(rates) @ gains.T).max(axis=1))

    def best(self, rate: float, start: int | None = None) -> Attempt:
        """Return the attempt that gains most at a discount rate, from one of the pact's states or from any."""
        (weights,) = yearly_weights(np.array([rate]))
        attempts = [attempt for attempt in self.tried if start in (None, attempt.start)]
        return max(attempts, key=lambda attempt: weights @ attempt.gains)

    def survey(self, rates: Sequence[float]) -> None:
        """Try plain ways to cheat.

        Then optimise from the plan at every other discount rate, and from the best at each.
        """
        for start in range(len(self._pact.herds)):
            for shares in self._plain_ways():
                self._try(start, shares)
            if not any(attempt.start == start for attempt in self.tried):
                raise FormulaError(
                    f"--repeated cannot weigh the threat, since the {self._objective.goal} of {self._owner} has no "
                    "value in some year on the way from the plan to Nash."
                )
            for rate in rates[::2]:
                self._optimise(rate, start, self._shares_of(self._pact.plan))
            for rate in rates:
                self._optimise(rate, start, self.best(rate, start).shares)

    def sharpen(self, rate: float) -> None:
        """Optimise at one more discount rate."""
        for start in range(len(self._pact.herds)):
            self._optimise(rate, start, self.best(rate, start).shares)

    def _shares_of(self, profile: Profile) -> np.ndarray:
        """Return the cheat's harvest rates under a profile, for each of the unseen years."""
        game = self._game
        rates = game.rates(profile)
        own = [list(rates[patch].values())[: game.rates_per_patch] for patch in game.holdings[self._owner]]
        return np.tile(np.ravel(own), (self.unseen, 1))

    def _plain_ways(self) -> Iterator[np.ndarray]:
        """Some share in all years, in the first or in the last; for all the owner's variables, or for one."""
        planned = self._shares_of(self._pact.plan)
        yield planned
        yield self._shares_of(self._pact.threat)
        every = slice(None)
        variables = planned.shape[1]
        for years in (every, 0, -1) if self.unseen > 1 else (every,):
            for which in (every, *range(variables)) if variables > 1 else (every,):
                for share in _SHARES_TRIED:
                    shares = planned.copy()
                    shares[years, which] = share
                    yield shares

    def _attempt(self, start: int, shares: np.ndarray) -> Attempt:
        earned = self._earnings(YEARS)(self._pact.herds[start], shares.ravel()).full().ravel()
        return Attempt(start, shares, earned - self._honest[start])

    def _try(self, start: int, shares: np.ndarray) -> None:
        """Add an attempt, unless the goal has no value in one of its years, as a logarithm has none for a loss."""
        attempt = self._attempt(start, shares)
        if np.isfinite(attempt.gains).all():
            self.tried.append(attempt)

    def _optimise(self, rate: float, start: int, shares: np.ndarray) -> None:
        """Search from these shares for better ones at a discount rate, and add them to those tried."""
        far_enough = (years for years in _HORIZONS if (1 + rate) ** (self.unseen - years) < _LEAST_WEIGHT)
        years = next(far_enough, YEARS)
        # A single year counts for little at a low rate. This keeps the slopes of one size.
        (weights,) = (
            yearly_weights(np.array([rate]), years) / self._game.payoff_scale(self._objective) * self._game.perpetuity
        )
        scaled = casadi.DM(weights * (1 + rate) / max(rate, 1 / YEARS))
        herd = casadi.DM(self._pact.herds[start])
        honest = float(self._honest[start][:years] @ scaled.full().ravel())

        def loss(tried: np.ndarray) -> tuple[float, np.ndarray]:
            value, gradient = self._weighted(years)(herd, tried, scaled)
            if not math.isfinite(float(value)):
                return _NO_VALUE - honest, np.zeros_like(tried)
            return -float(value), -gradient.full().ravel()

        options = {"maxiter": _MOST_STEPS, "maxfun": 2 * _MOST_STEPS, "maxls": 8, "ftol": 1e-7, "gtol": 1e-4}
        found = minimise_in_box(loss, shares.ravel(), (0, 1), has_gradient=True, unit=_STEP, **options)
        self._try(start, found.point.reshape(shares.shape))

    @cached_property
    def _honest(self) -> list[np.ndarray]:
        """The payoff in each year of keeping to the plan, from each of the pact's herds."""
        plan = casadi.DM(self._pact.plan)
        return [
            self._game.dynamics.run(self._objective, herd, plan, YEARS)[1].full().ravel() for herd in self._pact.herds
        ]

    @cached_property
    def _cheating(self) -> Dynamics:
        """The game's year, in which the cheat's variables are harvest rates, whatever the others' are."""
        game = self._game
        fixed_rates = FixedRates(game.scenario, game.typical_stock)

        def wanted(patch: str, variables: Sequence[Value], stock: ByStage) -> ByStage:
            strategy = fixed_rates if patch in game.holdings[self._owner] else game.strategy
            return strategy.wanted(patch, variables, stock)

        return Dynamics(game.scenario, game.others, Controls(game.patches, wanted=wanted))

    def _build_earnings(self, years: int) -> casadi.Function:
        """Compile the payoff in each year, as a function of the starting state and the cheat's shares by year."""
        game = self._game
        own = game.own_variables(self._owner)
        start = casadi.MX.sym("start", game.layout.size)
        shares = casadi.MX.sym("shares", len(own) * self.unseen)
        controls = casadi.MX(casadi.repmat(casadi.DM(self._pact.plan), 1, self.unseen))
        controls[own, :] = casadi.reshape(shares, -1, self.unseen)
        states, unseen = self._cheating.run(self._objective, start, controls, self.unseen)
        _, punished = game.dynamics.run(
            self._objective, states[:, -1], casadi.DM(self._pact.threat), years - self.unseen
        )
        return casadi.Function("earnings", [start, shares], [casadi.horzcat(unseen, punished)])

    def _build_weighted(self, years: int) -> casadi.Function:
        """Compile the weighted sum of the yearly payoffs, with its gradient with respect to the shares."""
        earnings = self._earnings(years)
        start, shares = earnings.mx_in()
        weights = casadi.MX.sym("weights", years)
        weighted = earnings(start, shares) @ weights
        return casadi.Function("worth", [start, shares, weights], [weighted, casadi.gradient(weighted, shares)])


# --- The discount rates at which a threat holds an owner to a plan, and the side payments that it takes
#
# Payments are made after each hunt, and stop with the agreement. A cheat who is found out after n hunts
# receives n of them. One who pays makes n - 1, and keeps the last.


LEAST_RATE = 0.001
MOST_RATE = 1.0
DISCOUNT_RATES = np.concatenate([[0], np.geomspace(LEAST_RATE, MOST_RATE, 300)])

_MOST_ROUNDS = 8
_SAME_RATE = 1e-5

# By discount rate.
Curve = Callable[[np.ndarray], np.ndarray]


class Span(NamedTuple):
    """An interval of discount rates."""

    low: float
    high: float


def with_payment(gain: np.ndarray, rates: np.ndarray, unseen: int, payment: float) -> np.ndarray:
    """Return a cheat's gain, as an equal yearly amount, less the payments that it would have received."""
    years_paid = unseen if payment > 0 else unseen - 1
    return gain - payment / (1 + rates) ** years_paid


def least_payment(gain: np.ndarray, rates: np.ndarray, unseen: int) -> np.ndarray:
    """Return the yearly payment that just cancels the gain. It is negative for an owner who could pay."""
    years_paid = np.where(gain > 0, unseen, unseen - 1)
    return np.asarray(gain * (1 + rates) ** years_paid)


def holding_spans(gain: Curve, tolerance: float = 0.0) -> list[Span]:
    """Return the rates at which the gain is at most `tolerance`. Holding only below `LEAST_RATE` does not count."""

    def excess(rate: float) -> float:
        return float(gain(np.array([rate]))[0]) - tolerance

    holds = gain(DISCOUNT_RATES) <= tolerance
    ends = [0.0] if holds[0] else []
    for place in np.flatnonzero(holds[:-1] != holds[1:]):
        ends.append(brentq(excess, DISCOUNT_RATES[place], DISCOUNT_RATES[place + 1], xtol=1e-10))
    if holds[-1]:
        ends.append(MOST_RATE)
    spans = [Span(low, high) for low, high in zip(ends[::2], ends[1::2], strict=True)]
    return [span for span in spans if span.high >= LEAST_RATE]


def sharpened_spans(gain: Curve, sharpen: Callable[[float], None], tolerance: float) -> list[Span]:
    """Return the rates that hold an owner, for a gain that is known from below and that `sharpen` makes exact at one
    rate.
    """
    exact = [0.0, MOST_RATE]
    for _ in range(_MOST_ROUNDS):
        ends = [end for span in holding_spans(gain, tolerance) for end in span]
        doubtful = [end for end in ends if min(abs(end - rate) for rate in exact) > _SAME_RATE]
        if not doubtful:
            break
        for end in doubtful:
            sharpen(end)
        exact += doubtful
    return holding_spans(gain, tolerance)
