"""Where a plan is likely to end."""

from dataclasses import dataclass

import numpy as np

from alces.analysis.fitting.classes import sex_ratio
from alces.analysis.fitting.intervals import band
from alces.analysis.planning.course import Course

# A herd is far from its target at this many times the margin.
_FAR = 2.5
_FURTHEST = 0.95


def far_margin(margin: float) -> float:
    return max(min(_FAR * margin, _FURTHEST), margin)


@dataclass(frozen=True)
class PlanEnd:
    """The last winter of a plan. Values are medians, with 90% intervals."""

    winter_herd: float
    winter_herd_low: float
    winter_herd_high: float
    bulls_per_cow: float
    chance_herd: float
    """Of coming within the margin of the target, like the next two."""
    chance_ratio: float
    chance_both: float
    chance_far_below: float
    chance_far_above: float
    total_harvest: float
    """Over all the years."""
    total_harvest_low: float
    total_harvest_high: float


@dataclass(frozen=True)
class AreaOutlook:
    area: str
    patch: str
    """Its name in the tables."""
    last_winter_herd: float
    last_winter_herd_low: float
    last_winter_herd_high: float
    last_bulls_per_cow: float
    target_winter_herd: float
    target_bulls_per_cow: float
    kept: PlanEnd
    revised: PlanEnd
    """If each year's harvest is set anew from the sightings so far."""


def area_outlook(area: str, patch: str, kept: Course, revised: Course, margin: float) -> AreaOutlook:
    last_winter = band(kept.last_winter.sum(axis=0))
    return AreaOutlook(
        area=area,
        patch=patch,
        last_winter_herd=float(last_winter.value),
        last_winter_herd_low=float(last_winter.low),
        last_winter_herd_high=float(last_winter.high),
        last_bulls_per_cow=float(np.median(sex_ratio(kept.last_winter))),
        target_winter_herd=float(np.median(kept.wanted_herd)),
        target_bulls_per_cow=float(np.median(kept.wanted_ratio)),
        kept=_end_of(kept, margin),
        revised=_end_of(revised, margin),
    )


def _end_of(course: Course, margin: float) -> PlanEnd:
    winter = course.winters[-1]
    herd_miss = winter.sum(axis=0) / course.wanted_herd - 1
    is_near_herd = np.abs(herd_miss) <= margin
    is_near_ratio = np.abs(sex_ratio(winter) / course.wanted_ratio - 1) <= margin
    herd = band(winter.sum(axis=0))
    harvest = band(np.subtract(course.autumns, course.winters).sum(axis=(0, 1)))
    return PlanEnd(
        winter_herd=float(herd.value),
        winter_herd_low=float(herd.low),
        winter_herd_high=float(herd.high),
        bulls_per_cow=float(np.median(sex_ratio(winter))),
        chance_herd=is_near_herd.mean(),
        chance_ratio=is_near_ratio.mean(),
        chance_both=(is_near_herd & is_near_ratio).mean(),
        chance_far_below=(herd_miss < -far_margin(margin)).mean(),
        chance_far_above=(herd_miss > far_margin(margin)).mean(),
        total_harvest=float(harvest.value),
        total_harvest_low=float(harvest.low),
        total_harvest_high=float(harvest.high),
    )
