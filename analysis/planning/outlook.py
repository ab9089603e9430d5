"""Where a plan is likely to end, in single numbers and in tables."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.fitting.classes import TARGETS, sex_ratio
from alces.analysis.fitting.estimates import HerdHistory, region_rows
from alces.analysis.fitting.posterior import median_and_interval
from alces.analysis.fitting.quota import whole_animals
from alces.analysis.fitting.sightings import blended
from alces.analysis.planning.projection import HerdProjection, warning_levels

# A herd is far from its target at this many times the margin.
_FAR = 2.5
_FURTHEST = 0.95
# A target is out of reach if the plan misses it by more than this share.
_OUT_OF_REACH = 0.05


def far_margin(margin: float) -> float:
    """Return the share by which a herd must miss its target to count as far from it."""
    return max(min(_FAR * margin, _FURTHEST), margin)


def is_out_of_reach(reached: float, target: float) -> bool:
    return abs(reached / target - 1) > _OUT_OF_REACH


def risky_side(last_winter: float, reached: float, target: float) -> str:
    """Return "above" or "below": where a plan misses a herd that is out of reach, and otherwise where it overshoots."""
    ends_above = reached > target if is_out_of_reach(reached, target) else target > last_winter
    return "above" if ends_above else "below"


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
    """Where one area's plan starts, what it aims at, and where it is likely to end."""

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


def area_outlook(area: str, patch: str, kept: HerdProjection, revised: HerdProjection, margin: float) -> AreaOutlook:
    last_winter = median_and_interval(kept.last_winter.sum(axis=0))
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


def _end_of(projection: HerdProjection, margin: float) -> PlanEnd:
    winter = projection.winters[-1]
    herd_miss = winter.sum(axis=0) / projection.wanted_herd - 1
    is_near_herd = np.abs(herd_miss) <= margin
    is_near_ratio = np.abs(sex_ratio(winter) / projection.wanted_ratio - 1) <= margin
    herd = median_and_interval(winter.sum(axis=0))
    harvest = median_and_interval(np.subtract(projection.autumns, projection.winters).sum(axis=(0, 1)))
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


# --- The tables. One area is the patch "all", as in `fit`; a region has each area, and "all" for their sum


def name_in_tables(patch: str, patches: Collection[str]) -> str:
    """Return an area's name in the column `patch`, which is "all" if it is the only one."""
    return patch if len(patches) > 1 else ALL


def plan_years(projection: HerdProjection) -> np.ndarray:
    return projection.fit.years[-1] + 1 + np.arange(len(projection.winters))


def plan_rows(projections: Mapping[str, HerdProjection]) -> pd.DataFrame:
    """Return the table `rows`: the herd in each year of the plan."""
    histories = {}
    for patch, projection in projections.items():
        autumns = np.array(projection.autumns)
        histories[patch] = HerdHistory(
            plan_years(projection), autumns, autumns - projection.winters, projection.fit.autumn[-1]
        )
    return region_rows(histories)


def last_harvest(projection: HerdProjection) -> np.ndarray:
    """Return last year's harvest by class. Where the records pool classes, the fit divides them."""
    return whole_animals(projection.fit.shot[-1].mean(axis=1))


def harvest_table(projections: Mapping[str, HerdProjection]) -> pd.DataFrame:
    """Return the animals to shoot each year, after a row for those shot last year."""
    rows = []
    for patch, projection in projections.items():
        rows.append(_by_class(patch, projection.fit.years[-1], last_harvest(projection), planned=False))
        for year, planned in zip(plan_years(projection), projection.planned, strict=True):
            rows.append(_by_class(patch, year, planned[:, 0], planned=True))
    return _with_sum(pd.DataFrame(rows), ["year", "planned"])


def licence_table(projections: Mapping[str, HerdProjection]) -> pd.DataFrame:
    """Return the licences to issue each year."""
    rows = []
    for patch, projection in projections.items():
        for year, licences in zip(plan_years(projection), projection.licences, strict=True):
            rows.append(_by_class(patch, year, licences[:, 0]))
    return _with_sum(pd.DataFrame(rows), ["year"])


def _by_class(patch: str, year: int, animals: np.ndarray, **labels: bool) -> dict[str, object]:
    numbers = {target: int(animals[each]) for each, target in TARGETS.items()}
    return {"patch": patch, "year": int(year), **labels, **numbers, ALL: int(animals.sum())}


def _with_sum(table: pd.DataFrame, labels: list[str]) -> pd.DataFrame:
    """Return a table with the sum over its areas as the patch "all"."""
    whole = table.drop(columns="patch").groupby(labels, as_index=False).sum()
    whole.insert(0, "patch", ALL)
    return whole if table.patch.nunique() == 1 else pd.concat([table, whole], ignore_index=True)


def sighting_table(projections: Mapping[str, HerdProjection], margin: float) -> pd.DataFrame:
    """Return what hunters should see if the plan is kept, and the values that call for a new one."""
    rows = []
    for patch, projection in projections.items():
        rows += [{"patch": name_in_tables(patch, projections), **row} for row in _sightings(projection, margin)]
    columns = ["patch", "year", "measure", "value", "low", "high", "revise_below", "revise_above"]
    return pd.DataFrame(rows, columns=columns)


def _sightings(projection: HerdProjection, margin: float) -> Iterator[dict[str, object]]:
    winter = projection.winters[-1]
    herd = winter.sum(axis=0) / projection.wanted_herd
    ratio = sex_ratio(winter) / projection.wanted_ratio
    for year, indices in zip(plan_years(projection), projection.sightings, strict=True):
        for name, by_model in indices.items():
            draws = blended(by_model, projection.fit.model, name, int(year))
            below, above = warning_levels(draws, ratio if name == "bulls_per_cow" else herd, margin)
            expected = {column: float(value) for column, value in median_and_interval(draws)._asdict().items()}
            yield {"year": int(year), "measure": name, **expected, "revise_below": below, "revise_above": above}
