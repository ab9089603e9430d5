"""The best that an owner can do alone against the others' strategies under chance, in each way of hunting."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain, cycle, islice
from typing import NamedTuple

import numpy as np

from alces.abm.rules.proportional import Proportional
from alces.abm.rules.threshold import Threshold
from alces.abm.rules.view import Rule
from alces.abm.rules.wrappers import ByPatch, FromYear, informed
from alces.abm.scenario import ALL, STAGES
from alces.abm.scenario.series import Series
from alces.analysis.ensemble.plans import Setup
from alces.analysis.equilibria.free_harvests import free_plan
from alces.analysis.equilibria.players import Game, Profile
from alces.analysis.equilibria.strategies import STRATEGIES
from alces.analysis.games.stochastic.abreast import first_herd, side_by_side
from alces.analysis.games.stochastic.futures import Futures, year_weights
from alces.analysis.games.stochastic.search import own_aims, settle
from alces.analysis.solver.iteration import path
from alces.analysis.solver.policies import at_rates, holding_threshold

# The solver's path is followed by shooting its share each year, or by hunting down to its herd.
FREE_RATES = "free_rates"
FREE_HERDS = "free_herds"

_EFFORT = 0.5
# A plan that takes less than this of a stage leaves it alone.
_NO_ANIMALS = 1e-3


class Challenge(NamedTuple):
    owner: str
    way: str
    """A kind of strategy, or a way to follow the optimal path."""
    setup: Setup | None
    """None if the solver found no path."""
    settled: bool
    futures: Futures
    """Those that it must be judged in."""


def challenges(game: Game, owner: str, profile: Profile, futures: Futures) -> Iterator[Challenge]:
    others = {name: rule for name, rule in game.rules(profile).items() if name != owner}
    for kind in STRATEGIES:
        alone = Game(game.as_given, others, kind, game.start_herd)
        if kind == game.strategy.name:
            start = profile[game.own_dials(owner)]
        else:
            start = alone.profile(game.rates(profile), game.herd(profile))
        found = settle(alone, own_aims(alone), start, futures, _EFFORT)
        yield Challenge(owner, kind, side_by_side(alone, [found.profile]), found.settled, futures)
    yield from _free_harvests(game, owner, profile, futures)


def _free_harvests(game: Game, owner: str, profile: Profile, futures: Futures) -> list[Challenge]:
    """The path is planned without chance, and then played under it."""
    scenario = game.scenario
    staying = Setup(scenario, game.rules(profile), first_herd(game, profile))
    plan = free_plan(game, owner, profile, staying.state)
    if plan is None:
        return [Challenge(owner, way, None, False, futures) for way in (FREE_RATES, FREE_HERDS)]

    futures = futures.of_whole_cycles(len(plan.opening), len(plan.cycle))
    years = len(year_weights(scenario, futures.settings))
    schedule = list(islice(chain(plan.opening, cycle(plan.cycle)), years))
    planned = FromYear({year: at_rates(scenario, rates) for year, rates in enumerate(schedule, start=1)})
    twin, _ = path(scenario, staying.rules | {owner: planned}, staying.state, years)
    series = Series(scenario)
    ways: dict[str, dict[int, Rule]] = {FREE_RATES: {}, FREE_HERDS: {}}
    for year, (rates, values) in enumerate(zip(schedule, twin, strict=True), start=1):
        rules = {patch: _following(series, values, patch, rates[patch], game) for patch in game.holdings[owner]}
        for way, each_year in ways.items():
            each_year[year] = informed(scenario, ByPatch({patch: each[way] for patch, each in rules.items()}))
    return [
        Challenge(owner, way, replace(staying, rules=staying.rules | {owner: FromYear(each_year)}), True, futures)
        for way, each_year in ways.items()
    ]


def _following(series: Series, twin: np.ndarray, patch: str, rates: Mapping[str, float], game: Game) -> dict[str, Rule]:
    """The two ways to follow one year of the path. Where that has no moose, whatever chance has left is shot."""
    if twin[series.rows[patch, "stock", ALL]] < 1:
        return dict.fromkeys((FREE_RATES, FREE_HERDS), Threshold({ALL: 0.0}))
    targets = STAGES if game.by_stage else (ALL,)
    stock = {target: twin[series.rows[patch, "stock", target]] for target in targets}
    shot = {target: twin[series.rows[patch, "harvest", target]] for target in targets}
    hunted = {target: number for target, number in shot.items() if number > _NO_ANIMALS}
    return {FREE_RATES: Proportional(rates), FREE_HERDS: holding_threshold(game.scenario, stock, hunted)}
