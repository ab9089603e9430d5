"""The routine rules. Their arithmetic also runs on the solver's symbols."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from alces.abm.arithmetic import ByStage, Value, maximum, ratio, total
from alces.abm.rules.view import Rule, View
from alces.abm.scenario import ALL, Scenario

ROUTINE_RULES = ("proportional", "quota", "threshold", "none")


def spread(number: Value, stock: ByStage) -> ByStage:
    """A number of animals divided among the stages as the herd is."""
    if ALL in stock:
        return {ALL: number}
    share = ratio(number, total(stock.values()))
    return {stage: count * share for stage, count in stock.items()}


def by_stage(wanted: Mapping[str, Value] | Value, stock: ByStage) -> ByStage:
    """A rule's answer with every stage present."""
    if not isinstance(wanted, Mapping):
        return spread(wanted, stock)
    if list(wanted) == [ALL]:
        return spread(wanted[ALL], stock)
    return dict.fromkeys(stock, 0) | dict(wanted)


@dataclass(frozen=True)
class Proportional:
    rates: Mapping[str, float]

    def __call__(self, view: View) -> ByStage:
        return {stage: rate * view.stock[stage] for stage, rate in self.rates.items() if rate}


@dataclass(frozen=True)
class Quota:
    numbers: Mapping[str, float]

    def __call__(self, view: View) -> ByStage:
        return dict(self.numbers)


@dataclass(frozen=True)
class Threshold:
    """Shoot a share of what exceeds each level. A stage with no level is not hunted."""

    levels: Mapping[str, float]
    excess_share: float = 1.0

    def __call__(self, view: View) -> ByStage:
        # The share is per year; in short steps, the same share of a standing excess goes in a year.
        pace = (1 - (1 - self.excess_share) ** view.period) / view.period
        harvest = {}
        for stage, level in self.levels.items():
            expected = (view.total if stage == ALL else view.stock[stage]) + view.growth * view.period
            harvest[stage] = pace * maximum(expected - level, 0.0)
        return harvest


@dataclass(frozen=True)
class ByPatch:
    rules: Mapping[str, Rule]

    def __call__(self, view: View) -> Value:
        return self.rules[view.patch](view)


def routine_rule(scenario: Scenario, landowner: str) -> Rule:
    """An owner's quota or threshold is divided among its patches by area."""
    held = scenario.holdings()[landowner]
    areas = {patch: scenario.area(patch) / sum(map(scenario.area, held)) for patch in held}
    rules = {patch: _rule(scenario.landowners[landowner], scenario.scale * share) for patch, share in areas.items()}
    return ByPatch(rules) if len(held) > 1 else rules[held[0]]


def _rule(owner: Any, size: float) -> Rule:
    def table(value: Value, factor: float = 1.0) -> dict[str, float]:
        stages = value if isinstance(value, Mapping) else {ALL: value}
        return {stage: amount * factor for stage, amount in stages.items()}

    if owner.rule == "proportional":
        return Proportional(table(owner.rate))
    if owner.rule == "quota":
        return Quota(table(owner.quota, size))
    if owner.rule == "threshold":
        return Threshold(table(owner.threshold, size), owner.excess_share)
    return Quota({})
