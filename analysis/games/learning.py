"""Where learning landowners end up, and how their strategies fare against each other."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from alces.abm.rules.registry import ADAPTIVE_RULES
from alces.abm.scenario import ALL, Scenario, load_scenario
from alces.abm.scenario.series import Series
from alces.analysis.ensemble.estimates import estimate
from alces.analysis.ensemble.plans import Plans, Setup, planned_rules
from alces.analysis.ensemble.recorder import sampled_keys
from alces.analysis.ensemble.runner import run_ensemble, run_ensembles
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.workers import Workers
from alces.analysis.equilibria.learners import knowledge
from alces.analysis.equilibria.players import Game
from alces.analysis.games.chance import earned
from alces.analysis.games.solutions import NASH, UNIFIED, Solution
from alces.analysis.solver.policies import at_rates

# A mean rate that moves less than this between the last two quarters of a run, and scatters less
# than twice this between replicates, has settled.
SETTLED = 0.005


def _learning_keys(scenario: Scenario, owner: str, rule: str) -> dict[str, Any]:
    given: Any = scenario.landowners[owner].rate
    if scenario.landowners[owner].rule == rule:
        return {}
    return {
        f"landowners.{owner}.rule": rule,
        f"landowners.{owner}.rate": np.mean(list(given.values())) if given else 0.1,
    }


def learning_setup(game: Game, rule: str | None) -> Setup:
    """Every owner on `rule`, or else on the scenario's own."""
    scenario: Scenario = game.scenario
    for owner in scenario.landowners if rule else ():
        scenario = load_scenario(scenario, _learning_keys(scenario, owner, str(rule)))
    return Plans(scenario, None, 1).setup()


def learning(
    game: Game, setup: Setup, named: Mapping[str, Solution], settings: Settings, pool: Workers
) -> dict[str, pd.DataFrame]:
    """The paths of the harvest rates, and their means over the last quarter of the run."""
    series, ensemble = Series(game.scenario), run_ensemble(setup, settings, pool)
    keys, quarter = sampled_keys(series), max(settings.years // 4, 1)
    years = {name: named[name].year for name in (NASH, UNIFIED) if name in named}
    if game.width > 1:
        known = knowledge(game.scenario)
        profiles = {NASH: known.nash, UNIFIED: known.unified}
        years = {name: known.game.steady_year(profile) for name, profile in profiles.items() if profile is not None}
    marks = {name: series.frame(year)[:, 0] for name, year in years.items()}
    paths, ends = [], []
    for owner, held in game.scenario.holdings().items():
        for patch in held:
            rates, stocks, profits = (
                ensemble.sample[:, keys.index((patch, m, ALL))] for m in ("harvest_rate", "stock", "profit")
            )
            low, middle, high = np.quantile(rates, [0.05, 0.5, 0.95], axis=1)
            path = {"year": np.arange(1, settings.years + 1), "patch": patch, "mean": rates.mean(axis=1)}
            paths.append(pd.DataFrame(path | {"q05": low, "q50": middle, "q95": high, "stock": stocks.mean(axis=1)}))
            last, before = rates[-quarter:].mean(axis=0), rates[-2 * quarter :][:quarter].mean(axis=0)
            end = {
                "patch": patch,
                "rule": setup.scenario.landowners[owner].rule,
                "rate": last.mean(),
                "spread": last.std(),
            }
            end |= {
                "drift": (last - before).mean(),
                "profit": profits[-quarter:].mean(),
                "emptied": (stocks[-1] == 0).mean(),
            }
            end["settled"] = abs(end["drift"]) < SETTLED and end["spread"] < 2 * SETTLED
            ends.append(end | {name: values[series.rows[patch, "harvest_rate", ALL]] for name, values in marks.items()})
    return {"paths": pd.concat(paths, ignore_index=True), "learners": pd.DataFrame(ends)}


def tournament(game: Game, settings: Settings, pool: Workers) -> pd.DataFrame:
    """The first owner on each strategy against all the others on each. All begin at the unified rates."""
    scenario, (first, *others) = game.scenario, game.players
    known = knowledge(scenario)
    fixed = {name: profile for name, profile in ((UNIFIED, known.unified), (NASH, known.nash)) if profile is not None}
    rules = {name: dict.fromkeys(game.players, at_rates(scenario, known.game.rates(p))) for name, p in fixed.items()}
    taken = scenario.hunting.count_bias * scenario.hunting.quota_fill
    agreed = zip(game.players, np.minimum(known.unified / taken, 1), strict=True)
    starts = {f"landowners.{owner}.rate": rate for owner, rate in agreed}
    for name in ADAPTIVE_RULES:
        rules[name] = planned_rules(load_scenario(scenario, starts | {f"landowners.{ALL}.rule": name}), {})
    herd = known.game.herd(known.unified)
    pairs = list(product(rules, repeat=2))
    setups = [Setup(scenario, rules[theirs] | {first: rules[own][first]}, herd) for own, theirs in pairs]
    rows = [
        (own, theirs, owner, *estimate(earned(game, game.aims[owner], ran)))
        for (own, theirs), ran in zip(pairs, run_ensembles(setups, settings, pool), strict=True)
        for owner in (first, *others)
    ]
    return pd.DataFrame(rows, columns=["first_plays", "others_play", "owner", "mean", "se", "low", "high"])
