"""Steps: work on arrays over replicates, each described by a row of whole numbers, so that many run in one call.

A step's kernel is a procedure that takes the row's address, and returns 0 unless it has failed. Every array has room
for a whole set of lanes past its last replicate. What lies there means nothing.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from alces.abm.native.code import BYTES, WHOLE, Array, Code, Number, Procedure, Variable
from alces.abm.native.machine import Compiled, compiled, once

CONSTANT = 1
"""Added to an operand's address, it says that one set of lanes stands for all replicates."""


class Row(NamedTuple):
    """A step's description. All but `size` are addresses."""

    kernel: int
    size: int
    result: int
    first: int = 0
    second: int = 0
    third: int = 0
    generators: int = 0
    """The states of a sampler's random numbers."""
    workspace: int = 0
    function: int = 0
    """Of another library's, which the kernel calls."""


ROW_LENGTH = len(Row._fields)


class Step:
    """A row, as its kernel reads it."""

    def __init__(self, code: Code, address: Number) -> None:
        self.code = code
        self.address = address
        self.size = self.field("size")
        self.result = Array(self.field("result"))
        given = map(self.field, ("first", "second", "third"))
        self._operands = [(Array(each & ~CONSTANT), (each & CONSTANT) - 1) for each in given]

    def field(self, name: str) -> Number:
        return Array(self.address, WHOLE)[Row._fields.index(name)]

    def operands(self, place: Number, count: int, lanes: int | None = None) -> list[Number]:
        """Return the first operands' lanes from a place on."""
        return [array.lanes(place & mask, lanes or self.code.width) for array, mask in self._operands[:count]]

    def is_in_use(self, place: Number) -> Number:
        """Return for each lane from a place on whether it holds a replicate."""
        return self.code.is_below(place, self.size, self.code.width)


# --- Arithmetic, with NumPy's names and results. A truth is 0 or 1


def _keeping_nan(one: Number, is_kept: Number, other: Number) -> Number:
    return (is_kept | one.differs(one)).choose(one, other)


def _passing_over_nan(one: Number, is_kept: Number, other: Number) -> Number:
    return (is_kept | other.differs(other)).choose(one, other)


ARITHMETIC: dict[str, Callable[..., Number]] = {
    "positive": lambda a: a,
    "negative": lambda a: -a,
    "fabs": lambda a: abs(a),
    "floor": lambda a: a.floor(),
    "sqrt": lambda a: a.sqrt(),
    "add": lambda a, b: a + b,
    "subtract": lambda a, b: a - b,
    "multiply": lambda a, b: a * b,
    "divide": lambda a, b: a / b,
    "minimum": lambda a, b: _keeping_nan(a, a < b, b),
    "maximum": lambda a, b: _keeping_nan(a, a > b, b),
    "fmin": lambda a, b: _passing_over_nan(a, a < b, b),
    "fmax": lambda a, b: _passing_over_nan(a, a > b, b),
    "less": lambda a, b: (a < b).real(),
    "less_equal": lambda a, b: (a <= b).real(),
    "equal": lambda a, b: a.equals(b).real(),
    "where": lambda condition, a, b: condition.differs(0).choose(a, b),
}


def _lane_by_lane(operation: Callable[..., Number], code: Code, address: Number) -> None:
    step = Step(code, address)
    with code.each(step.size, code.width) as place:
        step.result[place] = operation(*step.operands(place, operation.__code__.co_argcount))


def _refuse_any(code: Code, address: Number) -> None:
    """Fail if the operand is other than 0 in any replicate."""
    step = Step(code, address)
    with code.each(step.size, code.width) as place:
        (values,) = step.operands(place, 1)
        code.give_up_if((values.differs(0) & step.is_in_use(place)).in_any_lane())


def _run(code: Code, first_row: Number) -> None:
    """Take the steps in turn, up to a row without a kernel."""
    address = Variable(first_row)
    with code.repeat() as go_on_if:
        kernel = Array(address.value, WHOLE)[0]
        go_on_if(kernel.differs(0))
        code.give_up_if(code.call(kernel, address.value).differs(0))
        address.value += ROW_LENGTH * BYTES


@once
def kernels() -> dict[str, Compiled]:
    """Return the kernels of arithmetic by name, and under "run" the procedure that takes a table of steps."""
    procedures: dict[str, Procedure] = {name: partial(_lane_by_lane, each) for name, each in ARITHMETIC.items()}
    procedures |= {"refuse_any": _refuse_any, "run": _run}
    return dict(zip(procedures, compiled(list(procedures.values())), strict=True))
