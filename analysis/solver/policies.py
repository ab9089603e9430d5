"""An optimum as a harvest rule."""

import math
from collections.abc import Mapping

from alces.abm.rules.proportional import Proportional
from alces.abm.rules.quota import Quota
from alces.abm.rules.threshold import Threshold
from alces.abm.rules.view import Rule
from alces.abm.rules.wrappers import ByPatch, Informed
from alces.abm.scenario import ALL, Scenario
from alces.analysis.solver.optimum import Optimum


def informed(scenario: Scenario, rule: Rule) -> Rule:
    bias, fill = scenario.hunting.count_bias, scenario.hunting.quota_fill
    return rule if bias == fill == 1 else Informed(rule, bias, fill)


def at_rates(scenario: Scenario, rates: Mapping[str, Mapping[str, float]]) -> Rule:
    """A rule that takes these shares of each patch's herd, on average."""
    shoot_out = Quota({ALL: math.inf})
    rules = {patch: shoot_out if own.get(ALL) == math.inf else Proportional(own) for patch, own in rates.items()}
    return informed(scenario, ByPatch(rules))


def holding_threshold(scenario: Scenario, stock: Mapping[str, float], harvest: Mapping[str, float]) -> Threshold:
    """The threshold rule that takes `harvest` from `stock` and so holds a steady state.

    A quota that stands for several years, or rests on an old count, would shoot the same excess several
    times over. So a departure from the steady state is made up over all those years.
    """
    hunting = scenario.hunting
    # The logistic model's stock is a yearly mean, to which the year's growth is yet to be added.
    seen = {stage: stock[stage] + scenario.growth_while_hunted(harvest[stage]) for stage in harvest}
    span = min([hunting.plan_years + hunting.count_delay, *(seen[s] / shot for s, shot in harvest.items() if shot)])
    span = max(span, 1.0)
    return Threshold({stage: max(seen[stage] - span * shot, 0.0) for stage, shot in harvest.items()}, 1 / span)


def to_winter_herd(scenario: Scenario, optimum: Optimum) -> Rule:
    """Hunt down to the optimum's herd after the hunt, in the stages that it hunts."""
    rules: dict[str, Rule] = {}
    for patch, record in optimum.year.patches.items():
        harvest = {stage: record.harvest[stage] for stage, rate in optimum.rates[patch].items() if rate > 0}
        if harvest and not scenario.hunting.by_stage:
            harvest = {ALL: sum(harvest.values())}
        rules[patch] = holding_threshold(scenario, record.stock | {ALL: sum(record.stock.values())}, harvest)
    return informed(scenario, ByPatch(rules))
