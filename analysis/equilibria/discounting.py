"""Present values of strategies: V = Σ ρ^t·g(x_t), with x_{t+1} = F(x_t) and the first year's hunt undiscounted."""

import casadi
import numpy as np

from alces.abm.scenario import GOALS
from alces.analysis.solver.seasonal.settling import Settler

# Years in one compiled call.
_STRIDE = 100
_MOST_YEARS = 20_000
# The last year is taken to go on for ever, once its change times its weight is this small.
_TOLERANCE = 1e-10


class Discounter:
    def __init__(self, settler: Settler) -> None:
        self._vector = settler.vector
        self._factor = settler.scenario.discount_factor
        herd = casadi.SX.sym("herd", self._vector.size)
        dials = casadi.SX.sym("dials", settler.step.numel_in(1))
        outputs = [settler.step(herd, dials), settler.goals(herd, dials)]
        self.year = casadi.Function("year", [herd, dials], outputs, {"cse": True})
        """From a herd and the dials: next year's herd, and each goal's value in each patch."""

        start = casadi.MX.sym("herd", self._vector.size)
        held = casadi.MX.sym("dials", dials.numel())
        herds, values = self.year.mapaccum(_STRIDE)(start, casadi.repmat(held, 1, _STRIDE))
        earned = values @ casadi.DM(self._factor ** np.arange(_STRIDE))
        ending = casadi.vertcat(herds[:, -2], herds[:, -1], earned, values[:, -1])
        self._stride = casadi.Function("stride", [start, held], [ending])
        self._parts = np.cumsum([self._vector.size, self._vector.size, earned.numel()])

    def present_values(self, dials: np.ndarray, start: np.ndarray) -> dict[str, np.ndarray]:
        """For each goal, by patch."""
        herd = start
        weight = 1.0
        worth = np.zeros(len(GOALS) * len(self._vector.patches))
        for _ in range(_MOST_YEARS // _STRIDE):
            before, herd, earned, last_year = np.split(self._stride(herd, dials).full().ravel(), self._parts)
            worth += weight * earned
            weight *= self._factor**_STRIDE
            if weight * self._vector.distance(before, herd) < _TOLERANCE:
                break
        worth += weight * last_year / (1 - self._factor)
        return dict(zip(GOALS, worth.reshape(len(GOALS), -1), strict=True))
