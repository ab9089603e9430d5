"""The equilibrium and the unified plan under chance, beside those without, on futures that no search saw."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.abm.scenario import ALL, STAGES
from alces.abm.scenario.series import Series
from alces.analysis.ensemble.estimates import difference, estimate
from alces.analysis.ensemble.plans import Setup
from alces.analysis.ensemble.runner import run_ensembles
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.validation import t_value
from alces.analysis.ensemble.workers import Workers
from alces.analysis.equilibria.players import Game, Profile
from alces.analysis.equilibria.strategies import WinterHerd
from alces.analysis.games.deviations import WORTHWHILE, verdict_on
from alces.analysis.games.payoffs import aims_with_joint
from alces.analysis.games.solutions import NASH, UNIFIED, Solution
from alces.analysis.games.stochastic.abreast import first_herd, side_by_side
from alces.analysis.games.stochastic.challenges import challenges
from alces.analysis.games.stochastic.futures import Futures
from alces.analysis.games.stochastic.search import Found, own_aims, settle

# With fewer, a best response is mostly noise.
FEWEST_REPLICATES = 50
NOT_SOLVED = "no path found"

# As multiples of the replicates.
_SEARCH_EFFORT = 1.5
_TEST_EFFORT = 8
_CLOSING_EFFORT = 2
# A payoff near zero would make any gain look large, so it counts as at least this share of `Game.yardstick`.
_LEAST_PAYOFF = 0.1


class _StrategyRow(NamedTuple):
    solution: str
    patch: str
    stage: str
    deterministic: float
    """The rate or the winter herd that is chosen without chance. NaN if there is no such solution, or no target."""
    choice: float
    low: float
    high: float
    harvest_rate: float
    stock: float
    collapsed: float
    settled: bool


class _AdaptedPayoffRow(NamedTuple):
    solution: str
    owner: str
    goal: str
    deterministic: float
    unadapted: float
    """What the strategies that were chosen without chance earn under it."""
    mean: float
    low: float
    high: float
    difference: float
    """From the unified plan under chance."""
    difference_low: float
    difference_high: float


class _GainRow(NamedTuple):
    owner: str
    way: str
    gain: float
    low: float
    high: float
    verdict: str
    settled: bool


def stochastic_tables(
    game: Game, named: Mapping[str, Solution], settings: Settings, pool: Workers, step: Callable[[], None]
) -> dict[str, pd.DataFrame]:
    """The searches begin from the solutions without chance. `step` is called before each, and before each owner's."""
    futures = Futures(settings, pool)
    step()
    together = settle(game, dict.fromkeys(game.patches, game.joint), named[UNIFIED].profile, futures, _SEARCH_EFFORT)
    step()
    found = {UNIFIED: together, NASH: together}
    if any(aim != game.joint for aim in game.aims.values()):
        start = named.get(NASH, named[UNIFIED]).profile
        found[NASH] = settle(game, own_aims(game), start, futures, _SEARCH_EFFORT)

    paid = {name: _tested(game, [each.profile], futures, _TEST_EFFORT)[0] for name, each in found.items()}
    gains: list[_GainRow] = []
    for place, owner in enumerate(game.players):
        step()
        gains += _gains(game, owner, found[NASH].profile, paid[NASH][place], futures)
    return {
        "chance_strategies": pd.DataFrame(_strategies(game, named, found, settings, pool)),
        "chance_payoffs": pd.DataFrame(_payoffs(game, named, found, paid, futures)),
        "chance_gains": pd.DataFrame(gains),
    }


def _tested(game: Game, profiles: list[Profile], futures: Futures, effort: float) -> np.ndarray:
    """By profile, owner and future. The joint payoff follows the owners'."""
    setups = [side_by_side(game, [profile]) for profile in profiles]
    return futures.test(setups, list(aims_with_joint(game).values()), effort)


def _margin(closing: np.ndarray) -> np.ndarray:
    """Half the 95% interval of the mean over the closing rounds, which are the first axis."""
    rounds = len(closing)
    return t_value(rounds) * closing.std(axis=0, ddof=1) / math.sqrt(rounds)


def _gains(game: Game, owner: str, profile: Profile, staying: np.ndarray, futures: Futures) -> Iterator[_GainRow]:
    aim = game.aims[owner]
    enough = WORTHWHILE * max(abs(staying.mean()), _LEAST_PAYOFF * game.yardstick(aim))
    stays = {(futures.settings, futures.cycle): staying}
    for challenge in challenges(game, owner, profile, futures):
        if challenge.setup is None:
            yield _GainRow(owner, challenge.way, math.nan, math.nan, math.nan, NOT_SOLVED, False)
            continue
        years = (challenge.futures.settings, challenge.futures.cycle)
        if years not in stays:
            stays[years] = challenge.futures.test([side_by_side(game, [profile])], [aim], _TEST_EFFORT)[0, 0]
        gain = difference(challenge.futures.test([challenge.setup], [aim], _TEST_EFFORT)[0, 0], stays[years])
        verdict = verdict_on(gain, enough)
        yield _GainRow(owner, challenge.way, gain.mean, gain.low, gain.high, verdict, challenge.settled)


def _payoffs(
    game: Game,
    named: Mapping[str, Solution],
    found: Mapping[str, Found],
    paid: Mapping[str, np.ndarray],
    futures: Futures,
) -> Iterator[_AdaptedPayoffRow]:
    """An interval holds the error of the mean, and what the noise of the search does to the payoff."""
    of_search = {}
    for name, each in found.items():
        of_search[name] = _margin(_tested(game, each.closing, futures, _CLOSING_EFFORT).mean(axis=2))

    for name in found:
        unadapted = _tested(game, [named[name].profile], futures, _TEST_EFFORT)[0] if name in named else None
        for place, (owner, aim) in enumerate(aims_with_joint(game).items()):
            payoff = estimate(paid[name][place])
            margin = math.hypot(payoff.high - payoff.mean, of_search[name][place])
            gap = difference(paid[name][place], paid[UNIFIED][place])
            gap_margin = 0.0
            if found[name] is not found[UNIFIED]:
                gap_margin = math.hypot(gap.high - gap.mean, of_search[name][place], of_search[UNIFIED][place])
            yield _AdaptedPayoffRow(
                solution=name,
                owner=owner,
                goal=aim.goal,
                deterministic=named[name].worth(aim) if name in named else math.nan,
                unadapted=math.nan if unadapted is None else unadapted[place].mean(),
                mean=payoff.mean,
                low=payoff.mean - margin,
                high=payoff.mean + margin,
                difference=gap.mean,
                difference_low=gap.mean - gap_margin,
                difference_high=gap.mean + gap_margin,
            )


def _choices(game: Game, patch: str, profile: Profile) -> list[float]:
    """A patch's dials as rates, or as the herds to leave. A dial at 0 leaves any herd, and has no target."""
    dials = profile[game.dials([patch])].tolist()
    if not isinstance(game.strategy, WinterHerd):
        return dials
    targets = game.strategy.targets(patch, dials).values()
    return [float(target) if dial else math.nan for dial, target in zip(dials, targets, strict=True)]


def _strategies(
    game: Game, named: Mapping[str, Solution], found: Mapping[str, Found], settings: Settings, pool: Workers
) -> Iterator[_StrategyRow]:
    rows = Series(game.scenario).rows
    stages = STAGES if game.by_stage else (ALL,)
    setups = [Setup(game.scenario, game.rules(each.profile), first_herd(game, each.profile)) for each in found.values()]
    for (name, each), outcomes in zip(found.items(), run_ensembles(setups, settings, pool), strict=True):
        means = outcomes.summary.window.mean
        margin = _margin(np.array(each.closing))
        ends = [game.clipped(each.profile - margin), game.clipped(each.profile + margin)]
        for patch in game.patches:
            before = _choices(game, patch, named[name].profile) if name in named else [math.nan] * len(stages)
            chosen = _choices(game, patch, each.profile)
            lows, highs = np.sort([_choices(game, patch, end) for end in ends], axis=0)
            for place, stage in enumerate(stages):
                yield _StrategyRow(
                    solution=name,
                    patch=patch,
                    stage=stage,
                    deterministic=before[place],
                    choice=chosen[place],
                    low=lows[place],
                    high=highs[place],
                    harvest_rate=means[rows[patch, "harvest_rate", stage]],
                    stock=means[rows[patch, "stock", stage]],
                    collapsed=outcomes["collapsed"][list(game.scenario.patches).index(patch)].mean(),
                    settled=each.settled,
                )
