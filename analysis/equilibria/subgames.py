"""Games that only some of the owners play."""

from collections.abc import Sequence

from alces.abm.scenario import Scenario
from alces.analysis.equilibria.own_optimum import own_optimum
from alces.analysis.equilibria.players import Game
from alces.analysis.equilibria.standing_rules import optimises_for_itself, rule_towards, standing_rule
from alces.analysis.equilibria.strategies import RATES


def game_among(scenario: Scenario, players: Sequence[str], strategy: str = RATES) -> Game:
    """Every other owner goes on as the scenario says, by its discount rate if it optimises."""
    given = scenario.seasonal()
    others = {}
    for name in given.landowners:
        if name in players:
            continue
        if optimises_for_itself(given, name):
            others[name] = rule_towards(given, name, own_optimum(given, name))
        else:
            others[name] = standing_rule(given, name)
    return Game(given, others, strategy)
