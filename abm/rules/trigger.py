"""Keep to an agreement until the counts say that somebody has not."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from alces.abm.arithmetic import ByStage
from alces.abm.rules.base import BuiltInRule, by_stage
from alces.abm.rules.view import Rule, View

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
        """Whether the agreement is over, by replicate."""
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
