"""What the owners who are not playing do."""

from alces.abm.rules.proportional import Proportional
from alces.abm.rules.registry import ROUTINE_RULES, routine_rule
from alces.abm.rules.view import Rule
from alces.abm.scenario import SeasonalScenario
from alces.analysis.solver.methods import find_optimum
from alces.analysis.solver.optimum import Optimum
from alces.analysis.solver.policies import at_rates, to_winter_herd


def optimises_for_itself(scenario: SeasonalScenario, name: str) -> bool:
    owner = scenario.landowners[name]
    return owner.rule == "optimised" and owner.scope == "own"


def standing_rule(scenario: SeasonalScenario, name: str) -> Rule:
    """For an owner who does not optimise for itself. A learner stays at the rate that it starts from."""
    owner = scenario.landowners[name]
    if owner.rule in ROUTINE_RULES:
        return routine_rule(scenario, name)
    if owner.rule == "optimised":
        return rule_towards(scenario, name, find_optimum(scenario, owner.goal))
    return Proportional(owner.rate or {})


def rule_towards(scenario: SeasonalScenario, name: str, optimum: Optimum) -> Rule:
    """How an owner follows an optimum. In the steady state, replanning comes to the same as its rates."""
    if scenario.landowners[name].follow == "winter_herd":
        return to_winter_herd(scenario, optimum)
    return at_rates(scenario, optimum.rates)
