"""How the owners' strategies fare against each other."""

from itertools import product

import pandas as pd

from alces.abm.rules.registry import ADAPTIVE_RULES
from alces.abm.rules.view import Rule
from alces.abm.scenario import ALL, load_scenario
from alces.analysis.ensemble.estimates import estimate, leaders
from alces.analysis.ensemble.plans import Setup, planned_rules
from alces.analysis.ensemble.runner import run_ensembles
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.workers import Workers
from alces.analysis.equilibria.learners import Knowledge, knowledge
from alces.analysis.equilibria.players import Game
from alces.analysis.games.chance import earned
from alces.analysis.games.solutions import NASH, UNIFIED
from alces.analysis.solver.policies import at_rates


def tournament_rows(game: Game, settings: Settings, pool: Workers) -> pd.DataFrame:
    """The first owner on each strategy against all the others on each. All begin at the unified rates."""
    known = knowledge(game.scenario)
    strategies = _strategies(game, known)
    herd = known.game.herd(known.unified)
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
            payoff = estimate(earned(game, game.aims[owner], outcomes))
            rows.append((*match, owner, *payoff, match in highest, match in lowest))
    columns = ["first_plays", "others_play", "owner", "mean", "se", "low", "high", "joint_highest", "joint_lowest"]
    return pd.DataFrame(rows, columns=columns)


def _strategies(game: Game, known: Knowledge) -> dict[str, dict[str, Rule]]:
    """Every owner's rule under each strategy: two with fixed rates, and the learning rules."""
    scenario = game.scenario
    strategies = {}
    for name, profile in {UNIFIED: known.unified, NASH: known.nash}.items():
        if profile is not None:
            rule = at_rates(scenario, known.game.rates(profile))
            strategies[name] = dict.fromkeys(game.players, rule)

    share_taken = scenario.hunting.count_bias * scenario.hunting.quota_fill
    starting_rates = {}
    for owner, rate in zip(game.players, known.unified, strict=True):
        starting_rates[f"landowners.{owner}.rate"] = min(rate / share_taken, 1.0)
    for name in ADAPTIVE_RULES:
        all_learning = load_scenario(scenario, {**starting_rates, f"landowners.{ALL}.rule": name})
        strategies[name] = planned_rules(all_learning, {})
    return strategies
