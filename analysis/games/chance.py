"""The game's solutions as ensembles."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.abm.ledger.accounts import GOAL_MEASURES, Objective
from alces.abm.scenario.series import Series
from alces.analysis.ensemble.estimates import difference, estimate
from alces.analysis.ensemble.runner import Outcomes, run_ensembles
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.validation import t_value
from alces.analysis.ensemble.workers import Workers
from alces.analysis.equilibria.players import Game
from alces.analysis.games.payoffs import aims_with_joint
from alces.analysis.games.solutions import UNIFIED, Solution
from alces.analysis.games.stochastic.futures import Futures
from alces.analysis.results.rows import tidy


class _ChancePayoffRow(NamedTuple):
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
"""Each replicate's payoff, for the owners' aims and the joint one."""


def earnings(
    game: Game, solutions: Sequence[Solution], settings: Settings, pool: Workers, ensembles: Sequence[Outcomes] = ()
) -> list[Earnings]:
    """Present values from the starting herd; or yearly means after burn-in, from `ensembles` if they have been run."""
    aims = list(aims_with_joint(game).values())
    if not solutions:
        return []
    if game.discounts:
        setups = [replace(solution.setup(), state=game.start_herd) for solution in solutions]
        return [dict(zip(aims, paid, strict=True)) for paid in Futures(settings, pool).test(setups, aims, effort=1)]
    ensembles = ensembles or run_ensembles([solution.setup() for solution in solutions], settings, pool)
    return [{aim: earned(game, aim, outcomes) for aim in aims} for outcomes in ensembles]


def earned(game: Game, aim: Objective, outcomes: Outcomes) -> np.ndarray:
    """Each replicate's yearly mean after burn-in."""
    by_patch = outcomes[GOAL_MEASURES[aim.goal]]
    return by_patch[_patch_numbers(game, aim.patches)].sum(axis=0)


def ensemble_rows(game: Game, outcomes: Outcomes) -> pd.DataFrame:
    """Every measure's mean after burn-in, with its interval."""
    window = outcomes.summary.window
    margin = t_value(window.count) * window.se
    return tidy(
        Series(game.scenario),
        mean=window.mean,
        se=window.se,
        low=window.mean - margin,
        high=window.mean + margin,
    )


def ensemble_payoffs(game: Game, ensembles: dict[str, Outcomes], paid: dict[str, Earnings]) -> pd.DataFrame:
    """By solution and owner."""
    rows = []
    for name, outcomes in ensembles.items():
        for owner, aim in aims_with_joint(game).items():
            payoff = estimate(paid[name][aim])
            gap = difference(paid[name][aim], paid[UNIFIED][aim])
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
