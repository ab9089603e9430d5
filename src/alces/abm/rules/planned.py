"""Rules that carry out a plan made outside the model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from alces.abm.arithmetic import ByStage, Value
from alces.abm.rules.routine import by_stage
from alces.abm.rules.view import Rule, Seen, View

# From the counted herd of every patch, the harvest rates by patch and stage for the coming years.
Planner = Callable[[dict[str, dict[str, float]]], list[dict[str, dict[str, float]]]]


@dataclass(frozen=True)
class FromYear:
    """The rule of the latest year that has been reached."""

    rules: Mapping[int, Rule]

    def __call__(self, view: View) -> Value:
        return self.rules[max(year for year in self.rules if year <= view.year)](view)


@dataclass(frozen=True)
class Informed:
    """A rule whose owner knows the mean bias of counts and the mean filling of quotas, and allows for them."""

    rule: Rule
    count_bias: float
    quota_fill: float

    def _corrected(self, seen: Seen) -> dict[str, ByStage]:
        stock = {stage: count / self.count_bias for stage, count in seen.stock.items()}
        return {"stock": stock, "last_rate": seen.last_rate * self.count_bias}

    def __call__(self, view: View) -> ByStage:
        neighbours = {name: replace(seen, **self._corrected(seen)) for name, seen in view.neighbours.items()}
        view = replace(view, neighbours=neighbours, **self._corrected(view))  # type: ignore[arg-type]
        return {stage: n / self.quota_fill for stage, n in by_stage(self.rule(view), view.stock).items()}


@dataclass(frozen=True)
class Replanning:
    """Ask the planner for a new optimal path when the last one has run out. One replicate at a time."""

    planner: Planner

    def __call__(self, view: View) -> ByStage:
        made, plan = view.memory.get("plan", (0, []))
        if view.year - made >= len(plan):
            patches = {view.patch: view, **view.neighbours}
            herd = {
                name: {stage: np.asarray(count).item() for stage, count in seen.stock.items()}
                for name, seen in patches.items()
            }
            made, plan = view.memory["plan"] = view.year, self.planner(herd)
        return {stage: rate * view.stock[stage] for stage, rate in plan[view.year - made][view.patch].items()}


def is_replanning(rule: Rule) -> bool:
    if isinstance(rule, Informed):
        return is_replanning(rule.rule)
    if isinstance(rule, FromYear):
        return any(map(is_replanning, rule.rules.values()))
    return isinstance(rule, Replanning)
