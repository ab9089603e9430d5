"""A fit's unknowns as symbols, and the herds that they stand for. Each is a column with an entry for each year."""

import casadi
import numpy as np
from casadi import exp

from alces.abm.arithmetic import Value
from alces.analysis.fitting.classes import SexAndAge
from alces.analysis.fitting.unknowns import UnknownsLayout


class Symbols:
    """Its lists are by class."""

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
        return self.vector[np.atleast_1d(places).tolist()]


def mean_over_years(column: Value) -> Value:
    return casadi.sum1(column) / column.numel()


def news_in(departures: Value, persistence: float) -> Value:
    """What each year adds to a departure from the normal. The first year's is scaled to vary as the others do."""
    first = np.sqrt(1 - persistence**2) * departures[0]
    return casadi.vertcat(first, departures[1:] - persistence * departures[:-1])
