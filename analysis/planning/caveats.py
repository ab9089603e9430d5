"""What to keep in mind when reading a plan, as records that any language can put into words."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from alces.abm.scenario import ALL, STAGES, SeasonalScenario
from alces.analysis.fitting.areas import FittedArea
from alces.analysis.fitting.classes import BY_STAGE, TARGETS
from alces.analysis.planning.outlook import AreaOutlook, is_out_of_reach, last_harvest, plan_years
from alces.analysis.planning.projection import HerdProjection
from alces.analysis.results.words import STAGE_NAMES

_LARGE_CHANGE = 0.5
_FEW_ANIMALS = 3
_LIKELY_SHORT = 0.2
_SHARE_MISSED = 0.03
_YEAR_OF_PRICES = 2010

# For each kind, the sentence that its numbers go into. These bear on the advice itself, and are its warnings.
WARNINGS = {
    "herd_out_of_reach": (
        "A winter herd of {target:,.0f} cannot be reached by {year}. This plan leaves about {reached:,.0f}."
    ),
    "ratio_out_of_reach": "{target:.2f} bulls per cow cannot be reached by {year}. This plan leaves {reached:.2f}.",
    "no_hunt": "Nothing is shot in {years} of the years, first in {year}.",
    "harvest_limited": "The limit of {limit:,.0f} moose holds the harvest back in {years} of the years.",
    "calf_share_missed": "Calves are {reached:.0%} of the harvest in {year}, where {target:.0%} was asked for.",
    "large_change": "The harvest goes from {before:,.0f} to {harvest:,.0f} in {year}. Can the hunters follow?",
    "class_change": "The harvest of {stage} goes from {before:,.0f} to {harvest:,.0f} in {year}.",
    "change_limited": (
        "The limit on the harvest's yearly change holds it at {harvest:,.0f} in {year}, where it would be {free:,.0f}."
    ),
    "may_run_short": "If the plan is kept, there is a {chance:.0%} chance of too few {stage} for the hunt of {year}.",
    "last_harvest_estimated": "The harvest of {year} is not fully reported. The {harvest:,.0f} shown are an estimate.",
    "later_records": "The plan starts in {year}, though the records go on to {last}.",
}
# These hold for most plans.
ASSUMPTIONS = {
    "level_uncertain": (
        "Last winter's herd was about {herd:,.0f} (90% interval {low:,.0f} to {high:,.0f}). Records show its change "
        "much better than its size."
    ),
    "doubtful_records": "The fit has {count} warning(s) about the records.",
    "yearlings_estimated": "The records do not separate yearlings, so their share of the harvest is estimated.",
    "licences_filled": "Hunters are taken to fill {share:.0%} of the licences.",
    "assumed_response": "The effect of the harvest rests on bookkeeping and assumed rates. Records barely test it.",
    "further_wolves": "Further wolves leave about {toll:,.0f} fewer moose each autumn, from {year}.",
    "closed_area": "Each area is taken as closed: moose that come or go for good are read as births or deaths.",
    "no_migration": "No moose are taken to winter in another area. Give --winters-in before you use game.",
    "old_prices": "The plan uses no prices. Its saved scenario has Hedmark's of {year}.",
}


@dataclass(frozen=True)
class Caveat:
    """Something to keep in mind about a plan. Its kind and numbers let a handout say it in any language."""

    kind: str
    """A key of WARNINGS or of ASSUMPTIONS."""
    patch: str
    numbers: dict[str, float]
    stage: str | None
    """The class of animals that it is about, if any."""
    is_warning: bool
    text: str


def _caveat(kind: str, patch: str = ALL, stage: str | None = None, **numbers: float) -> Caveat:
    sentence = (WARNINGS | ASSUMPTIONS)[kind].format(stage=STAGE_NAMES[stage or ALL], **numbers)
    text = sentence if patch == ALL else f"{patch}: {sentence}"
    return Caveat(kind, patch, numbers, stage, kind in WARNINGS, text)


def area_caveats(area: FittedArea, kept: HerdProjection, outlook: AreaOutlook, wolf_tolls: list[float]) -> list[Caveat]:
    """Return the caveats on one area's plan."""
    return [
        *_about_targets(kept, outlook),
        *_about_harvest(kept, outlook.patch),
        *_about_records(area, outlook),
        *_about_wolves(kept, outlook.patch, wolf_tolls),
    ]


def general_caveats(scenario: SeasonalScenario, projections: Mapping[str, HerdProjection]) -> Iterator[Caveat]:
    """Yield the caveats on the whole plan."""
    yield _caveat("licences_filled", share=scenario.hunting.quota_fill)
    yield _caveat("assumed_response")
    yield _caveat("closed_area")
    if len(projections) > 1 and not scenario.has_migrants:
        yield _caveat("no_migration")
    if str(_YEAR_OF_PRICES) in scenario.source("economy.meat_price") + scenario.source("economy.browsing_cost"):
        yield _caveat("old_prices", year=_YEAR_OF_PRICES)


def _about_targets(kept: HerdProjection, outlook: AreaOutlook) -> Iterator[Caveat]:
    year = int(plan_years(kept)[-1])
    aims = {
        "herd_out_of_reach": (outlook.target_winter_herd, outlook.kept.winter_herd),
        "ratio_out_of_reach": (outlook.target_bulls_per_cow, outlook.kept.bulls_per_cow),
    }
    for kind, (target, reached) in aims.items():
        if is_out_of_reach(reached, target):
            yield _caveat(kind, outlook.patch, target=target, reached=reached, year=year)


def _about_harvest(kept: HerdProjection, patch: str) -> Iterator[Caveat]:
    """Yield the caveats on harvests that are nothing, limited, abrupt or hard to get."""
    years = plan_years(kept).tolist()
    planned = np.array(kept.planned)[:, :, 0]
    totals = planned.sum(axis=1)
    limits = kept.limits
    if not totals.all():
        yield _caveat("no_hunt", patch, years=int((totals == 0).sum()), year=years[totals.argmin()])
    if limits.max_harvest and (totals == limits.max_harvest).any():
        yield _caveat("harvest_limited", patch, limit=limits.max_harvest, years=int((totals == totals.max()).sum()))

    before = last_harvest(kept).sum()
    if not kept.fit.model.observed.has_harvest[-1]:
        yield _caveat("last_harvest_estimated", patch, year=years[0] - 1, harvest=before)
    yield from _about_changes(kept, patch)

    if limits.calf_share is not None:
        is_calf = [target.endswith("calf") for target in TARGETS.values()]
        for year, calves, total in zip(years, planned[:, is_calf].sum(axis=1), totals, strict=True):
            if abs(calves - limits.calf_share * total) > max(_SHARE_MISSED * total, len(TARGETS) / 2):
                yield _caveat("calf_share_missed", patch, target=limits.calf_share, reached=calves / total, year=year)
                break

    chances = np.mean(kept.ran_short, axis=2)
    if chances.max() > _LIKELY_SHORT:
        when, short = np.unravel_index(chances.argmax(), chances.shape)
        stage = list(TARGETS.values())[short]
        yield _caveat("may_run_short", patch, stage, chance=chances.max(), year=years[when])


def _about_changes(kept: HerdProjection, patch: str) -> Iterator[Caveat]:
    """Yield the first large change in the whole harvest and in each class, and the first that the limit holds back."""
    years = plan_years(kept).tolist()
    harvests = np.array([last_harvest(kept), *np.array(kept.planned)[:, :, 0]])
    totals = harvests.sum(axis=1)
    changes = _large_changes(totals, years, np.array(totals[1:] > 0))
    if changes:
        yield _caveat("large_change", patch, **changes[0])
    is_hunted_in_both = (totals[:-1] > 0) & (totals[1:] > 0)
    # When the whole harvest changes much, the young follow it.
    for stage in ("cow", "bull") if changes else STAGES:
        for change in _large_changes(harvests[:, BY_STAGE[stage]].sum(axis=1), years, is_hunted_in_both)[:1]:
            yield _caveat("class_change", patch, stage, **change)

    limits = kept.limits
    wanted = np.clip(np.ravel(kept.unsteadied), 0, limits.max_harvest).round()
    is_at_limit = np.abs(np.diff(totals)) >= np.floor(limits.max_change * totals[:-1]) - 1
    is_at_limit[0] &= limits.continues
    for place in np.flatnonzero(is_at_limit & (totals[:-1] > 0) & (np.abs(wanted - totals[1:]) > 1))[:1]:
        yield _caveat("change_limited", patch, harvest=totals[place + 1], free=wanted[place], year=years[place])


def _large_changes(harvests: np.ndarray, years: list[int], counts: np.ndarray) -> list[dict[str, Any]]:
    """Return the changes by half or more in the years that `counts` marks. `harvests` begin with the year before."""
    sizes = np.abs(np.diff(harvests))
    is_large = counts & (sizes >= _LARGE_CHANGE * harvests[:-1]) & (sizes >= _FEW_ANIMALS)
    return [{"before": harvests[at], "harvest": harvests[at + 1], "year": years[at]} for at in np.flatnonzero(is_large)]


def _about_records(area: FittedArea, outlook: AreaOutlook) -> Iterator[Caveat]:
    patch = outlook.patch
    if len(area.later.years):
        yield _caveat("later_records", patch, year=int(area.later.years[0]), last=int(area.later.years[-1]))
    low, high = outlook.last_winter_herd_low, outlook.last_winter_herd_high
    yield _caveat("level_uncertain", patch, herd=outlook.last_winter_herd, low=low, high=high)
    doubts = area.doubts
    if doubts:
        yield _caveat("doubtful_records", patch, count=len(doubts))
    if area.records.pools_yearlings:
        yield _caveat("yearlings_estimated", patch)


def _about_wolves(kept: HerdProjection, patch: str, tolls: list[float]) -> Iterator[Caveat]:
    felt = {int(year) + 1: toll for year, toll in zip(plan_years(kept), tolls, strict=True) if round(toll) > 0}
    if felt:
        yield _caveat("further_wolves", patch, toll=float(np.mean(list(felt.values()))), year=min(felt))
