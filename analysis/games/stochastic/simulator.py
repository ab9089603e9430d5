"""Simulating the payoffs of strategies under noise, on common random numbers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from alces.abm.arithmetic import ByStage, Value, total
from alces.abm.ecology.state import State, stack_states
from alces.abm.ledger import Objective, years_that_count
from alces.abm.random.draws import Draws, Expected, generator
from alces.abm.random.streams import Streams
from alces.abm.rules.base import BuiltInRule, informed
from alces.abm.rules.view import View
from alces.abm.scenario import GOALS, STAGES, Scenario
from alces.abm.scenario.models import SeasonalScenario
from alces.abm.seasonal.cohorts import SeasonalCohorts
from alces.analysis.dynamics.present_values import lasting_weights
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import Setup
from alces.analysis.equilibria.game import Game, Profile
from alces.analysis.equilibria.strategies import Strategy
from alces.analysis.execution.workers import Workers

# --- Several candidates in one block of cohorts, each meeting the same winters, count errors and parameters


# What these streams draw does not depend on the herd, so it can be the same for every candidate.
_SHARED_STREAMS = ("weather", "counts", "manager's counts", "inspections", "parameters")


class _Repeating:
    """A generator that gives each candidate the same draws."""

    def __init__(self, rng: np.random.Generator, candidates: int) -> None:
        self._rng = rng
        self._candidates = candidates

    def standard_normal(self, size: int) -> np.ndarray:
        return np.tile(self._rng.standard_normal(size // self._candidates), self._candidates)

    def random(self, size: int) -> np.ndarray:
        return np.tile(self._rng.random(size // self._candidates), self._candidates)

    def integers(self, high: int, size: int) -> np.ndarray:
        return np.tile(self._rng.integers(high, size=size // self._candidates), self._candidates)


class CommonRandomNumbers(Streams):
    """Streams that give each candidate the same weather, count errors and parameters.

    A block holds all the replicates of one candidate, and then those of the next.
    """

    def __init__(self, seed: np.random.SeedSequence, candidates: int, replicates: int, sampler: str) -> None:
        self._candidates = candidates
        super().__init__(seed, candidates * replicates, sampler)

    def _new_stream(self, name: str) -> Expected:
        stream = super()._new_stream(name)
        if name not in _SHARED_STREAMS:
            return stream
        repeating: Any = _Repeating(generator(stream), self._candidates)
        return Draws(repeating, self.size)


@dataclass(frozen=True)
class _EachItsOwn(BuiltInRule):
    """A strategy whose variables differ between the candidates."""

    memoryless = True

    strategy: Strategy
    variables: Mapping[str, np.ndarray]
    """For each patch, by stage and candidate."""

    def __call__(self, view: View) -> ByStage:
        variables = self.variables[view.patch]
        replicates = len(view.stock[STAGES[0]]) // variables.shape[1]
        return self.strategy.wanted(view.patch, list(np.repeat(variables, replicates, axis=1)), view.stock)


def first_state(game: Game, profile: Profile) -> State:
    """Return the state that a payoff is simulated from. A yearly value begins in the profile's own steady state."""
    return game.start_state if game.discounts else game.steady_state(profile)


def side_by_side(game: Game, profiles: list[Profile]) -> Setup:
    """Return a setup that runs several profiles in one block. Each number of its state has an entry for each."""
    by_patch = [game.by_patch(profile) for profile in profiles]
    variables = {patch: np.array([each[patch] for each in by_patch]).T for patch in game.patches}
    played = informed(game.scenario, _EachItsOwn(game.strategy, variables))
    state = stack_states([first_state(game, profile) for profile in profiles])
    return Setup(game.scenario, game.others | dict.fromkeys(game.players, played), state)


# --- Payoffs under chance, in which nothing is gained by shooting the herd out as the run ends
#
# A yearly payoff is the mean after burn-in, with the herd's growth or decline in those years counted at slaughter
# value. A present value follows the years until money hardly counts, and takes the last of them to go on for ever.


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


def _slaughter_value(scenario: SeasonalScenario, objective: Objective, state: State) -> Value:
    """Return what the living herds would add to an objective if they were shot at no cost.

    Under a goal, a price or a weight of the user's own that value is not known, and is taken as 0.
    """
    if objective.goal not in GOALS or (objective.goal != "count" and {"weight", "meat_price"} & scenario.formulas.laws):
        return 0.0
    if objective.goal == "count":
        return total(state.herd(patch) for patch in objective.patches)
    return total(scenario.meat_price(patch) * scenario.slaughter_weight(state, patch) for patch in objective.patches)


def _play(
    setup: Setup,
    objectives: Sequence[Objective],
    settings: Settings,
    cycle: int,
    replicates: int,
    seed: np.random.SeedSequence,
) -> np.ndarray:
    """Return one block's payoffs, by objective, candidate and replicate."""
    scenario = setup.scenario.seasonal()
    candidates = _count_candidates(setup)
    start = setup.state.map(lambda number: np.repeat(number, replicates))
    streams = CommonRandomNumbers(seed, candidates, replicates, settings.sampler)
    cohorts = SeasonalCohorts(scenario, setup.rules, start, streams)

    paid = np.zeros((len(objectives), candidates * replicates))
    herd_after_burn_in = cohorts.state
    for year, weight in enumerate(year_weights(scenario, settings, cycle)):
        if year == settings.burn_in:
            herd_after_burn_in = cohorts.state.map(np.copy)
        record = cohorts.advance()
        for place, objective in enumerate(objectives):
            paid[place] += weight * objective.value(record)

    if not scenario.economy.discount_rate:
        for place, objective in enumerate(objectives):
            grown = _slaughter_value(scenario, objective, cohorts.state) - _slaughter_value(
                scenario, objective, herd_after_burn_in
            )
            paid[place] += grown / (settings.years - settings.burn_in)
    return paid.reshape(len(objectives), candidates, replicates)


def _count_candidates(setup: Setup) -> int:
    first_state, *_ = setup.state.herds().values()
    return int(np.size(first_state))


class PayoffSimulator:
    """Simulates candidates' payoffs. An `effort` is a multiple of the replicates that were asked for."""

    def __init__(self, settings: Settings, pool: Workers, cycle: int = 1) -> None:
        self.settings = settings
        self.cycle = cycle
        self._pool = pool
        self._searches = 0

    def of_whole_cycles(self, opening: int, period: int) -> "PayoffSimulator":
        """Return replicates for a plan that ends in a cycle. Yearly means take whole cycles after its opening."""
        burn_in = max(self.settings.burn_in, opening)
        cycles = math.ceil((self.settings.years - self.settings.burn_in) / period)
        return PayoffSimulator(
            replace(self.settings, burn_in=burn_in, years=burn_in + cycles * period), self._pool, period
        )

    def search(self, setup: Setup, objective: Objective, effort: float) -> np.ndarray:
        """Return payoffs by candidate and replicate.

        Each call has new seeds, so a search cannot fit itself to one sample.
        """
        self._searches += 1
        (paid,) = self._run([setup], [objective], effort, (_SEARCH_STREAM, self._searches))
        return paid[0]

    def test(self, setups: Sequence[Setup], objectives: Sequence[Objective], effort: float) -> np.ndarray:
        """Return payoffs by setup, objective and replicate, on seeds that no search saw. Each has one candidate."""
        return np.array(self._run(setups, objectives, effort, (_TEST_STREAM,)))[:, :, 0]

    def _run(
        self, setups: Sequence[Setup], objectives: Sequence[Objective], effort: float, stream: tuple[int, ...]
    ) -> list[np.ndarray]:
        """Return each setup's payoffs, from blocks that are seeded by `stream`."""
        settings = replace(self.settings, replicates=math.ceil(effort * self.settings.replicates))
        blocks = math.ceil(settings.replicates * _count_candidates(setups[0]) / _RUNS_IN_A_BLOCK)
        replicates = math.ceil(settings.replicates / blocks)
        seeds = [np.random.SeedSequence(settings.seed, spawn_key=(*stream, block)) for block in range(blocks)]
        jobs = (
            partial(_play, setup, objectives, settings, self.cycle, replicates, seed)
            for setup in setups
            for seed in seeds
        )
        played = list(self._pool.map(jobs, len(setups) * blocks))
        return [np.concatenate(played[first : first + blocks], axis=2) for first in range(0, len(played), blocks)]
