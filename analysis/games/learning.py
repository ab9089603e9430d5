"""Landowners who learn: where they end up, and how their rules fare against each other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.abm.errors import InputError, kind_of
from alces.abm.ledger import Year
from alces.abm.rules.own import rule_name
from alces.abm.rules.registry import ADAPTIVE_RULES
from alces.abm.rules.routine import Comply
from alces.abm.rules.view import Rule
from alces.abm.scenario import ALL, SeasonalScenario, load_scenario
from alces.abm.scenario.rows import RowIndex
from alces.analysis.ensemble.estimates import estimate, leaders
from alces.analysis.ensemble.runner import run_ensemble, run_ensembles
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import ResolvedRules, Setup, planned_rules
from alces.analysis.ensemble.summaries import sampled_keys
from alces.analysis.equilibria.game import USUAL_RATE, Game
from alces.analysis.equilibria.learners import LearnersGame, learners_game
from alces.analysis.execution.workers import Workers
from alces.analysis.games.ensembles import earned
from alces.analysis.games.solutions import NASH, UNIFIED, Solution
from alces.analysis.optimise.optimum import at_rates

# --- Where learning landowners end up


# A mean rate that moves less than this between the last two quarters of a run, and scatters less
# than twice this between replicates, has settled.
SETTLED = 0.005


@dataclass(frozen=True)
class _PatchHistory:
    """What happened in one patch. Each array is by year and replicate."""

    patch: str
    rule: str
    rates: np.ndarray
    stocks: np.ndarray
    profits: np.ndarray


class _LearnerRow(NamedTuple):
    """A row of the table `learners`, over the last quarter of the run."""

    patch: str
    rule: str
    rate: float
    spread: float
    drift: float
    profit: float
    emptied: float
    """The share of replicates with no herd in the last year."""
    settled: bool


def learning_tables(
    game: Game,
    rule: str | None,
    named: Mapping[str, Solution],
    settings: Settings,
    pool: Workers,
) -> dict[str, pd.DataFrame]:
    """Return the paths of the harvest rates, and where they end.

    Every owner is on `rule`, or else on the scenario's own.
    """
    scenario = _all_on(game.as_given, rule) if rule else game.as_given
    histories = _histories(scenario, settings, pool)
    paths = pd.concat([_path(history) for history in histories], ignore_index=True)
    learners = pd.DataFrame([_end(history) for history in histories])

    row_index = RowIndex(game.scenario)
    for name, year in _years_to_compare_with(game, named).items():
        values = row_index.values(year)
        learners[name] = [values[row_index.rows[patch, "harvest_rate", ALL]] for patch in learners.patch]
    return {"paths": paths, "learners": learners}


def _all_on(scenario: SeasonalScenario, rule: str) -> SeasonalScenario:
    """Return the scenario with every owner on a learning rule.

    One who changes to it starts from the mean of its rates.
    """
    for name, owner in scenario.landowners.items():
        if owner.rule != rule:
            rate = np.mean(list(owner.rate.values())) if owner.rate else USUAL_RATE
            scenario = load_scenario(scenario, {f"landowners.{name}.rule": rule, f"landowners.{name}.rate": rate})
    return scenario


def _histories(scenario: SeasonalScenario, settings: Settings, pool: Workers) -> list[_PatchHistory]:
    """Run the learners' ensemble, and return each patch's history."""
    setup = ResolvedRules(scenario, None, 1).setup()
    sample = run_ensemble(setup, settings, pool).sample
    keys = sampled_keys(RowIndex(scenario))

    def sampled(patch: str, measure: str) -> np.ndarray:
        return sample[:, keys.index((patch, measure, ALL))]

    histories = []
    for owner, held in scenario.holdings().items():
        for patch in held:
            history = _PatchHistory(
                patch=patch,
                rule=scenario.landowners[owner].rule,
                rates=sampled(patch, "harvest_rate"),
                stocks=sampled(patch, "stock"),
                profits=sampled(patch, "profit"),
            )
            histories.append(history)
    return histories


def _path(history: _PatchHistory) -> pd.DataFrame:
    """Return a patch's mean rate, its quantiles and its stock, year by year."""
    low, median, high = np.quantile(history.rates, [0.05, 0.5, 0.95], axis=1)
    return pd.DataFrame(
        {
            "year": np.arange(1, len(history.rates) + 1),
            "patch": history.patch,
            "mean": history.rates.mean(axis=1),
            "q05": low,
            "q50": median,
            "q95": high,
            "stock": history.stocks.mean(axis=1),
        }
    )


def _end(history: _PatchHistory) -> _LearnerRow:
    """Return where a patch's rate ends, and whether it has stopped moving."""
    quarter = max(len(history.rates) // 4, 1)
    last_half = history.rates[-2 * quarter :]
    earlier_rates = last_half[:quarter].mean(axis=0)
    last_rates = last_half[-quarter:].mean(axis=0)
    drift = (last_rates - earlier_rates).mean()
    spread = last_rates.std()
    final_stocks = history.stocks[-1]
    return _LearnerRow(
        patch=history.patch,
        rule=history.rule,
        rate=last_rates.mean(),
        spread=spread,
        drift=drift,
        profit=history.profits[-quarter:].mean(),
        emptied=(final_stocks == 0).mean(),
        settled=bool(abs(drift) < SETTLED and spread < 2 * SETTLED),
    )


def _years_to_compare_with(game: Game, named: Mapping[str, Solution]) -> dict[str, Year]:
    """The equilibrium and unified optimum of the learners' game, with one rate for each patch and no discounting."""
    if not (game.by_stage or game.discounts or game.strategy.reacts):
        return {name: named[name].year for name in (NASH, UNIFIED) if name in named}
    known = learners_game(game.scenario)
    years = {}
    if known.nash is not None:
        years[NASH] = known.game.steady_year(known.nash)
    years[UNIFIED] = known.game.steady_year(known.unified)
    return years


# --- How the owners' strategies fare against each other


_BUILT_IN_STRATEGIES = (UNIFIED, NASH, Comply.name, *ADAPTIVE_RULES)
_MOST_ENTRANTS = 10


def checked_entrants(given: Mapping[str, Rule] | Sequence[Rule] | Rule | None) -> dict[str, Rule]:
    """Return the user's rules for a tournament by name. Those in a list take the names of their functions."""
    listed_rules = [given] if callable(given) else given or ()
    if isinstance(listed_rules, Mapping):
        named = [(str(name), rule) for name, rule in listed_rules.items()]
    elif isinstance(listed_rules, list | tuple):
        named = [(rule_name(rule).rpartition(":")[2], rule) for rule in listed_rules]
    else:
        raise InputError(f'entrants must be a dictionary, such as {{"mine": my_rule}}, not {kind_of(given)}.')
    entrants: dict[str, Rule] = {}
    for name, rule in named:
        if not callable(rule):
            raise InputError(f"An entrant must be a function, not {kind_of(rule)}.")
        if name in (*_BUILT_IN_STRATEGIES, *entrants):
            raise InputError(f"The tournament already has a strategy called {name!r}. Give this one another name.")
        entrants[name] = rule
    if len(entrants) > _MOST_ENTRANTS:
        raise InputError(f"A tournament takes at most {_MOST_ENTRANTS} entrants, not {len(entrants)}.")
    return entrants


def tournament_rows(game: Game, settings: Settings, pool: Workers, entrants: Mapping[str, Rule]) -> pd.DataFrame:
    """Return the payoffs of the first owner on each strategy against all others on each.

    All begin at the unified rates.
    """
    known = learners_game(game.scenario)
    strategies = _strategies(game, known)
    strategies |= {name: dict.fromkeys(game.players, rule) for name, rule in entrants.items()}
    herd = known.game.steady_state(known.unified)
    first = game.players[0]

    matches = list(product(strategies, repeat=2))
    setups = []
    for first_plays, others_play in matches:
        rules = dict(strategies[others_play])
        rules[first] = strategies[first_plays][first]
        setups.append(Setup(game.scenario, rules, herd))

    ensembles = dict(zip(matches, run_ensembles(setups, settings, pool), strict=True))
    joint = {match: earned(game, game.joint, outcomes) for match, outcomes in ensembles.items()}
    highest = leaders(joint)
    lowest = leaders({match: -payoffs for match, payoffs in joint.items()})
    rows = []
    for match, outcomes in ensembles.items():
        for owner in game.players:
            payoff = estimate(earned(game, game.objectives[owner], outcomes))
            rows.append((*match, owner, *payoff, match in highest, match in lowest))
    columns = ["first_plays", "others_play", "owner", "mean", "se", "low", "high", "joint_highest", "joint_lowest"]
    return pd.DataFrame(rows, columns=columns)


def _strategies(game: Game, known: LearnersGame) -> dict[str, dict[str, Rule]]:
    """Return every owner's rule under each strategy: two with fixed rates, any licences, and the learning rules."""
    scenario = game.scenario
    strategies = {}
    for name, profile in {UNIFIED: known.unified, NASH: known.nash}.items():
        if profile is not None:
            rule = at_rates(scenario, known.game.rates(profile))
            strategies[name] = dict.fromkeys(game.players, rule)
    if scenario.manager.rule:
        strategies[Comply.name] = dict.fromkeys(game.players, Comply())

    starting_rates = {}
    for owner, rate in zip(game.players, known.unified, strict=True):
        share_taken = scenario.hunting.count_bias * scenario.value_for(owner, "quota_fill")
        starting_rates[f"landowners.{owner}.rate"] = min(rate / share_taken, 1.0)
    for name in ADAPTIVE_RULES:
        all_learning = load_scenario(scenario, {**starting_rates, f"landowners.{ALL}.rule": name})
        strategies[name] = planned_rules(all_learning, {})
    return strategies
