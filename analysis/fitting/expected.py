"""What the model expects of a herd: the next year's, and what hunters see of it.

Herds are by class. Their counts may be the solver's symbols, or arrays over draws.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alces.abm.arithmetic import Value
from alces.abm.scenario import SeasonalScenario
from alces.abm.seasonal.conditions import Conditions, Factors
from alces.abm.seasonal.counts import HuntingYear
from alces.analysis.fitting.classes import CALVES, FEMALES, MALES, SexAndAge
from alces.analysis.fitting.priors import USUAL_RESPONSE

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
    """A factor on USUAL_RESPONSE."""
    sightability: Value
    """The sighting index of the usual herd."""
    usual_herd: Value


def next_herd(template: SeasonalScenario, autumn: ByClass, left: ByClass, factors: Factors) -> list[Value]:
    """Next autumn's herd by the seasonal model's own year, from the herd before and after the hunt."""
    (patch,) = template.patches
    conditions = Conditions.average(template, factors)
    year = HuntingYear(template, {patch: list(autumn)}, conditions=conditions)
    return year.run_leaving({patch: list(left)})[patch]


def expected_indices(autumn: ByClass, left: ByClass, visibility: Visibility) -> dict[str, Value]:
    """INDICES without noise. Hunters see the herd as it is half-way through the hunt.

    Their index may move less than the herd does, since they search harder where moose are few.
    """
    herd = [(before + after) / 2 for before, after in zip(autumn, left, strict=True)]
    calves = visibility.calves * sum(herd[each] for each in CALVES)
    cows = sum(herd[each] for each in FEMALES)
    bulls = visibility.bulls * sum(herd[each] for each in MALES)
    against_usual = (calves + cows + bulls) / visibility.usual_herd
    response = USUAL_RESPONSE * visibility.response
    return {
        "sighting_index": visibility.sightability * against_usual**response,
        "calves_per_cow": calves / cows,
        "bulls_per_cow": bulls / cows,
    }


def chance_variance(count: Value, moose_class: SexAndAge) -> Value:
    """Of the logarithm of a class, from each animal's own luck."""
    luck = _LUCK_OF_CALVES if moose_class in CALVES else _LUCK_OF_OLDER
    return luck / (count + 1)


def papers_stock(template: SeasonalScenario) -> dict[str, float]:
    """By stage."""
    (patch,) = template.patches.values()
    return patch.initial_stock


def room(template: SeasonalScenario, cows: Value, density: Value) -> Value:
    """The factor on K. In the papers' herd it stands in a certain ratio to the cows; the prior keeps that."""
    return density * cows / papers_stock(template)["cow"]
