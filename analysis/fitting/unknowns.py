"""What a fit estimates, and where each part lies in the solver's one vector.

The unknowns of each year are the logarithms of the six classes left after the hunt, W, and of the odds of
being shot, H/W. The autumn herd is then W + H, so no estimate can hold fewer animals than were shot.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import casadi
import numpy as np
from casadi import exp

from alces.abm.arithmetic import Value
from alces.analysis.fitting.classes import SexAndAge
from alces.analysis.fitting.priors import DRIFTING, PRIORS


@dataclass(frozen=True)
class Unknowns:
    """What a fit estimates, all as logarithms.

    The fields hold numbers, places in the vector, or draws on a last axis.
    """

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
    """Where each of the `Unknowns` lies in the solver's one vector."""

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
        """Return the next free places in the vector, in a shape."""
        count = math.prod(shape)
        places = self.size + np.arange(count).reshape(shape)
        self.size += count
        return places

    def named(self, vector: np.ndarray) -> Unknowns:
        """Return the parts of a vector by name."""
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


class Symbols:
    """The unknowns as CasADi symbols, and the herds that follow from them.

    Its lists are by class, and each entry is a column with a row for each year.
    """

    def __init__(self, layout: UnknownsLayout) -> None:
        self.vector = casadi.SX.sym("unknowns", layout.size)
        self.places = layout.places
        self.log_odds = [self.at(self.places.odds[:, each]) for each in SexAndAge]
        self.log_rates = [-casadi.log1p(exp(-log_odds)) for log_odds in self.log_odds]
        self.left = [exp(self.at(self.places.left[:, each])) for each in SexAndAge]
        self.shot = [self.left[each] * exp(self.log_odds[each]) for each in SexAndAge]
        self.autumn = [self.left[each] + self.shot[each] for each in SexAndAge]
        self.usual = [exp(self.at(self.places.usual[each])) for each in SexAndAge]
        self.log_normals = {name: self.at(place) for name, place in self.places.constant.items()}
        self.log_drifting = {name: self.at(places) for name, places in self.places.drifting.items()}

    def at(self, places: np.ndarray) -> Value:
        """Return the symbols at some places of the vector of unknowns."""
        return self.vector[np.atleast_1d(places).tolist()]


def mean_over_years(column: Value) -> Value:
    return casadi.sum1(column) / column.numel()


def innovations(departures: Value, persistence: float) -> Value:
    """Return the innovations of an AR(1) series. The first year's is scaled to vary as the others do."""
    first = np.sqrt(1 - persistence**2) * departures[0]
    return casadi.vertcat(first, departures[1:] - persistence * departures[:-1])


# --- Residuals: the one form in which a fit takes priors, records and equations


class Residual(NamedTuple):
    """A `value` that should be `target`, give or take the variance of `noise` plus the square of `sd`.

    Each of the three is one entry, or one for each year. An area's own numbers belong in `target` and `sd`, so that
    areas with as many years have the same `value` and share its compiled form.
    """

    name: str
    value: Value
    target: np.ndarray | float = 0
    """NaN where there is no record."""
    sd: np.ndarray | float = 0
    noise: str = ""
    """A name in `Priors.noises`, if any."""


class Residuals(NamedTuple):
    """All of a model's residuals, end to end in one array for each field."""

    names: np.ndarray
    values: casadi.SX
    targets: np.ndarray
    sds: np.ndarray
    noises: np.ndarray


def stacked(residuals: Iterable[Residual]) -> Residuals:
    """Join residuals end to end."""
    parts = list(residuals)

    def entries(field: str) -> np.ndarray:
        return np.concatenate([np.broadcast_to(getattr(part, field), part.value.numel()) for part in parts])

    values = casadi.vertcat(*[part.value for part in parts])
    targets = entries("target").astype(float)
    # A gap gets no weight, but its variance is still divided by.
    sds = np.nan_to_num(entries("sd"), nan=1.0)
    return Residuals(entries("name"), values, targets, sds, entries("noise"))
