"""Which patches' herds rest on yearlings from others. Each set of patches is an array of truth values."""

import numpy as np

from alces.abm.scenario import SeasonalScenario


class Sources:
    """`matrix[a, b]` is 1 if b is a, or sends yearlings to it by any route. `own` are the patches being planned for."""

    def __init__(self, scenario: SeasonalScenario, own: np.ndarray) -> None:
        patches = list(scenario.patches)
        direct = np.array([np.isin(patches, scenario.settled_from(patch)) for patch in patches])
        in_one_step_or_none = direct | np.eye(len(patches), dtype=bool)
        self.matrix = np.linalg.matrix_power(in_one_step_or_none, len(patches)).astype(float)
        self._own = own

    def fed_by(self, occupied: np.ndarray) -> np.ndarray:
        """These patches, and all that their yearlings reach."""
        return self.matrix @ occupied > 0

    def without(self, occupied: np.ndarray, patch: int) -> np.ndarray:
        """A patch can be empty only if its sources are."""
        emptied = (self.matrix[patch] > 0) & self._own
        return occupied & ~emptied
