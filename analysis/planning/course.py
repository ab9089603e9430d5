"""The course of a plan: even steps, scaled where wolves or a limit would make them miss the target."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from alces.abm.scenario import SeasonalScenario
from alces.analysis.planning.projection import HerdProjection, Outset, RegionProjection, project

_SLIGHT_MISS = 0.01
_LARGEST_SCALE = 4.0
_HALVINGS = 11


@dataclass(frozen=True)
class Course:
    """A region's plan, by patch."""

    kept: RegionProjection
    revised: Mapping[str, HerdProjection]
    """If each year's harvest is set anew from the sightings so far."""
    without_wolves: Mapping[str, HerdProjection] | None
    """The plan that would be made if no further wolves came, if any do."""


def course_of(outsets: Mapping[str, Outset], landscape: SeasonalScenario, calm: SeasonalScenario, years: int) -> Course:
    """Return the plan for a `landscape`, which is `calm` but for any further wolves."""
    kept = _projected(outsets, {}, landscape, years)
    hunted = [patch for patch, tolls in kept.wolf_tolls.items() if round(max(tolls)) > 0]
    without_wolves = None
    even_steps = kept.projections
    if hunted:
        unharmed = {patch: replace(outset, spared=1.0) for patch, outset in outsets.items()}
        without_wolves = course_of(unharmed, calm, calm, years).kept.projections
        even_steps = without_wolves

    felt = [patch for patch in hunted if round(max(kept.wolf_tolls[patch][:-1], default=0)) > 0]
    held_back = [patch for patch, projection in kept.projections.items() if _is_held_back(projection)]
    if felt or held_back:
        shapes = {patch: np.array(even_steps[patch].planned).sum(axis=(1, 2)) for patch in (*felt, *held_back)}
        kept = _scaled_to_target(outsets, shapes, landscape, years)

    revised = {patch: HerdProjection(outset, kept=kept.projections[patch]) for patch, outset in outsets.items()}
    project(revised, landscape, years)
    return Course(kept, revised, without_wolves)


def _is_held_back(projection: HerdProjection) -> bool:
    """Return whether the limit on the harvest makes it miss the target, while some year has room for more."""
    limit = projection.limits.max_harvest
    totals = [planned.sum() for planned in projection.planned]
    return limit is not None and projection.miss > _SLIGHT_MISS and min(totals) < limit <= max(totals)


def _projected(
    outsets: Mapping[str, Outset], totals: Mapping[str, np.ndarray], landscape: SeasonalScenario, years: int
) -> RegionProjection:
    projections = {patch: HerdProjection(outset, list(totals.get(patch, []))) for patch, outset in outsets.items()}
    return project(projections, landscape, years)


def _scaled_to_target(
    outsets: Mapping[str, Outset], shapes: Mapping[str, np.ndarray], landscape: SeasonalScenario, years: int
) -> RegionProjection:
    """Return the plan whose yearly harvests are these `shapes`, each times the factor that ends at its area's target.

    The areas may share their wolves, so all the factors are bisected together.
    """
    low = dict.fromkeys(shapes, 0.0)
    high = dict.fromkeys(shapes, _LARGEST_SCALE)
    for _ in range(_HALVINGS):
        scales = {patch: (low[patch] + high[patch]) / 2 for patch in shapes}
        tried = _projected(outsets, {patch: scales[patch] * shapes[patch] for patch in shapes}, landscape, years)
        for patch, scale in scales.items():
            bound = low if tried.projections[patch].miss > 0 else high
            bound[patch] = scale
    return _projected(outsets, {patch: low[patch] * shapes[patch] for patch in shapes}, landscape, years)
