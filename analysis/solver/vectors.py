"""A herd as one vector, for the twin and the solver."""

from typing import Any

import numpy as np

from alces.abm.ecology.classes import Herd, classes_of
from alces.abm.scenario import LogisticScenario, Scenario

# A patch whose herd is below this share of its typical size is empty.
EMPTY = 1e-6


class HerdVector:
    def __init__(self, scenario: Scenario) -> None:
        self.patches = list(scenario.patches)
        if isinstance(scenario, LogisticScenario):
            self.width, size = 1, scenario.moose.carrying_capacity
        else:
            self.width, size = len(classes_of(scenario.moose).all), scenario.moose.half_fecundity_stock
        self.typical = np.repeat([size * scenario.area(patch) for patch in self.patches], self.width)
        """Each entry's patch's typical stock: the yardstick for tolerances and scaling."""
        self.size = len(self.typical)

    def part(self, patch: str) -> slice:
        start = self.patches.index(patch) * self.width
        return slice(start, start + self.width)

    def entries(self, herd: Herd) -> list[Any]:
        return [count for patch in self.patches for count in herd[patch]]

    def pack(self, herd: Herd) -> np.ndarray:
        return np.array(self.entries(herd), dtype=float)

    def unpack(self, vector: Any) -> Herd:
        entries = vector.tolist() if isinstance(vector, np.ndarray) else [vector[i] for i in range(self.size)]
        return {patch: entries[self.part(patch)] for patch in self.patches}

    def empty(self, vector: np.ndarray, below: float = EMPTY) -> list[str]:
        return [patch for patch in self.patches if (vector / self.typical)[self.part(patch)].sum() < below]

    def cleaned(self, vector: np.ndarray) -> np.ndarray:
        """With the last traces of a dying herd set to zero."""
        vector = np.maximum(vector, 0)
        for patch in self.empty(vector):
            vector[self.part(patch)] = 0
        return vector
