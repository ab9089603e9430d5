"""Rules that carry out a plan. The plan is made in the analysis, and handed to the model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from alces.abm.arithmetic import ByStage
from alces.abm.parameters.fields import Interval, Limits, Positive, Section, Whole, about
from alces.abm.parameters.manager import OWN_RULE
from alces.abm.rules.base import BuiltInRule, NamedRule, by_stage
from alces.abm.rules.view import Rule, View

# --- Follow the solver. The plan is made in the analysis, and handed to the model


# A number for each stage of each patch.
ByPatchAndStage = dict[str, dict[str, float]]
# From the counted herd, the harvest rates for each of the coming years.
Planner = Callable[[ByPatchAndStage], list[ByPatchAndStage]]


class Optimised(NamedRule):
    """Follow the solver's optimum. The analysis builds the rule that does so."""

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
    """Return every patch's count as plain numbers."""
    herd = {}
    for patch, seen in view.everywhere.items():
        herd[patch] = {stage: np.asarray(count).item() for stage, count in (seen.stock | seen.young).items()}
    return herd


# --- Fit the records, and follow `alces plan`


_SMALLEST_TARGET = 5
UNFITTED = "unfitted"
"""In the memory of the rule `plan`: 1 in each replicate whose records could not be fitted this year."""


class PlanningKeys(Section):
    """The keys of the rule `plan`."""

    target_herd: Positive | None = about("plan: the winter herd to aim at; by default as at first", "moose", None)
    bulls_per_cow: Positive | None = about(
        "plan: the sex ratio to aim at; by default as at first", "", None, Limits(Interval(0.1, 2))
    )
    horizon: Whole = about("plan: years in which to reach the target", "years", 3, Limits(possible=Interval(1, 10)))
    warm_up_years: Whole = about(
        "plan: years of records to gather first, at rate", "years", 8, Limits(possible=Interval(6, 1000))
    )


class FollowsPlan(NamedRule):
    """Fit the records on file each year, and shoot a plan's first harvest. The analysis builds that rule."""

    name = "plan"
    reads = ("rate",)
    keys = PlanningKeys
    models = ("seasonal",)
    needs_plan = True

    @classmethod
    def check(cls, owner: Any) -> None:
        if owner.target_herd is not None and owner.target_herd < _SMALLEST_TARGET:
            raise ValueError("target_herd is a number of moose, and not a share")


OPAQUE_RULES = (OWN_RULE, FollowsPlan.name)
"""The manager's rules that the solver cannot follow."""


# --- Keep to an agreement until the counts say that somebody has not


ACCUSED_IN = "accused_in"
"""In a rule's memory, by patch: the year in which that patch's counts ended the agreement, or else infinity."""


@dataclass(frozen=True)
class Trigger(BuiltInRule):
    """Follow `agreed`, and `threat` for good from the autumn when some patch's mean count strays from the plan.

    All owners see the same counts, so they all change at once.
    """

    agreed: Rule
    threat: Rule
    planned: Mapping[str, float]
    """The count that is expected in each patch."""
    margin: float
    """The share by which the mean may differ from that."""
    years: int
    """Those that the mean is over."""
    first_year: int = 1
    """Nobody is accused before it."""

    def __call__(self, view: View) -> ByStage:
        is_over = self._review(view)
        keeping = by_stage(self.agreed(view), view.stock)
        punishing = by_stage(self.threat(view), view.stock)
        return {stage: np.where(is_over, punishing[stage], keeping[stage]) for stage in keeping}

    def _review(self, view: View) -> np.ndarray:
        """Note this year's counts, and return for each replicate whether the agreement is over."""
        counts = view.memory.setdefault("counts", {})
        counts[view.year] = np.array([view.everywhere[patch].total for patch in self.planned])
        for year in [year for year in counts if year <= view.year - self.years]:
            del counts[year]

        accused_in = view.memory.setdefault(ACCUSED_IN, np.full(counts[view.year].shape, np.inf))
        if view.year >= max(self.first_year, self.years):
            planned = np.array(list(self.planned.values()))[:, np.newaxis]
            strays = np.abs(np.mean(list(counts.values()), axis=0) - planned) > self.margin * np.maximum(planned, 1)
            still_holds = np.isinf(accused_in).all(axis=0)
            accused_in[strays & still_holds] = view.year
        return np.asarray(np.isfinite(accused_in).any(axis=0))
