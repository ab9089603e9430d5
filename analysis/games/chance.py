"""The game's solutions as ensembles, and whether a deviation pays there."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from alces.abm.ledger.accounts import GOAL_MEASURES
from alces.abm.scenario import ALL
from alces.abm.scenario.series import Series
from alces.analysis.ensemble.estimates import difference, estimate
from alces.analysis.ensemble.runner import Outcomes, run_ensembles
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.validation import t_value
from alces.analysis.ensemble.workers import Workers
from alces.analysis.equilibria.players import Aim, Game, Profile
from alces.analysis.equilibria.responses import changed, own_response
from alces.analysis.games.solutions import NASH, UNIFIED, Solution
from alces.analysis.results.rows import tidy

WORTHWHILE = 0.001
_FACTORS = (0.8, 0.9, 0.96, 1.04, 1.1)
_SCREENING_STREAM = 2**41


def earned(game: Game, aim: Aim, ran: Outcomes) -> np.ndarray:
    """Each replicate's yearly mean after burn-in."""
    order = list(game.scenario.patches)
    return ran[GOAL_MEASURES[aim.goal]][[order.index(patch) for patch in aim.patches]].sum(axis=0)


def ensemble_rows(game: Game, ran: Outcomes) -> pd.DataFrame:
    window = ran.summary.window
    half = t_value(window.count) * window.se
    return tidy(Series(game.scenario), mean=window.mean, se=window.se, low=window.mean - half, high=window.mean + half)


def ensemble_payoffs(game: Game, ran: dict[str, Outcomes]) -> pd.DataFrame:
    rows, order = [], list(game.scenario.patches)
    for name, outcomes in ran.items():
        for owner, aim in (game.aims | {ALL: game.joint}).items():
            values = earned(game, aim, outcomes)
            gap = difference(values, earned(game, aim, ran[UNIFIED]))
            risk = outcomes["collapsed"][[order.index(patch) for patch in aim.patches]].max(axis=0).mean()
            rows.append((name, owner, *estimate(values), gap.mean, gap.low, gap.high, risk))
    columns = ["mean", "se", "low", "high", "difference", "difference_low", "difference_high", "collapsed"]
    return pd.DataFrame(rows, columns=["solution", "owner", *columns])


def _deviations(game: Game, owner: str, profile: Profile, together: Profile) -> Iterator[Profile]:
    dials = game.dials(game.aims[owner].patches)
    # From a shoot-out, the rates worth trying are those that keep a herd.
    around = together if set(game.aims[owner].patches) & set(game.empty(profile)) else profile
    tried = [changed(profile, dials, np.clip(around[dials] * factor, game.low, game.high)) for factor in _FACTORS]
    tried += [own_response(game, owner, profile), changed(profile, dials, together[dials])]
    return (np.array(each) for each in dict.fromkeys(map(tuple, tried)) if not np.array_equal(each, profile))


def deviations(
    game: Game, named: dict[str, Solution], ran: dict[str, Outcomes], settings: Settings, pool: Workers
) -> pd.DataFrame:
    """Each owner's best deviation is picked on other seeds than it is tested on, so luck cannot pick it."""
    seed = int(np.random.SeedSequence(settings.seed, spawn_key=(_SCREENING_STREAM,)).generate_state(1)[0])
    screening, picked = replace(settings, seed=seed, replicates=-(-settings.replicates // 4)), {}
    for name in (name for name in named if re.fullmatch(rf"{UNIFIED}|{NASH}(_\d+)?", name)):
        for owner, aim in game.aims.items():
            tried = list(_deviations(game, owner, named[name].profile, named[UNIFIED].profile))
            results = run_ensembles(list(map(named[name].setup, tried)), screening, pool)
            if tried:
                picked[name, owner] = tried[int(np.argmax([earned(game, aim, each).mean() for each in results]))]
    rows = []
    tests = run_ensembles([named[name].setup(profile) for (name, _), profile in picked.items()], settings, pool)
    for ((name, owner), profile), test in zip(picked.items(), tests, strict=True):
        aim = game.aims[owner]
        staying = earned(game, aim, ran[name])
        gain, enough = difference(earned(game, aim, test), staying), WORTHWHILE * abs(staying.mean())
        verdict = "pays" if gain.low > enough else "does not pay" if gain.high <= enough else "undecided"
        rates = " ".join(f"{rate:.4g}" for rate in profile[game.dials(aim.patches)])
        rows.append((name, owner, rates, gain.mean, gain.low, gain.high, verdict))
    return pd.DataFrame(rows, columns=["solution", "owner", "rates", "gain", "low", "high", "verdict"])
