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
from alces.abm.ecology.state import State
from alces.abm.ledger.accounts import Objective
from alces.abm.ledger.discounting import years_that_count
from alces.abm.scenario import Scenario
from alces.abm.scenario.models import SeasonalScenario
from alces.abm.seasonal.cohorts import SeasonalCohorts
from alces.analysis.dynamics.present_values import lasting_weights
from alces.analysis.ensemble.plans import Setup
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.workers import Workers
from alces.analysis.games.stochastic.abreast import SharedStreams

# Far beyond any block's number, and apart from each other: a test shares no draw with a search.
_SEARCH_STREAM = 2**42
_TEST_STREAM = 2**43
# Part of what a seed means.
_RUNS_IN_A_BLOCK = 2000
_LEAST_WEIGHT = 0.02
_FEWEST_YEARS = 25
_MOST_YEARS = 300


def year_weights(scenario: Scenario, settings: Settings, cycle: int = 1) -> np.ndarray:
    """Return what each year's earnings count for in a payoff. `cycle` is the period of any pulses in the harvest."""
    if not scenario.economy.discount_rate:
        weights = np.zeros(settings.years)
        weights[settings.burn_in :] = 1 / (settings.years - settings.burn_in)
        return weights
    years = max(years_that_count(scenario, _LEAST_WEIGHT, _MOST_YEARS), _FEWEST_YEARS)
    return lasting_weights(scenario, years, min(math.lcm(cycle, scenario.hunting.plan_years), years))


def _slaughter_value(scenario: SeasonalScenario, aim: Objective, state: State) -> Value:
    """Return what the living herds would add to an objective if they were shot at no cost."""
    if aim.goal == "count":
        return total(state.herd(patch) for patch in aim.patches)
    return total(scenario.meat_price(patch) * scenario.slaughter_weight(state, patch) for patch in aim.patches)


def _play(
    setup: Setup, aims: Sequence[Objective], settings: Settings, cycle: int, futures: int, seed: np.random.SeedSequence
) -> np.ndarray:
    """One block's payoffs, by aim, candidate and future."""
    scenario = setup.scenario.seasonal()
    candidates = _count_candidates(setup)
    start = setup.state.map(lambda number: np.repeat(number, futures))
    streams = SharedStreams(seed, candidates, futures, settings.sampler)
    cohorts = SeasonalCohorts(scenario, setup.rules, start, streams)

    paid = np.zeros((len(aims), candidates * futures))
    herd_after_burn_in = cohorts.state
    for year, weight in enumerate(year_weights(scenario, settings, cycle)):
        if year == settings.burn_in:
            herd_after_burn_in = cohorts.state.map(np.copy)
        record = cohorts.advance()
        for place, aim in enumerate(aims):
            paid[place] += weight * aim.value(record)

    if not scenario.economy.discount_rate:
        for place, aim in enumerate(aims):
            grown = _slaughter_value(scenario, aim, cohorts.state) - _slaughter_value(scenario, aim, herd_after_burn_in)
            paid[place] += grown / (settings.years - settings.burn_in)
    return paid.reshape(len(aims), candidates, futures)


def _count_candidates(setup: Setup) -> int:
    first_herd, *_ = setup.state.herds().values()
    return int(np.size(first_herd))


class Futures:
    """Runs candidates. An `effort` is a multiple of the replicates that were asked for."""

    def __init__(self, settings: Settings, pool: Workers, cycle: int = 1) -> None:
        self.settings = settings
        self.cycle = cycle
        self._pool = pool
        self._searches = 0

    def of_whole_cycles(self, opening: int, period: int) -> "Futures":
        """Return replicates for a plan that ends in a cycle. Yearly means take whole cycles after its opening."""
        burn_in = max(self.settings.burn_in, opening)
        cycles = math.ceil((self.settings.years - self.settings.burn_in) / period)
        return Futures(replace(self.settings, burn_in=burn_in, years=burn_in + cycles * period), self._pool, period)

    def search(self, setup: Setup, aim: Objective, effort: float) -> np.ndarray:
        """By candidate and future. Each call meets new futures, so a search cannot fit itself to one sample."""
        self._searches += 1
        (paid,) = self._run([setup], [aim], effort, (_SEARCH_STREAM, self._searches))
        return paid[0]

    def test(self, setups: Sequence[Setup], aims: Sequence[Objective], effort: float) -> np.ndarray:
        """By setup, aim and future, for setups of one candidate. All meet the same futures, which no search saw."""
        return np.array(self._run(setups, aims, effort, (_TEST_STREAM,)))[:, :, 0]

    def _run(
        self, setups: Sequence[Setup], aims: Sequence[Objective], effort: float, stream: tuple[int, ...]
    ) -> list[np.ndarray]:
        settings = replace(self.settings, replicates=math.ceil(effort * self.settings.replicates))
        blocks = math.ceil(settings.replicates * _count_candidates(setups[0]) / _RUNS_IN_A_BLOCK)
        futures = math.ceil(settings.replicates / blocks)
        seeds = [np.random.SeedSequence(settings.seed, spawn_key=(*stream, block)) for block in range(blocks)]
        jobs = (partial(_play, setup, aims, settings, self.cycle, futures, seed) for setup in setups for seed in seeds)
        played = list(self._pool.map(jobs, len(setups) * blocks))
        return [np.concatenate(played[first : first + blocks], axis=2) for first in range(0, len(played), blocks)]
