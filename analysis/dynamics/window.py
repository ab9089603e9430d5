"""A few patches of a landscape, followed while all other herds keep the course that they have.

The window's year is cut out of the landscape's own compiled year, so it has the same equations. It costs what its
patches and their links cost, however large the landscape is.
"""

import math
from collections.abc import Hashable, Sequence

import casadi
import numpy as np

from alces.abm.ledger import Objective
from alces.analysis.dynamics.layout import EMPTY
from alces.analysis.dynamics.present_values import lasting_weights
from alces.analysis.dynamics.year import Dynamics

_STRIDE = 12
_MOST_STRIDES = 60
# As shares of a herd: a change over one stride that counts as none, and the longest leap ahead.
_AT_REST = 1e-9
_LONGEST_LEAP = 0.02
# A present value follows the years until money has lost this much of its value.
_STRONGEST_DISCOUNTING = 1e3
_MOST_YEARS = 200


def years_followed(dynamics: Dynamics) -> int:
    """Return the years of a course: one without discounting, which is the steady state's."""
    if not dynamics.scenario.economy.discount_rate:
        return 1
    return min(math.ceil(math.log(_STRONGEST_DISCOUNTING) / -math.log(dynamics.scenario.discount_factor)), _MOST_YEARS)


class Window:
    """An objective's payoff as a function of some controls, with only the herds of `patches` free to answer them.

    Args:
        dynamics: Of the whole landscape.
        objective: Its payoff is the steady state's yearly value or, with a discount rate, the present value.
        patches: Those that are followed.
        variables: The places of the controls that are varied.
        start: The landscape's first state.
    """

    def __init__(
        self,
        dynamics: Dynamics,
        objective: Objective,
        patches: Sequence[str],
        variables: Sequence[int],
        start: np.ndarray,
    ) -> None:
        layout = dynamics.layout
        is_followed = np.isin(layout.patches, patches)
        entries = np.flatnonzero(is_followed[layout.patch_of]).tolist()
        self._start = start[entries]
        self._typical = np.where(layout.is_animals, layout.small[layout.patch_of], layout.typical)[entries]
        self._is_animals = layout.is_animals[entries]
        self._herds = layout.for_moose(np.eye(len(is_followed), dtype=bool)[is_followed])[:, entries].astype(float)
        self._least_herds = EMPTY * layout.small[is_followed]
        self._years = years_followed(dynamics)

        inputs, following, values = dynamics.expressions
        own = [*entries, *(layout.size + variable for variable in variables)]
        outputs = [following[entries], casadi.SX(dynamics.value_of(objective, values))]
        read = {int(symbol.name().rpartition("_")[2]) for symbol in casadi.symvar(casadi.vertcat(*outputs))}
        self._outside = sorted(read - set(own))
        """The places in the landscape's state and controls that the window reads, and does not set."""
        arguments = [
            inputs[entries],
            inputs[own[len(entries) :]],
            casadi.vertcat(casadi.SX(0, 1), inputs[self._outside]),
        ]
        run = self._compiled(arguments, outputs, lasting_weights(dynamics.scenario, self._years))

        # An ordinary call would spend longer on converting its arguments than on the years.
        self._state, self._controls, self._surroundings = (np.zeros(run.nnz_in(number)) for number in range(3))
        self._ending = np.zeros(len(entries) + 1)
        self._buffer, self._run = run.buffer()
        for number, given in enumerate((self._state, self._controls, self._surroundings)):
            self._buffer.set_arg(number, given.data)
        self._buffer.set_res(0, self._ending.data)

    def _compiled(self, arguments: list[casadi.SX], outputs: list[casadi.SX], weights: np.ndarray) -> casadi.Function:
        """Return the function from a state, the controls and the surroundings to a later state and the payoff."""
        year = casadi.Function("year", arguments, outputs)
        start, controls = (casadi.MX.sym("given", each.numel()) for each in arguments[:2])
        surroundings = casadi.MX.sym("surroundings", len(self._outside), self._years)
        if self._years > 1:
            states, yearly = year.mapaccum(self._years)(start, controls, surroundings)
            ending = [states[:, -1], yearly @ casadi.DM(weights)]
        else:
            step = casadi.Function("step", arguments, outputs[:1])
            ending = year(step.fold(_STRIDE - 1)(start, controls, surroundings), controls, surroundings)
        return casadi.Function("run", [start, controls, surroundings], [casadi.densify(casadi.vertcat(*ending))])

    def surround(self, course: np.ndarray, controls: np.ndarray) -> None:
        """Take the landscape's state in each of the `years_followed` as a column, and all its controls."""
        outside = np.array(self._outside, dtype=int)
        of_state = course[outside[outside < len(course)]]
        of_controls = controls[outside[outside >= len(course)] - len(course)]
        self._surroundings[:] = np.hstack([of_state.T, np.tile(of_controls, (self._years, 1))]).ravel()

    def payoff(self, controls: np.ndarray) -> tuple[float, Hashable]:
        """Return the payoff, and for a steady state which herds last. It is -∞ where there is none."""
        self._controls[:] = controls
        if self._years > 1:
            _, value = self._advanced(self._start)
            return value, ()
        state, value = self._at_rest()
        return value, (self._herds @ state > self._least_herds).tobytes()

    def _advanced(self, state: np.ndarray) -> tuple[np.ndarray, float]:
        self._state[:] = state
        self._run()
        value = float(self._ending[-1])
        return self._ending[:-1].copy(), -math.inf if math.isnan(value) else value

    def _at_rest(self) -> tuple[np.ndarray, float]:
        """Follow the herds from the start. Once they close in at a steady pace, leap ahead by Aitken's method."""
        state = self._start
        last_change = None
        for _ in range(_MOST_STRIDES):
            following, value = self._advanced(state)
            scales = np.maximum(np.abs(following), self._typical)
            change = (following - state) / scales
            state = following
            size = np.abs(change).max()
            if not size > _AT_REST:
                break
            pace = 1.0 if last_change is None else change @ last_change / (last_change @ last_change)
            last_change = change
            if 0 < pace < 1 and size * pace < _LONGEST_LEAP * (1 - pace):
                state = state + scales * change * pace / (1 - pace)
                state = np.where(self._is_animals, np.maximum(state, following / 100), state)
                last_change = None
        return state, value
