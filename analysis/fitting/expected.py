"""What the model expects of a herd: the next year's, and what hunters see of it.

Herds are by class. Their counts may be the solver's symbols, or arrays over draws.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from alces.abm.arithmetic import TINY, Value, exp
from alces.abm.ecology.state import State
from alces.abm.scenario import SeasonalScenario
from alces.abm.seasonal.cohorts import CohortYear
from alces.abm.seasonal.conditions import CERTAIN, Factors
from alces.abm.seasonal.year import conditions_of
from alces.analysis.fitting.classes import BY_STAGE, CALVES, FEMALES, MALES, SexAndAge
from alces.analysis.fitting.priors import Priors

ByClass = Sequence[Value] | np.ndarray

# The variance that each animal's own luck adds to its class.
_LUCK_OF_CALVES = 0.8
_LUCK_OF_OLDER = 0.1


class Visibility(NamedTuple):
    """How a herd shows in the hunters' sightings."""

    calves: Value
    bulls: Value
    """Like `calves`, how often one is seen, against a cow."""
    response: Value
    """Per cent more sightings for 1% more moose."""
    sightability: Value
    """The sighting index of the usual herd."""
    usual_herd: Value
    shot_when_seen: float
    """The share of the year's harvest that has been taken when the average moose is seen."""


def visibility_from(logs: Mapping[str, Value], priors: Priors, shot_when_seen: float) -> Visibility:
    """Return the visibility, from the `logs` of the sightability, the usual herd and the factors on the priors."""

    def parameter(name: str) -> Value:
        return priors.parameters[name].centre * exp(logs[name])

    return Visibility(
        calves=parameter("calf_visibility"),
        bulls=parameter("bull_visibility"),
        response=parameter("index_response"),
        sightability=exp(logs["sightability"]),
        usual_herd=exp(logs["usual_herd"]),
        shot_when_seen=shot_when_seen,
    )


def factors_from(logs: Mapping[str, Value], template: SeasonalScenario, known_mortality: Value) -> dict[str, Value]:
    """Return the factors on the template's parameters, from their `logs` and that of the usual number of cows."""
    return {
        "density": capacity_factor(template, exp(logs["usual_cows"]), exp(logs["density"])),
        "female_share": exp(logs["female_share"]),
        "fecundity": exp(logs["fecundity"]),
        "mortality": exp(logs["mortality"]) + known_mortality,
    }


def next_herd(template: SeasonalScenario, autumn: ByClass, left: ByClass, factors: Factors) -> list[Value]:
    """Return next autumn's herd by the seasonal model's own year, from the herd before and after the hunt."""
    (patch,) = template.patches
    conditions = conditions_of(template, {}, factors={**CERTAIN, **factors})
    year = CohortYear(template, State.of_moose({patch: list(autumn)}), conditions=conditions)
    return year.run_leaving({patch: list(left)})[patch]


def expected_indices(autumn: ByClass, left: ByClass, visibility: Visibility) -> dict[str, Value]:
    """Return the three indices without noise. Hunters see the herd as it is part of the way through the hunt.

    Their index may move less than the herd does, since they search harder where moose are few.
    """
    herd = [before - visibility.shot_when_seen * (before - after) for before, after in zip(autumn, left, strict=True)]
    calves = visibility.calves * sum(herd[each] for each in CALVES)
    cows = sum(herd[each] for each in FEMALES)
    bulls = visibility.bulls * sum(herd[each] for each in MALES)
    against_usual = (calves + cows + bulls) / visibility.usual_herd
    return {
        "sighting_index": visibility.sightability * against_usual**visibility.response,
        "calves_per_cow": calves / cows,
        "bulls_per_cow": bulls / cows,
    }


def usual_deaths(template: SeasonalScenario, left: ByClass) -> Value:
    """Return a winter's deaths at the template's survival.

    Known deaths over these are a further factor on mortality.
    """
    survival = template.moose.winter_survival
    return sum((1 - survival[stage]) * left[each] for stage in survival for each in BY_STAGE[stage]) + TINY


def chance_variance(count: Value, moose_class: SexAndAge) -> Value:
    """Return the variance that demographic noise gives the logarithm of a class."""
    luck = _LUCK_OF_CALVES if moose_class in CALVES else _LUCK_OF_OLDER
    return luck / (count + 1)


def papers_stock(template: SeasonalScenario) -> dict[str, float]:
    """Return the template's initial stock, by stage."""
    (patch,) = template.patches.values()
    return patch.initial_stock


def capacity_factor(template: SeasonalScenario, cows: Value, density: Value) -> Value:
    """Return the factor on the half-fecundity stock K that keeps its ratio to the cows as in the papers, times
    `density`.
    """
    return density * cows / papers_stock(template)["cow"]
