"""Values that stand for arrays over replicates. Arithmetic on them computes nothing, but is noted on a `Tape`."""

import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

SET_UP = -1
"""In place of a number of years ago: before the first year."""

# So many years ago, and the number of that year's instruction.
Reference = tuple[int, int]
Operand = Reference | float

REFUSE_ANY = "refuse_any"
_SINGLE_NUMBERS = (float, int, np.generic)
# The exponents at which an array's ** may call another function than `np.power`.
_SHORTCUTS = (-1, 0, 0.5, 1, 2)


class Draw(NamedTuple):
    """A compiled sampler, on one of the streams."""

    sampler: str
    stream: str


class GeneratorCall(NamedTuple):
    """A method of a stream's NumPy generator."""

    method: str
    stream: str


class OpenNumber(NamedTuple):
    """One of the numbers that each run of the tape is given."""

    place: int


# A name is that of a step's arithmetic. A function is one that Python must call.
Operation = str | Draw | GeneratorCall | OpenNumber | Callable[..., Any]
Instruction = tuple[Operation, tuple[Operand, ...]]


class UntraceableError(TypeError):
    """The code needs to know a value, or does something to it that cannot be noted."""


class Tape:
    """What is done in the present year. Year 0 is the setting up."""

    def __init__(self) -> None:
        self.year = 0
        self.earliest_year = 1
        """Of the values that can still be read. Once years are skipped, nobody knows how long ago the others were."""
        self.instructions: list[Instruction] = []
        self._known: dict[Instruction, Traced] = {}

    def begin_year(self) -> None:
        self.year += 1
        self.instructions = []
        self._known = {}

    def operand(self, value: Any) -> Operand:
        """Return how an instruction of this year refers to a value."""
        if type(value) is Traced:
            if value.tape is not self:
                raise UntraceableError("the value is of another run")
            if value.year == self.year:
                return value.reference
            if 0 < value.year < self.earliest_year:
                raise UntraceableError("the value has lain unread through years that were skipped")
            return (self.year - value.year if value.year else SET_UP, value.reference[1])
        if isinstance(value, _SINGLE_NUMBERS):
            return float(value) if value == value else math.nan
        # Whatever is drawn is traced, so any real array is the same in all replicates.
        if isinstance(value, np.ndarray) and value.size == 1:
            return self.operand(value.item())
        raise UntraceableError(f"{type(value).__name__} is no number")

    def computed(self, operation: Operation, *values: Any) -> "Traced":
        """Note an operation that follows from its operands alone, unless it has been noted this year."""
        return self.noted((operation, tuple(map(self.operand, values))))

    def noted(self, instruction: Instruction) -> "Traced":
        result = self._known.get(instruction)
        if result is None:
            result = self._known[instruction] = self._added(instruction)
        return result

    def drawn(self, operation: Draw | GeneratorCall, *values: Any) -> "Traced":
        return self._added((operation, tuple(map(self.operand, values))))

    def _added(self, instruction: Instruction) -> "Traced":
        self.instructions.append(instruction)
        return Traced(self, len(self.instructions) - 1)


def _operator(name: str, neutral: float | None = None, is_reversed: bool = False) -> Callable[..., "Traced"]:
    """Return an operator's method. With the `neutral` number it changes nothing."""

    def apply(self: "Traced", other: Any) -> "Traced":
        tape = self.tape
        one, another = tape.operand(self), tape.operand(other)
        if another == neutral and one is self.reference:
            return self
        return tape.noted((name, (another, one) if is_reversed else (one, another)))

    return apply


class Traced:
    """An array over replicates that is not known yet. Counts and truths are all held as reals."""

    __slots__ = ("reference", "tape", "year")

    ndim = 1

    def __init__(self, tape: Tape, number: int) -> None:
        self.tape = tape
        self.year = tape.year
        self.reference = (0, number)

    __add__ = __radd__ = _operator("add")
    __sub__ = _operator("subtract", neutral=0)
    __rsub__ = _operator("subtract", is_reversed=True)
    __mul__ = __rmul__ = __and__ = __rand__ = _operator("multiply", neutral=1)
    __or__ = __ror__ = _operator("maximum")
    __truediv__ = _operator("divide", neutral=1)
    __rtruediv__ = _operator("divide", is_reversed=True)
    __lt__ = _operator("less")
    __le__ = _operator("less_equal")
    __gt__ = _operator("less", is_reversed=True)
    __ge__ = _operator("less_equal", is_reversed=True)
    __eq__ = _operator("equal")  # type: ignore[assignment]
    __hash__ = None  # type: ignore[assignment]

    def __deepcopy__(self, _: dict) -> "Traced":
        return self

    def __ne__(self, other: Any) -> "Traced":  # type: ignore[override]
        return ~(self == other)

    def __neg__(self) -> "Traced":
        return self.tape.computed("negative", self)

    def __invert__(self) -> "Traced":
        return 1 - self

    def __pow__(self, exponent: Any) -> "Traced":
        if isinstance(exponent, float | int) and exponent in (1, 2):
            return self * (self if exponent == 2 else 1)
        has_a_shortcut = type(exponent) is not Traced and exponent in _SHORTCUTS
        return self.tape.computed(operator.pow if has_a_shortcut else np.power, self, exponent)

    def __rpow__(self, base: Any) -> "Traced":
        return self.tape.computed(np.power, base, self)

    def astype(self, kind: type) -> "Traced":
        return self if kind is float else self.tape.computed(np.trunc, self)

    def looked_up_in(self, table: np.ndarray) -> "Traced":
        return self.tape.computed(partial(_looked_up, table), self)

    def any(self) -> bool:
        """Take it that this truth holds in no replicate. Should it hold after all, the tape's run is given up."""
        self.tape.computed(REFUSE_ANY, self)
        return False

    def all(self) -> bool:
        """Take it that this truth holds in every replicate, as `any` does the opposite."""
        return not (~self).any()

    def _refuse(self, *_: Any, **__: Any) -> Any:
        raise UntraceableError("the value is not known yet")

    __bool__ = __float__ = __index__ = _refuse

    def __array_ufunc__(self, function: np.ufunc, method: str, *values: Any, **options: Any) -> "Traced":
        if method != "__call__" or options or function.nout > 1:
            self._refuse()
        name = function.__name__
        if name in _WRITTEN_OUT:
            return _WRITTEN_OUT[name](*(each if type(each) is Traced else self.tape.operand(each) for each in values))
        return self.tape.computed(name if name in _IN_STEPS else function, *values)

    def __array_function__(self, function: Callable, _: Any, values: tuple, options: dict) -> Any:
        if options or function not in _ARRAY_FUNCTIONS:
            self._refuse()
        return _ARRAY_FUNCTIONS[function](self, *values)


_IN_STEPS = frozenset({"fabs", "floor", "sqrt", "minimum", "maximum", "fmin", "fmax"})
_WRITTEN_OUT: dict[str, Callable[..., Traced]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "equal": operator.eq,
    "bitwise_and": operator.and_,
    "bitwise_or": operator.or_,
    "not_equal": operator.ne,
    "power": operator.pow,
    "isnan": lambda value: value != value,
    "isfinite": lambda value: np.fabs(value) < np.inf,
}


def _looked_up(table: np.ndarray, places: np.ndarray) -> np.ndarray:
    return table[places.astype(np.intp)]


def _rounded(values: np.ndarray, decimals: float) -> np.ndarray:
    return np.round(values, int(decimals))


# Each is given one of its traced arguments, and then all of its arguments.
_ARRAY_FUNCTIONS: dict[Callable, Callable[..., Any]] = {
    np.any: lambda _, value: value.any(),
    np.ndim: lambda _, value: value.ndim,
    np.where: lambda traced, *values: traced.tape.computed("where", *values),
    np.clip: lambda _, value, low, high: np.minimum(np.maximum(value, low), high),
    np.round: lambda traced, *values: traced.tape.computed(_rounded, *values),
}
