"""Games that only some of the owners play."""

from collections.abc import Sequence

from alces.abm.scenario import Scenario
from alces.analysis.equilibria.own_optimum import own_optimum
from alces.analysis.equilibria.players import Game, steady_scenario
from alces.analysis.equilibria.standing_rules import optimises_for_itself, rule_towards, standing_rule


def game_among(scenario: Scenario, players: Sequence[str]) -> Game:
    """Every other owner goes on as the scenario says."""
    steady = steady_scenario(scenario)
    others = {}
    for name in steady.landowners:
        if name in players:
            continue
        if optimises_for_itself(steady, name):
            others[name] = rule_towards(steady, name, own_optimum(steady, name))
        else:
            others[name] = standing_rule(steady, name)
    return Game(steady, others)
