"""The scenario that carries a plan, and the pack that may settle during it."""

from collections.abc import Mapping

import numpy as np

from alces.abm.errors import InputError
from alces.abm.scenario import STAGES, SeasonalScenario, load_scenario
from alces.analysis.fitting.carried import Keys, rates_by_target
from alces.analysis.fitting.classes import BY_STAGE, TARGETS, number_in
from alces.analysis.fitting.region import patch_called
from alces.analysis.keys.idle import PLANNED
from alces.analysis.planning.course import Course
from alces.analysis.results.words import spans

# The year from whose winter on a further pack hunts: in the whole region, or in each of some areas.
NewPack = int | Mapping[str, int] | None


def settling_years(new_pack: NewPack, labels: Mapping[str, str], years: range) -> dict[str, int]:
    """By patch."""
    if new_pack is None:
        return {}
    if isinstance(new_pack, Mapping):
        settling = {patch_called("new-pack", str(name), labels): year for name, year in new_pack.items()}
    else:
        settling = dict.fromkeys(labels, new_pack)
    for year in settling.values():
        if year not in years:
            raise InputError(
                f"new-pack must be a year of the plan ({spans(years)}), not {year!r}. What wolves took before that is "
                "in the records already."
            )
    return settling


def pack_keys(settling: Mapping[str, int], first_year: int) -> Keys:
    keys: Keys = {}
    for year in sorted(set(settling.values())):
        territory = [patch for patch, since in settling.items() if since <= year]
        keys[_from_year(int(year) - first_year + 1, "new_pack.territory")] = territory
    return keys


def _from_year(year: int, key: str) -> str:
    """A scenario counts its years from 1."""
    return key if year == 1 else f"changes.{year}.{key}"


def planned_scenario(landscape: SeasonalScenario, kept: Mapping[str, Course], years: range) -> SeasonalScenario:
    """Each year's licences as quotas. After the plan come the rates that would hold the herd at its target."""
    keys: Keys = {}
    for patch, course in kept.items():
        owner = f"landowners.{patch}"
        keys[f"{owner}.rule"] = "quota"
        for year, licences in enumerate(course.licences, start=1):
            for target, number in _quota(licences[:, 0]).items():
                keys[_from_year(year, f"{owner}.quota.{target}")] = number
        keys[_from_year(len(years) + 1, f"{owner}.rule")] = "proportional"
        for target, rate in _holding_rates(course).items():
            keys[f"{owner}.rate.{target}"] = rate

    source = f"{PLANNED} {spans(years)}"
    sources = dict.fromkeys(keys, source)
    title = f"Harvest plan for {spans(years)}"
    return load_scenario(landscape, {"title": title, **keys, "sources": sources})


def _quota(licences: np.ndarray) -> dict[str, int]:
    by_stage = {stage: int(number_in(licences, BY_STAGE[stage])) for stage in STAGES}
    return by_stage | {target: int(licences[each]) for each, target in TARGETS.items()}


def _holding_rates(course: Course) -> dict[str, float]:
    """Those of the harvest that the year after the plan would need."""
    licences = course.next_step(years_left=1)[:, 0] / course.limits.quota_fill
    autumn = np.median(course.forecast.autumn, axis=1)
    return rates_by_target(np.minimum(licences / autumn, 1))
