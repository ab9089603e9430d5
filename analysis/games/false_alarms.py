"""How often wrong counts end an agreement that everybody keeps, and what that costs.

All runs begin in the plan's steady state and share their seeds. The counts are watched after the burn-in.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, product
from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.abm.ledger import Objective
from alces.abm.random.streams import Streams
from alces.abm.rules.base import FromYear
from alces.abm.rules.planned import ACCUSED_IN, Trigger
from alces.abm.rules.view import Rule
from alces.abm.scenario import ALL
from alces.abm.seasonal.cohorts import SeasonalCohorts
from alces.analysis.ensemble.estimates import difference, estimate
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import Setup
from alces.analysis.equilibria.game import Game, Profile
from alces.analysis.equilibria.responses import own_response
from alces.analysis.execution.workers import Workers
from alces.analysis.games.payoffs import objectives_with_joint

MARGINS = (0.1, 0.2, 0.3, 0.4, 0.5)
YEARS_TO_NOTICE = 10


class _Watched(NamedTuple):
    """What came of watching the counts. Each array has a column for each replicate."""

    earned: np.ndarray
    """By objective: the yearly mean over the years watched, weighted by their discounting."""
    accused_in: np.ndarray
    """By patch."""

    @property
    def is_over(self) -> np.ndarray:
        return np.asarray(np.isfinite(self.accused_in).any(axis=0))


class _AlarmRow(NamedTuple):
    """A row of the table `false_alarms`."""

    seen_after: int
    margin: float
    owner: str
    accused: float
    """The share of replicates in which this honest owner's counts end the agreement; under `all`, anybody's."""
    accused_low: float
    accused_high: float
    cost: float
    """A year, against an agreement that nothing ends. It includes the bargained payments that stop."""
    cost_low: float
    cost_high: float
    noticed: float
    """The share in which it ends within `YEARS_TO_NOTICE` if the cheat takes to its best response. For it and `all`."""
    noticed_low: float
    noticed_high: float
    years: int
    """How many are watched."""


@dataclass(frozen=True)
class Watch:
    """Builds the runs in which an agreement ends when the counts stray from its plan."""

    game: Game
    plan: Profile
    threat: Profile
    settings: Settings

    def honest(self, years: int, margin: float) -> Setup:
        """Return the setup in which everybody keeps the agreement."""
        return self._setup(dict.fromkeys(self.game.players, self._trigger(years, margin)))

    def cheated(self, years: int, margin: float, cheat: str, response: Profile) -> Setup:
        """Return the setup in which one owner takes to its best response when the watching begins."""
        trigger = self._trigger(years, margin)
        cheating = FromYear({1: trigger.agreed, trigger.first_year: self.game.rules(response)[cheat]})
        rules: dict[str, Rule] = dict.fromkeys(self.game.players, trigger)
        return self._setup(rules | {cheat: replace(trigger, agreed=cheating)})

    def _setup(self, rules: Mapping[str, Rule]) -> Setup:
        return Setup(self.game.scenario, dict(rules), self.game.steady_state(self.plan))

    def _trigger(self, years: int, margin: float) -> Trigger:
        """Return the rule that ends the agreement when the mean of so many years' counts is `margin` off."""
        game = self.game
        anybody = game.players[0]
        bias = game.scenario.hunting.count_bias
        planned = {
            patch: bias * year.whole("hunted_stock") for patch, year in game.steady_year(self.plan).patches.items()
        }
        agreed = game.rules(self.plan)[anybody]
        threat = game.rules(self.threat)[anybody]
        return Trigger(agreed, threat, planned, margin, years, first_year=self.settings.burn_in + 1)


def false_alarm_rows(
    watch: Watch, payments: Mapping[str, float], cheat: str, delays: Sequence[int], pool: Workers
) -> pd.DataFrame:
    """Return the table `false_alarms`, for each number of years that the counts are averaged over and each margin."""
    game = watch.game
    settings = watch.settings
    objectives = objectives_with_joint(game)
    cases = list(product(delays, MARGINS))
    honest = [watch.honest(1, np.inf), *(watch.honest(*case) for case in cases)]
    trusting, *watched = _run(honest, list(objectives.values()), settings, pool)

    response = own_response(game, cheat, watch.plan)
    briefly = replace(settings, years=settings.burn_in + YEARS_TO_NOTICE)
    cheated = list(_run([watch.cheated(*case, cheat, response) for case in cases], [], briefly, pool))

    rows = []
    for case, honest_run, cheated_run in zip(cases, watched, cheated, strict=True):
        years_over = _years(settings)[:, np.newaxis] >= honest_run.accused_in.min(axis=0)
        share_over = _weights(game.scenario.discount_factor, settings) @ years_over
        for place, owner in enumerate(objectives):
            held = [game.patches.index(patch) for patch in game.holdings.get(owner, game.patches)]
            accused = estimate(np.isfinite(honest_run.accused_in[held]).any(axis=0).astype(float), is_share=True)
            payments_lost = payments.get(owner, 0.0) * share_over
            cost = difference(trusting.earned[place], honest_run.earned[place] - payments_lost)
            noticed = estimate(cheated_run.is_over.astype(float), is_share=True)
            row = _AlarmRow(
                *case,
                owner=owner,
                accused=accused.mean,
                accused_low=accused.low,
                accused_high=accused.high,
                cost=cost.mean,
                cost_low=cost.low,
                cost_high=cost.high,
                noticed=noticed.mean,
                noticed_low=noticed.low,
                noticed_high=noticed.high,
                years=settings.years - settings.burn_in,
            )
            rows.append(row)
    table = pd.DataFrame(rows)
    table.loc[~table.owner.isin([cheat, ALL]), ["noticed", "noticed_low", "noticed_high"]] = np.nan
    return table


def _years(settings: Settings) -> np.ndarray:
    return np.arange(settings.burn_in + 1, settings.years + 1)


def _weights(factor: float, settings: Settings) -> np.ndarray:
    weights = factor ** np.arange(settings.years - settings.burn_in)
    return np.asarray(weights / weights.sum())


def _run(
    setups: Sequence[Setup], objectives: Sequence[Objective], settings: Settings, pool: Workers
) -> Iterator[_Watched]:
    jobs = [
        partial(_run_block, setup, objectives, settings, block) for setup in setups for block in range(settings.blocks)
    ]
    done = iter(list(pool.map(jobs, len(jobs))))
    for _ in setups:
        earned, accused_in = zip(*islice(done, settings.blocks), strict=True)
        yield _Watched(np.hstack(earned), np.hstack(accused_in))


def _run_block(setup: Setup, objectives: Sequence[Objective], settings: Settings, block: int) -> _Watched:
    """Run one block of replicates, and return what each owner earned and when it was accused."""
    scenario = setup.scenario.seasonal()
    size = len(settings.replicates_in(block))
    engine = SeasonalCohorts(
        scenario, setup.rules, setup.state, Streams(settings.seed_of(block), size, settings.sampler)
    )
    for _ in range(settings.burn_in):
        engine.advance()
    earned = np.zeros((len(objectives), size))
    for weight in _weights(scenario.discount_factor, settings):
        year = engine.advance()
        for place, objective in enumerate(objectives):
            earned[place] += weight * objective.value(year)
    memory = next(iter(engine.surroundings.management.memories.values()))
    return _Watched(earned, memory[ACCUSED_IN])
