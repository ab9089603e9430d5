"""Whether it pays an owner to leave the unified rates, or an equilibrium, under chance."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.analysis.ensemble.estimates import Estimate, difference
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.workers import Workers
from alces.analysis.equilibria.players import Game, Profile, changed
from alces.analysis.equilibria.responses import own_response
from alces.analysis.games.chance import Earnings, earnings
from alces.analysis.games.solutions import NASH, UNIFIED, Solution
from alces.analysis.solver.policies import realised_rates

# A deviation pays if it adds this share to the owner's payoff.
WORTHWHILE = 0.001
PAYS = "pays"
UNDECIDED = "undecided"

_TESTED_SOLUTIONS = re.compile(rf"{UNIFIED}|{NASH}(_\d+)?")
_FACTORS = (0.8, 0.9, 0.96, 1.04, 1.1)
_SCREENING_STREAM = 2**41
_SCREENING_SHARE = 0.25


class _Deviation(NamedTuple):
    solution: str
    owner: str
    profile: Profile


def deviations(
    game: Game,
    named: dict[str, Solution],
    earned: dict[str, Earnings],
    settings: Settings,
    pool: Workers,
) -> pd.DataFrame:
    """Each owner's best deviation is picked on other seeds than it is tested on, so luck cannot pick it."""
    picked = _most_promising(game, named, _screening(settings), pool)
    solutions = [Solution(game, deviation.profile) for deviation in picked]
    rows = []
    for deviation, leaving in zip(picked, earnings(game, solutions, settings, pool), strict=True):
        aim = game.aims[deviation.owner]
        staying = earned[deviation.solution][aim]
        gain = difference(leaving[aim], staying)
        verdict = verdict_on(gain, enough=WORTHWHILE * abs(staying.mean()))
        rates = " ".join(f"{rate:.4g}" for rate in _rates_shot(game, deviation))
        rows.append((deviation.solution, deviation.owner, rates, gain.mean, gain.low, gain.high, verdict))
    return pd.DataFrame(rows, columns=["solution", "owner", "rates", "gain", "low", "high", "verdict"])


def _rates_shot(game: Game, deviation: _Deviation) -> list[float]:
    """The deviating owner's, once the law has had its say."""
    held = game.holdings[deviation.owner]
    if not game.by_stage:
        return [game.share_shot(patch, deviation.profile) for patch in held]
    rates = realised_rates(game.steady_year(deviation.profile), game.rates(deviation.profile))
    return [rate for patch in held for rate in rates[patch].values()]


def _screening(settings: Settings) -> Settings:
    """Fewer replicates, on other seeds."""
    stream = np.random.SeedSequence(settings.seed, spawn_key=(_SCREENING_STREAM,))
    (seed,) = stream.generate_state(1)
    return replace(settings, seed=int(seed), replicates=math.ceil(_SCREENING_SHARE * settings.replicates))


def _most_promising(game: Game, named: dict[str, Solution], screening: Settings, pool: Workers) -> list[_Deviation]:
    picked = []
    for name, solution in named.items():
        if not _TESTED_SOLUTIONS.fullmatch(name):
            continue
        for owner, aim in game.aims.items():
            profiles = _worth_trying(game, owner, solution.profile, named[UNIFIED].profile)
            if not profiles:
                continue
            solutions = [Solution(game, profile) for profile in profiles]
            payoffs = [each[aim].mean() for each in earnings(game, solutions, screening, pool)]
            picked.append(_Deviation(name, owner, profiles[int(np.argmax(payoffs))]))
    return picked


def _worth_trying(game: Game, owner: str, profile: Profile, together: Profile) -> list[Profile]:
    """A little more or less, the best response without chance, and the unified rates."""
    dials = game.own_dials(owner)
    # From a shoot-out, the rates worth trying are those that keep a herd.
    around = together if game.empties_any(game.holdings[owner], profile) else profile
    candidates = [changed(profile, dials, game.clipped(around[dials] * factor)) for factor in _FACTORS]
    candidates.append(own_response(game, owner, profile))
    candidates.append(changed(profile, dials, together[dials]))

    distinct: list[Profile] = []
    for candidate in candidates:
        if not any(np.array_equal(candidate, seen) for seen in [profile, *distinct]):
            distinct.append(candidate)
    return distinct


def verdict_on(gain: Estimate, enough: float) -> str:
    if gain.low > enough:
        return PAYS
    if gain.high <= enough:
        return "does not pay"
    return UNDECIDED
