"""Follow the solver. The plan is made in the analysis, and handed to the model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from alces.abm.arithmetic import ByStage
from alces.abm.rules.base import BuiltInRule, NamedRule
from alces.abm.rules.view import View

# A number for each stage of each patch.
ByPatchAndStage = dict[str, dict[str, float]]
# From the counted herd, the harvest rates for each of the coming years.
Planner = Callable[[ByPatchAndStage], list[ByPatchAndStage]]


class Optimised(NamedRule):
    name = "optimised"
    reads = ("goal", "follow", "scope", "replan_years")
    needs_plan = True

    @classmethod
    def check(cls, owner: Any) -> None:
        if owner.scope == "own" and owner.follow == "replan":
            raise ValueError('follow = "replan" plans for all patches, so it needs scope = "all"')


@dataclass(frozen=True)
class Replanning(BuiltInRule):
    """Ask the planner for a new optimal path when the last one has run out."""

    replans = True

    planner: Planner

    def __call__(self, view: View) -> ByStage:
        made_in, plan = view.memory.get("plan", (0, []))
        if view.year - made_in >= len(plan):
            made_in = view.year
            plan = self.planner(_counted_herd(view))
            view.memory["plan"] = (made_in, plan)
        rates = plan[view.year - made_in][view.patch]
        return {stage: rate * view.counted(stage) for stage, rate in rates.items()}


def _counted_herd(view: View) -> ByPatchAndStage:
    herd = {}
    for patch, seen in view.everywhere.items():
        herd[patch] = {stage: np.asarray(count).item() for stage, count in (seen.stock | seen.young).items()}
    return herd
