"""Whether a small disturbance of a steady state fades or grows."""

from collections.abc import Callable, Mapping

import numpy as np

from alces.abm.chance.streams import Streams
from alces.abm.ecology.classes import Herd
from alces.abm.rules.view import Rule
from alces.abm.scenario import Scenario
from alces.analysis.solver.vectors import EMPTY, HerdVector

# As shares of a patch's typical stock.
_NUDGE = 1e-8
_NUDGE_WHERE_EMPTY = 1e-11
_BESIDE_A_KINK = 1e-5
_YEARS_TO_FIND_A_SHAPE = 20

Step = Callable[[np.ndarray], np.ndarray]


def spectral_radius(scenario: Scenario, rules: Mapping[str, Rule], herd: Herd) -> float:
    """The largest eigenvalue, in size, of the year's Jacobian at a steady state."""
    vector = HerdVector(scenario)

    def following(state: np.ndarray) -> np.ndarray:
        engine = scenario.cohorts(rules, vector.unpack(state), Streams())
        engine.advance()
        return vector.pack(engine.herd)

    state = vector.pack(herd)
    nudges = _NUDGE * vector.typical
    empty = [vector.part(patch) for patch in vector.empty(state)]
    for part in empty:
        nudges[part] = _NUDGE_WHERE_EMPTY * vector.typical[part]
    if empty:
        _add_a_few_moose(following, state, empty, vector.typical)

    # A rule may have a kink exactly here, as a binding cow-calf rule does: take the worse of its two sides.
    unevenly = np.linspace(1, 0.1, len(state))
    radii = [_radius_at(following, state * (1 + side * _BESIDE_A_KINK * unevenly), nudges) for side in (1, -1)]
    return max(radii)


def _add_a_few_moose(following: Step, state: np.ndarray, empty: list[slice], typical: np.ndarray) -> None:
    """Mating depends on the sex ratio, which an empty patch lacks: ask how a few moose would fare there."""
    for _ in range(_YEARS_TO_FIND_A_SHAPE):
        grown = following(state)
        for part in empty:
            shape = grown[part] + 1e-9 * EMPTY * typical[part]
            state[part] = EMPTY * typical[part] * shape / shape.sum()


def _radius_at(following: Step, state: np.ndarray, nudges: np.ndarray) -> float:
    base = following(state)
    columns = [(following(state + nudge) - base) / nudge.sum() for nudge in np.diag(nudges)]
    eigenvalues = np.linalg.eigvals(np.array(columns))
    return float(np.abs(eigenvalues).max())
