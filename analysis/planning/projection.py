"""The areas' herds carried through a plan together, since wolves that come may hunt in several."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from alces.abm.ecology.state import State
from alces.abm.parameters import SeasonalParameters
from alces.abm.parameters.overrides import in_force
from alces.abm.scenario import SeasonalScenario, load_scenario
from alces.abm.seasonal.cohorts import CohortYear
from alces.analysis.planning.course import Course


@dataclass(frozen=True)
class Projection:
    """Each is by patch."""

    courses: Mapping[str, Course]
    wolf_tolls: dict[str, list[float]]
    """For the year after each hunt, the median of the moose that further wolves take from the next autumn's herd."""


def project(courses: Mapping[str, Course], scenario: SeasonalScenario, years: int) -> Projection:
    """From the first autumn, which the courses have reached, to just before the hunt that follows the plan."""
    tolls: dict[str, list[float]] = {patch: [] for patch in courses}
    for done, params in enumerate(in_force(scenario, years)):
        for course in courses.values():
            course.hunt(years_left=years - done)
        spared = _spared_by_wolves(params, courses)
        for patch, course in courses.items():
            without_wolves = course.forecast.next_autumn()
            course.forecast.autumn = without_wolves * spared[patch]
            tolls[patch].append(float(np.median((without_wolves - course.forecast.autumn).sum(axis=0))))
    return Projection(courses, tolls)


def _spared_by_wolves(params: SeasonalScenario, courses: Mapping[str, Course]) -> dict[str, np.ndarray | float]:
    """By class and draw, next autumn's herd with the scenario's wolves over that without.

    The fits' own mortality holds the wolves that were there already.
    """
    if not any(params.has_wolves(patch) for patch in courses):
        return dict.fromkeys(courses, 1.0)
    with_wolves = _next_herds(params, courses)
    without = _next_herds(load_scenario(params, params.without_wolves), courses)
    return {patch: with_wolves[patch] / without[patch] for patch in courses}


def _next_herds(params: SeasonalParameters, courses: Mapping[str, Course]) -> dict[str, np.ndarray]:
    autumn = {patch: list(course.forecast.autumn) for patch, course in courses.items()}
    left = {patch: list(course.forecast.left) for patch, course in courses.items()}
    herds = CohortYear(params, State.of_moose(autumn)).run_leaving(left)
    return {patch: np.array(counts) for patch, counts in herds.items()}
