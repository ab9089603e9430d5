"""A herd as one vector, for the twin and the solver."""

from typing import Any

import numpy as np

from alces.abm.arithmetic import Value
from alces.abm.ecology.classes import Herd
from alces.abm.scenario import Scenario

# A patch whose herd is below this share of its typical size is empty.
EMPTY = 1e-6


class HerdVector:
    """The classes of the first patch, then those of the second, and so on."""

    def __init__(self, scenario: Scenario) -> None:
        self.patches = list(scenario.patches)
        self.width = scenario.classes_per_patch
        self.typical = np.repeat([scenario.typical_stock(patch) for patch in self.patches], self.width)
        """Each entry's patch's typical stock: the yardstick for tolerances and scaling."""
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
        """Each patch's sum."""
        return vector.reshape(len(self.patches), self.width).sum(axis=1)

    def for_each_class(self, by_patch: np.ndarray) -> np.ndarray:
        return np.repeat(by_patch, self.width)

    def empty(self, vector: np.ndarray, below: float = EMPTY) -> list[str]:
        sizes = self.totals(vector / self.typical)
        return [patch for patch, size in zip(self.patches, sizes, strict=True) if size < below]

    def cleaned(self, vector: np.ndarray) -> np.ndarray:
        """With the last traces of a dying herd set to zero."""
        vector = np.maximum(vector, 0)
        for patch in self.empty(vector):
            vector[self.part(patch)] = 0
        return vector
