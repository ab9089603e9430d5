"""A herd as one vector, for the twin and the solver."""

from itertools import compress
from typing import Any

import numpy as np

from alces.abm.arithmetic import Value
from alces.abm.ecology.classes import Herd
from alces.abm.scenario import Scenario

# A patch whose herd is below this share of its `small_herd` is empty.
EMPTY = 1e-6
_SMALL_HERD = 1000


def small_herd(scenario: Scenario, patch: str) -> float:
    """Tolerances are shares of a patch's herd, but never of less than this, so that one that dies out comes to rest.

    It is no more than a real area could hold, however weak the density dependence is made.
    """
    return min(scenario.typical_stock(patch), _SMALL_HERD * scenario.scale)


class HerdVector:
    """The classes of the first patch, then those of the second, and so on.

    An optimiser measures each patch's herd in its entry of `units`. By default that is where density begins to act.
    """

    def __init__(self, scenario: Scenario, units: np.ndarray | None = None) -> None:
        self.patches = list(scenario.patches)
        self.width = scenario.classes_per_patch
        self.units = np.array([scenario.typical_stock(patch) for patch in self.patches]) if units is None else units
        self.small = np.array([small_herd(scenario, patch) for patch in self.patches])
        self.typical = self.for_each_class(self.units)
        """The unit of each entry."""
        self.size = len(self.typical)

    def part(self, patch: str) -> slice:
        start = self.patches.index(patch) * self.width
        return slice(start, start + self.width)

    def entries(self, herd: Herd) -> list[Value]:
        return [count for patch in self.patches for count in herd[patch]]

    def pack(self, herd: Herd) -> np.ndarray:
        return np.array(self.entries(herd), dtype=float)

    def unpack(self, vector: Any) -> Herd:
        """From an array or from CasADi's symbols."""
        if isinstance(vector, np.ndarray):
            entries = vector.tolist()
        else:
            entries = [vector[index] for index in range(self.size)]
        return {patch: entries[self.part(patch)] for patch in self.patches}

    def totals(self, vector: np.ndarray) -> np.ndarray:
        """Each patch's sum, for one vector or for each row of many."""
        return vector.reshape(*vector.shape[:-1], len(self.patches), self.width).sum(axis=-1)

    def sizes(self, vector: np.ndarray) -> np.ndarray:
        """By patch, what tolerances are shares of: its herd, or a small herd if that is more."""
        return np.maximum(self.totals(vector), self.small)

    def distance(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        """The largest difference in a class, as a share of its patch's herd. For two vectors, or row by row."""
        sizes = self.for_each_class(self.sizes(np.maximum(one, other)))
        return (np.abs(one - other) / sizes).max(axis=-1)

    def for_each_class(self, by_patch: np.ndarray) -> np.ndarray:
        return np.repeat(by_patch, self.width, axis=-1)

    def empty(self, vector: np.ndarray) -> list[str]:
        is_empty = self.totals(vector) < EMPTY * self.small
        return list(compress(self.patches, is_empty))

    def cleaned(self, vector: np.ndarray) -> np.ndarray:
        """With the last traces of a dying herd set to zero."""
        vector = np.maximum(vector, 0)
        for patch in self.empty(vector):
            vector[self.part(patch)] = 0
        return vector
