"""The course of a plan: even steps, scaled where they would miss the target, as with wolves or a limit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from alces.abm.scenario import SeasonalScenario
from alces.analysis.planning.projection import HerdProjection, Outset, RegionProjection, project

_SLIGHT_MISS = 0.015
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
    astray = [patch for patch, projection in kept.projections.items() if _could_come_nearer(projection)]
    if felt or astray:
        shapes = {patch: np.array(even_steps[patch].planned).sum(axis=(1, 2)) for patch in (*felt, *astray)}
        kept = _scaled_to_target(outsets, shapes, landscape, years)

    revised = {patch: HerdProjection(outset, kept=kept.projections[patch]) for patch, outset in outsets.items()}
    project(revised, landscape, years)
    return Course(kept, revised, without_wolves)


def _could_come_nearer(projection: HerdProjection) -> bool:
    """Return whether even steps miss the target, while the hunts before the last have room to make up for it."""
    totals = np.array(projection.planned).sum(axis=(1, 2))
    if abs(projection.miss) <= _SLIGHT_MISS or len(totals) == 1:
        return False
    is_unlimited = np.abs(np.ravel(projection.unsteadied) - totals) <= 1
    is_capped = totals == projection.limits.max_harvest
    return bool(totals.all() and (is_unlimited | is_capped).all() and not is_capped.all())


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
