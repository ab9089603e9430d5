"""A plan as tables. One area is the patch "all", as in `fit`; a region has each area, and "all" for their sum."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np
import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.fitting.classes import TARGETS, sex_ratio
from alces.analysis.fitting.intervals import band
from alces.analysis.fitting.rows import HerdHistory, region_rows
from alces.analysis.planning.course import Course
from alces.analysis.planning.division import whole_animals
from alces.analysis.planning.learning import warning_levels


def name_in_tables(patch: str, patches: Collection[str]) -> str:
    return patch if len(patches) > 1 else ALL


def plan_years(course: Course) -> np.ndarray:
    return course.fit.years[-1] + 1 + np.arange(len(course.winters))


def plan_rows(courses: Mapping[str, Course]) -> pd.DataFrame:
    histories = {}
    for patch, course in courses.items():
        autumns = np.array(course.autumns)
        histories[patch] = HerdHistory(plan_years(course), autumns, autumns - course.winters, course.fit.autumn[-1])
    return region_rows(histories)


def last_harvest(course: Course) -> np.ndarray:
    """By class. Where the records pool classes, the fit divides them."""
    return whole_animals(course.fit.shot[-1].mean(axis=1))


def harvest_table(courses: Mapping[str, Course]) -> pd.DataFrame:
    """The animals to shoot each year, after a row for those shot last year."""
    rows = []
    for patch, course in courses.items():
        rows.append(_by_class(patch, course.fit.years[-1], last_harvest(course), planned=False))
        for year, planned in zip(plan_years(course), course.planned, strict=True):
            rows.append(_by_class(patch, year, planned[:, 0], planned=True))
    return _with_sum(pd.DataFrame(rows), ["year", "planned"])


def licence_table(courses: Mapping[str, Course]) -> pd.DataFrame:
    rows = []
    for patch, course in courses.items():
        for year, licences in zip(plan_years(course), course.licences, strict=True):
            rows.append(_by_class(patch, year, licences[:, 0]))
    return _with_sum(pd.DataFrame(rows), ["year"])


def _by_class(patch: str, year: int, animals: np.ndarray, **labels: bool) -> dict[str, object]:
    numbers = {target: int(animals[each]) for each, target in TARGETS.items()}
    return {"patch": patch, "year": int(year), **labels, **numbers, ALL: int(animals.sum())}


def _with_sum(table: pd.DataFrame, labels: list[str]) -> pd.DataFrame:
    whole = table.drop(columns="patch").groupby(labels, as_index=False).sum()
    whole.insert(0, "patch", ALL)
    return whole if table.patch.nunique() == 1 else pd.concat([table, whole], ignore_index=True)


def sighting_table(courses: Mapping[str, Course], margin: float) -> pd.DataFrame:
    """What hunters should see if the plan is kept, and the values that call for a new one."""
    rows = []
    for patch, course in courses.items():
        rows += [{"patch": name_in_tables(patch, courses), **row} for row in _sightings(course, margin)]
    columns = ["patch", "year", "measure", "value", "low", "high", "revise_below", "revise_above"]
    return pd.DataFrame(rows, columns=columns)


def _sightings(course: Course, margin: float) -> Iterator[dict[str, object]]:
    winter = course.winters[-1]
    herd = winter.sum(axis=0) / course.wanted_herd
    ratio = sex_ratio(winter) / course.wanted_ratio
    for year, indices in zip(plan_years(course), course.sightings, strict=True):
        for name, draws in indices.items():
            below, above = warning_levels(draws, ratio if name == "bulls_per_cow" else herd, margin)
            expected = {column: float(value) for column, value in band(draws)._asdict().items()}
            yield {"year": int(year), "measure": name, **expected, "revise_below": below, "revise_above": above}
