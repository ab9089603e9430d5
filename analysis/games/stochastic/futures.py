"""Payoffs under chance, in which nothing is gained by shooting the herd out as the run ends.

A yearly payoff is the mean after burn-in, with the herd's growth or decline in those years counted at slaughter
value. A present value follows the years until money hardly counts, and takes the last of them to go on for ever.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from alces.abm.arithmetic import Value, total
from alces.abm.ecology.classes import Herd, classes_of
from alces.abm.ledger.accounts import goal_value
from alces.abm.ledger.discounting import discount_weights, years_that_count
from alces.abm.scenario import Scenario
from alces.abm.seasonal.cohorts import SeasonalCohorts
from alces.analysis.ensemble.plans import Setup
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.workers import Workers
from alces.analysis.equilibria.players import Aim
from alces.analysis.games.stochastic.abreast import SharedStreams

# Far beyond any block's number, and apart from each other: a test shares no draw with a search.
_SEARCH_STREAM = 2**42
_TEST_STREAM = 2**43
# Part of what a seed means.
_RUNS_IN_A_BLOCK = 2000
_LEAST_WEIGHT = 0.02
_FEWEST_YEARS = 25
_MOST_YEARS = 300
# The share of the years whose mean goes on for ever.
_LASTING_SHARE = 0.2


def year_weights(scenario: Scenario, settings: Settings) -> np.ndarray:
    """What each year's earnings count for in a payoff."""
    if not scenario.economy.discount_rate:
        weights = np.zeros(settings.years)
        weights[settings.burn_in :] = 1 / (settings.years - settings.burn_in)
        return weights
    years = max(years_that_count(scenario, _LEAST_WEIGHT, _MOST_YEARS), _FEWEST_YEARS)
    weights = discount_weights(scenario, years + 1)
    for_ever = weights[-1] / (1 - scenario.discount_factor)
    lasting = round(_LASTING_SHARE * years)
    weights = weights[:-1]
    weights[-lasting:] += for_ever / lasting
    return weights


def _slaughter_value(scenario: Scenario, aim: Aim, herd: Herd) -> Value:
    seasonal = scenario.seasonal()
    if aim.goal == "count":
        return total(total(herd[patch]) for patch in aim.patches)
    weights = classes_of(seasonal.moose).weights
    values = []
    for patch in aim.patches:
        meat = total(weight * count for weight, count in zip(weights, herd[patch], strict=True))
        values.append(seasonal.meat_price(patch) * meat)
    return total(values)


def _play(
    setup: Setup, aims: Sequence[Aim], settings: Settings, futures: int, seed: np.random.SeedSequence
) -> np.ndarray:
    """One block's payoffs, by aim, candidate and future."""
    scenario = setup.scenario.seasonal()
    candidates = _count_candidates(setup)
    start = {patch: [np.repeat(count, futures) for count in counts] for patch, counts in setup.herd.items()}
    streams = SharedStreams(seed, candidates, futures, settings.sampler)
    cohorts = SeasonalCohorts(scenario, setup.rules, start, streams)

    paid = np.zeros((len(aims), candidates * futures))
    herd_after_burn_in = cohorts.herd
    for year, weight in enumerate(year_weights(scenario, settings)):
        if year == settings.burn_in:
            herd_after_burn_in = {patch: [np.copy(count) for count in each] for patch, each in cohorts.herd.items()}
        record = cohorts.advance()
        for place, aim in enumerate(aims):
            paid[place] += weight * total(goal_value(aim.goal, record.patches[patch]) for patch in aim.patches)

    if not scenario.economy.discount_rate:
        for place, aim in enumerate(aims):
            grown = _slaughter_value(scenario, aim, cohorts.herd) - _slaughter_value(scenario, aim, herd_after_burn_in)
            paid[place] += grown / (settings.years - settings.burn_in)
    return paid.reshape(len(aims), candidates, futures)


def _count_candidates(setup: Setup) -> int:
    first_patch, *_ = setup.herd.values()
    return int(np.size(first_patch[0]))


class Futures:
    """Runs candidates. An `effort` is a multiple of the replicates that were asked for."""

    def __init__(self, settings: Settings, pool: Workers) -> None:
        self.settings = settings
        self._pool = pool
        self._searches = 0

    def of_whole_cycles(self, opening: int, period: int) -> "Futures":
        """With a yearly mean that leaves out a plan's opening, and takes in each year of its cycle equally often."""
        burn_in = max(self.settings.burn_in, opening)
        cycles = math.ceil((self.settings.years - self.settings.burn_in) / period)
        return Futures(replace(self.settings, burn_in=burn_in, years=burn_in + cycles * period), self._pool)

    def search(self, setup: Setup, aim: Aim, effort: float) -> np.ndarray:
        """By candidate and future. Each call meets new futures, so a search cannot fit itself to one sample."""
        self._searches += 1
        (paid,) = self._run([setup], [aim], effort, (_SEARCH_STREAM, self._searches))
        return paid[0]

    def test(self, setups: Sequence[Setup], aims: Sequence[Aim], effort: float) -> np.ndarray:
        """By setup, aim and future, for setups of one candidate. All meet the same futures, which no search saw."""
        return np.array(self._run(setups, aims, effort, (_TEST_STREAM,)))[:, :, 0]

    def _run(
        self, setups: Sequence[Setup], aims: Sequence[Aim], effort: float, stream: tuple[int, ...]
    ) -> list[np.ndarray]:
        settings = replace(self.settings, replicates=math.ceil(effort * self.settings.replicates))
        blocks = math.ceil(settings.replicates * _count_candidates(setups[0]) / _RUNS_IN_A_BLOCK)
        futures = math.ceil(settings.replicates / blocks)
        seeds = [np.random.SeedSequence(settings.seed, spawn_key=(*stream, block)) for block in range(blocks)]
        jobs = (partial(_play, setup, aims, settings, futures, seed) for setup in setups for seed in seeds)
        played = list(self._pool.map(jobs, len(setups) * blocks))
        return [np.concatenate(played[first : first + blocks], axis=2) for first in range(0, len(played), blocks)]
