"""The best that an owner can do alone against the others' strategies under chance, in each way of hunting."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, cycle, islice
from typing import NamedTuple

from alces.abm.rules.view import Rule
from alces.abm.rules.wrappers import ByPatch, FromYear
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
from alces.analysis.solver.policies import at_rates, holding_threshold, informed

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


def challenges(game: Game, owner: str, profile: Profile, futures: Futures) -> Iterator[Challenge]:
    others = {name: rule for name, rule in game.rules(profile).items() if name != owner}
    for kind in STRATEGIES:
        alone = Game(game.as_given, others, kind, game.start_herd)
        if kind == game.strategy.name:
            start = profile[game.own_dials(owner)]
        else:
            start = alone.profile(game.rates(profile), game.herd(profile))
        found = settle(alone, own_aims(alone), start, futures, _EFFORT)
        yield Challenge(owner, kind, side_by_side(alone, [found.profile]), found.settled)
    years = len(year_weights(game.scenario, futures.settings))
    yield from _free_harvests(game, owner, profile, years)


def _free_harvests(game: Game, owner: str, profile: Profile, years: int) -> list[Challenge]:
    """The path is planned without chance, and then played under it."""
    scenario = game.scenario
    staying = Setup(scenario, game.rules(profile), first_herd(game, profile))
    plan = free_plan(game, owner, profile, staying.herd)
    if plan is None:
        return [Challenge(owner, way, None, settled=False) for way in (FREE_RATES, FREE_HERDS)]

    schedule = islice(chain(plan.opening, cycle(plan.cycle)), years)
    each_year = {year: at_rates(scenario, rates) for year, rates in enumerate(schedule, start=1)}
    by_rates = replace(staying, rules=staying.rules | {owner: FromYear(each_year)})
    by_herds = replace(
        staying, rules=staying.rules | {owner: _down_to_its_herds(by_rates, game.holdings[owner], years)}
    )
    return [Challenge(owner, FREE_RATES, by_rates, True), Challenge(owner, FREE_HERDS, by_herds, True)]


def _down_to_its_herds(setup: Setup, patches: tuple[str, ...], years: int) -> Rule:
    """Each year, hunt these patches down to the herds that the twin leaves in that year."""
    scenario = setup.scenario
    rows = Series(scenario).rows
    targets = STAGES if scenario.hunting.by_stage else (ALL,)
    values, _ = path(scenario, setup.rules, setup.herd, years)
    each_year: dict[int, Rule] = {}
    for year, twin in enumerate(values, start=1):
        rules: dict[str, Rule] = {}
        for patch in patches:
            stock = {target: twin[rows[patch, "stock", target]] for target in targets}
            shot = {target: twin[rows[patch, "harvest", target]] for target in targets}
            hunted = {target: number for target, number in shot.items() if number > _NO_ANIMALS}
            rules[patch] = holding_threshold(scenario, stock, hunted)
        each_year[year] = informed(scenario, ByPatch(rules))
    return FromYear(each_year)
