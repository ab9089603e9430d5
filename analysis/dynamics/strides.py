"""Many deterministic years under the same controls. A year that is run often enough is turned into machine code."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial

import casadi
import numpy as np

from alces.abm.native.code import Array, Code, Number
from alces.abm.native.machine import Compiled, NoMachineCodeError, compiled, has_function
from alces.abm.native.steps import ARITHMETIC

YEARS_IN_A_STRIDE = 50
# CasADi takes about as long over these as LLVM takes to compile the year.
_STRIDES_TO_REPAY = 200
# LLVM's time grows faster than the year does.
_MOST_INSTRUCTIONS = 20_000
_STRIDES_AT_A_TIME = 4

_OF_THE_C_LIBRARY = {
    casadi.OP_EXP: "exp",
    casadi.OP_LOG: "log",
    casadi.OP_LOG1P: "log1p",
    casadi.OP_POW: "pow",
    casadi.OP_CONSTPOW: "pow",
    casadi.OP_SIN: "sin",
    casadi.OP_COS: "cos",
    casadi.OP_TANH: "tanh",
}
_IN_MACHINE_CODE: dict[int, Callable[..., Number]] = {
    casadi.OP_ADD: ARITHMETIC["add"],
    casadi.OP_SUB: ARITHMETIC["subtract"],
    casadi.OP_MUL: ARITHMETIC["multiply"],
    casadi.OP_DIV: ARITHMETIC["divide"],
    casadi.OP_NEG: ARITHMETIC["negative"],
    casadi.OP_FABS: ARITHMETIC["fabs"],
    casadi.OP_FLOOR: ARITHMETIC["floor"],
    casadi.OP_SQRT: ARITHMETIC["sqrt"],
    casadi.OP_FMIN: ARITHMETIC["fmin"],
    casadi.OP_FMAX: ARITHMETIC["fmax"],
    casadi.OP_LT: ARITHMETIC["less"],
    casadi.OP_LE: ARITHMETIC["less_equal"],
    casadi.OP_EQ: ARITHMETIC["equal"],
    casadi.OP_NE: lambda a, b: a.differs(b).real(),
    casadi.OP_NOT: lambda a: a.equals(0).real(),
    casadi.OP_IF_ELSE_ZERO: lambda condition, a: ARITHMETIC["where"](condition, a, 0.0),
    casadi.OP_SQ: lambda a: a * a,
    casadi.OP_TWICE: lambda a: 2 * a,
    casadi.OP_INV: lambda a: 1 / a,
}


class _UntranslatableError(Exception):
    """The year has an operation that machine code lacks."""


def _year(step: casadi.Function, code: Code, state: Number, controls: Number, following: Number) -> None:
    """Write CasADi's instructions one for one, so that they round as they do there."""
    inputs = Array(state), Array(controls)
    rows = step.sparsity_out(0).row()
    held: dict[int, Number] = {}
    for number in range(step.n_instructions()):
        operation = step.instruction_id(number)
        given, result = step.instruction_input(number), step.instruction_output(number)
        if operation == casadi.OP_OUTPUT:
            Array(following)[rows[result[1]]] = held[given[0]]
        elif operation == casadi.OP_INPUT:
            held[result[0]] = inputs[given[0]][given[1]]
        elif operation == casadi.OP_CONST:
            held[result[0]] = code.real(step.instruction_constant(number))
        elif operation in _IN_MACHINE_CODE:
            held[result[0]] = _IN_MACHINE_CODE[operation](*map(held.__getitem__, given))
        elif operation in _OF_THE_C_LIBRARY and has_function(_OF_THE_C_LIBRARY[operation]):
            operands = [held[place] for place in given]
            held[result[0]] = code.outside(_OF_THE_C_LIBRARY[operation], operands[0].kind, *operands)
        else:
            raise _UntranslatableError


def _years(step: casadi.Function, code: Code, states: Number, controls: Number, count: Number) -> None:
    """Fill so many rows of a table of states, each from the one before it."""
    size = step.size1_in(0)
    year = partial(_year, step)
    with code.each(count) as number:
        state = Array(states).after(number * size)
        code.call(year, state.address, controls, state.after(size).address)


class Strides:
    """Runs `step`, a function from a state and the controls to the next state, a stride of years at a time."""

    def __init__(self, step: casadi.Function) -> None:
        self._step = step
        self._state_size, self._control_count = step.size1_in(0), step.size1_in(1)
        self._taken = 0

    def __call__(self, start: np.ndarray, controls: np.ndarray, count: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield the last but one and the last states of `count` strides, as rows, a few strides at a time."""
        state = start
        while count > 0:
            is_compiled = self._taken >= _STRIDES_TO_REPAY and self._compiled is not None
            before, last = (
                self.in_machine_code(state, controls, count) if is_compiled else self.in_casadi(state, controls)
            )
            self._taken += len(last)
            count -= len(last)
            state = last[-1]
            yield before, last

    def in_casadi(self, state: np.ndarray, controls: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        before, last = np.array(self._stride(state, controls).nonzeros()).reshape(2, 1, -1)
        return before, last

    def in_machine_code(self, state: np.ndarray, controls: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
        assert self._compiled
        years = min(most, _STRIDES_AT_A_TIME) * YEARS_IN_A_STRIDE
        states = np.zeros((1 + years, self._state_size))
        states[0] = state
        controls = np.ascontiguousarray(controls, dtype=float)
        assert controls.size == self._control_count
        self._compiled.call(states.ctypes.data, controls.ctypes.data, years)
        return states[YEARS_IN_A_STRIDE - 1 :: YEARS_IN_A_STRIDE], states[YEARS_IN_A_STRIDE::YEARS_IN_A_STRIDE]

    @cached_property
    def _stride(self) -> casadi.Function:
        """From a state and the controls: the last two states of a stride, in one column."""
        start = casadi.MX.sym("state", self._state_size)
        controls = casadi.MX.sym("controls", self._control_count)
        last_but_one = self._step.fold(YEARS_IN_A_STRIDE - 1)(start, casadi.repmat(controls, 1, YEARS_IN_A_STRIDE - 1))
        last_two = casadi.densify(casadi.vertcat(last_but_one, self._step(last_but_one, controls)))
        return casadi.Function("stride", [start, controls], [last_two])

    @cached_property
    def _compiled(self) -> Compiled | None:
        if self._step.n_instructions() > _MOST_INSTRUCTIONS:
            return None
        try:
            (years,) = compiled([partial(_years, self._step)], arguments=3)
        except (_UntranslatableError, NoMachineCodeError):
            return None
        return years
