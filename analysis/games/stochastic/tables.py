"""The equilibrium and the unified plan of owners who allow for noise, in tables and in words."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from alces.abm.inputs.values import listed
from alces.abm.scenario import ALL, STAGES
from alces.abm.scenario.rows import RowIndex
from alces.analysis.ensemble.estimates import difference, estimate, margin_of_error
from alces.analysis.ensemble.runner import run_ensembles
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import Setup
from alces.analysis.equilibria.game import Game, Profile
from alces.analysis.equilibria.strategies import STRATEGIES, WinterHerd
from alces.analysis.execution.workers import Workers
from alces.analysis.games.ensembles import PAYS, UNDECIDED, WORTHWHILE, verdict_on
from alces.analysis.games.payoffs import objectives_with_joint
from alces.analysis.games.solutions import NASH, UNIFIED, Solution
from alces.analysis.games.stochastic.search import (
    FREE_HERDS,
    FREE_RATES,
    Found,
    challenges,
    find_equilibrium,
    own_objectives,
)
from alces.analysis.games.stochastic.simulator import PayoffSimulator, first_state, side_by_side
from alces.analysis.results.words import STAGE_NAMES, about, about_amount, goal_name, number, payoff_period, percent

# --- The equilibrium and the unified plan under noise, beside those without, on replicates that no search saw


# With fewer, a best response is mostly noise.
FEWEST_REPLICATES = 50
NOT_SOLVED = "no path found"

# As multiples of the replicates.
_SEARCH_EFFORT = 1.5
_TEST_EFFORT = 8
_CLOSING_EFFORT = 2
# A payoff near zero would make any gain look large, so it counts as at least this share of `Game.payoff_scale`.
_LEAST_PAYOFF = 0.1


class _StrategyRow(NamedTuple):
    """A row of the table `chance_strategies`."""

    solution: str
    patch: str
    stage: str
    deterministic: float
    """The rate or the winter herd that is chosen without noise. NaN if there is no such solution, or no target."""
    choice: float
    low: float
    high: float
    harvest_rate: float
    stock: float
    collapsed: float
    settled: bool


class _AdaptedPayoffRow(NamedTuple):
    """A row of the table `chance_payoffs`."""

    solution: str
    owner: str
    goal: str
    deterministic: float
    unadapted: float
    """What the strategies that were chosen without noise earn under it."""
    mean: float
    low: float
    high: float
    difference: float
    """From the unified plan under noise."""
    difference_low: float
    difference_high: float


class _GainRow(NamedTuple):
    """A row of the table `chance_gains`."""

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
    """Search from the deterministic solutions, and test what is found on fresh seeds.

    `step` is called before each search.
    """
    simulator = PayoffSimulator(settings, pool)
    step()
    together = find_equilibrium(
        game, dict.fromkeys(game.patches, game.joint), named[UNIFIED].profile, simulator, _SEARCH_EFFORT
    )
    step()
    found = {UNIFIED: together, NASH: together}
    if any(objective != game.joint for objective in game.objectives.values()):
        start = named.get(NASH, named[UNIFIED]).profile
        found[NASH] = find_equilibrium(game, own_objectives(game), start, simulator, _SEARCH_EFFORT)

    paid = {name: _tested(game, [each.profile], simulator, _TEST_EFFORT)[0] for name, each in found.items()}
    gains: list[_GainRow] = []
    for place, owner in enumerate(game.players):
        step()
        gains += _gains(game, owner, found[NASH].profile, paid[NASH][place], simulator)
    return {
        "chance_strategies": pd.DataFrame(_strategies(game, named, found, settings, pool)),
        "chance_payoffs": pd.DataFrame(_payoffs(game, named, found, paid, simulator)),
        "chance_gains": pd.DataFrame(gains),
    }


def _tested(game: Game, profiles: list[Profile], simulator: PayoffSimulator, effort: float) -> np.ndarray:
    """Return payoffs by profile, owner and replicate. The joint payoff follows the owners'."""
    setups = [side_by_side(game, [profile]) for profile in profiles]
    return simulator.test(setups, list(objectives_with_joint(game).values()), effort)


def _margin(closing: np.ndarray) -> np.ndarray:
    """Half the 95% interval of the mean over the closing rounds, which are the first axis."""
    rounds = len(closing)
    return margin_of_error(closing.std(axis=0, ddof=1) / math.sqrt(rounds), rounds)


def _gains(
    game: Game, owner: str, profile: Profile, staying: np.ndarray, simulator: PayoffSimulator
) -> Iterator[_GainRow]:
    """Yield what an owner gains by each way of changing alone. `staying` has its payoffs at the profile."""
    objective = game.objectives[owner]
    enough = WORTHWHILE * max(abs(staying.mean()), _LEAST_PAYOFF * game.payoff_scale(objective))
    stays = {(simulator.settings, simulator.cycle): staying}
    for challenge in challenges(game, owner, profile, simulator):
        if challenge.setup is None:
            yield _GainRow(owner, challenge.way, math.nan, math.nan, math.nan, NOT_SOLVED, False)
            continue
        years = (challenge.simulator.settings, challenge.simulator.cycle)
        if years not in stays:
            stays[years] = challenge.simulator.test([side_by_side(game, [profile])], [objective], _TEST_EFFORT)[0, 0]
        gain = difference(challenge.simulator.test([challenge.setup], [objective], _TEST_EFFORT)[0, 0], stays[years])
        verdict = verdict_on(gain, enough)
        yield _GainRow(owner, challenge.way, gain.mean, gain.low, gain.high, verdict, challenge.settled)


def _payoffs(
    game: Game,
    named: Mapping[str, Solution],
    found: Mapping[str, Found],
    paid: Mapping[str, np.ndarray],
    simulator: PayoffSimulator,
) -> Iterator[_AdaptedPayoffRow]:
    """Yield each solution's payoffs.

    An interval holds the error of the mean, and the effect of the search's own noise.
    """
    of_search = {}
    for name, each in found.items():
        of_search[name] = _margin(_tested(game, each.closing, simulator, _CLOSING_EFFORT).mean(axis=2))

    for name in found:
        unadapted = _tested(game, [named[name].profile], simulator, _TEST_EFFORT)[0] if name in named else None
        for place, (owner, objective) in enumerate(objectives_with_joint(game).items()):
            payoff = estimate(paid[name][place])
            margin = math.hypot(payoff.high - payoff.mean, of_search[name][place])
            gap = difference(paid[name][place], paid[UNIFIED][place])
            gap_margin = 0.0
            if found[name] is not found[UNIFIED]:
                gap_margin = math.hypot(gap.high - gap.mean, of_search[name][place], of_search[UNIFIED][place])
            yield _AdaptedPayoffRow(
                solution=name,
                owner=owner,
                goal=objective.goal,
                deterministic=named[name].payoff(objective) if name in named else math.nan,
                unadapted=math.nan if unadapted is None else unadapted[place].mean(),
                mean=payoff.mean,
                low=payoff.mean - margin,
                high=payoff.mean + margin,
                difference=gap.mean,
                difference_low=gap.mean - gap_margin,
                difference_high=gap.mean + gap_margin,
            )


def _choices(game: Game, patch: str, profile: Profile) -> list[float]:
    """Return a patch's variables as rates, or as the herds to leave.

    A variable at 0 leaves any herd, and has no target.
    """
    variables = profile[game.variables([patch])].tolist()
    if not isinstance(game.strategy, WinterHerd):
        return variables
    targets = game.strategy.targets(patch, variables).values()
    return [float(target) if variable else math.nan for variable, target in zip(variables, targets, strict=True)]


def _strategies(
    game: Game, named: Mapping[str, Solution], found: Mapping[str, Found], settings: Settings, pool: Workers
) -> Iterator[_StrategyRow]:
    """Yield what each patch chooses in each solution, with the herd that it leads to."""
    rows = RowIndex(game.scenario).rows
    stages = STAGES if game.by_stage else (ALL,)
    setups = [
        Setup(game.scenario, game.rules(each.profile), first_state(game, each.profile)) for each in found.values()
    ]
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


# --- What the game under noise shows, in plain words


WAYS = {name: kind.words for name, kind in STRATEGIES.items()} | {
    FREE_RATES: "rates by year",
    FREE_HERDS: "herds by year",
}


def failure(strategy: str, tables: Mapping[str, pd.DataFrame]) -> str:
    """Why the place where the search ended is no equilibrium. Empty if it is one."""
    strategies = tables["chance_strategies"]
    if not strategies[strategies.solution == NASH].settled.all():
        return "the search did not settle"
    gains = tables["chance_gains"]
    beaten_by = gains[(gains.way == strategy) & (gains.verdict == PAYS)].owner
    if len(beaten_by):
        return f"on fresh seeds {listed(beaten_by)} clearly did better with other {WAYS[strategy]}"
    return ""


def stochastic_findings(game: Game, tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    """Say what owners who allow for noise would do, and what acting alone costs them."""
    if "chance_gains" not in tables:
        return
    words = game.strategy.words
    strategies = tables["chance_strategies"]
    why_not = failure(game.strategy.name, tables)
    nash = _policy(game, strategies[strategies.solution == NASH])
    if why_not:
        yield f"No equilibrium in {words} was found for owners who allow for noise: {why_not}. It ended at: {nash}."
    else:
        yield f"Owners who allow for noise reach this equilibrium in {words}: {nash}."
    if len(game.players) > 1:
        yield f"One plan that allows for noise: {_policy(game, strategies[strategies.solution == UNIFIED])}."
        yield _loss(game, tables["chance_payoffs"], "where the search ended" if why_not else "at that equilibrium")
    yield from _gains_in_words(game, tables["chance_gains"], is_equilibrium=not why_not)


def stochastic_caveats(game: Game, tables: Mapping[str, pd.DataFrame], equilibria: int) -> Iterator[str]:
    """Warn of searches that were not made, or did not converge."""
    if "deviations" not in tables or game.own_rates:
        return
    if "chance_gains" not in tables:
        yield f"The equilibrium under noise was not searched for: it needs at least {FEWEST_REPLICATES} replicates."
        return
    if equilibria > 1:
        yield "Under noise the search began from the first equilibrium alone. There may be one near each other too."
    strategies = tables["chance_strategies"]
    if not strategies[strategies.solution == UNIFIED].settled.all():
        yield "The search for the unified plan under noise did not settle, so the loss may be larger than is shown."
    gains = tables["chance_gains"]
    unsolved = gains.verdict == NOT_SOLVED
    if unsolved.any():
        owners = listed(gains[unsolved].owner.unique())
        yield f"The solver found no optimal path for {owners}, so free harvests were not tried under noise."
    restless = [f"{WAYS[row.way]} for {row.owner}" for row in gains[~gains.settled & ~unsolved].itertuples()]
    if restless:
        yield f"Under noise, the search for the best {listed(restless)} did not settle. More may be gained there."


def choice_in_words(reacts: bool, choice: float) -> str:
    """Return a rate, or a herd to leave."""
    if math.isnan(choice):
        return "none"
    return number(choice) if reacts else percent(choice, digits=2)


def _policy(game: Game, rows: pd.DataFrame) -> str:
    """Return in words what is done in each patch."""
    reacts = game.strategy.reacts
    clauses = []
    for patch, own in rows.groupby("patch", sort=False):
        hunted = own[own.harvest_rate > 0]
        if own.stock.sum() < 1 and not game.scenario.shares_the_hunt:
            clauses.append(f"{patch} is kept empty")
        elif hunted.empty:
            clauses.append(f"{patch} shoots nothing")
        else:
            choices = listed(_choice(reacts, row) for row in hunted.itertuples())
            clauses.append(f"{patch} {'hunts down to' if reacts else 'aims to shoot'} {choices}")
    return "; ".join(clauses)


def _choice(reacts: bool, row: Any) -> str:
    chosen = choice_in_words(reacts, row.choice)
    if row.stage != ALL:
        animals = STAGE_NAMES[row.stage]
        return f"{chosen} {animals}" if reacts else f"{chosen} of {animals}"
    if reacts:
        chosen += " moose"
    if math.isnan(row.deterministic):
        return chosen
    return f"{chosen} ({choice_in_words(reacts, row.deterministic)} without noise)"


def _sum(game: Game, goal: str, mean: float, low: float, high: float) -> str:
    """Return an amount with its interval, in words."""
    period = payoff_period(game.discounts)
    return f"{about_amount(goal, mean)} {period} (95% interval {about(low)} to {about(high)})"


def _loss(game: Game, payoffs: pd.DataFrame, where: str) -> str:
    """Return a sentence on the joint loss against the unified plan."""
    joint = payoffs[payoffs.owner == ALL].set_index("solution")
    nash = joint.loc[NASH]
    loss = _sum(game, nash.goal, 0 - nash.difference, 0 - nash.difference_high, 0 - nash.difference_low)
    said = f"Against that plan, the loss of joint {goal_name(nash.goal)} {where} is {loss}"
    if nash.difference_low <= 0 <= nash.difference_high:
        said += ", which cannot be told from none"
    elif nash.difference_low > 0:
        said += ", so the search for the plan missed its best"
    if math.isnan(nash.deterministic):
        return f"{said}."
    return f"{said}. Without noise it is {about(joint.deterministic[UNIFIED] - nash.deterministic)}."


def _gains_in_words(game: Game, gains: pd.DataFrame, is_equilibrium: bool) -> Iterator[str]:
    """Yield the most that each owner was found to gain alone, and what that says of the equilibrium."""
    clauses = []
    for owner, rows in gains.dropna().groupby("owner", sort=False):
        best = rows.loc[rows.gain.idxmax()]
        gain = _sum(game, game.objectives[owner].goal, best.gain, best.low, best.high)
        clauses.append(f"for {owner} {gain}, with {WAYS[best.way]}")
    yield f"On fresh seeds, the most found to be gained there by changing alone is: {'; '.join(clauses)}."
    if not is_equilibrium:
        return

    tempted = gains[gains.verdict == PAYS].owner.unique()
    unsure = gains[gains.verdict == UNDECIDED].owner.unique()
    enough = percent(WORTHWHILE)
    if len(tempted):
        yield (
            f"So it is an equilibrium only while owners are bound to {game.strategy.words}: another way of hunting "
            f"clearly pays for {listed(tempted)}."
        )
    elif len(unsure):
        yield f"No change clearly pays, but a gain over {enough} is not ruled out for {listed(unsure)}."
    else:
        yield f"No change that was tried adds over {enough} to an owner's payoff, in the replicates that were drawn."
