"""A game's deterministic solutions, run as ensembles."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.abm.ledger import Objective, goal_measure
from alces.abm.scenario.rows import RowIndex
from alces.analysis.ensemble.estimates import Estimate, difference, estimate, student_interval
from alces.analysis.ensemble.runner import Outcomes, run_ensembles
from alces.analysis.ensemble.settings import Settings
from alces.analysis.equilibria.game import Game, Profile, changed
from alces.analysis.equilibria.responses import own_response
from alces.analysis.execution.workers import Workers
from alces.analysis.games.payoffs import objectives_with_joint
from alces.analysis.games.solutions import NASH, UNIFIED, Solution
from alces.analysis.games.stochastic.simulator import PayoffSimulator
from alces.analysis.optimise.optimum import realised_rates
from alces.analysis.results.rows import tidy

# --- The game's solutions as ensembles


class _ChancePayoffRow(NamedTuple):
    """The ensemble's columns of a row of `payoffs`."""

    solution: str
    owner: str
    mean: float
    se: float
    low: float
    high: float
    difference: float
    """From the unified rates, replicate by replicate."""
    difference_low: float
    difference_high: float
    collapsed: float
    """The share of replicates in which any of the owner's herds collapses."""


Earnings = dict[Objective, np.ndarray]
"""Each replicate's payoff, for the owners' objectives and the joint one."""


def earnings(
    game: Game, solutions: Sequence[Solution], settings: Settings, pool: Workers, ensembles: Sequence[Outcomes] = ()
) -> list[Earnings]:
    """Return each solution's payoffs by replicate: present values, or yearly means from any `ensembles` already run."""
    objectives = list(objectives_with_joint(game).values())
    if not solutions:
        return []
    paid: list[Earnings] = [{} for _ in solutions]
    yearly = [objective for objective in objectives if not game.discounts_for(objective)]
    if yearly:
        ensembles = ensembles or run_ensembles([solution.setup() for solution in solutions], settings, pool)
        paid = [{objective: earned(game, objective, outcomes) for objective in yearly} for outcomes in ensembles]
    for rate in dict.fromkeys(objective.discount_rate for objective in objectives if objective not in yearly):
        alike = [objective for objective in objectives if objective.discount_rate == rate]
        valuing, _ = game.valuing(alike[0])
        setups = [
            replace(solution.setup(), scenario=valuing.scenario, state=game.start_state) for solution in solutions
        ]
        for each, values in zip(paid, PayoffSimulator(settings, pool).test(setups, alike, effort=1), strict=True):
            each.update(zip(alike, values, strict=True))
    return paid


def earned(game: Game, objective: Objective, outcomes: Outcomes) -> np.ndarray:
    """Return each replicate's yearly mean of an objective after burn-in."""
    by_patch = outcomes[goal_measure(objective.goal)]
    return objective.combined(by_patch[_patch_numbers(game, objective.patches)])


def ensemble_rows(game: Game, outcomes: Outcomes) -> pd.DataFrame:
    """Return every measure's mean after burn-in, with its interval."""
    window = outcomes.summary.window
    return tidy(RowIndex(game.scenario), **student_interval(window.mean, window.se, window.count)._asdict())


def ensemble_payoffs(game: Game, ensembles: dict[str, Outcomes], paid: dict[str, Earnings]) -> pd.DataFrame:
    """Return the mean payoffs with their intervals, by solution and owner."""
    rows = []
    for name, outcomes in ensembles.items():
        for owner, objective in objectives_with_joint(game).items():
            payoff = estimate(paid[name][objective])
            gap = difference(paid[name][objective], paid[UNIFIED][objective])
            held = game.holdings.get(owner, game.joint.patches)
            any_collapsed = outcomes["collapsed"][_patch_numbers(game, held)].max(axis=0)
            row = _ChancePayoffRow(
                solution=name,
                owner=owner,
                mean=payoff.mean,
                se=payoff.se,
                low=payoff.low,
                high=payoff.high,
                difference=gap.mean,
                difference_low=gap.low,
                difference_high=gap.high,
                collapsed=any_collapsed.mean(),
            )
            rows.append(row)
    return pd.DataFrame(rows)


def _patch_numbers(game: Game, patches: tuple[str, ...]) -> list[int]:
    order = list(game.scenario.patches)
    return [order.index(patch) for patch in patches]


# --- Whether it pays an owner to leave the unified rates, or an equilibrium, under chance


# A deviation pays if it adds this share to the owner's payoff.
WORTHWHILE = 0.001
PAYS = "pays"
UNDECIDED = "undecided"

_TESTED_SOLUTIONS = re.compile(rf"{UNIFIED}|{NASH}(_\d+)?")
_FACTORS = (0.8, 0.9, 0.96, 1.04, 1.1)
_SCREENING_STREAM = 2**41
_SCREENING_SHARE = 0.25


class _Deviation(NamedTuple):
    """A profile in which one owner has left a solution."""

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
    """Return the table of each owner's best deviation. It is picked on other seeds than it is tested on."""
    picked = _most_promising(game, named, _screening(settings), pool)
    solutions = [Solution(game, deviation.profile) for deviation in picked]
    rows = []
    for deviation, leaving in zip(picked, earnings(game, solutions, settings, pool), strict=True):
        objective = game.objectives[deviation.owner]
        staying = earned[deviation.solution][objective]
        gain = difference(leaving[objective], staying)
        verdict = verdict_on(gain, enough=WORTHWHILE * abs(staying.mean()))
        rates = " ".join(f"{rate:.4g}" for rate in _rates_shot(game, deviation))
        rows.append((deviation.solution, deviation.owner, rates, gain.mean, gain.low, gain.high, verdict))
    return pd.DataFrame(rows, columns=["solution", "owner", "rates", "gain", "low", "high", "verdict"])


def _rates_shot(game: Game, deviation: _Deviation) -> list[float]:
    """Return the deviating owner's harvest rates, once the law has had its say."""
    held = game.holdings[deviation.owner]
    if not game.by_stage:
        return [game.share_shot(patch, deviation.profile) for patch in held]
    rates = realised_rates(game.steady_year(deviation.profile), game.rates(deviation.profile))
    return [rate for patch in held for rate in rates[patch].values()]


def _screening(settings: Settings) -> Settings:
    """Return settings with fewer replicates, on other seeds."""
    stream = np.random.SeedSequence(settings.seed, spawn_key=(_SCREENING_STREAM,))
    (seed,) = stream.generate_state(1)
    return replace(settings, seed=int(seed), replicates=math.ceil(_SCREENING_SHARE * settings.replicates))


def _most_promising(game: Game, named: dict[str, Solution], screening: Settings, pool: Workers) -> list[_Deviation]:
    """Return the deviation that earns most in a small ensemble, for each owner and each solution that is tested."""
    picked = []
    for name, solution in named.items():
        if not _TESTED_SOLUTIONS.fullmatch(name):
            continue
        for owner, objective in game.objectives.items():
            profiles = _worth_trying(game, owner, solution.profile, named[UNIFIED].profile)
            if not profiles:
                continue
            solutions = [Solution(game, profile) for profile in profiles]
            payoffs = [each[objective].mean() for each in earnings(game, solutions, screening, pool)]
            picked.append(_Deviation(name, owner, profiles[int(np.argmax(payoffs))]))
    return picked


def _worth_trying(game: Game, owner: str, profile: Profile, together: Profile) -> list[Profile]:
    """Return the deviations to try: a little more or less, the deterministic best response, and the unified rates."""
    variables = game.own_variables(owner)
    # From a shoot-out, the rates worth trying are those that keep a herd.
    around = together if game.empties_any(game.holdings[owner], profile) else profile
    candidates = [changed(profile, variables, game.clipped(around[variables] * factor)) for factor in _FACTORS]
    candidates.append(own_response(game, owner, profile))
    candidates.append(changed(profile, variables, together[variables]))

    distinct: list[Profile] = []
    for candidate in candidates:
        if not any(np.array_equal(candidate, seen) for seen in [profile, *distinct]):
            distinct.append(candidate)
    return distinct


def verdict_on(gain: Estimate, enough: float) -> str:
    """Return whether a gain's interval lies above `enough`, below it, or across it."""
    if gain.low > enough:
        return PAYS
    if gain.high <= enough:
        return "does not pay"
    return UNDECIDED
