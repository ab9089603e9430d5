"""Rules made of other rules."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

from alces.abm.arithmetic import ByStage, Value
from alces.abm.parameters import Parameters
from alces.abm.rules.base import BuiltInRule, by_stage, is_memoryless_rule, is_replanning
from alces.abm.rules.view import GrowingView, Neighbours, Rule, Seen, View

S = TypeVar("S", bound=Seen)


@dataclass(frozen=True)
class ByPatch(BuiltInRule):
    """A rule for each patch."""

    rules: Mapping[str, Rule]

    @property
    def memoryless(self) -> bool:
        return all(is_memoryless_rule(rule) for rule in self.rules.values())

    def __call__(self, view: View) -> Value:
        return self.rules[view.patch](view)


@dataclass(frozen=True)
class FromYear(BuiltInRule):
    """The rule of the latest year that has been reached."""

    rules: Mapping[int, Rule]

    @property
    def replans(self) -> bool:
        return any(is_replanning(rule) for rule in self.rules.values())

    def __call__(self, view: View) -> Value:
        latest = max(year for year in self.rules if year <= view.year)
        return self.rules[latest](view)


@dataclass(frozen=True)
class Informed(BuiltInRule):
    """A rule whose owner knows the mean bias of counts and the mean filling of quotas, and allows for them."""

    rule: Rule
    count_bias: float
    quota_fill: float

    @property
    def memoryless(self) -> bool:
        return is_memoryless_rule(self.rule)

    @property
    def replans(self) -> bool:
        return is_replanning(self.rule)

    def _corrected(self, seen: S) -> S:
        stock = {stage: count / self.count_bias for stage, count in seen.stock.items()}
        young = {name: count / self.count_bias for name, count in seen.young.items()}
        return replace(seen, stock=stock, young=young, last_rate=seen.last_rate * self.count_bias)

    def __call__(self, view: View) -> ByStage:
        neighbours = Neighbours(view.neighbours, view.patch, self._corrected)
        corrected = replace(self._corrected(view), neighbours=neighbours)
        if isinstance(view, GrowingView):
            corrected = replace(corrected, growth=view.growth_of(corrected.total))
        wanted = by_stage(self.rule(corrected), corrected.stock)
        return {stage: number / self.quota_fill for stage, number in wanted.items()}


def informed(params: Parameters, rule: Rule) -> Rule:
    """The rule, allowing for the mean bias of counts and the mean filling of quotas."""
    hunting = params.hunting
    if hunting.count_bias == 1 and hunting.quota_fill == 1:
        return rule
    return Informed(rule, hunting.count_bias, hunting.quota_fill)
