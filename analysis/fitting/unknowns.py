"""What a fit estimates, and where each part lies in the solver's one vector.

The unknowns of each year are the logarithms of the six classes left after the hunt, W, and of the odds of
being shot, H/W. The autumn herd is then W + H, so no estimate can hold fewer animals than were shot.
"""

import math
from dataclasses import dataclass

import numpy as np

from alces.abm.arithmetic import Value
from alces.analysis.fitting.classes import SexAndAge
from alces.analysis.fitting.priors import DRIFTING, PRIORS


@dataclass(frozen=True)
class Unknowns:
    """All are logarithms. They hold numbers or places, or draws on a further, last axis."""

    left: np.ndarray
    """By year and class, the herd after the hunt."""
    odds: np.ndarray
    """By year and class, those shot for each one left."""
    usual: np.ndarray
    """By class, the mean of the autumn herds."""
    normal_rates: np.ndarray
    """By class, the normal share shot under the first year's pressure."""
    drifting: dict[str, np.ndarray]
    """By year, each parameter in DRIFTING."""
    sightability: np.ndarray
    """By year, the sighting index of the usual herd."""
    calving: np.ndarray
    """From each year to the next, the luck that all calves share."""
    winter: np.ndarray
    """From each year to the next, the luck that all classes share."""
    pressure: np.ndarray
    """From each year to the next, the change that all harvest rates share."""
    constant: dict[str, Value]
    """Each parameter of the priors, as a factor on its centre. For one that drifts, this is its normal."""


class UnknownsLayout:
    def __init__(self, years: int) -> None:
        classes = len(SexAndAge)
        self.size = 0
        self.places = Unknowns(
            left=self._reserve(years, classes),
            odds=self._reserve(years, classes),
            usual=self._reserve(classes),
            normal_rates=self._reserve(classes),
            drifting={name: self._reserve(years) for name in DRIFTING},
            sightability=self._reserve(years),
            calving=self._reserve(years - 1),
            winter=self._reserve(years - 1),
            pressure=self._reserve(years - 1),
            constant={name: self._reserve() for name in PRIORS.parameters},
        )

    def _reserve(self, *shape: int) -> np.ndarray:
        """The next free places in the vector."""
        count = math.prod(shape)
        places = self.size + np.arange(count).reshape(shape)
        self.size += count
        return places

    def named(self, vector: np.ndarray) -> Unknowns:
        places = self.places
        return Unknowns(
            left=vector[places.left],
            odds=vector[places.odds],
            usual=vector[places.usual],
            normal_rates=vector[places.normal_rates],
            drifting={name: vector[place] for name, place in places.drifting.items()},
            sightability=vector[places.sightability],
            calving=vector[places.calving],
            winter=vector[places.winter],
            pressure=vector[places.pressure],
            constant={name: vector[place] for name, place in places.constant.items()},
        )
